"""Each laboratory gets its own unit of one material."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean, variance
from typing import ClassVar, Literal

from pydantic import Field

from ..combining import TermsByLab
from ..explanation import Equation, Explanation
from ..notices import Notices, Place
from ..protocol import DESIGNS, SECRET, PointKey, Protocol
from ..protocol.base import ForPoints, Name
from ..regression import fit_line
from ..results import LabResult
from ..stability import Circulation
from ..uncertainty import Budget, Share, Source, effective_dof
from ..wording import with_unit
from .base import Design

_HOMOGENEITY, _STABILITY = "Inhomogeneity of the material", "Instability of the material"
_FIGURE = "A standard uncertainty (k = 1) in the results' unit."


class MaterialTerms(ForPoints):
    u_homogeneity: float = Field(0.0, ge=0, title="Between the units", description=_FIGURE)
    u_stability: float = Field(0.0, ge=0, title="Over time", description=_FIGURE)


class StudiedUnit(ForPoints):
    item: Name = Field(title="Unit of the material", description="Such as a bottle's number.")
    values: tuple[float, ...] = Field(min_length=2, title="Replicates", description="In the results' unit.")


class StudiedTime(ForPoints):
    days: float = Field(ge=0, title="Days", description="Of storage, from the start of the study.")
    values: tuple[float, ...] = Field(min_length=1, title="Replicates", description="In the results' unit.")


@DESIGNS.register
class AllAtOnce(Design):
    """Each laboratory gets its own unit of one material, and nothing returns to the pilot.

    u²(x) gains u²(homogeneity) + u²(stability), given as figures or found from the pilot's replicates: the
    first by a one-way analysis of variance (as in ISO 13528, annex B), the second from a straight line in
    time.

    All terms are in the measurand's unit.
    """

    model: Literal["all-at-once"] = "all-at-once"
    title = "All at once"
    rank: ClassVar[int] = 4
    travels = False

    u_homogeneity: float = Field(0.0, ge=0, title="Uncertainty between the units", description=_FIGURE)
    u_stability: float = Field(0.0, ge=0, title="Uncertainty over time", description=_FIGURE)
    terms: tuple[MaterialTerms, ...] = Field(
        (),
        title="Figures by measurand",
        description="In place of the two above. The last that applies counts.",
    )
    homogeneity: tuple[StudiedUnit, ...] = Field(
        (),
        title="Homogeneity study",
        description="Replicates on at least two units, in place of the figure.",
        json_schema_extra=SECRET,
    )
    stability: tuple[StudiedTime, ...] = Field(
        (),
        title="Stability study",
        description="At least three values from two times or more, in place of the figure.",
        json_schema_extra=SECRET,
    )

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        yield from super().misfits(protocol)
        for key in protocol.points:
            units, times = self._studies(key)
            where = f" of {key[0]}" if key[0] else ""
            if len(units) == 1:
                yield f"design: the homogeneity study{where} needs at least two units"
            if times and (
                len({time.days for time in times}) < 2 or sum(len(time.values) for time in times) < 3
            ):
                yield f"design: the stability study{where} needs at least three values from two times or more"

    def with_one_unit(self) -> bool:
        studies = (*self.terms, *self.homogeneity, *self.stability)
        return bool(self.u_homogeneity or self.u_stability) or any(study.series is None for study in studies)

    def reduce(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        results = super().reduce(circulation, labs, notices)
        if not results:
            return results
        key = results[0].series, results[0].point
        place, terms = Place(None, None, *key, None), self.uncertainties(key)
        units, times = self._studies(key)
        if units and not terms[_HOMOGENEITY]:
            text = (
                "the units of the material differ no more than their replicates, so the variance between "
                "them came out negative or zero and is taken as zero."
            )
            notices.warn("variance-clipped", place, text)
        if not (units or times or any(terms.values())):
            text = (
                "no uncertainty is stated for the material, so any difference between its units enters the "
                "deviations."
            )
            notices.warn("no-material-study", place, text)
        elif not circulation.protocol.uncertainties:
            text = "the laboratories state no uncertainties, so those of the material enter no figure."
            notices.add("note", "material-unused", place, text)
            return results
        return [_with_terms(result, terms) for result in results]

    def uncertainties(self, key: PointKey) -> dict[str, float]:
        """The standard uncertainties that the material adds at this point, by name."""
        figures: AllAtOnce | MaterialTerms = next((t for t in reversed(self.terms) if t.covers(*key)), self)
        units, times = self._studies(key)
        return {
            _HOMOGENEITY: between_units([unit.values for unit in units]) if units else figures.u_homogeneity,
            _STABILITY: over_time([(t.days, v) for t in times for v in t.values])
            if times
            else figures.u_stability,
        }

    def _studies(self, key: PointKey) -> tuple[list[StudiedUnit], list[StudiedTime]]:
        return [u for u in self.homogeneity if u.covers(*key)], [t for t in self.stability if t.covers(*key)]

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        body: list[str | Equation] = [
            "Each laboratory measures its own unit of one material. The differences between the units, and "
            "their change over time, add to the variance of each laboratory's value $y$ independently:",
            Equation(r"x = y, \quad u^2(x) = u^2(y) + u_{\mathrm{hom}}^2 + u_{\mathrm{stab}}^2"),
        ]
        symbols = [
            ("y", "a laboratory’s result for one artefact at one visit"),
            (r"u_{\mathrm{hom}}", "the standard uncertainty due to differences between the units"),
            (r"u_{\mathrm{stab}}", "the standard uncertainty due to the material’s change over time"),
        ]
        if self.homogeneity:
            body += [
                "The pilot measured several units $m$ times each. The mean squares $M$ between and within "
                "them give",
                Equation(
                    r"u_{\mathrm{hom}}^2 = \max\left(0, \frac{M_{\mathrm{between}} - "
                    r"M_{\mathrm{within}}}{m}\right)"
                ),
            ]
            symbols += [
                ("m", "the number of replicates on a unit"),
                ("M", "a mean square of the homogeneity study"),
            ]
        if self.stability:
            body += [
                "A straight line through the pilot's values over the time $T$ has the slope $b$. No "
                "correction is made, and the change over $T$ is taken as the half-width of a rectangular "
                "distribution:",
                Equation(r"u_{\mathrm{stab}}^2 = T^2 \left(u^2(b) + \frac{b^2}{3}\right)"),
            ]
            symbols += [("b", "the material’s change in a day"), ("T", "the length of the stability study")]
        parameters = []
        for series, point in protocol.points:
            measurand = protocol.measurand_of(series)
            where = [series, None if point is None else with_unit(point, measurand.point_unit)]
            for name, u in self.uncertainties((series, point)).items():
                # With the pilot's studies kept secret, a zero would be no figure of the material.
                if u or results:
                    label = ", ".join(filter(None, [name, *where]))
                    parameters.append((label, with_unit(u, measurand.unit, 3)))
        return (Explanation("The material", tuple(body), tuple(parameters), symbols=tuple(symbols)),)


def between_units(units: Sequence[Sequence[float]]) -> float:
    """The standard deviation between units, from replicates on each, which need not be equally many.

    >>> round(between_units([(9, 11), (13, 15)]) ** 2, 9)
    7.0
    """
    count, sizes = sum(map(len, units)), [len(unit) for unit in units]
    mean = fmean(value for unit in units for value in unit)
    between = sum(len(unit) * (fmean(unit) - mean) ** 2 for unit in units) / (len(units) - 1)
    within = sum((len(unit) - 1) * variance(unit) for unit in units) / (count - len(units))
    replicates = (count - sum(size**2 for size in sizes) / count) / (len(units) - 1)
    return math.sqrt(max(between - within, 0) / replicates)


def over_time(values: Sequence[tuple[float, float]]) -> float:
    """T·√(u²(b) + b²/3), from (day, value) over the time T and the slope b of their line."""
    days = [day for day, _ in values]
    line = fit_line(days, [value for _, value in values])
    return (max(days) - min(days)) * math.sqrt(line.scatter**2 / line.spread + line.slope**2 / 3)


def _with_terms(result: LabResult, terms: dict[str, float]) -> LabResult:
    added = (Share(Source(name, "transfer", result.lab), u) for name, u in terms.items() if u)
    shares = (*result.budget.shares, *added)
    return replace(result, budget=Budget.of(shares, result.lab), dof=effective_dof(shares))
