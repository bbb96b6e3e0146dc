"""From an uncertainty as it was written (expanded, in brackets, twice over) to one standard uncertainty."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ..layout import Column
from ..problems import Question
from .findings import quoted
from .headings import COVERAGE, DOUBTFUL, Match
from .options import MAX_COVERAGE, coverage_factor
from .quantities import NumberReader, Numbers
from .relative import to_absolute
from .remarks import expansion_stated

_USUAL = (("1", "k = 1: standard uncertainties"), ("2", "k = 2: expanded uncertainties"))
# Two statements of one uncertainty, each rounded to one digit, can differ by this factor.
_ROUNDING = 1.5


class UncertaintyReader:
    def __init__(self, reader: NumberReader, columns: tuple[Column, ...]) -> None:
        self.reader, self.table, self.findings = reader, reader.table, reader.findings
        matches = self.table.matches
        self.given = [c for c in columns if c.kind == "uncertainty" and c.key in matches]
        self.factors = reader.parse(matches["k"], COVERAGE) if "k" in matches else None

    def read(self, column: Column, measured: Numbers | None) -> Numbers | None:
        """`measured` is the column that it is the uncertainty of. None if the file states it nowhere."""
        sources = []
        if match := self.table.matches.get(column.key):
            sources.append(self._from_column(match, column, measured))
            if second := second_statement(self.reader, column):
                sources.append(self._from_column(second, column, measured))
        if measured and measured.spreads:
            sources.append(self._from_values(column, measured, sources[0] if sources else None))
            measured.spreads = {}  # they are this column's, and no further component's
        for other in sources[1:]:
            self._merge(sources[0], other)
        return sources[0] if sources else None

    def _from_column(self, match: Match, column: Column, measured: Numbers | None) -> Numbers:
        numbers = self.reader.parse(match, column)
        for place, value in enumerate(numbers.values):
            if place in numbers.spreads:
                self.reader.reject(numbers, place, "not-a-number", "an uncertainty must be a single number")
            elif value < 0 or (value == 0 and column.positive):
                message = (
                    f"an uncertainty must be {'above zero' if column.positive else 'zero or more'}, "
                    f"and this is {value:g}"
                )
                numbers.values[place] = self.reader.reject(numbers, place, "not-positive", message)
        to_absolute(self.reader, numbers, column, measured)
        self._to_standard(numbers, column)
        return numbers

    def _to_standard(self, numbers: Numbers, column: Column) -> None:
        match = numbers.match
        answer = self._answer(column)
        doubt = self._doubt(numbers, column) if match.k == 1 else None
        if match.k and not doubt:
            self._check_against_column(numbers)
            self._divide(numbers, match.k)
        elif self.factors and (
            answer == "column" or not (doubt or f"k:{column.key}" in self.findings.options)
        ):
            self._divide_by_column(numbers, self.factors, coverage_factor(answer))
        elif k := coverage_factor(answer):
            self._divide(numbers, k)
        elif any(not math.isnan(value) for value in numbers.values):
            cause = (
                doubt
                or f"{quoted(match.heading or column.key)} states no coverage factor, "
                "and may be a standard or an expanded uncertainty"
            )
            self._ask_k(numbers, column, cause)

    def _answer(self, column: Column) -> str:
        return self.findings.options.get(f"k:{column.key}") or self.findings.options.get("k", "")

    def _doubt(self, numbers: Numbers, column: Column) -> str | None:
        """Why a small u may be a capital U after all."""
        heading = numbers.match.heading
        if numbers.match.k_stated or re.search("st(andar)?d", heading.replace(column.key, ""), re.I):
            return None
        found = self.table.header.found
        headings = [m for c in self.given for m in (self.table.matches[c.key], *found.get(c.key, ()))]
        if any(match.k != 1 for match in headings):
            return None  # the file knows the difference
        in_brackets = all(match.index != numbers.match.index for match in headings)
        verb = "gives standard uncertainties in brackets" if in_brackets else "is a standard uncertainty"
        if self.factors and any(k != 1 for k in self.factors.values if not math.isnan(k)):
            return f"{quoted(heading)} {verb}, yet the file has a column of coverage factors"
        if stated := expansion_stated(self.table):
            return f"{quoted(heading)} {verb}, yet row {stated[0]} says {quoted(stated[1])}"
        return None

    def _ask_k(self, numbers: Numbers, column: Column, cause: str) -> None:
        option = "k" if len(self.given) < 2 else f"k:{column.key}"
        choices = (*_USUAL, *([("column", "The one in the file's column k")] if self.factors else []))
        prompt = f"What is the coverage factor of the column {quoted(numbers.match.heading or column.key)}?"
        self.findings.ask(
            "coverage", cause, Question(option, prompt, choices), self.table.header.number, numbers.match
        )
        self.reader.give_up(numbers)

    def _check_against_column(self, numbers: Numbers) -> None:
        stated = numbers.match.k
        for place, k in enumerate(self.factors.values if self.factors and stated != 1 else ()):
            if k != stated and not math.isnan(k + numbers.values[place]):
                self.reader.reject(
                    numbers, place, "coverage", f"the heading says k = {stated:g}, but the row says k = {k:g}"
                )

    def _divide(self, numbers: Numbers, k: float) -> None:
        if k != 1:
            numbers.values = [value / k for value in numbers.values]
            self.findings.note("converted", f"divided by the coverage factor k = {k:g}", at=numbers.match)

    def _divide_by_column(self, numbers: Numbers, factors: Numbers, default: float | None) -> None:
        for place, (value, k) in enumerate(zip(numbers.values, factors.values, strict=True)):
            k = default if default and math.isnan(k) else k
            if math.isnan(value):
                continue
            if not 1 <= k <= MAX_COVERAGE or place in factors.units:
                missing = (
                    "the expanded uncertainty has no coverage factor; fill in the cell, or give the option k"
                )
                message = (
                    missing
                    if math.isnan(k)
                    else f"a coverage factor is a number from 1 to {MAX_COVERAGE}, and this is {k:g}"
                )
                k = self.reader.reject(factors, place, "coverage", message)
                numbers.faulty.add(place)
            numbers.values[place] = value / k
        self.findings.note(
            "converted",
            f"divided by the coverage factor in the column {quoted(factors.match.heading)}",
            at=numbers.match,
        )

    def _from_values(self, column: Column, measured: Numbers, stated: Numbers | None) -> Numbers:
        """Digits in brackets are a standard uncertainty (GUM 7.2.2). What follows ± may be anything."""
        parts = []
        for plus_minus in (False, True):
            spreads = {
                place: n.u or 0.0 for place, n in measured.spreads.items() if n.plus_minus == plus_minus
            }
            values = [spreads.get(place, math.nan) for place in range(len(measured.values))]
            numbers = Numbers(
                measured.match, values, set(measured.faulty), measured.units, unit=measured.unit
            )
            parts.append(numbers)
            if not spreads:
                continue
            self.reader.convert(numbers, column, difference=True, how=", for its uncertainty")
            k = measured.match.k if measured.match.k_stated else None
            if not (plus_minus or k or stated) and self._doubt(numbers, column):
                numbers.match = replace(measured.match, k=1)
                self._to_standard(numbers, column)
            elif not plus_minus and not k:
                self.findings.note(
                    "converted",
                    "the digits in brackets are read as the standard uncertainty",
                    at=numbers.match,
                )
            elif stated and not k and not any(math.isnan(stated.values[place]) for place in spreads):
                numbers.values = [math.nan] * len(values)
            else:
                numbers.match = replace(measured.match, k=k)
                self._to_standard(numbers, column)
        self._merge(*parts)
        return parts[0]

    def _merge(self, numbers: Numbers, other: Numbers) -> None:
        """Fill the gaps from a second statement of the same uncertainty, and compare where there are both."""
        for place, (first, second) in enumerate(zip(numbers.values, other.values, strict=True)):
            if math.isnan(first):
                numbers.values[place] = second
            elif second > first * _ROUNDING or first > second * _ROUNDING:
                message = (
                    f"the standard uncertainty is {first:g} here, "
                    f"but {second:g} by the column {quoted(other.match.heading)}"
                )
                self.reader.reject(numbers, place, "two-uncertainties", message)
        numbers.faulty |= other.faulty


def second_statement(reader: NumberReader, column: Column) -> Match | None:
    """An expanded uncertainty with a known factor that stands beside the standard one."""
    header = reader.table.header
    first = header.matches.get(column.key)
    if first is None or first.k != 1 or f"unit:{column.key}" in reader.findings.options:
        return None
    taken = {match.index for match in header.matches.values()}
    for match in header.found.get(column.key, [])[1:]:
        known = match.k != 1 and (match.k or "k" in header.matches)
        if known and match.index not in taken and match.rank < DOUBTFUL:
            return match
    return None
