"""A table as CSV, with its numbers unrounded."""

from __future__ import annotations

import csv
import io
from dataclasses import replace

from ..exhibits.model import OUTSIDE_MARK, Cell, Heading, Table
from ..exhibits.rounding import MISSING
from ..export import csv_cell


def table_csv(table: Table) -> str:
    """The table as CSV. A column whose cells have a second line, as U under d, becomes two columns."""
    doubled = [any(row[index].below for row in table.rows) for index in range(len(table.headings))]
    names = [
        name for both in zip(table.headings, doubled, strict=True) for name in _names(*both, table.matrix)
    ]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(csv_cell, names))
    for row in table.rows:
        pairs = zip(row, doubled, strict=True)
        writer.writerow(_value(line) for cell, twice in pairs for line in (cell, cell.below)[: 1 + twice])
    return out.getvalue()


def _names(heading: Heading, doubled: bool, matrix: bool) -> list[str]:
    label = heading.label
    first, _, second = label.symbol.partition(", ")
    if not doubled:
        names = [str(label)]
    elif second:
        names = [str(replace(label, symbol=first, note="")), str(replace(label, symbol=second))]
    else:
        names = [str(label), f"{label}, {'U' if matrix else 'second line'}"]
    return [f"{heading.group}: {name}" if heading.group else name for name in names]


def _value(cell: Cell | None) -> object:
    if cell is None or cell == MISSING:
        return ""
    return csv_cell(cell.text.removesuffix(OUTSIDE_MARK)) if cell.number is None else cell.number
