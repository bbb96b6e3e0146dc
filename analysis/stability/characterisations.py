"""Characterisations before and after the circulation show how far the artefact has changed."""

from __future__ import annotations

import math
from datetime import date
from statistics import fmean
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ..explanation import Equation, Explanation
from ..notices import Notices
from ..protocol import SECRET, STABILITY_MODELS, Protocol
from ..results import Drift, DriftNode
from .base import (
    DRIFT_SYMBOL,
    SYMBOLS,
    Corrected,
    ForDevices,
    StabilityModel,
    as_measured,
)
from .terms import instability_at
from .tracks import Circulation, Track, visits_named


class Characterisation(ForDevices):
    day: date = Field(title="Date", description="When the transfer standard was characterised.")
    value: float = Field(title="Value", description="In the unit of the step results.")
    u: float = Field(ge=0, title="Standard uncertainty", description="k = 1, in the same unit.")


class _Known(NamedTuple):
    day: date | None
    value: float
    u: float


@STABILITY_MODELS.register
class Characterised(StabilityModel):
    """Characterisations before and after the circulation show how far the transfer standard has changed.

    x is not corrected. With the rectangular term, u_d = (y_max − y_min)/(2√3) over the characterisations
    y, in the unit of the step results; otherwise there is none. Source: GUM 4.3.7.
    """

    model: Literal["characterisations"] = "characterisations"
    title = "Characterised before and after"
    rank: ClassVar[int] = 7

    characterisations: tuple[Characterisation, ...] = Field(
        (),
        title="Characterisations",
        description="Besides those that the pilot submits as steps.",
        json_schema_extra=SECRET,
    )
    term: Literal["none", "rectangular"] = Field(
        "none",
        title="Uncertainty term",
        description="Only report the change, or also add it to every result as a rectangular distribution.",
    )

    @property
    def allows_for_jumps(self) -> bool:
        return True

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        stated = [c for c in self.characterisations if c.covers(track.series, track.point, track.device)]
        known = [_Known(c.day, c.value, c.u) for c in stated]
        known += [_Known(result.day, result.value, result.budget.u) for result in track.characterisations]
        added = self.term == "rectangular"
        awaited = circulation.awaited(track, "characterisation") if added else []
        if awaited:
            text = f"the results are provisional until the pilot's {visits_named(awaited)}."
            notices.warn("provisional", track.place, text)
        if len(known) < 2:
            text = "the stability is not shown, since that takes two characterisations."
            notices.add("warning" if added else "note", "one-characterisation", track.place, text)
            return [track.term(measured, provisional=bool(awaited)) for measured in track.results], None

        low, high = (pick(known, key=lambda one: one.value) for pick in (min, max))
        if high.value - low.value > 2 * math.hypot(low.u, high.u):
            text = "the characterisations differ by more than the expanded uncertainty of their difference."
            notices.warn("unstable", track.place, text)
        u = (high.value - low.value) / math.sqrt(12)
        terms = [
            track.term(
                m, None, "", [instability_at(m.place, u, by_visits=True)] * added, provisional=bool(awaited)
            )
            for m in track.results
        ]
        return terms, _drift(track, known, u)

    def explain(self, protocol: Protocol) -> Explanation:
        body: list[str | Equation] = [
            "The transfer standard is characterised before and after the circulation. No drift is corrected."
        ]
        if self.term == "rectangular":
            body += [
                "Their range is the width of a rectangular distribution, which is added to each value:",
                Equation(r"u_{\mathrm{drift}} = \frac{y_{\mathrm{max}} - y_{\mathrm{min}}}{2 \sqrt{3}}"),
            ]
        else:
            body.append("The change is reported, and adds no uncertainty.")
        return Explanation("Stability", (*body, *as_measured(protocol)), symbols=(*SYMBOLS, DRIFT_SYMBOL))


def _drift(track: Track, known: list[_Known], u: float) -> Drift:
    """The drift curve.

    Straight from one characterisation to the next, for the eye only: no result is corrected by it.
    """
    mean, results = fmean(one.value for one in known), [measured.result for measured in track.results]
    dated = sorted((one.day.toordinal(), one.value) for one in known if one.day)
    values, slope = [mean] * len(results), None
    if len(dated) == len(known) and dated[-1][0] > dated[0][0]:
        slope = (dated[-1][1] - dated[0][1]) / (dated[-1][0] - dated[0][0])
        days = [result.day.toordinal() for result in results if result.day]
        if len(days) == len(results):
            values = np.interp(days, [day for day, _ in dated], [value for _, value in dated]).tolist()
    nodes = (DriftNode(r.step, r.day, value, u) for r, value in zip(results, values, strict=True))
    return track.drift(nodes, u, mean, slope)
