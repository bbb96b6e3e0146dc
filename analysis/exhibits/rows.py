"""Tables whose rows may differ in their units, as those of several measurands do."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from .model import Cell, Heading, Table
from .naming import left
from .rounding import MISSING

_UNIT = left("Unit")


class Row(NamedTuple):
    """`headings` say what `cells` hold in this row, and in which units."""

    stub: tuple[Cell, ...]
    headings: tuple[Heading, ...]
    cells: tuple[Cell, ...]


def table_of(
    key: str, caption: str, stub: tuple[Heading, ...], rows: Sequence[Row], notes: Iterable[str] = ()
) -> Table:
    """A table of these rows.

    A unit stands in its heading if all rows share it, and otherwise in a column after the numbers.

    Columns with nothing in them are left out.
    """
    kinds = {id(row.headings): row.headings for row in rows}
    count = len(rows[0].headings) if rows else 0
    kept = [index for index in range(count) if any(_is_filled(row.cells[index]) for row in rows)]
    units = [{kind: _unit(own[index], kinds, index) for kind, own in kinds.items()} for index in kept]
    headings, sources = [], list[int | dict[int, Cell]]()
    for place, index in enumerate(kept):
        heading = min((own[index] for own in kinds.values()), key=lambda h: len(h.label.symbol))
        varies = len(set(units[place].values())) > 1
        headings.append(replace(heading, label=replace(heading.label, unit="")) if varies else heading)
        sources.append(index)
        if varies and units[place + 1 : place + 2] != [units[place]]:
            headings.append(replace(_UNIT, group=heading.group))
            sources.append({kind: Cell(unit or "1") for kind, unit in units[place].items()})
    body = tuple(
        (*row.stub, *(row.cells[s] if isinstance(s, int) else s[id(row.headings)] for s in sources))
        for row in rows
    )
    return Table(key, caption, (*stub, *headings), body, tuple(notes), len(stub))


def without_empty_columns(table: Table) -> Table:
    kept = [
        index
        for index in range(len(table.headings))
        if index < table.stub or any(_is_filled(row[index]) for row in table.rows)
    ]
    if len(kept) == len(table.headings):
        return table
    headings = tuple(table.headings[index] for index in kept)
    return replace(table, headings=headings, rows=tuple(tuple(row[i] for i in kept) for row in table.rows))


def any_fails(rows: Iterable[Iterable[Cell]]) -> bool:
    return any(cell.verdict == "fail" for row in rows for cell in row)


def _is_filled(cell: Cell) -> bool:
    return cell.changed or cell.text not in ("", MISSING.text)


def _unit(heading: Heading, kinds: dict[int, tuple[Heading, ...]], index: int) -> str:
    """The heading's unit, followed by "relative" in a column that mixes absolute and relative figures."""
    label = heading.label
    mixed = "_rel" in label.symbol and any("_rel" not in own[index].label.symbol for own in kinds.values())
    return f"{label.unit} relative".strip() if mixed else label.unit
