"""What was measured: each step's reduced results, and each laboratory's results with their budgets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..protocol import Protocol
from ..results import Evaluation, LabResult, Quantity, StepResult
from .deviations import reads_best_relative, relative_scale
from .grid import Column, grid, grouped, without_empty_columns
from .model import Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    LABORATORY,
    STANDARD,
    capital,
    day_name,
    in_point_order,
    key,
    left,
    nominal,
    point_axis,
    point_cells,
    point_headings,
    slug,
    spans_decades,
    step_name,
    where,
)
from .rounding import MISSING, Scale, count_cell, plain

COMBINED = "Combined standard uncertainty"
_MAX_COMPONENTS = 6
_PROVISIONAL_MARK = " ‡"


def step_table(protocol: Protocol, quantity: Quantity, results: Sequence[StepResult]) -> Table | None:
    """One step's own results. It needs nothing from any other step, so a participant may see it."""
    if not results:
        return None
    results = in_point_order(protocol, results)
    scale = Scale.for_values((r.value for r in results), quantity.unit)
    names = list(dict.fromkeys(c.name for r in results for c in r.budget.components))
    names = names if 1 < len(names) <= _MAX_COMPONENTS else []
    several = len({r.lab for r in results}) > 1
    stub = point_headings(protocol)
    headings = (
        *stub,
        left("Standard"),
        left("Device"),
        Heading(Label(capital(quantity.name), quantity.symbol, scale.unit)),
        Heading(Label(symbol=f"u({quantity.symbol})", unit=scale.unit, note=STANDARD)),
        *(Heading(Label(name, unit=scale.unit), group=f"Components ({STANDARD})") for name in names),
        Heading(Label("Readings")),
        left("Date"),
    )
    rows = tuple(
        (
            *point_cells(protocol, r.series, r.point),
            Cell(r.lab if several else ""),
            Cell(r.device or ""),
            *scale.cells(r.value, r.budget.u),
            *(scale.cell(_components(r).get(name)) for name in names),
            count_cell(r.n),
            Cell(day_name(r.day)),
        )
        for r in results
    )
    step = results[0].step
    caption = f"Reduced results of {step_name(protocol, step)}"
    return without_empty_columns(Table(f"step-{step}", caption, headings, rows, stub=len(stub)))


def step_figures(protocol: Protocol, quantity: Quantity, results: Sequence[StepResult]) -> list[Figure]:
    """One step's own results against the point, for each series with more than one."""
    figures = []
    for series, own in grouped(in_point_order(protocol, results), lambda r: r.series).items():
        points = [r.point for r in own if r.point is not None]
        if len(set(points)) < 2:
            continue
        # Values that follow the nominal would hide every departure behind their slope.
        follows = quantity.unit == protocol.measurand.point_unit and all(
            r.point and abs(r.value / r.point - 1) < 0.5 for r in own
        )
        scale = Scale.for_values((r.value for r in own), quantity.unit)
        shown = {r: (r.value, r.budget.u) for r in own}
        label = Label(capital(quantity.name), quantity.symbol, scale.unit)
        if follows:
            shown = {r: (r.value / r.point - 1, r.budget.u / abs(r.point)) for r in own if r.point}
            scale = Scale.for_spread((u for _, u in shown.values()), "")
            label = Label("Relative departure from nominal", unit=scale.unit)
        lines = grouped(own, lambda r: ", ".join(filter(None, (r.lab, r.device))))
        traces = tuple(
            Trace.numbered(
                index,
                name,
                tuple(r.point or 0.0 for r in line),
                tuple(scale(shown[r][0]) for r in line),
                error=tuple(scale(shown[r][1]) for r in line),
                hover=tuple(f"{nominal(protocol, r.point)}: {scale.text(*shown[r])}" for r in line),
            )
            for index, (name, line) in enumerate(lines.items())
        )
        logarithmic = not follows and spans_decades([r.value for r in own])
        figures.append(
            Figure(
                key(f"step-{own[0].step}-graph", protocol, series),
                f"Reduced results of {step_name(protocol, own[0].step)}{where(protocol, series)}. "
                f"Bars are standard uncertainties ({STANDARD}).",
                point_axis(protocol, points),
                Axis(label, "log" if logarithmic else "linear"),
                traces,
            )
        )
    return figures


def reported_tables(evaluation: Evaluation) -> list[Table]:
    """The step results, for each series and device: steps against points."""
    protocol, quantity = evaluation.protocol, evaluation.step_quantity
    order = {step.number: index for index, step in enumerate(protocol.steps)}
    tables = []
    results = in_point_order(protocol, evaluation.step_results)
    for (series, device), own in grouped(results, lambda r: (r.series, r.device)).items():
        columns = [
            _stacked(point, quantity.symbol, quantity.unit, {_visit(r): r for r in here})
            for point, here in grouped(own, lambda r: r.point).items()
        ]
        caption = f"{capital(quantity.name)} at each step{where(protocol, series, device=device)}"
        tables.append(
            grid(
                protocol,
                key("reported", protocol, series, device),
                f"{caption}, with standard uncertainties below",
                columns,
                order=(_visit(r) for r in sorted(own, key=lambda r: order[r.step])),
                stub=left("Step"),
            )
        )
    return tables


