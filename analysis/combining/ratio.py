"""A bilateral comparison: the participant over the pilot for each device, and the weighted mean of those.

The ratio r is handed on as two independent results, the pilot's at the nominal value P and the participant's
at P·r. Each holds its own side's share of u(r), so that their pair has the uncertainty P·u(r).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import cast

from ..budget import Budget, Component, Origin
from ..exhibits.rounding import plain
from ..explanation import Equation, Explanation
from ..findings import Findings, listed
from ..protocol import Protocol
from ..protocol.stages import BilateralRatio
from ..results import Correction, LabResult
from ..stability import Circulation, Term
from .average import contributions, inverse_variance_weights


@dataclass(frozen=True)
class _Side:
    """One laboratory's mean over its visits with one device. The uncertainties are relative."""

    terms: list[Term]
    value: float
    common: dict[tuple[str, Origin], float]
    independent: float

    @classmethod
    def of(cls, terms: list[Term], temperature: float) -> _Side:
        value = fmean(term.value for term in terms)
        common: dict[tuple[str, Origin], float] = defaultdict(float)
        sizes: dict[str, float] = defaultdict(float)
        for part in (part for term in terms for part in term.parts if part.by_devices):
            common[part.name, part.origin] += part.u / len(terms) / value
            sizes[part.name] += abs(part.u) / len(terms) / value
        # The visits' uncertainties are averaged like their values, so a second visit does not reduce them.
        whole, shared = fmean(term.u for term in terms) / value, math.hypot(*sizes.values())
        rest = math.sqrt(whole - shared) * math.sqrt(whole + shared) if whole > shared * (1 + 1e-13) else 0.0
        return cls(terms, value, common, math.hypot(rest, temperature))


def combine(circulation: Circulation, labs: dict[str, list[Term]], findings: Findings) -> list[LabResult]:
    protocol = circulation.protocol
    settings = cast(BilateralRatio, protocol.combining)
    if not labs:
        return []
    place = next(iter(labs.values()))[0].place._replace(step=None, device=None)
    pairs = _pairs(protocol, labs)
    if not pairs:
        awaited = listed(f"step {s.number} ({s.lab})" for s in circulation.outstanding)
        text = "there is no ratio until both laboratories have a result with one device"
        findings.error(
            "no-ratio", place._replace(lab=None), f"{text}; awaited: {awaited}." if awaited else f"{text}."
        )
        return []
    if any(term.value <= 0 for pair in pairs for terms in pair for term in terms):
        findings.error("not-positive", place._replace(lab=None), "a ratio needs values above zero.")
        return []

    pilot, other = (
        [_Side.of(pair[side], settings.temperature_dependence) for pair in pairs] for side in (0, 1)
    )
    unshared = [math.hypot(a.independent, b.independent) for a, b in zip(pilot, other, strict=True)]
    weights = inverse_variance_weights(unshared, place._replace(lab=None), findings)
    r = math.fsum(w * b.value / a.value for w, a, b in zip(weights, pilot, other, strict=True))
    level = pairs[0][0][0].nominal or math.fsum(w * a.value for w, a in zip(weights, pilot, strict=True))
    provisional = any(term.provisional for pair in pairs for terms in pair for term in terms)

    def result(sides: list[_Side], ratio: float, corrections: tuple[Correction, ...]) -> LabResult:
        sources = tuple(
            contribution
            for side, base, weight in zip(sides, pilot, weights, strict=True)
            for term in side.terms
            for contribution in contributions(term, weight / len(side.terms), level / base.value)
        )
        label, budget = sides[0].terms[0].place.lab or "", _budget(settings, sides, weights, r).scaled(level)
        return LabResult(
            label, place.series, place.point, level * ratio, budget, None, provisional, sources, corrections
        )

    ratios = [
        Correction("Ratio to the pilot", b.value / a.value, "", b.terms[0].place.device or "")
        for a, b in zip(pilot, other, strict=True)
    ]
    both = result(pilot, 1.0, ()), result(other, r, (*ratios, Correction("Weighted mean of the ratios", r)))
    return sorted(both, key=lambda one: list(labs).index(one.lab))


def _pairs(protocol: Protocol, labs: dict[str, list[Term]]) -> list[tuple[list[Term], list[Term]]]:
    """The pilot's and the participant's terms for each device that both have measured."""
    sides: dict[str | None, tuple[list[Term], list[Term]]] = defaultdict(lambda: ([], []))
    for label, terms in labs.items():
        side = 0 if protocol.lab_of(label).name == protocol.pilot else 1
        for term in terms:
            sides[term.place.device][side].append(term)
    return [pair for pair in sides.values() if all(pair)]


def _budget(settings: BilateralRatio, sides: Sequence[_Side], weights: Sequence[float], r: float) -> Budget:
    """One side's share of u(r)."""
    place = sides[0].terms[0].place
    common: dict[tuple[str, Origin], float] = defaultdict(float)
    for side, weight in zip(sides, weights, strict=True):
        for key, u in side.common.items():
            common[key] += weight * u
    if given := [term for term in settings.common_terms if term.covers(place.series, place.point)]:
        common = {("Half the stated common variance", "standard"): given[-1].u_relative / math.sqrt(2)}
    if settings.temperature_dependence:
        common["Temperature dependence", "transfer"] = settings.temperature_dependence
    independent = math.hypot(
        *(weight * side.independent for side, weight in zip(sides, weights, strict=True))
    )
    shared = (Component(name, r * abs(u), True, origin) for (name, origin), u in common.items())
    return Budget((*shared, Component("Independent part of the devices", independent)))


def explain(protocol: Protocol) -> Explanation:
    settings, unit = cast(BilateralRatio, protocol.combining), protocol.measurand.point_unit
    body = (
        "For each device $i$, a laboratory's visits are averaged, values and uncertainties alike. The ratio "
        "$r_i$ is the participant's value over the pilot's. Its relative uncertainty $u_i$ holds both "
        "laboratories' independent parts and the temperature dependence $u_T$ of each, but not "
        "their standards:",
        Equation(r"r = \frac{\sum_i r_i / u_i^2}{\sum_i 1 / u_i^2}"),
        "The relative uncertainties $c_1$ and $c_2$ of the two standards count once:",
        Equation(r"u^2(r) = r^2 (c_1^2 + c_2^2 + 2 u_T^2) + \frac{1}{\sum_i 1 / u_i^2}"),
        "The participant's result is the pilot's times $r$, and each carries its own side's share of $u(r)$.",
    )
    parameters = [("Temperature dependence", plain(settings.temperature_dependence))]
    for term in settings.common_terms:
        where = [term.series, None if term.point is None else f"{plain(term.point)} {unit}"]
        parameters.append(
            (", ".join(w for w in ("Stated term for both standards", *where) if w), plain(term.u_relative))
        )
    return Explanation("Ratio of the two laboratories", body, tuple(parameters))
