"""From a file to checked columns of values, for a step's worksheet and a results table alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..layout import Column, Layout
from ..problems import InputError
from ..worksheet import WorksheetFile
from .findings import Findings, listing, quoted
from .formats import read_sheets
from .grid import Progress, Sheet, column_letters
from .header import NUMERIC, Header, ask_for_column, assign_columns, spare_columns
from .headings import COVERAGE, DOUBTFUL, UNIT, Match, fold, match_row
from .marks import decimal_marks
from .names import read_dates, read_names, spellings
from .options import check_options
from .quantities import NumberReader, Numbers
from .table import Table, find_rows
from .uncertainties import UncertaintyReader, second_statement

Values = dict[str, list[Any]]


@dataclass(frozen=True)
class Names:
    """What a column of each kind may hold, by `spellings`. A kind that is not here may hold any name."""

    known: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def all(self) -> set[str]:
        return {name for names in self.known.values() for name in names.values()}

    def only(self, kind: str) -> str | None:
        names = set(self.known.get(kind, {}).values())
        return names.pop() if len(names) == 1 else None


def with_qualifiers(layout: Layout) -> tuple[Column, ...]:
    keys = {column.key.casefold() for column in layout.columns}
    extra = (COVERAGE, UNIT) if "value" in keys else (COVERAGE,)
    return (*layout.columns, *(column for column in extra if column.key not in keys))


def open_file(
    file: WorksheetFile, layout: Layout, names: Iterable[str], findings: Findings, progress: Progress
) -> list[Sheet]:
    columns = with_qualifiers(layout)
    check_options(findings, [column.key for column in columns])
    expected = [*names, *(column.unit for column in columns), *(column.key for column in columns)]
    try:
        return read_sheets(file, lambda row: len(match_row(row, columns)), expected, progress)
    except InputError as error:
        findings.take(error.problems)
        raise findings.refusal() from None


def find_table(header: Header, layout: Layout, names: Names, findings: Findings) -> Table:
    assign_columns(header, with_qualifiers(layout), findings)
    return find_rows(header, layout, {fold(name) for name in names.all}, findings)


def read_values(table: Table, layout: Layout, names: Names, findings: Findings, progress: Progress) -> Values:
    """Every column of the layout. Where the findings hold an error, the cell is empty."""
    reader = NumberReader(table, {}, findings)
    progress(0, "Checking the numbers")
    numeric = [c for c in with_qualifiers(layout) if c.kind in NUMERIC and c.key in table.matches]
    seconds = [m for c in numeric if c.kind == "uncertainty" and (m := second_statement(reader, c))]
    _drop_plus_minus(table, [*(table.matches[c.key] for c in numeric if c.kind == "uncertainty"), *seconds])
    reader.marks = decimal_marks(table, [*(table.matches[c.key] for c in numeric), *seconds], findings)
    uncertainties = UncertaintyReader(reader, layout.columns)
    numbers: dict[str, Numbers] = {}
    values: Values = {}
    # A value comes before its uncertainty, which may be relative to it.
    for done, column in enumerate(sorted(layout.columns, key=lambda column: column.kind == "uncertainty")):
        progress(done / len(layout.columns), f"Checking the column {column.key}")
        key = column.key
        if column.kind == "uncertainty":
            if found := uncertainties.read(column, numbers.get(column.of or "")):
                numbers[key] = found
        elif key not in table.matches:
            continue
        elif column.kind in NUMERIC:
            numbers[key] = reader.read(column)
        elif column.kind == "date":
            values[key] = read_dates(table, column, findings)
        else:
            known = spellings(column.choices) if column.kind == "choice" else names.known.get(column.kind)
            values[key] = read_names(table, column, known, names.only(column.kind), findings)
    for column in layout.columns:
        if column.key in numbers:
            values[column.key] = _checked(numbers[column.key], column, reader)
    _report_columns(table, layout, {*values}, {match.index for match in seconds}, names, findings)
    for column in layout.columns:
        empty = math.nan if column.kind in NUMERIC else names.only(column.kind)
        values.setdefault(column.key, [empty] * len(table.rows))
    return {column.key: values[column.key] for column in layout.columns}


def _drop_plus_minus(table: Table, uncertainties: list[Match]) -> None:
    """A ± before an uncertainty says nothing more. The heading gives its coverage."""
    for match in uncertainties:
        for row, cell in zip(table.rows, table.cells(match), strict=True):
            if isinstance(cell, str) and ("±" in cell or "+/-" in cell):
                row[match.index] = cell.lstrip().removeprefix("±").removeprefix("+/-")


def _checked(numbers: Numbers, column: Column, reader: NumberReader) -> list[float]:
    whole = column.kind == "integer"
    for place, value in enumerate(numbers.values):
        if math.isnan(value):
            if not column.blank:
                what = (
                    "a result needs its uncertainty"
                    if column.kind == "uncertainty"
                    else "give a number, or write n/a for the result if it was not measured"
                )
                reader.reject(numbers, place, "empty-cell", f"the cell has no value; {what}")
        elif column.positive and value <= 0:
            message = f"{column.key} must be above zero, and this is {value:g} {column.unit}".strip()
            numbers.values[place] = reader.reject(numbers, place, "not-positive", message)
        elif whole and not (value.is_integer() and abs(value) < 1e9):
            message = f"{value:g} is not a whole number of up to nine digits"
            numbers.values[place] = reader.reject(numbers, place, "not-whole", message)
    return numbers.values


def _report_columns(
    table: Table, layout: Layout, read: set[str], also_read: set[int], names: Names, findings: Findings
) -> None:
    header = table.header
    spare = [index for index in spare_columns(header) if index not in also_read]
    for column in layout.columns:
        if column.required and column.key not in read and not names.only(column.kind):
            cause = f"the column {quoted(column.heading)} is missing"
            ask_for_column(header, column, cause, spare, findings, "missing-column")
    for key, match in header.matches.items():
        if match.rank % DOUBTFUL > 1:
            findings.note("other-name", f"read as {key}", at=match)
    if spare:
        unread = [
            quoted(header.heading(index)) if header.heading(index) else column_letters(index)
            for index in spare
        ]
        findings.note("columns-not-read", f"columns that are not read: {listing(unread)}")


def check_unique(table: Table, layout: Layout, values: Values, findings: Findings) -> None:
    keys = [key for key in layout.unique if key in values]
    needed = {c.key for c in layout.columns if not c.blank and (c.required or c.key in table.matches)}
    first: dict[tuple[Any, ...], int] = {}
    at = next((table.matches[key] for key in keys if key in table.matches), None)
    for row, cells in zip(table.numbers, zip(*(values[key] for key in keys), strict=True), strict=bool(keys)):
        given = {
            key: cell for key, cell in zip(keys, cells, strict=True) if cell is not None and cell == cell
        }
        if needed & set(keys) - set(given):
            continue  # that cell has an error of its own
        earlier = first.setdefault(tuple(given.items()), row)
        if earlier != row:
            what = ", ".join(f"{key} {listing([cell])}" for key, cell in given.items()).replace(
                "lab ", "laboratory ", 1
            )
            findings.add(
                "duplicate",
                f"{what or 'the result'} is listed twice, here and in row {earlier}; keep one",
                row,
                at,
            )


def require_rows(table: Table, findings: Findings) -> None:
    if not table.rows:
        findings.add("no-results", "the table holds no results", table.header.number)
    findings.require_no_errors()
