"""Tables of the unilateral degrees of equivalence."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import FAIL_NOTE, Deviations, against, has_deviation, unilateral
from .grid import Column, fails, grid, without_empty_columns
from .model import OUTSIDE_MARK, Cell, Heading, Label, Table
from .naming import (
    EN,
    LABORATORY,
    STANDARD,
    by_series,
    coverage_note,
    key,
    point_cells,
    point_headings,
    point_key,
    provisional_notes,
    shared_coverage_note,
    slug,
    where,
)
from .rounding import MISSING, Scale, en_cell

_OUTSIDE_NOTE = "† Not counted in the reference value."


def unilateral_table(evaluation: Evaluation, point: PointEvaluation, only: str | None = None) -> Table | None:
    protocol = evaluation.protocol
    labs = [lab for lab in unilateral(protocol, point) if only in (None, lab.lab)]
    if not labs:
        return None
    headings, cells = _results(evaluation, [(point, lab) for lab in labs])
    rows = tuple(
        (Cell(lab.lab, result=(lab.lab, point.series, point.point)), *row)
        for lab, row in zip(labs, cells, strict=True)
    )
    caption = f"Results and deviations from {against(protocol, [point])}"
    caption += where(protocol, point.series, point.point)
    notes = (*fail_notes(rows), *_normalised_notes([point]), *provisional_notes([point]))
    table = Table(point_key("equivalence", protocol, point), caption, (LABORATORY, *headings), rows, notes)
    return without_empty_columns(table)


def lab_table(evaluation: Evaluation, lab: str) -> Table | None:
    """One laboratory at every point."""
    protocol = evaluation.protocol
    own = [(p, item) for p in evaluation.points for item in unilateral(protocol, p) if item.lab == lab]
    if not own:
        return None
    headings, cells = _results(evaluation, own)
    rows = tuple(
        (
            *point_cells(protocol, p.series, p.point),
            replace(row[0], result=(lab, p.series, p.point)),
            *row[1:],
        )
        for (p, _), row in zip(own, cells, strict=True)
    )
    points, stub = [point for point, _ in own], point_headings(protocol)
    caption = f"Results of {lab}"
    if any(has_deviation(item) for _, item in own):
        caption += f" and their deviations from {against(protocol, points)}"
    notes = (*fail_notes(rows), *_normalised_notes(points), *provisional_notes(points))
    table_key = f"laboratory-{slug(lab, protocol.standards)}"
    return without_empty_columns(Table(table_key, caption, (*stub, *headings), rows, notes, len(stub)))


def bilateral_table(evaluation: Evaluation) -> Table | None:
    """Each participant against the pilot, at the points that have no reference value."""
    protocol = evaluation.protocol
    points = [point for point in evaluation.points if point.reference is None]
    found = [(p, lab) for p in points for lab in unilateral(protocol, p) if has_deviation(lab)]
    if not found:
        return None
    shown = Deviations.of(protocol, (lab for _, lab in found))
    rows = tuple(
        (
            *point_cells(protocol, p.series, p.point),
            Cell(lab.lab, result=(lab.lab, p.series, p.point)),
            *shown.cells(lab),
            en_cell(lab.En),
        )
        for p, lab in found
    )
    stub = (*point_headings(protocol), LABORATORY)
    headings = (*stub, *deviation_headings(shown, shared_coverage_note(p for p, _ in found)))
    caption = f"Deviations from {against(protocol, (p for p, _ in found))}"
    return Table(
        "bilateral", caption, headings, rows, fail_notes(rows) + provisional_notes(points), len(stub)
    )


def unilateral_tables(evaluation: Evaluation) -> list[Table]:
    """For each series, laboratories against points."""

    def column(point: PointEvaluation, labs: Sequence[Equivalence]) -> Column:
        shown = Deviations.of(evaluation.protocol, labs)
        label = shown.both_label(coverage_note(point))
        return Column(point.point, label, {lab.lab: shown.stacked(lab) for lab in labs})

    caption = "Deviations from {against}{where}, with expanded uncertainties below"
    return _overviews(evaluation, "equivalence", caption, column)


def en_tables(evaluation: Evaluation) -> list[Table]:
    def column(point: PointEvaluation, labs: Sequence[Equivalence]) -> Column:
        return Column(point.point, EN, {lab.lab: en_cell(lab.En) for lab in labs})

    caption = "Deviations from {against}{where} in units of their expanded uncertainty ({coverage})"
    return _overviews(evaluation, "en", caption, column)


def coverage_verdicts_table(evaluation: Evaluation) -> Table | None:
    """Who is not equivalent at k = 2, and who is still not at k = 3. An interval has no k to change."""
    protocol = evaluation.protocol
    rows = []
    for point in evaluation.points:
        labs = [lab for lab in unilateral(protocol, point) if lab.En is not None]
        if not labs or not (own := point.coverage_factor):
            continue
        named = [(lab.lab, abs(lab.En or 0) * own) for lab in labs]
        paired = [(f"{pair.lab} – {pair.other}", abs(pair.En or 0) * own) for pair in point.pairs]
        cells = [_beyond(items, k) for items in (named, paired) for k in (2, 3)]
        rows.append((*point_cells(protocol, point.series, point.point), *cells))
    if not rows:
        return None
    stub = point_headings(protocol)
    headings = (
        Heading(Label(symbol=f"k = {k}"), "left", kind) for kind in ("Results", "Pairs") for k in (2, 3)
    )
    caption = "Results and pairs whose deviation exceeds k times its standard uncertainty"
    return Table("coverage-verdicts", caption, (*stub, *headings), tuple(rows), stub=len(stub))


def outcome(evaluation: Evaluation) -> str:
    """The verdicts in two sentences."""
    protocol = evaluation.protocol
    points = [point for point in evaluation.points if point.labs]
    verdicts = [lab for point in points for lab in unilateral(protocol, point) if lab.En is not None]
    if not verdicts:
        return "There are no degrees of equivalence yet."
    equivalent = sum(bool(lab.equivalent) for lab in verdicts)
    text = f"Results equivalent to {against(protocol, points)}: {equivalent} of {len(verdicts)}"
    text += f" ({shared_coverage_note(points)})."
    if checks := [point.consistency.passed for point in points if point.consistency]:
        text += f" Points that pass the chi-squared check: {sum(checks)} of {len(checks)}."
    return text


def deviation_headings(shown: Deviations, coverage: str) -> tuple[Heading, ...]:
    return Heading(shown.label()), Heading(shown.u_label(coverage)), Heading(EN)


def fail_notes(rows: Sequence[Sequence[Cell]]) -> tuple[str, ...]:
    return (FAIL_NOTE,) if any(fails(row) for row in rows) else ()


def _beyond(items: list[tuple[str, float]], k: int) -> Cell:
    names = [name for name, ratio in items if ratio > k]
    if len(names) > 5:
        return Cell(f"{len(names)} of {len(items)}")
    return Cell("; ".join(names)) if names else Cell("none", muted=True)


def _results(
    evaluation: Evaluation, found: Sequence[tuple[PointEvaluation, Equivalence]]
) -> tuple[tuple[Heading, ...], list[tuple[Cell, ...]]]:
    measurand = evaluation.protocol.measurand
    values = Scale.for_values((lab.value for _, lab in found), measurand.unit)
    shown = Deviations.of(evaluation.protocol, (lab for _, lab in found))
    headings = (
        Heading(Label(symbol=measurand.symbol, unit=values.unit)),
        Heading(Label(symbol=f"u({measurand.symbol})", unit=values.unit, note=STANDARD)),
        *deviation_headings(shown, shared_coverage_note(point for point, _ in found)),
        Heading(Label("Counted in reference"), "center"),
    )
    rows: list[tuple[Cell, ...]] = [
        (
            *values.cells(lab.value, lab.u),
            *shown.cells(lab),
            en_cell(lab.En),
            Cell("yes" if lab.included else "no", muted=not lab.included) if point.reference else MISSING,
        )
        for point, lab in found
    ]
    return headings, rows


def _normalised_notes(points: Sequence[PointEvaluation]) -> tuple[str, ...]:
    if all(point.normalisation == 1 for point in points):
        return ()
    return ("The results are scaled so that the reference value equals the nominal value.",)


def _overviews(
    evaluation: Evaluation,
    kind: str,
    caption: str,
    column: Callable[[PointEvaluation, Sequence[Equivalence]], Column],
) -> list[Table]:
    protocol = evaluation.protocol
    tables = []
    for series, points in by_series(evaluation.points).items():
        labs = [[lab for lab in unilateral(protocol, p) if has_deviation(lab)] for p in points]
        if not any(labs):
            continue
        columns = [_traceable(column(p, here), p) for p, here in zip(points, labs, strict=True)]
        text = caption.format(
            against=against(protocol, points),
            where=where(protocol, series),
            coverage=shared_coverage_note(points),
        )
        table = grid(protocol, key(kind, protocol, series), text, columns, order=protocol.standards)
        tables.append(
            _mark_outside(replace(table, notes=fail_notes(table.rows) + provisional_notes(points)), points)
        )
    return tables


def _traceable(column: Column, point: PointEvaluation) -> Column:
    cells = {lab: replace(c, result=(lab, point.series, point.point)) for lab, c in column.cells.items()}
    return replace(column, cells=cells)


def _mark_outside(table: Table, points: Sequence[PointEvaluation]) -> Table:
    """The mark goes on the name of a laboratory that is outside throughout, and otherwise on the cell."""
    outside = [{lab.lab for lab in p.labs if p.reference and not lab.included} for p in points]
    if not any(outside):
        return table
    inside = {lab.lab for p in points for lab in p.labs if p.reference and lab.included}

    def marked(cell: Cell, wanted: bool) -> Cell:
        return replace(cell, text=cell.text + OUTSIDE_MARK) if wanted else cell

    rows = tuple(
        (
            marked(name, name.text not in inside),
            *(
                marked(c, name.text in inside and name.text in out)
                for c, out in zip(cells, outside, strict=True)
            ),
        )
        for name, *cells in table.rows
    )
    return replace(table, rows=rows, notes=(*table.notes, _OUTSIDE_NOTE))
