"""A bilateral comparison: the participant over the pilot for each artefact, and the weighted mean of those.

The ratio r is handed on as two independent results, the pilot's at the nominal value P and the participant's
at P·r. Each holds its own side's share of u(r), so that their pair has the uncertainty P·u(r).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar, Literal

from pydantic import Field

from ..explanation import Equation, Explanation
from ..notices import Notices
from ..protocol import COMBINATIONS, Protocol
from ..protocol.base import ForPoints
from ..results import Correction, LabResult
from ..stability import Circulation, Term
from ..uncertainty import Budget, Share, Shares, Source, combined, is_clear_of_zero, scaled
from ..wording import listed, plain
from .base import Combination, TermsByLab, contributions, inverse_variance_weights


class CommonTerm(ForPoints):
    u_relative: float = Field(ge=0, title="Relative uncertainty", description="k = 1, as a fraction.")


@COMBINATIONS.register
class BilateralRatio(Combination):
    """The participant is set against the pilot artefact by artefact, and the ratios are weighted.

    r = Σ (rᵢ/uᵢ²) / Σ (1/uᵢ²), as in COOMET.M.P-K15. It needs values that are not deviations.

    r has no unit, and the participant's result is r times the pilot's, in the measurand's unit.
    """

    model: Literal["ratio"] = "ratio"
    title = "Ratio to the pilot"
    rank: ClassVar[int] = 3
    pairs_devices = True

    temperature_dependence: float = Field(
        0.0,
        ge=0,
        title="Temperature dependence",
        description="The relative standard uncertainty that it gives each of the two laboratories.",
    )
    common_terms: tuple[CommonTerm, ...] = Field(
        (), title="Common term", description="Where given, it stands for both laboratories' common parts."
    )

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if sum(len(lab.standards) for lab in protocol.labs if not lab.withdrawn) > 2:
            yield "combining: a ratio takes the pilot and one participant, each with one standard"

    def combine(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        protocol = circulation.protocol
        place = next(iter(labs.values()))[0].place._replace(step=None, device=None)
        pairs = _pairs(protocol, labs)
        if not pairs:
            awaited = listed(f"step {s.number} ({s.lab})" for s in circulation.outstanding)
            text = "there is no ratio until both laboratories have a result with one artefact"
            notices.error(
                "no-ratio",
                place._replace(lab=None),
                f"{text}; awaited: {awaited}." if awaited else f"{text}.",
            )
            return []
        if any(term.value <= 0 for pair in pairs for terms in pair for term in terms):
            notices.error("not-positive", place._replace(lab=None), "a ratio needs values above zero.")
            return []
        if not _has_ratio(protocol, pairs):
            text = (
                "a ratio means nothing for deviations or for values near zero; choose the combination mean."
            )
            notices.error("no-ratio", place._replace(lab=None), text)
            return []

        pilot, other = (
            [_Side.of(pair[side], self.temperature_dependence) for pair in pairs] for side in (0, 1)
        )
        unshared = [math.hypot(a.independent, b.independent) for a, b in zip(pilot, other, strict=True)]
        weights = inverse_variance_weights(unshared, place._replace(lab=None), notices)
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
            label, budget = sides[0].terms[0].place.lab or "", _budget(self, sides, weights, r).scaled(level)
            return LabResult(
                label,
                place.series,
                place.point,
                level * ratio,
                budget,
                None,
                provisional,
                sources,
                corrections,
            )

        ratios = [
            Correction("Ratio to the pilot", b.value / a.value, "", b.terms[0].place.device or "")
            for a, b in zip(pilot, other, strict=True)
        ]
        both = (
            result(pilot, 1.0, ()),
            result(other, r, (*ratios, Correction("Weighted mean of the ratios", r))),
        )
        return sorted(both, key=lambda one: list(labs).index(one.lab))

    def explain(self, protocol: Protocol) -> Explanation:
        unit = protocol.measurands[0].point_unit
        body = (
            "For each artefact $i$, a laboratory's visits are averaged, values and uncertainties alike. The "
            "ratio $q_i$ is the participant's value over the pilot's. Its relative uncertainty $u_i$ holds "
            "both laboratories' independent parts and the temperature dependence $u_T$ of each, but not "
            "their standards:",
            Equation(r"q = \frac{\sum_i q_i / u_i^2}{\sum_i 1 / u_i^2}"),
            "The relative uncertainties $c_1$ and $c_2$ of the two standards count once:",
            Equation(r"u^2(q) = q^2 (c_1^2 + c_2^2 + 2 u_T^2) + \frac{1}{\sum_i 1 / u_i^2}"),
            "The participant's result is the pilot's times $q$, and each carries its own side's share of "
            "$u(q)$.",
        )
        parameters = [("Temperature dependence", plain(self.temperature_dependence))]
        for term in self.common_terms:
            where = [term.series, None if term.point is None else f"{plain(term.point)} {unit}"]
            parameters.append(
                (
                    ", ".join(w for w in ("Stated term for both standards", *where) if w),
                    plain(term.u_relative),
                )
            )
        symbols = (
            ("q", "the ratio of a participant’s value to the pilot’s"),
            ("c", "the relative uncertainty of a laboratory’s standard"),
        )
        return Explanation("Ratio of the two laboratories", body, tuple(parameters), symbols=symbols)


@dataclass(frozen=True)
class _Side:
    """One laboratory's mean over its visits with one artefact. The uncertainties are relative."""

    terms: list[Term]
    value: float
    common: Shares  # of the sources that the artefacts share
    independent: float

    @classmethod
    def of(cls, terms: list[Term], temperature: float) -> _Side:
        value = fmean(term.value for term in terms)
        # The visits' uncertainties are averaged like their values, so a second visit does not reduce them.
        shares = [
            Share(share.source._replace(step=None), share.u / len(terms) / value)
            for term in terms
            for share in term.shares
            if share.source.device is None
        ]
        whole = fmean(term.u for term in terms) / value
        shared = math.hypot(*(s.u for s in combined([(1, tuple(s._replace(u=abs(s.u)) for s in shares))])))
        rest = math.sqrt(whole - shared) * math.sqrt(whole + shared) if whole > shared * (1 + 1e-13) else 0.0
        return cls(terms, value, combined([(1, tuple(shares))]), math.hypot(rest, temperature))


