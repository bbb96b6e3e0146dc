"""Tables with laboratories, steps or components down the side and points across the top."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..protocol import Protocol
from .model import Cell, Heading, Label, Table
from .naming import LABORATORY, nominal
from .rounding import MISSING

T = TypeVar("T")
K = TypeVar("K")


@dataclass(frozen=True, slots=True)
class Column:
    point: float | None
    label: Label
    cells: Mapping[str, Cell]  # by the row's name


def grid(
    protocol: Protocol,
    key: str,
    caption: str,
    columns: Sequence[Column],
    *,
    order: Iterable[str] = (),
    stub: Heading = LABORATORY,
    notes: Iterable[str] = (),
) -> Table:
    """Rows follow `order`, then their first appearance. A row with no cell is left out."""
    present = dict.fromkeys(name for column in columns for name in column.cells)
    names = dict.fromkeys(name for name in (*order, *present) if name in present)
    return Table(
        key,
        caption,
        (stub, *(Heading(column.label, group=nominal(protocol, column.point)) for column in columns)),
        tuple((Cell(name), *(column.cells.get(name, MISSING) for column in columns)) for name in names),
        tuple(notes),
    )


def without_empty_columns(table: Table) -> Table:
    kept = [
        index
        for index in range(len(table.headings))
        if index < table.stub or any(_is_filled(row[index]) for row in table.rows)
    ]
    headings = tuple(table.headings[index] for index in kept)
    rows = tuple(tuple(row[index] for index in kept) for row in table.rows)
    return Table(table.key, table.caption, headings, rows, table.notes, table.stub, table.matrix)


def _is_filled(cell: Cell) -> bool:
    return cell.changed or cell.text not in ("", MISSING.text)


def grouped(items: Iterable[T], by: Callable[[T], K]) -> dict[K, list[T]]:
    """In the order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(by(item), []).append(item)
    return groups


def fails(cells: Iterable[Cell]) -> bool:
    return any(cell.verdict == "fail" for cell in cells)