def result_tables(evaluation: Evaluation) -> list[Table]:
    """The laboratory results before any normalisation, for each series: laboratories against points."""
    protocol, measurand = evaluation.protocol, evaluation.protocol.measurand
    tables = []
    for series, own in grouped(in_point_order(protocol, evaluation.lab_results), lambda r: r.series).items():
        columns = [
            _stacked(point, measurand.symbol, measurand.unit, {r.lab: r for r in here})
            for point, here in grouped(own, lambda r: r.point).items()
        ]
        caption = f"Each laboratory’s result{where(protocol, series)}, with its standard uncertainty below"
        notes = ["‡ Provisional: its loop is still open."] if any(r.provisional for r in own) else []
        tables.append(
            grid(
                protocol,
                key("results", protocol, series),
                caption,
                columns,
                order=protocol.standards,
                notes=notes,
            )
        )
    return tables


def budget_tables(evaluation: Evaluation, lab: str) -> list[Table]:
    """One laboratory's budget for each series, components against points; none if it has one component."""
    protocol = evaluation.protocol
    results = in_point_order(protocol, [r for r in evaluation.lab_results if r.lab == lab])
    tables = []
    for series, own in grouped(results, lambda r: r.series).items():
        names = list(dict.fromkeys(name for result in own for name in _components(result)))
        if len(names) < 2:
            continue
        relative = reads_best_relative(protocol, [result.value for result in own])
        sizes = [abs(result.value) if relative else 1.0 for result in own]
        totals = [result.u / size for result, size in zip(own, sizes, strict=True)]
        scale = (
            relative_scale(protocol, totals)
            if relative
            else Scale.for_spread(totals, protocol.measurand.unit)
        )
        if not scale.exponent and max(totals) < 0.1:
            scale = Scale.times(-3, scale.unit)  # or the small components would be mostly zeros
        label = Label(symbol="u_rel" if relative else "u", unit=scale.unit)
        columns = []
        for result, size in zip(own, sizes, strict=True):
            parts = _components(result) | {COMBINED: result.u}
            columns.append(
                Column(result.point, label, {name: scale.cell(u / size) for name, u in parts.items()})
            )
        tables.append(
            grid(
                protocol,
                f"{key('budget', protocol, series)}-{slug(lab, protocol.standards)}",
                f"Uncertainty budget of {lab}{where(protocol, series)} ({STANDARD})",
                columns,
                order=(*names, COMBINED),
                stub=left("Component"),
            )
        )
    return tables


def declared_budget_table(evaluation: Evaluation, lab: str | None = None) -> Table | None:
    """What one laboratory, or each, declares for its standard. `lab` is not the label of a result."""
    protocol = evaluation.protocol
    rows = tuple(
        (
            Cell(protocol.step(worksheet.step).lab),
            count_cell(worksheet.step),
            Cell(component.name),
            Cell(component.kind),
            MISSING if component.point is None else Cell(plain(component.point), component.point),
            Cell(plain(component.u, 4), component.u),
            Cell(component.unit),
        )
        for worksheet in evaluation.worksheets
        if lab in (None, protocol.step(worksheet.step).lab)
        for component in worksheet.declared_budget
    )
    if not rows:
        return None
    headings = (
        LABORATORY,
        Heading(Label("Step")),
        left("Component"),
        left("Type"),
        Heading(Label("At", unit=protocol.measurand.point_unit)),
        Heading(Label(symbol="u", note=STANDARD)),
        left("Unit"),
    )
    name = "-".join(filter(None, ("declared-budget", slug(lab, (each.name for each in protocol.labs)))))
    notes = ("These components are printed as declared, and enter no calculation.",)
    return without_empty_columns(Table(name, "Declared budgets of the standards", headings, rows, notes))


def _components(result: StepResult | LabResult) -> dict[str, float]:
    by_name = grouped(result.budget.components, lambda component: component.name)
    return {name: sum(c.u**2 for c in same) ** 0.5 for name, same in by_name.items()}


def _visit(result: StepResult) -> str:
    return f"{result.step}. {result.lab}"


def _stacked(
    point: float | None, symbol: str, unit: str, results: Mapping[str, StepResult | LabResult]
) -> Column:
    scale = Scale.for_values((r.value for r in results.values()), unit)
    cells = {}
    for name, result in results.items():
        cell = scale.stacked(result.value, result.budget.u)
        mark = _PROVISIONAL_MARK if isinstance(result, LabResult) and result.provisional else ""
        cells[name] = replace(cell, text=cell.text + mark, result=(result.lab, result.series, point))
    return Column(point, Label(symbol=f"{symbol}, u", unit=scale.unit, note=STANDARD), cells)