def _pairs(protocol: Protocol, labs: dict[str, list[Term]]) -> list[tuple[list[Term], list[Term]]]:
    """The pilot's and the participant's terms for each artefact that both have measured."""
    sides: dict[str | None, tuple[list[Term], list[Term]]] = defaultdict(lambda: ([], []))
    for label, terms in labs.items():
        side = 0 if protocol.lab_of(label).name == protocol.pilot else 1
        for term in terms:
            sides[term.place.device][side].append(term)
    return [pair for pair in sides.values() if all(pair)]


def _has_ratio(protocol: Protocol, pairs: list[tuple[list[Term], list[Term]]]) -> bool:
    """Whether a ratio means anything here. That of deviations depends on the value that they deviate from."""
    place = pairs[0][0][0].place
    if protocol.measurand_of(place.series).base(place.point, 1.0) != 1.0:
        return False
    return all(
        is_clear_of_zero(min(t.value for t in terms), [t.value for t in terms], [t.u for t in terms])
        for terms in ([*pilot, *other] for pilot, other in pairs)
    )


def _budget(settings: BilateralRatio, sides: Sequence[_Side], weights: Sequence[float], r: float) -> Budget:
    """One side's share of u(r)."""
    place = sides[0].terms[0].place
    common = combined(zip(weights, (side.common for side in sides), strict=True))
    if given := [term for term in settings.common_terms if term.covers(place.series, place.point)]:
        half = Source("Half the stated common variance", "standard", place.lab)
        common = (Share(half, given[-1].u_relative / math.sqrt(2)),)
    if settings.temperature_dependence:
        common += (
            Share(Source("Temperature dependence", "transfer", place.lab), settings.temperature_dependence),
        )
    independent = math.hypot(
        *(weight * side.independent for side, weight in zip(sides, weights, strict=True))
    )
    own = Source("Independent part of the devices", lab=place.lab, device="")
    return Budget.of((*scaled(common, r), Share(own, independent)))
