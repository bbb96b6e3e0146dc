"""A table as CSV, with its numbers unrounded."""

from __future__ import annotations

import csv
import io

from ..document import csv_cell
from ..exhibits.model import Cell, Table


def table_csv(table: Table) -> str:
    """A column whose cells have a second line, as U under d, becomes two columns."""
    doubled = [any(row[index].below for row in table.rows) for index in range(len(table.headings))]
    names = []
    for heading, twice in zip(table.headings, doubled, strict=True):
        name = f"{heading.group}: {heading.label}" if heading.group else str(heading.label)
        names += [name, f"{name}, second line"] if twice else [name]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(csv_cell, names))
    for row in table.rows:
        pairs = zip(row, doubled, strict=True)
        writer.writerow(_value(line) for cell, twice in pairs for line in (cell, cell.below)[: 1 + twice])
    return out.getvalue()


def _value(cell: Cell | None) -> object:
    if cell is None:
        return ""
    return csv_cell(cell.text) if cell.number is None else cell.number
