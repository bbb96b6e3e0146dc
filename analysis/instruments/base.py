"""What an instrument model provides, and what it hands on."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from pydantic import Field

from ..explanation import Explanation
from ..layout import Layout
from ..protocol import Method, Part, Protocol, Step
from ..protocol.base import Name
from ..results import Quantity, StepResult
from ..uncertainty import Component

if TYPE_CHECKING:
    from .sheet import Measured, RowProblem, Sheet

STANDARD = "Laboratory's standard"
REPORTED = "Reported uncertainty"  # a total, all of which is taken to come from the standard


class NamedComponent(Part):
    name: Name = Field(title="Name", description="Air buoyancy, say, gives the column u_air_buoyancy.")
    common: bool = Field(
        False,
        title="Common",
        description="Shared by a laboratory's artefacts and visits, so never averaged down.",
    )

    @property
    def key(self) -> str:
        return "u_" + re.sub(r"\W+", "_", self.name.casefold()).strip("_")


class Overlap(NamedTuple):
    """The result that another was rescaled to, and the factor on the instability that it passes on."""

    point: float
    device: str
    factor: float


class Instrument(Method):
    """The columns of a worksheet of raw readings, and the way from its rows to step results.

    With a `ratio`, step results are that quantity, and a result is the point's nominal value times it.
    Without, they are the measurand itself, and drift is removed as a difference.
    """

    ratio: ClassVar[Quantity | None] = None
    keeps_readings: ClassVar[bool] = False  # drift lines are fitted to single readings

    def layout(self, protocol: Protocol, step: Step) -> Layout:
        raise NotImplementedError

    def reduce(self, sheets: Sequence[Sheet]) -> Iterable[Measured]:
        """The step results of every worksheet at hand."""
        raise NotImplementedError

    def explain(self, protocol: Protocol) -> Explanation:
        raise NotImplementedError

    def check(self, sheet: Sheet) -> Iterable[RowProblem]:
        """The errors that no single column shows, such as an empty cell that this kind of row needs."""
        return ()

    def fitted(self, protocol: Protocol, results: Iterable[StepResult]) -> Iterable[tuple[str, str]]:
        """The parameters that were fitted to the worksheets, as an `Explanation` lists them."""
        return ()

    def named_components(self) -> Sequence[NamedComponent]:
        """The components that a worksheet of step results names, besides the standard."""
        return ()

    def signed_components(self, series: str | None, device: str | None) -> dict[str, Component]:
        """The components whose sign matters, because other results share their source, each with u = 0.

        A worksheet of step results gives the one with the key K in its column `c_K`.
        """
        return {}

    def counts(self, point: float | None, device: str | None) -> bool:
        """Whether the artefact is within its range at this point."""
        return True

    def rescaled_to(self, point: float | None, device: str | None) -> Overlap | None:
        return None
