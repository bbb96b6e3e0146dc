"""Two evaluations of one comparison, cell by cell. A cell that differs has the earlier figure below it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..pairs import Pairs
from ..protocol import Measurand
from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import Deviation, Deviations, entries, fail_notes, has_deviation, reverse
from .equivalence import Located, ResultColumns
from .model import Cell, Heading, Label, Table
from .naming import (
    EN,
    LABORATORY,
    coverage_note,
    left,
    method_title,
    point_cells,
    point_headings,
    point_key,
    shared_symbol,
    where,
)
from .notation import Notation, for_each_unit
from .reference import BEFORE_NORMALISING, CHI_SQUARED, consistency_cells
from .rounding import MISSING, count_cell, en_cell, significant
from .rows import Row, table_of, without_empty_columns

_NOTE = "Under a figure that differs stands what it was or, where the digits shown are the same, the change."
_VERDICTS = {True: "equivalent", False: "not equivalent", None: "no verdict"}
_MAX_ROWS = 200


@dataclass(frozen=True, slots=True)
class Difference:
    before: Evaluation
    after: Evaluation

    @property
    def points(self) -> list[tuple[PointEvaluation, PointEvaluation]]:
        """The (old, new) points: those of the later evaluation, then any that only the earlier has."""
        before = {(p.series, p.point): p for p in self.before.points}
        after = {(p.series, p.point): p for p in self.after.points}
        return [
            (before.get(at) or PointEvaluation(*at), after.get(at) or PointEvaluation(*at))
            for at in after | before
        ]

    def results(
        self, old: PointEvaluation, new: PointEvaluation
    ) -> Iterator[tuple[str, Equivalence | None, Equivalence | None]]:
        before = {lab.label: lab for lab in entries(self.before.protocol, old)}
        after = {lab.label: lab for lab in entries(self.after.protocol, new)}
        return ((lab, before.get(lab), after.get(lab)) for lab in after | before)

    def summary(self) -> str:
        results = [both for points in self.points for _, *both in self.results(*points)]
        results = [both for both in results if any(lab and has_deviation(lab) for lab in both)]
        moved = sum(_differ(*both) for both in results)
        if not moved:
            return f"None of the {len(results)} degrees of equivalence changes."
        turned = sum(_verdict(old) != _verdict(new) for old, new in results)
        return (
            f"Degrees of equivalence that change: {moved} of {len(results)}. Verdicts that change: {turned}."
        )

    def references_table(self) -> Table | None:
        protocol, points = self.after.protocol, self._comparable()
        if not any(point.reference for both in points for point in both):
            return None

        def columns(measurand: Measurand, own: list[PointEvaluation]) -> tuple[Notation, tuple[Heading, ...]]:
            notation = Notation.for_measurand(measurand, ((r.value, r.u) for p in own if (r := p.reference)))
            return notation, (
                left("Method"),
                Heading(Label(symbol="n")),
                *notation.headings(f"{shared_symbol(protocol)}_ref"),
                Heading(Label(symbol="τ", unit=notation.spread.unit)),
                Heading(Label(symbol=CHI_SQUARED)),
                Heading(Label("Limit")),
                left("Consistent"),
            )

        def cells(point: PointEvaluation, notation: Notation) -> tuple[Cell, ...]:
            if (reference := point.reference) is None:
                return (MISSING,) * 8
            chi2, limit, _, _, passed = consistency_cells(point.consistency)
            count = count_cell(sum(lab.included for lab in point.labs))
            value, u, tau = (
                x and x / point.normalisation for x in (reference.value, reference.u, reference.tau)
            )
            numbers = *notation.cells(value, u), notation.spread.cell(tau)
            return Cell(method_title(reference.method)), count, *numbers, chi2, limit, passed

        formats, rows = for_each_unit(protocol, ((p.series, p) for both in points for p in both), columns), []
        for old, new in points:
            notation, headings = formats[new.series]
            compared = tuple(_compared(cells(old, notation), cells(new, notation)))
            rows.append(Row(point_cells(protocol, new.series, new.point), headings, compared))
        notes = _notes(row.cells for row in rows)
        notes += (BEFORE_NORMALISING,) * any(point.normalisation != 1 for both in points for point in both)
        return table_of("changed-references", "Reference values", point_headings(protocol), rows, notes)

    def verdicts_table(self) -> Table | None:
        protocol = self.after.protocol
        rows = [
            (*point_cells(protocol, new.series, new.point), Cell(lab), *_turn(before, after))
            for old, new in self._comparable()
            for lab, before, after in self.results(old, new)
            if _verdict(before) != _verdict(after)
        ]
        stub = (*point_headings(protocol), LABORATORY)
        return _turns("changed-verdicts", "Verdicts that change", stub, rows)

    def point_table(
        self, old: PointEvaluation, new: PointEvaluation, *, linked: bool = False
    ) -> Table | None:
        """Each result at one point, or with `linked` its deviation in the parent comparison."""
        protocol, measurand = self.after.protocol, self._measurand(new)
        found = list(self.results(old, new))
        link = (new.link or old.link) if linked else None
        if linked:
            before, after = ({lab.lab: lab for lab in p.link.labs} if p.link else {} for p in (old, new))
            found = [(lab, before.get(lab), after.get(lab)) for lab in after | before]
        located = [Located(p, r) for _, *both in found for p, r in zip((old, new), both, strict=True) if r]
        if not located:
            return None
        coverage = coverage_note(new)
        coverage += f", was {coverage_note(old)}" if old.labs and coverage_note(old) != coverage else ""
        cells: Callable[[PointEvaluation, Equivalence], tuple[Cell, ...]]
        if link:
            shown = Deviations.of(measurand, (result for _, result in located), "D", link.unit)
            headings, cells = shown.headings(coverage), lambda _, result: shown.cells(result)
        else:
            columns = ResultColumns.of(measurand, located, protocol.design.is_ongoing, coverage=coverage)
            headings, cells = columns.headings, columns.cells
        nothing = (MISSING,) * len(headings)
        rows = tuple(
            (Cell(lab), *_compared(cells(old, was) if was else nothing, cells(new, now) if now else nothing))
            for lab, was, now in found
        )
        headings = (LABORATORY, *headings)
        caption = f"Deviations from the reference value of {link.to}" if link else "Results and deviations"
        key = point_key("changed-link" if link else "changed", protocol, new)
        return _table(key, caption + where(protocol, new.series, new.point), headings, rows, 1)

    def pairs_table(self, old: PointEvaluation, new: PointEvaluation) -> Table | None:
        """The pairs that differ, with changed verdicts first. Both points must come with their pairs."""
        protocol = self.after.protocol
        if Pairs.of(old.pairs) == Pairs.of(new.pairs):
            return None
        before = {(pair.lab, pair.other): pair for pair in old.pairs}
        after = {(pair.lab, pair.other): pair for pair in new.pairs}
        for one, other in [names for names in before if names[::-1] in after]:
            before[other, one] = reverse(before.pop((one, other)))
        found = [(names, before.get(names), after.get(names)) for names in after | before]
        found = [item for item in found if _differ(*item[1:])]
        if not found:
            return None
        found.sort(key=lambda item: _verdict(item[1]) == _verdict(item[2]))
        shown = Deviations.of(self._measurand(new), (pair for _, *both in found for pair in both if pair))

        def cells(pair: Deviation | None) -> tuple[Cell, ...]:
            return shown.cells(pair) if pair else (MISSING,) * 3

        rows = tuple(
            (*map(Cell, names), *_compared(cells(was), cells(now))) for names, was, now in found[:_MAX_ROWS]
        )
        headings = (LABORATORY, left("Minus"), *shown.headings(coverage_note(new)))
        caption = f"Pairs that differ{where(protocol, new.series, new.point)}{_first_of(len(found))}"
        return _table(point_key("changed-pairs", protocol, new), caption, headings, rows, 2)

    def _measurand(self, point: PointEvaluation) -> Measurand:
        having = (e.protocol for e in (self.after, self.before))
        return next(m for protocol in having for m in protocol.measurands if m.id == point.series)

    def _comparable(self) -> list[tuple[PointEvaluation, PointEvaluation]]:
        """The `points` whose measurand the later protocol still has."""
        known = {measurand.id for measurand in self.after.protocol.measurands}
        return [(old, new) for old, new in self.points if new.series in known]


def _verdict(item: Deviation | None) -> bool | None:
    return item.equivalent if item else None


def _same(old: float | None, new: float | None) -> bool:
    """Whether they are equal apart from the last bits of a float, which depend on the order of a sum."""
    return old == new or (old is not None and new is not None and math.isclose(old, new, rel_tol=1e-12))


def _same_relative(old: Deviation, new: Deviation) -> bool:
    return _same(old.d_rel, new.d_rel) and _same(old.U_d_rel, new.U_d_rel)


def _differ(old: Deviation | None, new: Deviation | None) -> bool:
    if old is None or new is None:
        return True
    return not (
        _same(old.d, new.d) and _same(old.U_d, new.U_d) and (old.d is not None or _same_relative(old, new))
    )


def _compared(before: Sequence[Cell], after: Sequence[Cell]) -> Iterator[Cell]:
    for old, new in zip(before, after, strict=True):
        blank = {old.text, new.text} <= {"", MISSING.text}
        if blank or (_same(old.number, new.number) and (new.number is not None or old.text == new.text)):
            yield new
        elif old.text != new.text or old.number is None or new.number is None:
            yield replace(new, below=Cell(f"was {old.text}", old.number), changed=True)
        else:
            change = new.number - old.number
            text = "+" * (change > 0) + significant(change, 1)
            yield replace(new, below=Cell(text, old.number), changed=True)


def _turn(before: Deviation | None, after: Deviation | None) -> tuple[Cell, ...]:
    ens = (en_cell(item.En if item else None) for item in (before, after))
    return *ens, Cell(_VERDICTS[_verdict(after)] if after else "no result")


def _turns(key: str, caption: str, stub: tuple[Heading, ...], rows: list[tuple[Cell, ...]]) -> Table | None:
    if not rows:
        return None
    headings = (*stub, *(Heading(replace(EN, note=when)) for when in ("before", "after")), left("Now"))
    shown = tuple(rows[:_MAX_ROWS])
    return Table(key, caption + _first_of(len(rows)), headings, shown, fail_notes(shown), len(stub))


def _first_of(count: int) -> str:
    return f": the first {_MAX_ROWS} of {count}" if count > _MAX_ROWS else ""


def _table(
    key: str, caption: str, headings: tuple[Heading, ...], rows: tuple[tuple[Cell, ...], ...], stub: int
) -> Table:
    return without_empty_columns(Table(key, caption, headings, rows, _notes(rows), stub))


def _notes(rows: Iterable[Iterable[Cell]]) -> tuple[str, ...]:
    return (_NOTE,) if any(cell.changed for row in rows for cell in row) else ()
