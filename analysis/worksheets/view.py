"""How a file was read: the sheet as it was saved with the meaning of each part, and the same in one line."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from .findings import listing
from .grid.cells import cell_at, text_of
from .grid.sheet import Cell, Labelled, Sheet, column_letters
from .source import Source
from .tables.header import header_of
from .tables.table import Table
from .words.headings import Match

SHOWN_ROWS, SHOWN_COLUMNS = 100, 60
RowKind = Literal["heading", "read", "skipped", "other"]


@dataclass(frozen=True)
class ColumnView:
    """`meaning` is a key of the layout, exclude, or empty for a column that is not used."""

    letter: str
    meaning: str = ""
    label: str = ""  # the point, laboratory or measurand of its group in a wide table
    unit: str = ""
    k: str = ""
    takes_unit: bool = False
    takes_k: bool = False
    hidden: bool = False


@dataclass(frozen=True)
class RowView:
    number: int
    kind: RowKind
    cells: tuple[str, ...]
    option: str


@dataclass(frozen=True)
class SheetView:
    name: str | None
    columns: tuple[ColumnView, ...]
    rows: tuple[RowView, ...]
    row_count: int


def sheet_views(source: Source) -> tuple[SheetView, ...]:
    sheets = {id(table.header.sheet): table.header.sheet for table in source.tables}
    return tuple(
        _view(sheet, [t for t in source.tables if t.header.sheet is sheet], source)
        for sheet in islice(sheets.values(), 20)
    )


def layout_key(source: Source) -> str:
    """A key that is the same for two files that have the same headings in the same places."""
    if source.certificate:
        headings = [[f"{q.name} {q.forms[0].unit}" for q in source.certificate.quantities]]
    else:
        headings = [header_of(sheet, source.columns).cells for sheet in source.sheets[:10] if sheet.rows]
    return hashlib.sha256(repr(headings).encode()).hexdigest() if any(headings) else ""


def summary(source: Source, count: int) -> str:
    """How the file was read, such as "5 results from a long table: lab in A, value in B (mg), u in C (%,
    relative, k = 2)".
    """
    said = []
    for key in dict.fromkeys(key for table in source.tables for key in table.matches):
        own = [(table, table.matches[key]) for table in source.tables if key in table.matches]
        name = "measurand" if key == "series" else "exclude" if own[0][1].inverted else key
        if own[0][1].given is not None:
            said.append(f"{name} by the labels {listing(dict.fromkeys(match.given for _, match in own), 4)}")
            continue
        notes = dict.fromkeys(
            note for table, match in own for note in (_unit(match), _coverage(table, key, match)) if note
        )
        letters = listing(dict.fromkeys(column_letters(match.index) for _, match in own), 4)
        said.append(f"{name} in {letters}" + (f" ({listing(notes, 4)})" if notes else ""))
    return f"read {count} result{'s' * (count != 1)} from {source.form}: {'; '.join(said)}"


def _unit(match: Match) -> str:
    by_row = f"units in {column_letters(match.units_from)}" if match.units_from is not None else ""
    return f"{'relative' * match.relative} {match.unit or by_row}".strip()


def _coverage(table: Table, key: str, match: Match) -> str:
    return f"k = {table.factors[match.index]:g}" if match.index in table.factors else ""


def _view(sheet: Sheet, tables: list[Table], source: Source) -> SheetView:
    shown = list(islice(sheet.rows.items(), SHOWN_ROWS))
    # Rows that are asked about or have been answered are shown wherever they are.
    options = [*source.file.options, *(p.question.option for p in source.findings.problems if p.question)]
    asked = {int(name.rpartition(":")[2].rpartition("!")[2]) for name in options if name.startswith("row:")}
    shown += [
        (number, sheet.rows[number])
        for number in sorted(asked)
        if number > shown[-1][0] and number in sheet.rows
    ]
    width = min(max(len(row) for _, row in shown), SHOWN_COLUMNS)
    columns = {
        index: ColumnView(column_letters(index), hidden=index in sheet.hidden_columns)
        for index in range(width)
    }
    kinds = {column.key: column for column in source.columns}
    for table in reversed(tables):
        is_wide = (
            bool(table.accounted) and sum(other.header.first == table.header.first for other in tables) > 1
        )
        label = " ".join(m.given for m in table.matches.values() if m.given) if is_wide else ""
        for key, match in table.matches.items():
            if match.given is not None or match.index >= width:
                continue
            kind, is_own = (
                kinds[key].kind,
                not any(
                    match.index == m.index
                    for t in tables
                    if t is not table
                    for m in t.matches.values()
                    if m.given is None
                ),
            )
            k = table.factors.get(match.index) or (match.k if kind == "uncertainty" else None)
            columns[match.index] = ColumnView(
                column_letters(match.index),
                "exclude" if match.inverted else key,
                label * is_own,
                match.answer or _unit(match) * (match.units_from is None),
                f"{k:g}" if k else "",
                kind in ("number", "uncertainty", "point") and key not in ("dof", "k"),
                kind == "uncertainty" or match.index in table.factors,
                match.index in sheet.hidden_columns,
            )
            if match.units_from is not None and match.units_from < width:
                columns[match.units_from] = ColumnView(
                    column_letters(match.units_from), "unit", label * is_own
                )
    headings = {
        n for table in tables for n in range(table.header.first, table.header.last + 1) if table.header.cells
    }
    read = {number for table in tables for number in table.numbers}
    rows = []
    for number, row in shown:
        option = tables[0].row_option(number)
        is_skipped = source.file.options.get(option) == "skip"
        role: RowKind = (
            "skipped"
            if is_skipped
            else "read"
            if number in read
            else "heading"
            if number in headings
            else "other"
        )
        rows.append(
            RowView(number, role, tuple(_shown(cell_at(row, index)) for index in range(width)), option)
        )
    return SheetView(sheet.name, tuple(columns.values()), tuple(rows), len(sheet.rows))


def _shown(cell: Cell) -> str:
    text = f"{text_of(cell)} {cell.unit}" if isinstance(cell, Labelled) else text_of(cell)
    return "".join(letter if letter.isprintable() else "?" for letter in text[:200]).removesuffix(" 00:00:00")
