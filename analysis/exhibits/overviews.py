"""The degrees of equivalence of the whole comparison: laboratories against points, and their tallies."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from ..pairs import Pairs
from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import Deviations, against, deviating, fail_notes, has_contributors, typical_size
from .grid import Column, PointGroup, grid, point_groups
from .model import OUTSIDE_MARK, Cell, Heading, Label, Table
from .naming import (
    EN,
    LABORATORY,
    coverage_note,
    grouped,
    measurand_name,
    point_cells,
    point_headings,
    provisional_notes,
    shared_coverage_note,
)
from .rounding import MISSING, count_cell, en_cell, fixed_cell
from .rows import without_empty_columns

_OUTSIDE_NOTE = "† Not counted in the reference value."
_MOST_NAMED = 5
_MOST_MEANS = 4
_WIDEST_RATIO = 15


class PointDeviations(NamedTuple):
    """A point with those of its results that have a degree of equivalence."""

    at: PointEvaluation
    results: list[Equivalence]

    @property
    def series(self) -> str | None:
        return self.at.series

    @property
    def point(self) -> float | None:
        return self.at.point


DeviationGroup = PointGroup[PointDeviations]


def deviation_groups(evaluation: Evaluation) -> list[DeviationGroup]:
    found = (PointDeviations(point, deviating(evaluation.protocol, point)) for point in evaluation.points)
    return point_groups(evaluation.protocol, (each for each in found if each.results))


def common_form(group: DeviationGroup, *, of_like_size: bool = True) -> Deviations | None:
    """The form and unit in which all of a group's deviations can be compared, if there is one.

    With `of_like_size` their uncertainties must be of like size, or the small ones would vanish in a graph.
    """
    measurands = [group.protocol.measurand_of(series) for series in dict.fromkeys(s for s, _ in group.at)]
    results = [result for each in group.items for result in each.results]
    one_unit = len({measurand.unit for measurand in measurands}) == 1
    asked = Deviations.of(measurands[0], results)
    if any(asked.numbers(each.results[0])[0] is None for each in group.items):
        return None
    if asked.relative or (one_unit and _are_alike(_typical(group, asked))):
        return asked
    # Values that are not far above their uncertainties may be deviations, of which a fraction means nothing.
    relative = Deviations.of(measurands[0], results, relative=True)
    if relative.relative and max(sizes := _typical(group, relative)) < 0.1 and _are_alike(sizes):
        return relative
    return asked if one_unit and not of_like_size else None


def _are_alike(sizes: Sequence[float]) -> bool:
    return max(sizes) <= _WIDEST_RATIO * min(sizes)


def _typical(group: DeviationGroup, shown: Deviations) -> list[float]:
    return [median(shown.numbers(result)[1] or 0.0 for result in each.results) for each in group.items]


def unilateral_tables(evaluation: Evaluation) -> list[Table]:
    """Deviations over their expanded uncertainties, laboratories against points."""
    protocol, tables = evaluation.protocol, []
    for group in map(PointGroup.sampled, deviation_groups(evaluation)):
        formats = group.formats(
            lambda measurand, own: Deviations.of(measurand, (r for each in own for r in each.results)),
            lambda each: typical_size(protocol.measurand_of(each.series), each.results),
        )
        columns = [
            _column(each, shown.both_label(coverage_note(each.at)), shown.stacked)
            for each in group.items
            if (shown := formats[each.series, each.point])
        ]
        stated = any(result.En is not None for each in group.items for result in each.results)
        ending = ", with expanded uncertainties below" * stated
        tables.append(_overview(group, "equivalence", ending, columns))
    return tables


def en_tables(evaluation: Evaluation) -> list[Table]:
    """En, laboratories against points."""
    tables = []
    for group in map(PointGroup.sampled, deviation_groups(evaluation)):
        if any(result.En is not None for each in group.items for result in each.results):
            columns = [_column(each, EN, lambda result: en_cell(result.En)) for each in group.items]
            coverage = shared_coverage_note(each.at for each in group.items)
            ending = f" in units of their expanded uncertainty ({coverage})"
            tables.append(_overview(group, "en", ending, columns))
    return tables


def agreement_table(evaluation: Evaluation) -> Table | None:
    """For each laboratory with several results: the mean of |d| and of |En|, and how often |En| exceeds 1."""
    protocol, groups = evaluation.protocol, deviation_groups(evaluation)
    by_lab = grouped((r for group in groups for each in group.items for r in each.results), lambda r: r.lab)
    if all(len(own) < 2 for own in by_lab.values()):
        return None
    means = list(_mean_deviations(groups)) if len(groups) <= _MOST_MEANS else []
    rows = []
    for lab in (lab for lab in protocol.standards if lab in by_lab):
        sizes = [abs(result.En) for result in by_lab[lab] if result.En is not None]
        rows.append(
            (
                Cell(lab),
                count_cell(len(by_lab[lab])),
                *(cells.get(lab, MISSING) for _, cells in means),
                fixed_cell(fmean(sizes) if sizes else None, 2),
                replace(en_cell(max(sizes, default=None)), verdict=None),
                count_cell(sum(size > 1 for size in sizes) if sizes else None),
            )
        )
    headings = (
        LABORATORY,
        Heading(Label("Results")),
        *(heading for heading, _ in means),
        Heading(Label("Mean", "|E_n|")),
        Heading(Label("Largest", "|E_n|")),
        Heading(Label("Results with", "|E_n| > 1")),
    )
    points = [each.at for group in groups for each in group.items]
    caption = f"How far each laboratory’s results lie from {against(protocol, points)}, over all its results"
    return without_empty_columns(
        Table("agreement", caption, headings, tuple(rows), provisional_notes(points))
    )


def coverage_verdicts_table(evaluation: Evaluation) -> Table | None:
    """Which results and pairs are not equivalent at k = 2, and which are still not at k = 3."""
    protocol, rows, notes = evaluation.protocol, [], list[str]()
    for group in map(PointGroup.sampled, deviation_groups(evaluation)):
        notes += group.notes
        for point, found in group.items:
            results = [result for result in found if result.En is not None]
            # A coverage interval has no k to change.
            if not results or not (own := point.coverage_factor):
                continue
            pairs, names = Pairs.of(point.pairs), [result.label for result in results]
            ratios = own * np.abs([result.En or 0.0 for result in results]), own * np.abs(pairs.En)
            cells = [_beyond(ratios[0] > k, names) for k in (2, 3)]
            cells += [_beyond(ratios[1] > k, pairs) for k in (2, 3)]
            rows.append((*point_cells(protocol, point.series, point.point), *cells))
    if not rows:
        return None
    stub = point_headings(protocol)
    headings = (
        Heading(Label(symbol=f"k = {k}"), "left", kind) for kind in ("Results", "Pairs") for k in (2, 3)
    )
    caption = "Results and pairs whose deviation exceeds k times its standard uncertainty"
    return Table("coverage-verdicts", caption, (*stub, *headings), tuple(rows), tuple(notes), len(stub))


def outcome(evaluation: Evaluation) -> str:
    """The verdicts in two sentences."""
    protocol = evaluation.protocol
    points = [point for point in evaluation.points if point.labs]
    results = [result for point in points for result in deviating(protocol, point)]
    verdicts = [result.equivalent for result in results if result.En is not None]
    if not verdicts:
        unstated = "The laboratories state no uncertainties, so their deviations have no verdict."
        return unstated if results else "There are no degrees of equivalence yet."
    text = f"Results equivalent to {against(protocol, points)}: {sum(map(bool, verdicts))} of {len(verdicts)}"
    text += f" ({shared_coverage_note(points)})."
    if checks := [point.consistency.passed for point in points if point.consistency]:
        text += f" Points that pass the chi-squared check: {sum(checks)} of {len(checks)}."
    return text


def _mean_deviations(groups: Sequence[DeviationGroup]) -> Iterator[tuple[Heading, dict[str, Cell]]]:
    for group in groups:
        if shown := common_form(group, of_like_size=group.spans_measurands):
            by_lab = grouped((r for each in group.items for r in each.results), lambda r: r.lab)
            means = {lab: fmean(abs(shown.numbers(r)[0] or 0.0) for r in own) for lab, own in by_lab.items()}
            name = measurand_name(group.protocol, group.series) if len(groups) > 1 else ""
            label = Label("Mean", f"|{shown.symbol}|", shown.scale.unit, name)
            typical = median(means.values())
            yield Heading(label), {lab: shown.scale.value(mean, typical) for lab, mean in means.items()}


def _beyond(chosen: np.ndarray, items: Sequence[str] | Pairs) -> Cell:
    if (count := int(chosen.sum())) > _MOST_NAMED:
        return Cell(f"{count} of {len(items)}")
    named = (items[int(index)] for index in np.flatnonzero(chosen))
    names = "; ".join(item if isinstance(item, str) else f"{item.lab} – {item.other}" for item in named)
    return Cell(names) if names else Cell("none", muted=True)


def _column(each: PointDeviations, label: Label, cell_of: Callable[[Equivalence], Cell]) -> Column:
    cells = {}
    for result in each.results:
        cell, place = cell_of(result), (result.lab, each.series, each.point)
        cells[result.label] = Cell(cell.text, cell.number, cell.verdict, cell.below, cell.muted, result=place)
    return Column(each.point, label, cells, each.series)


def _overview(group: DeviationGroup, kind: str, ending: str, columns: Sequence[Column]) -> Table:
    protocol = group.protocol
    points = [each.at for each in group.items]
    caption = f"Deviations from {against(protocol, points)}{group.where}{ending}"
    table = grid(protocol, group.key(kind), caption, columns, order=protocol.standards)
    notes = fail_notes(table.rows) + provisional_notes(points) + group.notes
    return _mark_outside(replace(table, notes=notes), group.items)


def _mark_outside(table: Table, columns: Sequence[PointDeviations]) -> Table:
    """Mark the results outside the reference value: on the laboratory's name if all are, otherwise on the
    cell.
    """
    counted = [
        {result.label: result.included for result in results} if has_contributors(at) else {}
        for at, results in columns
    ]
    if all(all(column.values()) for column in counted):
        return table
    inside = {name for column in counted for name, included in column.items() if included}

    def marked(cell: Cell, wanted: bool) -> Cell:
        return replace(cell, text=cell.text + OUTSIDE_MARK) if wanted else cell

    rows = tuple(
        (
            marked(name, name.text not in inside),
            *(
                marked(cell, name.text in inside and column.get(name.text) is False)
                for cell, column in zip(cells, counted, strict=True)
            ),
        )
        for name, *cells in table.rows
    )
    return replace(table, rows=rows, notes=(*table.notes, _OUTSIDE_NOTE))
