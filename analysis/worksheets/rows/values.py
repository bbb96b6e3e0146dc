"""From tables to one set of checked rows, for a step's worksheet and a results table alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from ...layout import Column, Layout
from ...problems import Question, Severity
from ..findings import Findings, listing, quoted
from ..grid.sheet import Progress
from ..meanings.columns import ask_for_column
from ..meanings.leftovers import list_unused
from ..tables.header import NUMERIC
from ..tables.labels import Names
from ..tables.table import Table
from ..words.headings import Match
from .marks import marks_by_table
from .names import read_dates, read_names
from .quantities import NumberReader, Numbers, Scale, places
from .uncertainties import UncertaintyReader, interval_limits, second_statement

Values = dict[str, Any]  # an array for each column of numbers, with NaN, and a list for any other, with None
# The scale of a measurand, by its name and the places of its rows in a table.
ScaleOf = Callable[[str | None, Table, list[int]], Scale]


@dataclass
class Part:
    """Rows of one table that are in the same units, which its `layout` has."""

    table: Table
    layout: Layout
    scale: Scale | None
    values: Values
    is_rounded: bool


@dataclass
class Rows:
    """The rows of all parts, one after the other. A `place` is a position among them."""

    layout: Layout
    parts: list[Part]
    findings: Findings
    _codes: dict[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        sizes = [len(part.table.body) for part in self.parts]
        self.origins = np.repeat(np.arange(len(sizes)), sizes)
        self.starts = [0, *np.cumsum(sizes).tolist()]
        self.numbers = list(chain.from_iterable(part.table.numbers for part in self.parts))
        self.values: Values = self.parts[0].values
        if len(self.parts) > 1:
            self.values = {
                c.key: (np.concatenate if c.kind in NUMERIC else _chained)(
                    [p.values[c.key] for p in self.parts]
                )
                for c in self.layout.columns
            }

    def __len__(self) -> int:
        return len(self.numbers)

    def has(self, key: str) -> bool:
        return any(key in part.table.matches for part in self.parts)

    def part(self, place: int) -> Part:
        return self.parts[self.origins[place]]

    def cell(self, place: int, key: str) -> Any:
        """The cell as it stands in the file; empty if there is no such column."""
        table = self.part(place).table
        return (
            table.cells(table.matches[key])[place - self.starts[self.origins[place]]]
            if key in table.matches
            else ""
        )

    def unit(self, place: int, key: str) -> str:
        return next(column.unit for column in self.part(place).layout.columns if column.key == key)

    def report(self, code: str, message: str, place: int, key: str, severity: Severity = "error") -> None:
        table = self.part(place).table
        self.findings.sheet = table.header.sheet.name
        self.findings.add(code, message, self.numbers[place], table.matches.get(key), severity)

    def warn(self, code: str, message: str, place: int, key: str) -> None:
        self.report(code, message, place, key, "warning")

    def plain(self, key: str) -> list[Any]:
        """A column as a list, with None where it is empty."""
        cells = self.values[key]
        if not isinstance(cells, np.ndarray):
            return cells
        listed = cells.tolist()
        return [None if cell != cell else cell for cell in listed] if np.isnan(cells).any() else listed

    def codes(self, keys: Iterable[str]) -> np.ndarray:
        """A number for each row. Rows that agree in these columns have the same."""
        combined = np.zeros(len(self), np.int64)
        for key in keys:
            if key not in self._codes:
                self._codes[key] = _codes(self.values[key])
            size = int(self._codes[key].max(initial=0)) + 1
            combined = (
                _codes(combined) if combined.max(initial=0) > 2**40 else combined
            ) * size + self._codes[key]
        return combined

    def check_unique(self, keys: Iterable[str]) -> None:
        keys = [key for key in keys if key in self.values]
        codes = self.codes(keys)
        if not keys or len(set(codes.tolist())) == len(self) or self.findings.has_question():
            return
        needed = {c.key for c in self.layout.columns if not c.blank and (c.required or self.has(c.key))}
        at = next((key for key in keys if self.has(key)), "")
        cells = {key: self.plain(key) for key in keys}
        first: dict[int, int] = {}
        for place, code in enumerate(codes.tolist()):
            given = {key: own[place] for key, own in cells.items() if own[place] is not None}
            # A row that lacks a cell has an error of its own.
            if (earlier := first.setdefault(code, place)) != place and not needed & set(keys) - set(given):
                what = ", ".join(f"{_NOUNS.get(key, key)} {listing([cell])}" for key, cell in given.items())
                message = (
                    f"{what or 'the result'} is listed twice, "
                    f"here and in row {self.numbers[earlier]}; keep one"
                )
                if (table := self.part(place).table).header.sheet.is_certificate:
                    row = self.numbers[place]
                    prompt = f"Row {row} repeats a point. Leave it out, or else row {self.numbers[earlier]}?"
                    question = Question(table.row_option(row), prompt, (("skip", f"Leave out row {row}"),))
                    self.findings.ask("duplicate", message, question, row, table.matches.get(at))
                else:
                    self.report("duplicate", message, place, at)

    def require_some(self) -> None:
        if not len(self):
            self.findings.add("no-results", "the table holds no results", self.parts[0].table.header.last)
        self.findings.require_no_errors()


_NOUNS = {"lab": "laboratory", "series": "measurand"}


def read_rows(
    tables: list[Table],
    layout: Layout,
    names: Names,
    findings: Findings,
    scale_of: ScaleOf | None = None,
    progress: Progress | None = None,
) -> Rows:
    """Every column of the layout. Where the findings hold an error, the cell is empty."""
    numeric = [_numeric_matches(table, layout) for table in tables]
    marks = marks_by_table(tables, numeric, findings)
    parts = []
    for done, (table, own_marks) in enumerate(zip(tables, marks, strict=True)):
        if progress:
            progress(done / len(tables), "Checking the numbers")
        findings.sheet = table.header.sheet.name
        read = set()
        for own, scale, values in _by_scale(table, layout, names, findings, scale_of):
            scaled = _in_scale(layout, scale)
            reader = NumberReader(own, own_marks, findings, scale)
            read |= _read_values(reader, scaled, names, values)
            parts.append(Part(own, scaled, scale, values, reader.is_rounded))
        used = {match.index for match in numeric[done]}
        _ask_for_missing(table, layout, read, used, names, findings)
        list_unused(table, used, findings)
    return Rows(layout, parts, findings)


def _numeric_matches(table: Table, layout: Layout) -> list[Match]:
    matches = table.matches
    keys = [*(c.key for c in layout.columns if c.kind in NUMERIC), "k"]
    seconds = [second for column in layout.columns if (second := second_statement(table, column))]
    limits = [limit for column in layout.columns for limit in interval_limits(table, column) or ()]
    return [*(matches[key] for key in dict.fromkeys(keys) if key in matches), *seconds, *limits]


def _by_scale(
    table: Table, layout: Layout, names: Names, findings: Findings, scale_of: ScaleOf | None
) -> list[tuple[Table, Scale | None, Values]]:
    """The table, split where its measurands differ in their units, each with its column of measurands."""
    column = next((c for c in layout.columns if c.kind == "series" and c.key in table.matches), None)
    if column is None or not len(table.body):
        return [(table, scale_of and scale_of(names.only("series"), table, list(range(len(table.body)))), {})]
    series = read_names(table, column, names, findings)
    by_name: dict[str | None, list[int]] = {}
    for place, name in enumerate(series):
        by_name.setdefault(name, []).append(place)
    by_scale: dict[Scale | None, list[int]] = {}
    for name, own in by_name.items():
        by_scale.setdefault(scale_of and scale_of(name, table, own), []).extend(own)
    return [
        (table.take(sorted(own)), scale, {column.key: [series[p] for p in sorted(own)]})
        for scale, own in by_scale.items()
    ]


def _in_scale(layout: Layout, scale: Scale | None) -> Layout:
    """The layout, with the measurand's units for the columns of values and points that have none."""
    if scale is None:
        return layout

    def unit(column: Column) -> str:
        is_value = (column.of or column.key) in ("value", "assigned")
        return column.unit or (scale.unit if is_value else scale.point_unit if column.kind == "point" else "")

    if all(unit(column) == column.unit for column in layout.columns):
        return layout
    return replace(layout, columns=tuple(replace(column, unit=unit(column)) for column in layout.columns))


