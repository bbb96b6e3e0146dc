"""Results with their unilateral degrees of equivalence, one to a row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..protocol import Measurand
from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import (
    FAIL_NOTE,
    Deviations,
    against,
    deviating,
    entries,
    fail_notes,
    has_contributors,
    has_deviation,
    has_own_references,
)
from .model import FAIL_MARK, Cell, Heading, Label, Table
from .naming import (
    DATE,
    LABORATORY,
    STANDARD,
    day_name,
    point_cells,
    point_headings,
    point_key,
    provisional_notes,
    shared_coverage_note,
    shared_symbol,
    slug,
    where,
)
from .notation import Notation, for_each_unit
from .rounding import MISSING, near_limit, yes_no_cell
from .rows import Row, table_of

_SCORES = {"z": "z", "z_prime": "z′", "zeta": "ζ"}
_SCORES_NOTE = (
    "z is d divided by the standard deviation for proficiency; z′ adds the uncertainty of the reference "
    "value to that divisor; ζ is d divided by the combined uncertainty of the result and the reference "
    f"value. {FAIL_MARK} marks a score of 3 or more in size, and a score between 2 and 3 is questionable."
)


class Located(NamedTuple):
    at: PointEvaluation
    result: Equivalence


def unilateral_table(evaluation: Evaluation, point: PointEvaluation, only: str | None = None) -> Table | None:
    """Every result at one point, or those of the laboratory `only`."""
    protocol = evaluation.protocol
    found = [Located(point, entry) for entry in entries(protocol, point) if only in (None, entry.lab)]
    if not found:
        return None
    columns = ResultColumns.of(protocol.measurand_of(point.series), found, protocol.design.is_ongoing)
    rows = [
        Row(
            (Cell(r.lab, result=(r.lab, point.series, point.point)),),
            columns.headings,
            columns.cells(point, r),
        )
        for _, r in found
    ]
    caption = f"Results and deviations from {against(protocol, [point])}"
    caption += where(protocol, point.series, point.point)
    return table_of(point_key("equivalence", protocol, point), caption, (LABORATORY,), rows, _notes(found))


def lab_table(evaluation: Evaluation, lab: str) -> Table | None:
    """One laboratory at every point."""
    protocol = evaluation.protocol
    found = [Located(p, r) for p in evaluation.points for r in entries(protocol, p) if r.lab == lab]
    if not found:
        return None
    formats = for_each_unit(
        protocol,
        ((each.at.series, each) for each in found),
        lambda measurand, own: ResultColumns.of(
            measurand, own, protocol.design.is_ongoing, shared_symbol(protocol)
        ),
    )
    rows = []
    for point, result in found:
        stub, columns = point_cells(protocol, point.series, point.point), formats[point.series]
        linked = (replace(cell, result=(lab, point.series, point.point)) for cell in stub[-1:])
        rows.append(Row((*stub[:-1], *linked), columns.headings, columns.cells(point, result)))
    caption = f"Results of {lab}"
    if any(has_deviation(result) for _, result in found):
        caption += f" and their deviations from {against(protocol, (point for point, _ in found))}"
    name = f"laboratory-{slug(lab, protocol.standards)}"
    return table_of(name, caption, point_headings(protocol), rows, _notes(found))


def bilateral_table(evaluation: Evaluation) -> Table | None:
    """Each participant against the pilot, at the points that have no reference value."""
    protocol = evaluation.protocol
    found = [Located(p, r) for p in evaluation.points if p.reference is None for r in deviating(protocol, p)]
    if not found:
        return None
    points = [point for point, _ in found]
    formats = for_each_unit(protocol, ((p.series, result) for p, result in found), Deviations.of)
    headings = {series: shown.headings(shared_coverage_note(points)) for series, shown in formats.items()}
    rows = [
        Row(
            (*point_cells(protocol, p.series, p.point), Cell(r.lab, result=(r.lab, p.series, p.point))),
            headings[p.series],
            formats[p.series].cells(r),
        )
        for p, r in found
    ]
    notes = fail_notes(row.cells for row in rows) + provisional_notes(points)
    stub = (*point_headings(protocol), LABORATORY)
    return table_of("bilateral", f"Deviations from {against(protocol, points)}", stub, rows, notes)


@dataclass(frozen=True, slots=True)
class ResultColumns:
    """Every column that a result can have. u, d and U(d) share one unit, absolute or relative."""

    ongoing: bool
    notation: Notation
    shown: Deviations
    relative_u: bool
    headings: tuple[Heading, ...]
    own_references: frozenset[int]  # the points, by identity
    counting: frozenset[int]
    some_hidden: bool

    @classmethod
    def of(
        cls,
        measurand: Measurand,
        found: Sequence[Located],
        ongoing: bool,
        symbol: str = "",
        coverage: str = "",
    ) -> ResultColumns:
        symbol, points = symbol or measurand.symbol, {id(point): point for point, _ in found}
        # A relative fit that gives a laboratory no value gives its u as a fraction.
        fractions = any(point.relative and result.value is None for point, result in found)
        shown = Deviations.of(measurand, (result for _, result in found), relative=fractions or None)
        deviates = any(has_deviation(result) for _, result in found)
        notation = Notation.of(
            measurand.unit,
            ((result.value, result.u) for _, result in found),
            measurand.display_unit,
            shown.scale if deviates and not shown.relative else None,
        )
        relative_u = shown.relative and deviates and all(_base(*each) for each in found)
        u = replace(notation.labels(symbol)[1], symbol="u")
        if relative_u:
            u = Label(symbol="u_rel", unit=shown.scale.unit, note=STANDARD)
        headings = (
            DATE,
            *(
                Heading(label)
                for name, text in ((symbol, ""), ("a", "Reference"))
                for label in (notation.labels(name, text)[0], replace(u, symbol=f"{u.symbol}({name})"))
            ),
            *shown.headings(coverage or shared_coverage_note(points.values())),
            *(Heading(Label(symbol=score)) for score in _SCORES.values()),
            Heading(Label("Counted in reference"), "center"),
            Heading(Label("Shown in graphs"), "center"),
        )
        own, counting = (
            frozenset(key for key, point in points.items() if test(point))
            for test in (has_own_references, has_contributors)
        )
        return cls(
            ongoing, notation, shown, relative_u, headings, own, counting, not all(r.shown for _, r in found)
        )

    def cells(self, point: PointEvaluation, result: Equivalence) -> tuple[Cell, ...]:
        ongoing, own = self.ongoing, id(point) in self.own_references
        return (
            Cell(day_name(result.date) if ongoing or own else ""),
            self.notation.value(result.value, result.u),
            self._u(point, result, result.u),
            self.notation.value(result.assigned if own else None, result.u_assigned or result.u),
            self._u(point, result, result.u_assigned if own else None),
            *self.shown.cells(result),
            *(_score_cell(getattr(result, score)) for score in _SCORES),
            yes_no_cell(result.included) if id(point) in self.counting else MISSING,
            yes_no_cell(result.shown) if self.some_hidden else MISSING,
        )

    def _u(self, point: PointEvaluation, result: Equivalence, u: float | None) -> Cell:
        if u is not None and self.relative_u:
            return self.shown.scale.cell(u / (_base(point, result) or 1.0))
        return self.notation.spread.cell(u)


def _base(point: PointEvaluation, result: Equivalence) -> float | None:
    """The divisor of a result's relative u: that of its deviation, or its own value if near that."""
    if point.relative and result.value is None:
        return 1.0
    if result.d is None:  # the pilot of a bilateral comparison
        return result.value and abs(result.value)
    pairs = (result.U_d, result.U_d_rel), (result.d, result.d_rel)
    base = next((abs(size / relative) for size, relative in pairs if size and relative), None)
    return abs(result.value) if base and result.value and 0.5 < abs(result.value) / base < 2 else base


def _score_cell(score: float | None) -> Cell:
    if score is None:
        return MISSING
    text = near_limit(score, 2 if abs(score) < 2.5 else 3)
    return Cell(text, score, "fail" if abs(score) >= 3 else None)


def _notes(found: Sequence[Located]) -> list[str]:
    points, notes = [point for point, _ in found], []
    if any(result.value is None and result.u for _, result in found):
        notes.append("u is the mean of the standard uncertainties that the laboratory states.")
    if any(result.equivalent is False for _, result in found):
        notes.append(FAIL_NOTE)
    if any(result.z is not None for _, result in found):
        notes.append(_SCORES_NOTE)
    if any(point.normalisation != 1 for point in points):
        notes.append("The results are scaled so that the reference value equals the nominal value.")
    return [*notes, *provisional_notes(points)]
