"""Two evaluations of one comparison, cell by cell. A cell that differs has the earlier figure below it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import Deviation, Deviations, has_deviation, reverse, unilateral
from .equivalence import deviation_headings, fail_notes
from .grid import without_empty_columns
from .model import Cell, Heading, Label, Table
from .naming import (
    EN,
    LABORATORY,
    STANDARD,
    coverage_note,
    left,
    method_title,
    point_cells,
    point_headings,
    point_key,
    where,
)
from .reference import BEFORE_NORMALISING, CHI_SQUARED, consistency_cells
from .rounding import MISSING, Scale, count_cell, en_cell, significant

_NOTE = "Under a figure that differs stands what it was or, where the digits shown are the same, the change."
_VERDICTS = {True: "equivalent", False: "not equivalent", None: "no verdict"}
_MAX_ROWS = 200


@dataclass(frozen=True, slots=True)
class Difference:
    before: Evaluation
    after: Evaluation

    @property
    def points(self) -> list[tuple[PointEvaluation, PointEvaluation]]:
        """Those of the later evaluation, then any that only the earlier has."""
        before = {(p.series, p.point): p for p in self.before.points}
        after = {(p.series, p.point): p for p in self.after.points}
        return [
            (before.get(at) or PointEvaluation(*at), after.get(at) or PointEvaluation(*at))
            for at in after | before
        ]

    def results(
        self, old: PointEvaluation, new: PointEvaluation
    ) -> Iterator[tuple[str, Equivalence | None, Equivalence | None]]:
        before = {lab.lab: lab for lab in unilateral(self.before.protocol, old)}
        after = {lab.lab: lab for lab in unilateral(self.after.protocol, new)}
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
        protocol, measurand = self.after.protocol, self.after.protocol.measurand
        values = [p.reference.value for both in self.points for p in both if p.reference]
        if not values:
            return None
        scale = Scale.for_values(values, measurand.unit)

        def cells(point: PointEvaluation) -> tuple[Cell, ...]:
            if (reference := point.reference) is None:
                return (MISSING,) * 8
            chi2, limit, _, _, passed = consistency_cells(point.consistency)
            count = count_cell(sum(lab.included for lab in point.labs))
            value, u, tau = (
                x and x / point.normalisation for x in (reference.value, reference.u, reference.tau)
            )
            numbers = *scale.cells(value, u), scale.cell(tau)
            return Cell(method_title(reference.method)), count, *numbers, chi2, limit, passed

        stub, symbol = point_headings(protocol), f"{measurand.symbol}_ref"
        headings = (
            *stub,
            left("Method"),
            Heading(Label(symbol="n")),
            Heading(Label(symbol=symbol, unit=scale.unit)),
            Heading(Label(symbol=f"u({symbol})", unit=scale.unit, note=STANDARD)),
            Heading(Label(symbol="τ", unit=scale.unit)),
            Heading(Label(symbol=CHI_SQUARED)),
            Heading(Label("Limit")),
            left("Consistent"),
        )
        rows = tuple(
            (*point_cells(protocol, new.series, new.point), *_compared(cells(old), cells(new)))
            for old, new in self.points
        )
        table = _table("changed-references", "Reference values", headings, rows, len(stub))
        normalised = any(point.normalisation != 1 for both in self.points for point in both)
        return replace(table, notes=table.notes + (BEFORE_NORMALISING,) * normalised)

    def verdicts_table(self) -> Table | None:
        protocol = self.after.protocol
        rows = [
            (*point_cells(protocol, new.series, new.point), Cell(lab), *_turn(before, after))
            for old, new in self.points
            for lab, before, after in self.results(old, new)
            if _verdict(before) != _verdict(after)
        ]
        stub = (*point_headings(protocol), LABORATORY)
        return _turns("changed-verdicts", "Verdicts that change", stub, rows)

    def point_table(
        self, old: PointEvaluation, new: PointEvaluation, *, linked: bool = False
    ) -> Table | None:
        protocol, measurand = self.after.protocol, self.after.protocol.measurand
        found = list(self.results(old, new))
        link = (new.link or old.link) if linked else None
        if linked:
            before, after = ({lab.lab: lab for lab in p.link.labs} if p.link else {} for p in (old, new))
            found = [(lab, before.get(lab), after.get(lab)) for lab in after | before]
        labs = [lab for _, *both in found for lab in both if lab]
        if not labs:
            return None
        scale = Scale.for_values((lab.value for lab in labs), measurand.unit)
        shown = Deviations.of(protocol, labs, "D", link.unit) if link else Deviations.of(protocol, labs)

        def cells(lab: Equivalence | None, point: PointEvaluation) -> tuple[Cell, ...]:
            if lab is None:
                return (MISSING,) * 6
            result = (MISSING, MISSING) if link else scale.cells(lab.value, lab.u)
            included = Cell("yes" if lab.included else "no") if point.reference and not link else MISSING
            return *result, *shown.cells(lab), en_cell(lab.En), included

        coverage = coverage_note(new)
        coverage += f", was {coverage_note(old)}" if old.labs and coverage_note(old) != coverage else ""
        headings = (
            LABORATORY,
            Heading(Label(symbol=measurand.symbol, unit=scale.unit)),
            Heading(Label(symbol=f"u({measurand.symbol})", unit=scale.unit, note=STANDARD)),
            *deviation_headings(shown, coverage),
            left("In reference value"),
        )
        rows = tuple((Cell(lab), *_compared(cells(was, old), cells(now, new))) for lab, was, now in found)
        caption = f"Deviations from the reference value of {link.to}" if link else "Results and deviations"
        key = point_key("changed-link" if link else "changed", protocol, new)
        return _table(key, caption + where(protocol, new.series, new.point), headings, rows, 1)

    def pairs_table(self, old: PointEvaluation, new: PointEvaluation) -> Table | None:
        """The pairs that differ, with changed verdicts first. Both points must come with their pairs."""
        protocol = self.after.protocol
        before = {(pair.lab, pair.other): pair for pair in old.pairs}
        after = {(pair.lab, pair.other): pair for pair in new.pairs}
        for one, other in [names for names in before if names[::-1] in after]:
            before[other, one] = reverse(before.pop((one, other)))
        found = [(names, before.get(names), after.get(names)) for names in after | before]
        found = [item for item in found if _differ(*item[1:])]
        if not found:
            return None
        found.sort(key=lambda item: _verdict(item[1]) == _verdict(item[2]))
        shown = Deviations.of(protocol, (pair for _, *both in found for pair in both if pair))

        def cells(pair: Deviation | None) -> tuple[Cell, ...]:
            return (*shown.cells(pair), en_cell(pair.En)) if pair else (MISSING,) * 3

        rows = tuple(
            (*map(Cell, names), *_compared(cells(was), cells(now))) for names, was, now in found[:_MAX_ROWS]
        )
        headings = (LABORATORY, left("Minus"), *deviation_headings(shown, coverage_note(new)))
        caption = f"Pairs that differ{where(protocol, new.series, new.point)}{_first_of(len(found))}"
        return _table(point_key("changed-pairs", protocol, new), caption, headings, rows, 2)


def _verdict(item: Deviation | None) -> bool | None:
    return item.equivalent if item else None


def _same(old: float | None, new: float | None) -> bool:
    """Apart from the last bits of a float, which depend on the order of a sum."""
    return old == new or (old is not None and new is not None and math.isclose(old, new, rel_tol=1e-12))


def _differ(old: Deviation | None, new: Deviation | None) -> bool:
    if old is None or new is None:
        return True
    return not (_same(old.d, new.d) and _same(old.U_d, new.U_d))


def _compared(before: Sequence[Cell], after: Sequence[Cell]) -> Iterator[Cell]:
    for old, new in zip(before, after, strict=True):
        if _same(old.number, new.number) and (new.number is not None or old.text == new.text):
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
    notes = (_NOTE,) if any(cell.changed for row in rows for cell in row) else ()
    return without_empty_columns(Table(key, caption, headings, rows, notes, stub))