def _read_values(reader: NumberReader, layout: Layout, names: Names, values: Values) -> set[str]:
    """Fills `values`, and returns the keys of the columns that the file has."""
    table, findings, numbers = reader.table, reader.findings, reader.done
    uncertainties = UncertaintyReader(reader, layout.columns)
    # A value comes before its uncertainty, which may be relative to it.
    for column in sorted(layout.columns, key=lambda column: column.kind == "uncertainty"):
        key = column.key
        if column.kind == "uncertainty":
            if found := uncertainties.read(column, numbers.get(column.of or "")):
                numbers[key] = found
        elif key not in table.matches or key in values:
            continue
        elif column.kind in NUMERIC:
            numbers[key] = reader.read(column, numbers.get("value") if key == "assigned" else None)
        elif column.kind == "date":
            values[key] = read_dates(table, column, findings)
        else:
            values[key] = read_names(table, column, names, findings)
    values |= {c.key: _checked(numbers[c.key], c, reader) for c in layout.columns if c.key in numbers}
    read, count = set(values), len(table.body)
    for column in (column for column in layout.columns if column.key not in read):
        values[column.key] = (
            np.full(count, math.nan) if column.kind in NUMERIC else [names.only(column.kind)] * count
        )
    return read


def _checked(numbers: Numbers, column: Column, reader: NumberReader) -> np.ndarray:
    values = numbers.values
    for place in places(np.isnan(values)) if not column.blank else ():
        advice = "give a number, or write n/a for the result if it was not measured"
        advice = "a result needs its uncertainty" if column.kind == "uncertainty" else advice
        reader.reject(numbers, place, "empty-cell", f"the cell has no value; {advice}")
    for place in places(values <= 0) if column.positive else ():
        message = f"{column.key} must be above zero, and this is {values[place]:g} {column.unit}".strip()
        reader.reject(numbers, place, "not-positive", message)
    for place in places((values % 1 > 0) | (abs(values) >= 1e9)) if column.kind == "integer" else ():
        reader.reject(
            numbers, place, "not-whole", f"{values[place]:g} is not a whole number of up to nine digits"
        )
    return values


def _ask_for_missing(
    table: Table, layout: Layout, read: set[str], used: set[int], names: Names, findings: Findings
) -> None:
    for column in layout.columns:
        is_missing = column.required and column.key not in read and not names.only(column.kind)
        is_missing &= not (column.kind == "point" and column.blank)  # only some measurands have points
        if is_missing and not findings.has_question(f"column:{column.key}"):
            spare = [index for index in table.spare_columns() if index not in used]
            ask_for_column(
                table,
                column,
                f"the column {quoted(column.heading)} is missing",
                spare,
                findings,
                "missing-column",
            )


def _chained(lists: list[list[Any]]) -> list[Any]:
    return list(chain.from_iterable(lists))


def _codes(cells: np.ndarray | list[Any]) -> np.ndarray:
    if isinstance(cells, np.ndarray):
        return np.unique(cells, return_inverse=True)[1]
    code_of = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    if len(code_of) == 1:
        return np.zeros(len(cells), np.int64)
    return np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells))
