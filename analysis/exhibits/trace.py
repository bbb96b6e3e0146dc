"""Where one result comes from: its budget, its parts, each correction and the worksheet's rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from ..layout import Column, Layout
from ..protocol import Measurand, Protocol
from ..results import Correction, LabResult, StepResult
from ..uncertainty import Budget
from ..wording import MINUS, plain
from ..worksheet import Worksheet
from .budgets import COMBINED
from .model import Cell, Heading, Label, Table
from .naming import ARTEFACT, STANDARD, STEP, day_name, left
from .notation import Notation, absolute_scale, divisor, relative_scale
from .rounding import MISSING, count_cell, in_threes, percent_cell
from .rows import without_empty_columns

_ORIGINS = {
    "standard": "Laboratory’s standard",
    "measurement": "Measurement",
    "transfer": "Artefact",
    "constant": "Constant that all use",
}


def budget_table(
    key: str,
    value: float,
    budget: Budget,
    measurand: Measurand,
    point: float | None = None,
    unit: str | None = None,
) -> Table | None:
    """The components of one result. `unit` is that of a step's result, if it is not the measurand's."""
    if not budget.components:
        return None
    if unit not in (None, measurand.unit):
        measurand = Measurand(unit=unit or "", deviations=measurand.deviations)
    base = divisor(measurand, point, value, budget.u)
    sizes_shown = [budget.u, budget.u / 10]
    absolute = absolute_scale(measurand, sizes_shown)
    relative = relative_scale(measurand, (base and u / base for u in sizes_shown))

    def sizes(u: float) -> tuple[Cell, ...]:
        return (
            absolute.cell(u),
            relative.cell(base and u / base),
            percent_cell((u / budget.u) ** 2 if budget.u else None),
        )

    rows = [
        (Cell(c.name), Cell(_ORIGINS[c.origin]), Cell("common" if c.common else "independent"), *sizes(c.u))
        for c in budget.components
    ]
    headings = (
        *map(left, ("Component", "Stems from", "Kind")),
        Heading(Label(symbol="u", unit=absolute.unit, note=STANDARD)),
        Heading(Label("Relative", unit=relative.unit)),
        Heading(Label("Share of the variance", unit="%")),
    )
    rows.append((Cell(COMBINED), Cell(), Cell(), *sizes(budget.u)))
    return without_empty_columns(Table(key, "Uncertainty budget", headings, tuple(rows)))


def contributions_table(protocol: Protocol, result: LabResult) -> Table | None:
    """The values that one result is the weighted mean of. A fitted result has `fitted_rows_table`."""
    if len(result.contributions) < 2 or result.fitted:
        return None
    measurand = protocol.measurand_of(result.series)
    notation = Notation.for_measurand(measurand, ((part.value, part.u) for part in result.contributions))
    rows = tuple(
        (
            count_cell(c.step),
            Cell(c.device or ""),
            *notation.cells(c.value, c.u),
            percent_cell(c.weight),
        )
        for c in result.contributions
    )
    headings = (
        STEP,
        ARTEFACT,
        *notation.headings(measurand.symbol),
        Heading(Label("Weight", unit="%")),
    )
    return without_empty_columns(Table("contributions", "What the result is combined from", headings, rows))


def corrections_table(key: str, corrections: Sequence[Correction]) -> Table | None:
    """The value after each correction, in the order applied."""
    if not corrections:
        return None
    rows = tuple(
        (Cell(c.name), Cell(_in_full(c.value, _digits(corrections)), c.value), Cell(c.unit), Cell(c.detail))
        for c in corrections
    )
    headings = (left("Stage"), Heading(Label("Value")), left("Unit"), left("Detail"))
    return without_empty_columns(Table(key, "Each correction, in the order applied", headings, rows))


def rows_table(
    key: str, layout: Layout, worksheet: Worksheet, result: StepResult, measurand: Measurand
) -> Table | None:
    """The worksheet's rows that a result rests on, as they were read."""
    cells, wanted = worksheet.columns, set(result.rows)
    columns = [column for column in layout.columns if column.key in cells]
    found = [(index, number) for index, number in enumerate(worksheet.numbers) if number in wanted]
    if len(found) > len(wanted):
        # One row of a wide table holds several points, measurands or artefacts.
        own = {"series": result.series, "point": result.point, "device": result.device, "lab": result.lab}
        named = [(cells[column.key], own[column.kind]) for column in columns if column.kind in own]
        found = [(i, number) for i, number in found if all(names[i] in (None, name) for names, name in named)]
    if not found:
        return None

    def heading(column: Column) -> Heading:
        # Where the measurands differ in their units, the layout leaves these open.
        of_value = measurand.unit if "value" in (column.key, column.of) else ""
        unit = column.unit or (measurand.point_unit if column.kind == "point" else of_value)
        return Heading(
            Label("measurand" if column.kind == "series" else column.key, unit=unit),
            "right" if column.kind in _NUMERIC else "left",
        )

    headings = map(heading, columns)
    rows = tuple(
        (count_cell(number), *(_raw(cells[column.key][index]) for column in columns))
        for index, number in found
    )
    sheet = f", sheet “{worksheet.sheet}”" if worksheet.sheet else ""
    notes = ("Rows are numbered as in the file. Values are as read, in the units shown.",)
    table = Table(key, f"Rows of {worksheet.file}{sheet}", (Heading(Label("Row")), *headings), rows, notes)
    return without_empty_columns(table)


_NUMERIC = ("number", "uncertainty", "integer", "point")


def _digits(corrections: Sequence[Correction]) -> int:
    """How many digits to show: ten, or as many more as show three digits of the smallest change."""
    changes = [abs(b.value / a.value - 1) for a, b in pairwise(corrections) if a.value and a.unit == b.unit]
    return min(max([10, *(3 - math.floor(math.log10(change)) for change in changes if change)]), 15)


def _in_full(number: float, digits: int) -> str:
    """The number as text.

    A large number, such as a laser's frequency, keeps its digits and takes no power of ten.
    """
    if 1e9 <= abs(number) < 1e15:
        return in_threes(f"{number:.15g}".replace("-", MINUS))
    return plain(number, digits)


def _raw(value: object) -> Cell:
    if isinstance(value, int | float):
        return Cell(_in_full(value, 15), value) if math.isfinite(value) else MISSING
    if isinstance(value, date):
        return Cell(day_name(value))
    return Cell(value) if isinstance(value, str) else MISSING
