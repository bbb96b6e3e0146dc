"""The laboratories' uncertainty budgets."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..protocol import Measurand, Protocol
from ..results import Evaluation, LabResult
from ..uncertainty import Budget
from ..wording import plain
from .grid import Column, PointGroup, evenly, grid, point_groups
from .model import Cell, Heading, Label, Table
from .naming import LABORATORY, STANDARD, STEP, grouped, left, nominal_name, slug
from .notation import absolute_scale, divisors, for_each_unit, relative_scale
from .rounding import Scale, count_cell
from .rows import without_empty_columns

COMBINED = "Combined standard uncertainty"
_FITTED_NOTE = "The budget is for the laboratory’s fitted result, to which all its measurements contribute."
_MOST_COLUMNS = 9


def budget_tables(evaluation: Evaluation, lab: str) -> list[Table]:
    """One laboratory's components against all the points; none where it has a single component."""
    protocol = evaluation.protocol
    groups = map(PointGroup.sampled, point_groups(protocol, _results_of(evaluation, lab)))
    tables = (
        _budget(protocol, group.items, group.key("budget"), group.where, group.notes) for group in groups
    )
    return [table for table in tables if table]


def lab_budget_table(evaluation: Evaluation, lab: str) -> Table | None:
    """One laboratory's budget in one table as wide as a page: all measurands, at a sample of their points."""
    protocol = evaluation.protocol
    results = [r for group in point_groups(protocol, _results_of(evaluation, lab)) for r in group.items]
    by_series = grouped(results, lambda result: result.series)
    each = max(_MOST_COLUMNS // max(len(by_series), 1), 1)
    shown = results
    if len(results) > _MOST_COLUMNS:
        shown = evenly([result for own in by_series.values() for result in evenly(own, each)], _MOST_COLUMNS)
    notes = (f"These are {len(shown)} of its {len(results)} results.",) * (len(shown) < len(results))
    return _budget(protocol, shown, "budget", "", notes)


def declared_budget_table(evaluation: Evaluation, lab: str | None = None) -> Table | None:
    """What one laboratory, or each, declares for its standard. `lab` is not the label of a result."""
    protocol = evaluation.protocol
    labs = {step.number: step.lab for step in protocol.steps}
    rows = tuple(
        (
            Cell(labs[worksheet.step]),
            count_cell(worksheet.step),
            Cell(component.name),
            Cell(component.kind),
            Cell(nominal_name(protocol, None, component.point)),
            Cell(plain(component.u, 4), component.u),
            Cell(component.unit),
        )
        for worksheet in evaluation.worksheets
        if lab in (None, labs[worksheet.step])
        for component in worksheet.declared_budget
    )
    if not rows:
        return None
    headings = (
        LABORATORY,
        STEP,
        left("Component"),
        left("Type"),
        Heading(Label("At")),
        Heading(Label(symbol="u", note=STANDARD)),
        left("Unit"),
    )
    name = "-".join(filter(None, ("declared-budget", slug(lab, (each.name for each in protocol.labs)))))
    notes = ("These components are printed as declared, and enter no calculation.",)
    return without_empty_columns(Table(name, "Declared budgets of the standards", headings, rows, notes))


def components_of(budget: Budget) -> dict[str, float]:
    """The standard uncertainty under each name. Components of the same name add in quadrature."""
    sizes: dict[str, float] = {}
    for component in budget.components:
        sizes[component.name] = math.hypot(sizes.get(component.name, 0.0), component.u)
    return sizes


def _results_of(evaluation: Evaluation, lab: str) -> list[LabResult]:
    """A laboratory's results. Of one that has taken part several times, only the latest."""
    return list({(r.series, r.point): r for r in evaluation.lab_results if r.lab == lab}.values())


def _budget(
    protocol: Protocol, results: Sequence[LabResult], key: str, where: str, notes: Sequence[str]
) -> Table | None:
    parts = [components_of(result.budget) for result in results]
    names = list(dict.fromkeys(name for own in parts for name, u in own.items() if u))
    if len(names) < 2:
        return None
    sizes: dict[int, float] = {}

    def column_format(measurand: Measurand, own: list[LabResult]) -> tuple[Scale, Label]:
        bases = divisors(protocol, [(r.series, r.point, r.value, r.u) for r in own])
        sizes.update(zip(map(id, own), bases or [1.0] * len(own), strict=True))
        totals = [result.u / sizes[id(result)] for result in own]
        # The unit is chosen for components a tenth of the total, which would otherwise be mostly zeros.
        scale = (relative_scale if bases else absolute_scale)(measurand, [*totals, *(u / 10 for u in totals)])
        return scale, Label(symbol="u_rel" if bases else "u", unit=scale.unit)

    formats, columns = for_each_unit(protocol, ((r.series, r) for r in results), column_format), []
    for result, own in zip(results, parts, strict=True):
        (scale, label), size = formats[result.series], sizes[id(result)]
        cells = {name: scale.cell(u / size) for name, u in (own | {COMBINED: result.u}).items() if u}
        columns.append(Column(result.point, label, cells, result.series))
    lab = results[0].lab
    return grid(
        protocol,
        f"{key}-{slug(lab, protocol.standards)}",
        f"Uncertainty budget of {lab}{where}, in standard uncertainties",
        columns,
        order=(*names, COMBINED),
        stub=left("Component"),
        notes=(*notes, *[_FITTED_NOTE] * results[0].fitted),
    )
