"""A column of numbers, read and brought to the layout's unit."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import date

from ..layout import Column
from ..problems import Question
from . import units
from .cells import cell_at, fault_of, is_missing, text_of
from .findings import Findings, quoted
from .grid import Cell, Labelled
from .headings import Match, split_unit
from .numbers import Number, parse_number, tidy
from .remarks import units_named
from .table import Table

_PLAIN = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?") for mark in ".,"}
_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞"}
_SMALLEST, _LARGEST = 1e-60, 1e60  # fourth powers, as in effective degrees of freedom, stay finite


@dataclass
class Numbers:
    """Empty and faulty cells are NaN. The sets and dictionaries go by position in the table."""

    match: Match
    values: list[float]
    faulty: set[int] = field(default_factory=set)
    units: dict[int, str] = field(default_factory=dict)  # that cells state for themselves
    spreads: dict[int, Number] = field(default_factory=dict)  # cells that carry their own uncertainty
    unit: str = ""  # of the other cells


@dataclass
class NumberReader:
    table: Table
    marks: dict[int, str]
    findings: Findings

    def parse(self, match: Match, column: Column) -> Numbers:
        mark = self.marks[match.index]
        plain = _PLAIN[mark].fullmatch
        numbers = Numbers(match, [])
        for place, cell in enumerate(self.table.cells(match)):
            if type(cell) is float:
                value = cell
            elif type(cell) is str and plain(cell):
                value = float(cell.replace(",", "."))
            elif is_missing(cell) or (column.key == "dof" and text_of(cell).casefold() in _INFINITE):
                numbers.values.append(math.nan)
                continue
            elif isinstance(cell, Labelled):
                value = self._labelled(cell, place, numbers, column)
            else:
                bare = re.sub(r"^ *k *= *", "", cell) if column.key == "k" and isinstance(cell, str) else cell
                value = self._unusual(bare, place, numbers)
            if value and not _SMALLEST < abs(value) < _LARGEST and place not in numbers.faulty:
                value = self.reject(
                    numbers,
                    place,
                    "out-of-range",
                    f"{quoted(cell)} is too large or too small to compute with",
                )
            numbers.values.append(value)
        return numbers

    def _labelled(self, cell: Labelled, place: int, numbers: Numbers, column: Column) -> float:
        """A format is copied along with a cell, so it may be stale, and never overrules a heading."""
        if units.spelt(cell.unit) == "1":  # a dash
            return float(cell)
        if units.fraction_size(cell.unit):
            numbers.units[place] = cell.unit
        elif column.unit and column.kind != "integer" and units.conversion(cell.unit, column.unit):
            stated = self.unit_of(numbers.match, column)
            same = units.conversion(cell.unit, stated, difference=column.kind == "uncertainty")
            if not stated:
                numbers.units[place] = cell.unit
            elif not (same and same.changes_nothing):
                message = (
                    f"the cell's format shows {quoted(cell.unit)}, but its column is in {quoted(stated)}; "
                    "mend one of them"
                )
                return self.reject(numbers, place, "unit", message)
        return float(cell)

    def _unusual(self, cell: Cell, place: int, numbers: Numbers) -> float:
        if fault := fault_of(cell):
            return self.reject(numbers, place, fault.code, fault.message)
        if isinstance(cell, date):
            message = (
                "the cell holds a date; the spreadsheet may have taken a number for one, so type it again"
            )
            return self.reject(numbers, place, "not-a-number", message)
        number = parse_number(tidy(cell), self.marks[numbers.match.index]) if isinstance(cell, str) else None
        if number is None:
            # Quoted, it would put "NaN" on the page.
            shown = "the cell" if text_of(cell).casefold() == "nan" else quoted(cell)
            return self.reject(numbers, place, "not-a-number", f"{shown} is not a number")
        if number.unit:
            numbers.units[place] = number.unit
        if number.u is not None:
            numbers.spreads[place] = number
        return number.value

    def reject(self, numbers: Numbers, place: int, code: str, message: str) -> float:
        """Report the cell, unless it already has an error."""
        if place not in numbers.faulty:
            numbers.faulty.add(place)
            self.findings.add(code, message, self.table.numbers[place], numbers.match)
        return math.nan

    def give_up(self, numbers: Numbers) -> None:
        """Until a question is answered, the column's values mean nothing."""
        numbers.faulty.update(place for place, value in enumerate(numbers.values) if not math.isnan(value))
        numbers.values = [math.nan] * len(numbers.values)

    def read(self, column: Column) -> Numbers:
        numbers = self.parse(self.table.matches[column.key], column)
        numbers.unit = self.unit_of(numbers.match, column)
        if column.key == "value" and "unit" in self.table.matches:
            self._units_by_row(numbers, column)
        if not numbers.unit and not numbers.units and self._doubts_unit(numbers, column):
            self.give_up(numbers)
        self.convert(numbers, column)
        return numbers

    def unit_of(self, match: Match, column: Column) -> str:
        if answer := self.findings.options.get(f"unit:{column.key}"):
            return split_unit(answer.removeprefix("absolute"))[0]
        # A count has no unit, so whatever follows its name is a gloss.
        return "" if column.kind == "integer" or column.key in ("dof", "k") else match.unit

    def convert(self, numbers: Numbers, column: Column, *, difference: bool = False, how: str = "") -> None:
        """Bring every cell to the column's unit, and say so. A `difference` ignores the scales' zeros."""
        found: dict[str, units.Conversion | None] = {"": units.Conversion()}
        for unit in (numbers.unit, *numbers.units.values()):
            if unit not in found:
                # An unusual unit takes a while to look up, and no real column has dozens.
                found[unit] = (
                    units.conversion(unit, column.unit, difference=difference) if len(found) < 20 else None
                )
        used = {
            *numbers.units.values(),
            *([numbers.unit] if len(numbers.units) < len(numbers.values) else []),
        }
        if found[numbers.unit] is None and numbers.unit in used:
            target = column.unit or "a pure number"
            self.ask_unit(
                column, numbers.match, f"the unit {quoted(numbers.unit)} cannot be converted to {target}"
            )
            self.give_up(numbers)
            return
        for unit, conversion in found.items():
            if conversion and not conversion.changes_nothing and unit in used:
                self.findings.note(
                    "converted", _described(unit, column.unit, conversion) + how, at=numbers.match
                )
        if all(conversion and conversion.changes_nothing for conversion in found.values()):
            return
        for place, value in enumerate(numbers.values):
            unit = numbers.units.get(place, numbers.unit)
            if conversion := found[unit]:
                numbers.values[place] = conversion(value)
            elif not math.isnan(value):
                cell = cell_at(self.table.rows[place], numbers.match.index)
                message = f"{quoted(cell)} is not a number" + (f" in {column.unit}" if column.unit else "")
                source = "format" if isinstance(cell, Labelled) and cell.unit == unit else "row"
                message += "" if unit in text_of(cell) else f": its {source} gives the unit {quoted(unit)}"
                numbers.values[place] = self.reject(numbers, place, "not-a-number", message)

    def ask_unit(self, column: Column, match: Match, cause: str, *others: str) -> None:
        choices = (
            (column.unit, column.unit) if column.unit else ("1", "None: pure numbers"),
            *((u, u) for u in others),
        )
        question = Question(
            f"unit:{column.key}",
            f"In which unit is the column {quoted(match.heading or column.key)}?",
            choices,
        )
        self.findings.ask("unit", cause, question, self.table.header.number, match)

    def _units_by_row(self, numbers: Numbers, column: Column) -> None:
        if "unit:value" in self.findings.options:
            return
        cells = self.table.cells(self.table.matches["unit"])
        named = {units.spelt(text_of(cell)) for cell in cells if not is_missing(cell)}
        for place, cell in enumerate(cells):
            if is_missing(cell):
                if named - {units.spelt(column.unit)} and not (numbers.unit or place in numbers.units):
                    self.reject(numbers, place, "unit", "the row gives no unit, while others do")
                continue
            unit, stated = text_of(cell), numbers.units.get(place, numbers.unit)
            if stated and units.spelt(stated) != units.spelt(unit):
                message = f"the value is in {quoted(stated)}, but its row gives the unit {quoted(unit)}"
                numbers.values[place] = self.reject(numbers, place, "unit", message)
            else:
                numbers.units[place] = unit

    def _doubts_unit(self, numbers: Numbers, column: Column) -> bool:
        """A column that states no unit is in the layout's, unless the file speaks against that."""
        if not column.unit:
            return False
        if column.role == "temperature" and (scale := units.spelt(column.unit)) in ("K", "°C"):
            other = "°C" if scale == "K" else "K"
            if any((value > 150) != (scale == "K") for value in numbers.values if not math.isnan(value)):
                self.ask_unit(
                    column, numbers.match, f"the column states no unit, and looks like {other}", other
                )
                return True
            return False
        for row, unit in units_named(self.table) if column.kind != "point" else ():
            if units.differ(unit, column.unit):
                cause = f"the column states no unit, and row {row} speaks of {unit}"
                self.ask_unit(column, numbers.match, cause, unit)
                return True
        return False


def _described(source: str, target: str, conversion: units.Conversion) -> str:
    steps = [f"× {conversion.factor:.10g}"] if conversion.factor != 1 else []
    steps += (
        [f"{'+' if conversion.offset > 0 else '−'} {abs(conversion.offset):.10g}"]
        if conversion.offset
        else []
    )
    return f"converted from {source} to {target or 'a pure number'} ({', '.join(steps)})"
