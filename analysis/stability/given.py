"""The protocol states the uncertainty due to instability."""

from __future__ import annotations

import math
from typing import ClassVar, Literal

from pydantic import Field

from ..explanation import Explanation
from ..notices import Notices
from ..protocol import SECRET, STABILITY_MODELS, Protocol
from ..wording import plain, with_unit
from .base import (
    Corrected,
    ForDevices,
    StabilityModel,
    as_measured,
)
from .terms import INSTABILITY, instability_at
from .tracks import Circulation, Track


class Instability(ForDevices):
    u: float = Field(0.0, ge=0, title="Standard uncertainty", description="k = 1, in the results' unit.")
    u_relative: float = Field(
        0.0, ge=0, title="Relative part", description="k = 1, as a fraction; it adds in quadrature."
    )


@STABILITY_MODELS.register
class GivenInstability(StabilityModel):
    """No drift is corrected, and the protocol states the uncertainty due to instability.

    u_d² = u² + (u_relative·x)² in the measurand's unit, where x is the result or, for a deviation, the
    nominal value. It adds to the result's variance (GUM 5.1.2).
    """

    model: Literal["given"] = "given"
    title = "Stated instability"
    rank: ClassVar[int] = 2

    terms: tuple[Instability, ...] = Field(
        (),
        title="Instability",
        description="Where several apply, the last one counts.",
        json_schema_extra=SECRET,
    )
    shared_by_devices: bool = Field(
        False, title="Shared by the artefacts", description="Averaging the artefacts does not reduce it."
    )
    shared_by_visits: bool = Field(
        True, title="Shared by the visits", description="Averaging a laboratory's visits does not reduce it."
    )

    @property
    def allows_for_jumps(self) -> bool:
        return True

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        stated = [term for term in self.terms if term.covers(track.series, track.point, track.named_device)]
        if not stated:
            notices.warn(
                "no-instability", track.place, "the protocol states no instability, so none is added."
            )
            return [track.term(measured) for measured in track.results], None
        term = stated[-1]
        if term.u_relative and track.size_of(1.0) is None:
            text = "a relative instability needs a nominal value to refer to; state it in the results' unit."
            notices.error("no-nominal", track.place, text)
            return [], None

        def u_of(value: float) -> float:
            return math.hypot(
                term.u / (track.nominal or 1.0), term.u_relative * (track.size_of(value) or 0.0)
            )

        shared = {"by_devices": self.shared_by_devices, "by_visits": self.shared_by_visits}
        terms = [
            track.term(m, None, "", [instability_at(m.place, u_of(m.result.value), INSTABILITY, **shared)])
            for m in track.results
        ]
        return terms, track.level_drift(u_of(track.pilot_mean)) if track.visits else None

    def explain(self, protocol: Protocol) -> Explanation:
        text = "The stated uncertainty for instability is added to each value, with no further correction."
        parameters = [
            ("Shared by a laboratory's artefacts", "yes" if self.shared_by_devices else "no"),
            ("Shared by a laboratory's visits", "yes" if self.shared_by_visits else "no"),
        ]
        for term in self.terms:
            measurands = [m for m in protocol.measurands if term.series in (None, m.id)]
            unit = " or ".join(dict.fromkeys(m.unit for m in measurands))
            point = None if term.point is None else with_unit(term.point, measurands[0].point_unit)
            sizes = [with_unit(term.u, unit)] if term.u or not term.u_relative else []
            sizes += [f"{plain(term.u_relative)} of the value"] if term.u_relative else []
            name = ", ".join(word for word in ("Instability", term.device, term.series, point) if word)
            parameters.append((name, " and, in quadrature, ".join(sizes)))
        return Explanation("Stability", (text, *as_measured(protocol)), tuple(parameters))

    def with_one_unit(self) -> bool:
        return any(term.u and term.series is None for term in self.terms)
