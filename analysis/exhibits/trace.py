"""Where one result comes from: its budget, its parts, each correction and the worksheet's rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date

from ..layout import Layout
from ..protocol import Protocol
from ..results import Correction, LabResult
from ..uncertainty import Budget
from ..worksheet import Worksheet
from .grid import without_empty_columns
from .measurements import COMBINED
from .model import Cell, Heading, Label, Table
from .naming import STANDARD, day_name, left
from .rounding import MISSING, Scale, count_cell, percent_cell, plain

_ORIGINS = {
    "standard": "Laboratory’s standard",
    "measurement": "Measurement",
    "transfer": "Transfer standard",
}


def budget_table(key: str, value: float, budget: Budget, unit: str) -> Table:
    absolute = Scale.for_spread([budget.u], unit)
    relative = Scale.for_spread([budget.u / value if value else None], "")

    def sizes(u: float) -> tuple[Cell, ...]:
        return (
            absolute.cell(u),
            relative.cell(u / abs(value) if value else None),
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
    if len(result.contributions) < 2:
        return None
    symbol = protocol.measurand.symbol
    scale = Scale.for_values((part.value for part in result.contributions), protocol.measurand.unit)
    rows = tuple(
        (count_cell(c.step), Cell(c.device or ""), *scale.cells(c.value, c.u), percent_cell(c.weight))
        for c in result.contributions
    )
    headings = (
        Heading(Label("Step")),
        left("Device"),
        Heading(Label(symbol=symbol, unit=scale.unit)),
        Heading(Label(symbol=f"u({symbol})", unit=scale.unit, note=STANDARD)),
        Heading(Label("Weight", unit="%")),
    )
    return without_empty_columns(Table("contributions", "What the result is combined from", headings, rows))


def corrections_table(key: str, corrections: Sequence[Correction]) -> Table | None:
    """With ten digits, since a correction may be far smaller than the uncertainty."""
    if not corrections:
        return None
    rows = tuple(
        (Cell(c.name), Cell(plain(c.value, 10), c.value), Cell(c.unit), Cell(c.detail)) for c in corrections
    )
    headings = (left("Stage"), Heading(Label("Value")), left("Unit"), left("Detail"))
    return without_empty_columns(Table(key, "Each correction, in the order applied", headings, rows))


def rows_table(key: str, layout: Layout, worksheet: Worksheet, numbers: Sequence[int]) -> Table | None:
    found = worksheet.rows[worksheet.rows.index.isin(numbers)].to_dict("index")
    if not found:
        return None
    headings = (
        Heading(Label(column.key, unit=column.unit), "right" if column.kind in _NUMERIC else "left")
        for column in layout.columns
    )
    rows = tuple(
        (count_cell(number), *(_raw(row[column.key]) for column in layout.columns))
        for number, row in found.items()
    )
    sheet = f", sheet “{worksheet.sheet}”" if worksheet.sheet else ""
    notes = ("Rows are numbered as in the file. Values are as read, in the units shown.",)
    table = Table(key, f"Rows of {worksheet.file}{sheet}", (Heading(Label("Row")), *headings), rows, notes)
    return without_empty_columns(table)


_NUMERIC = ("number", "uncertainty", "integer", "point")


def _raw(value: object) -> Cell:
    if isinstance(value, int | float):
        return Cell(plain(value, 15), value) if math.isfinite(value) else MISSING
    if isinstance(value, date):
        return Cell(day_name(value))
    return Cell(value) if isinstance(value, str) else MISSING
