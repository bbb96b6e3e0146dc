"""A column of numbers, read and brought to the layout's unit."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ... import units
from ...layout import Column
from ...problems import Question
from ..findings import Findings, quoted
from ..grid.cells import fault_of, is_missing, text_of
from ..grid.numbers import Number, parse_number, tidy
from ..grid.sheet import Cell, Labelled
from ..tables.table import Table
from ..words.headings import Match
from ..words.notes import said_in
from ..words.units import case_readings, conversion, without_qualifier

_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞"}
_SMALLEST, _LARGEST = 1e-60, 1e60  # fourth powers, as in effective degrees of freedom, stay finite
MOST_REMARKS = 400


@dataclass(frozen=True)
class Scale:
    """The units of a measurand, and what is known of whether its values are deviations."""

    unit: str
    point_unit: str
    nominal: float | None = None
    is_deviation: bool = False


@dataclass
class Numbers:
    """Empty and faulty cells are NaN. The sets and dictionaries go by position in the table."""

    match: Match
    values: np.ndarray
    faulty: set[int] = field(default_factory=set)
    units: dict[int, str] = field(default_factory=dict)  # that cells state for themselves
    spreads: dict[int, Number] = field(default_factory=dict)  # cells that carry their own uncertainty
    unit: str = ""  # of the other cells


def places(chosen: np.ndarray) -> list[int]:
    return chosen.nonzero()[0].tolist()


@dataclass
class NumberReader:
    table: Table
    marks: dict[int, str]  # by `column_id`
    findings: Findings
    scale: Scale | None = None
    done: dict[str, Numbers] = field(default_factory=dict)  # by key
    is_rounded: bool = False  # whether points were converted by other than a power of ten

    def parse(self, match: Match, column: Column) -> Numbers:
        plain, mark = self.table.plain(match), self.marks.get(column_id(match), ".")
        numbers = Numbers(match, plain.values.copy() if plain.mark in ("", mark) else plain.values * np.nan)
        for place in places(np.isnan(numbers.values)):
            cell = self.table.cells(match)[place]
            if (
                cell == ""
                or is_missing(cell)
                or (column.key == "dof" and text_of(cell).casefold() in _INFINITE)
            ):
                continue
            if isinstance(cell, Labelled):
                numbers.values[place] = self._labelled(cell, place, numbers, column)
            elif isinstance(cell, float):
                numbers.values[place] = cell
            else:
                bare = re.sub(r"^ *k *= *", "", cell) if column.key == "k" and isinstance(cell, str) else cell
                numbers.values[place] = self._unusual(bare, place, numbers, column, mark)
        sizes = abs(numbers.values)
        for place in places((sizes >= _LARGEST) | ((sizes <= _SMALLEST) & (sizes > 0))):
            self.reject(
                numbers,
                place,
                "out-of-range",
                f"{quoted(self.table.cells(match)[place])} is too large or too small to compute with",
            )
        return numbers

    def read(self, column: Column, like: Numbers | None = None) -> Numbers:
        """Read a column's numbers.

        A column that states no unit is in those of the column that it is `like`.
        """
        numbers = self.parse(self.table.matches[column.key], column)
        self.state_units(numbers, column)
        if like and not numbers.unit and not numbers.units:
            numbers.unit, numbers.units = like.unit, dict(like.units)
        if not numbers.unit and not numbers.units and self._doubts_unit(numbers, column):
            self.give_up(numbers)
        self.convert(numbers, column)
        return numbers

    def state_units(self, numbers: Numbers, column: Column) -> None:
        """Note the units that the heading and any column of units state."""
        match = numbers.match
        numbers.unit = _unit_of(match, column)
        if match.units_from is None or match.answer:
            return
        cells = self.table.body.cells(match.units_from)
        written = {cell: without_qualifier(text_of(cell)) for cell in set(cells) if not is_missing(cell)}
        are_others = set(map(units.spelt, written.values())) - {units.spelt(column.unit)}
        for place, cell in enumerate(cells):
            unit, stated = written.get(cell), numbers.units.get(place, numbers.unit)
            if unit is None:
                if are_others and not stated and not math.isnan(numbers.values[place]):
                    self.reject(numbers, place, "unit", "the row gives no unit, while others do")
            elif stated and units.spelt(stated) != units.spelt(unit):
                self.reject(
                    numbers,
                    place,
                    "unit",
                    f"the value is in {quoted(stated)}, but its row gives the unit {quoted(unit)}",
                )
            else:
                numbers.units[place] = unit

    def reject(self, numbers: Numbers, place: int, code: str, message: str) -> float:
        """Empty the cell and report it, unless it already has an error."""
        if place not in numbers.faulty:
            numbers.faulty.add(place)
            self.findings.add(code, message, self.table.numbers[place], numbers.match)
        numbers.values[place] = math.nan
        return math.nan

    def give_up(self, numbers: Numbers) -> None:
        """Empty the whole column: until a question is answered, its values mean nothing."""
        numbers.faulty.update(places(~np.isnan(numbers.values)))
        numbers.values[:] = math.nan

    def convert(self, numbers: Numbers, column: Column, *, difference: bool = False, how: str = "") -> None:
        """Bring every cell to the column's unit, and say so. A `difference` ignores the scales' zeros."""
        whole = [numbers.unit] if len(numbers.units) < len(numbers.values) else []
        used = [unit for unit in dict.fromkeys([*whole, *numbers.units.values()]) if unit]
        # An unusual unit takes a while to look up, and no real column has dozens.
        found = {unit: conversion(unit, column.unit, difference=difference) for unit in used[:20]}
        if whole and numbers.unit and not self._is_clear(numbers, column, found[numbers.unit]):
            self.give_up(numbers)
            return
        for unit, by in found.items():
            if by and not by.changes_nothing:
                self.findings.note("converted", _described(unit, column.unit, by) + how, at=numbers.match)
                power = math.log10(by.factor)
                self.is_rounded |= column.kind == "point" and not math.isclose(power, round(power))
        if len(used) <= 20 and all(by and by.changes_nothing for by in found.values()):
            return
        found[""], cells = units.Conversion(), self.table.cells(numbers.match)
        for place, value in enumerate(numbers.values.tolist()):
            unit = numbers.units.get(place, numbers.unit)
            if by := found.get(unit):
                numbers.values[place] = by(value)
            elif not math.isnan(value):
                cell = cells[place]
                message = f"{quoted(cell)} is not a number" + (f" in {column.unit}" if column.unit else "")
                source = "format" if isinstance(cell, Labelled) and cell.unit == unit else "row"
                message += "" if unit in text_of(cell) else f": its {source} gives the unit {quoted(unit)}"
                self.reject(numbers, place, "not-a-number", message)

    def ask_unit(self, key: str, match: Match, cause: str, *choices: str) -> None:
        offered = tuple(
            (unit, unit) if unit else ("1", "None: pure numbers") for unit in dict.fromkeys(choices)
        )
        question = Question(
            f"unit:{key}", f"In which unit is the column {quoted(match.heading or key)}?", offered
        )
        self.findings.ask("unit", cause, question, self.table.header.last, match)

    def where(self, row: int) -> str:
        return f"row {row}" if row else "another sheet"

    def _is_clear(self, numbers: Numbers, column: Column, by: units.Conversion | None) -> bool:
        """Whether the heading's unit can be converted, and its prefix is beyond doubt."""
        match, unit = numbers.match, numbers.unit
        readings = [
            r
            for r in case_readings(unit)
            if len(case_readings(unit)) > 1 and units.compatible(r, column.unit or r)
        ]
        is_shouted = match.heading.isupper() and bool(re.search(r"[A-Z]{3}", match.heading.replace(unit, "")))
        if readings and not match.answer and (by is None or (is_shouted and not by.changes_nothing)):
            self.ask_unit(
                column.key,
                match,
                f"the case of its letters leaves open whether {quoted(unit)} is {' or '.join(readings)}",
                *readings,
            )
            return False
        if by is None:
            cause = f"the unit {quoted(unit)} cannot be converted to {column.unit or 'a pure number'}"
            self.ask_unit(column.key, match, cause, column.unit)
        return by is not None

    def _labelled(self, cell: Labelled, place: int, numbers: Numbers, column: Column) -> float:
        """The number in a cell whose format shows a unit.

        A format is copied along with a cell, so it may be stale, and never overrules a heading.
        """
        if units.spelt(cell.unit) == "1":  # a dash
            return float(cell)
        if units.fraction_size(cell.unit):
            numbers.units[place] = cell.unit
        elif column.unit and column.kind != "integer" and conversion(cell.unit, column.unit):
            stated = _unit_of(numbers.match, column)
            same = conversion(cell.unit, stated, difference=column.kind == "uncertainty")
            if not stated:
                numbers.units[place] = cell.unit
            elif not (same and same.changes_nothing):
                message = (
                    f"the cell's format shows {quoted(cell.unit)}, but its column is in {quoted(stated)}; "
                )
                return self.reject(numbers, place, "unit", message + "mend one of them")
        return float(cell)

    def _unusual(self, cell: Cell, place: int, numbers: Numbers, column: Column, mark: str) -> float:
        if fault := fault_of(cell):
            return self.reject(numbers, place, fault.code, fault.message)
        if isinstance(cell, date):
            message = (
                "the cell holds a date; the spreadsheet may have taken a number for one, so type it again"
            )
            return self.reject(numbers, place, "not-a-number", message)
        text = tidy(cell) if isinstance(cell, str) else ""
        # A ± before an uncertainty says nothing more. The heading gives its coverage.
        text = text.removeprefix("±").removeprefix("+/-").lstrip() if column.kind == "uncertainty" else text
        if (number := parse_number(text, mark)) is None:
            if (
                re.match("[<>≤≥]", text)
                and column.kind == "number"
                and self.findings.has_question(self.table.row_option(self.table.numbers[place]))
            ):
                numbers.faulty.add(place)
            # Quoted, it would put "NaN" on the page.
            shown = "the cell" if text.casefold() == "nan" else quoted(cell)
            return self.reject(numbers, place, "not-a-number", f"{shown} is not a number")
        # In a column of per cent, 61.3 ± 0.5 % is all in that unit.
        if (
            number.u_unit
            and not number.unit
            and units.spelt(number.u_unit) == units.spelt(column.unit) != "%"
        ):
            number = number._replace(unit=number.u_unit, u_unit="")
        if number.unit:
            numbers.units[place] = number.unit
        if number.u is not None:
            numbers.spreads[place] = number
        return number.value

    def _doubts_unit(self, numbers: Numbers, column: Column) -> bool:
        """Whether the file speaks against the layout's unit for a column that states none. If so, it asks."""
        if not column.unit or column.kind == "point":
            return False
        if column.role == "temperature" and (scale := units.spelt(column.unit)) in ("K", "°C"):
            other = "°C" if scale == "K" else "K"
            if is_other := bool(
                (numbers.values <= 150).any() if scale == "K" else (numbers.values > 150).any()
            ):
                self.ask_unit(
                    column.key,
                    numbers.match,
                    f"the column states no unit, and looks like {other}",
                    column.unit,
                    other,
                )
            return is_other
        for row, remark in self.table.remarks[:MOST_REMARKS]:
            said = said_in(remark)
            for unit in said.units:
                is_for_u = (
                    unit in said.uncertainty_units
                    and "u" in self.table.matches
                    and self.table.matches["u"].unit
                )
                if not is_for_u and units.differ(unit, column.unit):
                    cause = f"the column states no unit, and {self.where(row)} speaks of {unit}"
                    self.ask_unit(column.key, numbers.match, cause, column.unit, unit)
                    return True
        return False


def column_id(match: Match) -> int:
    return match.index if match.given is None else -1


def _unit_of(match: Match, column: Column) -> str:
    # A count has no unit, so whatever follows its name is a gloss.
    return "" if column.kind == "integer" or column.key in ("dof", "k") else match.unit


def _described(source: str, target: str, by: units.Conversion) -> str:
    steps = [f"× {by.factor:.10g}"] if by.factor != 1 else []
    steps += [f"{'+' if by.offset > 0 else '−'} {abs(by.offset):.10g}"] if by.offset else []
    return f"converted from {source} to {target or 'a pure number'} ({', '.join(steps)})"
