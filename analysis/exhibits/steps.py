"""One step's own results. They need nothing from any other step, so its laboratory may see them."""

from __future__ import annotations

from collections.abc import Sequence

from ..instruments import step_quantity
from ..protocol import Measurand, Protocol
from ..results import Quantity, StepResult
from .budgets import components_of
from .curves import MOST_MARKED, numbered_curve
from .model import Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    ARTEFACT,
    DATE,
    STANDARD,
    capital,
    day_name,
    grouped,
    in_point_order,
    key,
    left,
    nominal_name,
    point_axis,
    point_cells,
    point_headings,
    shared_symbol,
    spans_decades,
    step_name,
    where,
)
from .notation import Notation, for_each_unit, is_measurand
from .rounding import Scale, count_cell
from .rows import Row, table_of

_MOST_COMPONENTS = 6


def step_table(protocol: Protocol, results: Sequence[StepResult]) -> Table | None:
    """The results with their components, a row for each point and artefact."""
    if not results:
        return None
    results = in_point_order(protocol, results)
    names = list(dict.fromkeys(c.name for r in results for c in r.budget.components))
    names = names if 1 < len(names) <= _MOST_COMPONENTS else []
    several = len({r.lab for r in results}) > 1

    def columns(measurand: Measurand, own: list[StepResult]) -> tuple[Notation, tuple[Heading, ...]]:
        measured = step_quantity(protocol, measurand.id)
        notation = Notation.for_quantity(measured, measurand, ((r.value, r.budget.u) for r in own))
        symbol = shared_symbol(protocol) if is_measurand(measured, measurand) else measured.symbol
        name = capital(measured.name) if len(protocol.measurands) == 1 else ""
        return notation, (
            left("Standard"),
            ARTEFACT,
            *notation.headings(symbol, name),
            *(Heading(Label(n, unit=notation.spread.unit), group=f"Components ({STANDARD})") for n in names),
            Heading(Label("Readings")),
            DATE,
        )

    formats, rows = for_each_unit(protocol, ((r.series, r) for r in results), columns), []
    for result in results:
        (notation, headings), parts = formats[result.series], components_of(result.budget)
        cells = (
            Cell(result.lab if several else ""),
            Cell(result.device or ""),
            *notation.cells(result.value, result.budget.u or None),
            *(notation.spread.cell(parts.get(name)) for name in names),
            count_cell(result.n),
            Cell(day_name(result.day)),
        )
        rows.append(Row(point_cells(protocol, result.series, result.point), headings, cells))
    step = results[0].step
    return table_of(
        f"step-{step}", f"Reduced results of {step_name(protocol, step)}", point_headings(protocol), rows
    )


def step_figures(protocol: Protocol, results: Sequence[StepResult]) -> list[Figure]:
    """The results against the point, for each measurand with more than one."""
    by_series = grouped(in_point_order(protocol, results), lambda r: r.series)
    return [
        _step_figure(protocol, step_quantity(protocol, series), own)
        for series, own in by_series.items()
        if len({r.point for r in own}) > 1
    ]


def _step_figure(protocol: Protocol, quantity: Quantity, results: list[StepResult]) -> Figure:
    series, step = results[0].series, results[0].step
    measurand, points = protocol.measurand_of(series), [r.point or 0.0 for r in results]
    # Values that follow the nominal would hide every departure behind their slope.
    follows = quantity.unit == measurand.point_unit and measurand.base(None, 1.0) == 1
    follows = follows and all(r.point and abs(r.value / r.point - 1) < 0.5 for r in results)

    def shown(r: StepResult) -> tuple[float, float]:
        return (
            (r.value / r.point - 1, r.budget.u / abs(r.point))
            if follows and r.point
            else (r.value, r.budget.u)
        )

    if follows:
        scale = Scale.for_spread((shown(r)[1] for r in results), "")
        label = Label("Relative departure from nominal", unit=scale.unit)
    else:
        scale = Scale.for_values((r.value for r in results), quantity.unit)
        label = Label(capital(quantity.name), quantity.symbol, scale.unit)

    def drawn(index: int, name: str, own: list[StepResult]) -> list[Trace]:
        def hover(position: int) -> str:
            return (
                f"{nominal_name(protocol, series, own[position].point)}: {scale.text(*shown(own[position]))}"
            )

        x, y = tuple(r.point or 0.0 for r in own), tuple(scale(shown(r)[0]) for r in own)
        if len(own) > MOST_MARKED:
            return numbered_curve(index, name, x, y, hover)
        error = tuple(scale(shown(r)[1]) for r in own)
        return [Trace.numbered(index, name, x, y, error=error, hover=tuple(map(hover, range(len(own)))))]

    by_line = grouped(results, lambda r: ", ".join(filter(None, (r.lab, r.device))))
    traces = tuple(trace for index, both in enumerate(by_line.items()) for trace in drawn(index, *both))
    bars = f" Bars are standard uncertainties ({STANDARD})." * any(any(trace.error) for trace in traces)
    logarithmic = not follows and spans_decades([r.value for r in results])
    return Figure(
        key(f"step-{step}-graph", protocol, series),
        f"Reduced results of {step_name(protocol, step)}{where(protocol, series)}.{bars}",
        point_axis(measurand, points),
        Axis(label, "log" if logarithmic else "linear"),
        traces,
    )
