"""What a stability model provides."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from ..chi_squared import chi2_limit
from ..explanation import Equation, Explanation
from ..instruments import instrument_of, step_quantity
from ..notices import Notices
from ..protocol import Method, Protocol
from ..protocol.base import ForPoints, Name
from ..protocol.registry import Simplification
from ..results import Drift
from ..wording import with_unit
from .terms import Term
from .tracks import Circulation, Track

FLOOR = "The least standard uncertainty of the drift, in the unit of the step results."
Corrected = tuple[list[Term], Drift | None]
Prose = tuple[str | Equation, ...]
SYMBOLS = (("y", "a laboratory’s result for one artefact at one visit"),)
LINK_SYMBOLS = (*SYMBOLS, ("L", "the pilot’s value for an artefact at the time of a measurement"))
DRIFT_SYMBOL = (r"u_{\mathrm{drift}}", "the standard uncertainty due to the artefact’s instability")


class StabilityModel(Method):
    """Corrects one artefact's results at one point for its change, or adds an uncertainty for that."""

    @property
    def sets_against_pilot(self) -> bool:
        """Whether a result becomes a difference from, or a ratio to, the pilot's value for its artefact."""
        return False

    @property
    def propagates(self) -> bool:
        """Whether the uncertainty of the pilot's values enters the results that are set against them."""
        return False

    @property
    def allows_for_jumps(self) -> bool:
        """Whether it has a term for changes that the pilot's visits happen not to show."""
        return False

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        raise NotImplementedError

    def explain(self, protocol: Protocol) -> Explanation:
        raise NotImplementedError


class AgainstPilot(StabilityModel):
    pilot_values: Literal["propagated", "exact"] = Field(
        "propagated",
        title="The pilot's values are",
        description="Some published methods take them as exact, and so the laboratories as independent.",
    )

    @property
    def sets_against_pilot(self) -> bool:
        return True

    @property
    def propagates(self) -> bool:
        return self.pilot_values == "propagated"

    def simplifications(self, protocol: Protocol) -> Iterator[Simplification]:
        if self.sets_against_pilot and not self.propagates:
            yield Simplification(
                sentence="The pilot’s values for the artefacts are taken as exact, so the laboratories that "
                "are corrected with them count as independent.",
                in_full={"stability.pilot_values": "propagated"},
            )

    def link_prose(self, protocol: Protocol) -> Prose:
        if instrument_of(protocol).ratio:
            text = "A value $y$ at the nominal value $P$ is set against the pilot's value $L$:"
            how: Prose = text, Equation(r"x = P \frac{y}{L}")
        else:
            text = (
                r"A value $y$ is set against the pilot's value $L$, and moved to the pilot's mean $\bar{L}$:"
            )
            how = text, Equation(r"x = y - L + \bar{L}")
        if not self.propagates:
            return (*how, "The uncertainty of $L$ is not propagated.")
        shared = (
            "The pilot's visits enter every result that is corrected with them, so these results are "
            "correlated. Their covariance is propagated. The pilot's standard cancels from the other results."
        )
        return (*how, shared)


class ForDevices(ForPoints):
    device: Name | None = Field(None, title="Artefact", description="Empty for every artefact.")

    def covers(self, series: str | None, point: float | None, device: str | None = None) -> bool:
        """A result that names no artefact stands for all of them."""
        return super().covers(series, point) and (device is None or self.device in (None, device))


def excess(variance: float, noise: float, dof: int, significance: float = 0.01) -> float:
    """The part of an observed variance that the pilot's repeatability does not explain.

    It is zero unless χ² = dof · variance / noise is significant: mere noise must not count twice.
    """
    return variance - noise if dof * variance > chi2_limit(dof, significance) * noise else 0.0


def as_measured(protocol: Protocol) -> Prose:
    if instrument_of(protocol).ratio:
        return "A value $y$ at the nominal value $P$ gives the result", Equation("x = P y")
    return ()


def floor_parameter(protocol: Protocol, floor: float) -> tuple[str, str]:
    return "Drift floor", with_unit(floor, step_quantity(protocol).unit)


def needs_devices(protocol: Protocol) -> Iterator[str]:
    """Why the protocol does not suit a floor or pooled points, which are in the unit of an instrument's
    ratio.
    """
    if protocol.level == "results" and getattr(protocol.instrument, "ratio", None):
        yield (
            "stability: a drift floor and pooled points are meant for each artefact's results, but these "
            "worksheets hold finished results; choose the stability model none"
        )
