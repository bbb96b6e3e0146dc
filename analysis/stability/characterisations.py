"""Characterisations before and after the circulation show how far the transfer standard has changed."""

from __future__ import annotations

import math
from datetime import date
from statistics import fmean
from typing import NamedTuple, cast

import numpy as np

from ..explanation import Equation, Explanation
from ..findings import Findings
from ..protocol import Protocol
from ..protocol.stability import Characterised
from ..results import Drift, DriftNode
from .terms import INSTABILITY, Part, Term
from .tracks import Circulation, Track, relative, visits_named
from .wording import as_measured


class _Known(NamedTuple):
    day: date | None
    value: float
    u: float


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    settings = cast(Characterised, circulation.protocol.stability)
    stated = [c for c in settings.characterisations if c.covers(track.series, track.point, track.device)]
    known = [_Known(c.day, c.value, c.u) for c in stated]
    known += [_Known(result.day, result.value, result.budget.u) for result in track.characterisations]
    added = settings.term == "rectangular"
    awaited = circulation.awaited(track, "characterisation") if added else []
    if awaited:
        text = f"the results are provisional until the pilot's {visits_named(awaited)}."
        findings.warn("provisional", track.place, text)
    if len(known) < 2:
        text = "the stability is not shown, since that takes two characterisations."
        findings.add("warning" if added else "note", "one-characterisation", track.place, text)
        return [track.term(measured, provisional=bool(awaited)) for measured in track.results], None

    low, high = (pick(known, key=lambda one: one.value) for pick in (min, max))
    if high.value - low.value > 2 * math.hypot(low.u, high.u):
        text = "the characterisations differ by more than the expanded uncertainty of their difference."
        findings.warn("unstable", track.place, text)
    u = (high.value - low.value) / math.sqrt(12)
    parts = [Part(INSTABILITY, u, "transfer", by_visits=True)] if added else []
    terms = [track.term(m, instability=parts, provisional=bool(awaited)) for m in track.results]
    return terms, _drift(track, known, u)


def _drift(track: Track, known: list[_Known], u: float) -> Drift:
    """Straight from one characterisation to the next, for the eye only: no result is corrected by it."""
    mean, results = fmean(one.value for one in known), [measured.result for measured in track.results]
    dated = sorted((one.day.toordinal(), one.value) for one in known if one.day)
    values, slope = [mean] * len(results), None
    if len(dated) == len(known) and dated[-1][0] > dated[0][0]:
        slope = (dated[-1][1] - dated[0][1]) / (dated[-1][0] - dated[0][0])
        days = [result.day.toordinal() for result in results if result.day]
        if len(days) == len(results):
            values = np.interp(days, [day for day, _ in dated], [value for _, value in dated]).tolist()
    nodes = (DriftNode(r.step, r.day, value, u) for r, value in zip(results, values, strict=True))
    return track.drift(nodes, relative(u, mean), slope)


def explain(protocol: Protocol) -> Explanation:
    body: list[str | Equation] = [
        "The transfer standard is characterised before and after the circulation. No drift is corrected."
    ]
    if cast(Characterised, protocol.stability).term == "rectangular":
        body += [
            "Their range is the width of a rectangular distribution, which is added to each value:",
            Equation(r"u_{\mathrm{drift}} = \frac{y_{\mathrm{max}} - y_{\mathrm{min}}}{2 \sqrt{3}}"),
        ]
    else:
        body.append("The change is reported, and adds no uncertainty.")
    return Explanation("Stability", (*body, *as_measured(protocol)))
