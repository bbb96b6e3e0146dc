"""From an uncertainty as it was written (expanded, in brackets, twice over) to one standard uncertainty."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...layout import Column
from ...problems import Question
from ..findings import quoted
from ..options import MAX_COVERAGE, coverage_factor
from ..tables.table import Table
from ..words.headings import COVERAGE, NAMED, Match, chosen
from ..words.notes import said_in
from ..words.vocabulary import meanings_in
from .quantities import MOST_REMARKS, NumberReader, Numbers, places
from .relative import to_absolute

_USUAL = (("1", "k = 1: standard uncertainties"), ("2", "k = 2: expanded uncertainties"))
# Two statements of one uncertainty, each rounded to one digit, can differ by this factor.
_ROUNDING = 1.5


class UncertaintyReader:
    def __init__(self, reader: NumberReader, columns: tuple[Column, ...]) -> None:
        self.reader, self.table, self.findings = reader, reader.table, reader.findings
        matches = self.table.matches
        self.given = [c for c in columns if c.kind == "uncertainty" and c.key in matches]
        has_own_k = any(column.key == "k" for column in columns)
        self.factors = reader.parse(matches["k"], COVERAGE) if "k" in matches and not has_own_k else None

    def read(self, column: Column, measured: Numbers | None) -> Numbers | None:
        """Read the uncertainty of the column `measured`. None if the file states it nowhere."""
        sources = []
        if match := self.table.matches.get(column.key):
            sources.append(self._from_column(match, column, measured))
            if second := second_statement(self.table, column):
                sources.append(self._from_column(second, column, measured))
        if measured and measured.spreads:
            sources.append(self._from_values(column, measured, sources[0] if sources else None))
            measured.spreads = {}  # they are this column's, and no further component's
        if not sources and measured and (limits := interval_limits(self.table, column)):
            sources.append(self._from_limits(limits, column, measured))
        for other in sources[1:]:
            self._merge(sources[0], other)
        return sources[0] if sources else None

    def _from_column(self, match: Match, column: Column, measured: Numbers | None) -> Numbers:
        numbers = self.reader.parse(match, column)
        for place in numbers.spreads:
            self.reader.reject(numbers, place, "not-a-number", "an uncertainty must be a single number")
        for place in places(numbers.values <= 0 if column.positive else numbers.values < 0):
            least = "above zero" if column.positive else "zero or more"
            message = f"an uncertainty must be {least}, and this is {numbers.values[place]:g}"
            self.reader.reject(numbers, place, "not-positive", message)
        self.reader.state_units(numbers, column)
        to_absolute(self.reader, numbers, column, measured)
        self._to_standard(numbers, column)
        return numbers

    def _from_limits(self, limits: tuple[Match, Match], column: Column, measured: Numbers) -> Numbers:
        """Half the width of each interval, which is an expanded uncertainty."""
        ends = []
        for match in limits:
            ends.append(self.reader.parse(match, Column("limit", "number", "")))
            ends[-1].unit, ends[-1].units = (
                match.unit or measured.unit,
                ends[-1].units or dict(measured.units),
            )
            self.reader.convert(ends[-1], column)
        below, above = measured.values - ends[0].values, ends[1].values - measured.values
        numbers = Numbers(
            replace(limits[0], k=None), (below + above) / 2, ends[0].faulty | ends[1].faulty | measured.faulty
        )
        for place in places((below <= 0) | (above <= 0)):
            self.reader.reject(
                numbers, place, "interval", "the value is not inside its lower and upper limits"
            )
        for place in places(abs(above - below) > 0.4 * numbers.values):
            message = "the interval is not symmetric about the value; half its width is taken"
            self.findings.warn("interval", message, self.table.numbers[place], limits[0])
        names = " and ".join(quoted(match.heading) for match in limits)
        self._to_standard(
            numbers,
            column,
            f"{names} are the limits of an interval, whose half-width needs a coverage factor",
        )
        return numbers

    def _to_standard(self, numbers: Numbers, column: Column, unstated: str = "") -> None:
        match = numbers.match
        answer = self.findings.options.get(f"k:{column.key}") or self.findings.options.get("k", "")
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
        elif not np.isnan(numbers.values).all():
            name = quoted(match.heading or column.key)
            cause = (
                doubt
                or unstated
                or f"{name} states no coverage factor, and may be a standard or an expanded uncertainty"
            )
            option = "k" if len(self.given) < 2 else f"k:{column.key}"
            choices = (*_USUAL, *([("column", "The one in the file's column k")] if self.factors else []))
            question = Question(option, f"What is the coverage factor of the column {name}?", choices)
            self.findings.ask("coverage", cause, question, self.table.header.last, match)
            self.reader.give_up(numbers)

    def _doubt(self, numbers: Numbers, column: Column) -> str | None:
        """Why a small u may be a capital U after all."""
        heading, table = numbers.match.heading, self.table
        if numbers.match.k_stated or not (self.factors or table.remarks):
            return None
        # Beside "standard uncertainty", a note on k = 2 speaks of something else; one on 2σ does not.
        is_spelt_out = "standard" in meanings_in(heading.replace(column.key, "", column.key != "u"))
        matches = [m for c in self.given for m in (table.matches[c.key], *table.header.found.get(c.key, ()))]
        if any(match.k != 1 and match.rank < NAMED for match in matches):
            return None  # the file knows the difference
        in_brackets = all(match.index != numbers.match.index for match in matches)
        verb = "gives standard uncertainties in brackets" if in_brackets else "is a standard uncertainty"
        if self.factors and not is_spelt_out and (abs(self.factors.values - 1) > 0).any():
            return f"{quoted(heading)} {verb}, yet the file has a column of coverage factors"
        for row, remark in table.remarks[:MOST_REMARKS]:
            if (words := said_in(remark).expanded) and (not is_spelt_out or re.search("σ|sigma", words)):
                return (
                    f"{quoted(heading)} {verb}, yet {self.reader.where(row)} says {quoted(words)}, "
                    "which is a coverage"
                )
        return None

    def _check_against_column(self, numbers: Numbers) -> None:
        stated = numbers.match.k
        if not self.factors or stated == 1 or self.findings.answer_for("k-in", numbers.match):
            return
        for place in places(abs(self.factors.values - stated) + 0 * numbers.values > 0):
            message = f"the heading says k = {stated:g}, but the row says k = {self.factors.values[place]:g}"
            self.reader.reject(numbers, place, "coverage", message)

    def _divide(self, numbers: Numbers, k: float) -> None:
        self.table.factors[numbers.match.index] = k
        if k != 1:
            numbers.values /= k
            self.findings.note("converted", f"divided by the coverage factor k = {k:g}", at=numbers.match)

    def _divide_by_column(self, numbers: Numbers, factors: Numbers, default: float | None) -> None:
        ks = np.where(np.isnan(factors.values), default or math.nan, factors.values)
        unfit = ~((ks >= 1) & (ks <= MAX_COVERAGE))
        unfit[list(factors.units)] = True
        for place in places(unfit & ~np.isnan(numbers.values)):
            message = f"a coverage factor is a number from 1 to {MAX_COVERAGE}, and this is {ks[place]:g}"
            if math.isnan(ks[place]):
                message = (
                    "the expanded uncertainty has no coverage factor; fill in the cell, or give the option k"
                )
            self.reader.reject(factors, place, "coverage", message)
            numbers.faulty.add(place)
        numbers.values /= np.where(unfit, math.nan, ks)
        message = f"divided by the coverage factor in the column {quoted(factors.match.heading)}"
        self.findings.note("converted", message, at=numbers.match)

    def _from_values(self, column: Column, measured: Numbers, stated: Numbers | None) -> Numbers:
        """The uncertainties written within the values' cells.

        Digits in brackets are a standard uncertainty (GUM 7.2.2). What follows ± may be anything.
        """
        parts = []
        answer = self.findings.options.get(f"unit:{column.key}", "") if stated is None else ""
        match = replace(
            measured.match,
            answer=answer,
            relative=answer.startswith("relative"),
            absolute=answer.startswith("absolute"),
        )
        k = match.k if match.k_stated else None
        for plus_minus in (False, True):
            spreads = {place: n for place, n in measured.spreads.items() if n.plus_minus == plus_minus}
            numbers = Numbers(
                replace(match, k=k), np.full(len(measured.values), math.nan), set(measured.faulty)
            )
            parts.append(numbers)
            if not spreads:
                continue
            numbers.values[list(spreads)] = [number.u for number in spreads.values()]
            numbers.units = {place: number.u_unit for place, number in spreads.items() if number.u_unit}
            if numbers.units:
                to_absolute(self.reader, numbers, column, measured)
            else:
                numbers.unit, numbers.units = measured.unit, measured.units
                self.reader.convert(numbers, column, difference=True, how=", for its uncertainty")
            if not (plus_minus or k or stated) and self._doubt(numbers, column):
                numbers.match = replace(match, k=1)
                self._to_standard(numbers, column)
            elif not plus_minus and not k:
                self.table.factors[match.index] = 1
                self.findings.note(
                    "converted", "the digits in brackets are read as the standard uncertainty", at=match
                )
            elif stated and not k and not np.isnan(stated.values[list(spreads)]).any():
                numbers.values[:] = math.nan
            else:
                self._to_standard(numbers, column)
        self._merge(*parts)
        return parts[0]

    def _merge(self, numbers: Numbers, other: Numbers) -> None:
        """Fill the gaps from a second statement of the same uncertainty, and compare where there are both."""
        first, second = numbers.values, other.values
        numbers.values = np.where(np.isnan(first), second, first)
        for place in places((second > first * _ROUNDING) | (first > second * _ROUNDING)):
            message = (
                f"the standard uncertainty is {first[place]:g} here, "
                f"but {second[place]:g} by the column {quoted(other.match.heading)}"
            )
            self.reader.reject(numbers, place, "two-uncertainties", message)
        numbers.faulty |= other.faulty


def second_statement(table: Table, column: Column) -> Match | None:
    """An expanded uncertainty with a known factor that stands beside the standard one."""
    first = table.matches.get(column.key)
    if first is None or first.k != 1 or first.answer or column.kind != "uncertainty":
        return None
    taken = table.accounted | table.header.sheet.hidden_columns | {m.index for m in table.matches.values()}
    for match in table.header.found.get(column.key, []):
        is_known = match.k != 1 and (match.k or "k" in table.matches)
        if is_known and match.index not in taken and match.rank < NAMED and not match.doubtful:
            return match
    return None


def interval_limits(table: Table, column: Column) -> tuple[Match, Match] | None:
    """The columns of a lower and an upper limit, in a table that has no column of uncertainties."""
    if column.key != "u" or "u" in table.matches:
        return None
    said = {index: meanings_in(table.header.text(index)) for index in table.spare_columns()}
    for index in said:
        if quantile := re.search(r"(?<!\d)(2|97)[.,]5 ?%", table.header.text(index)):
            said[index] |= {"lower" if quantile[1] == "2" else "upper"}
    ends = [
        [i for i, own in said.items() if end in own and "tolerance" not in table.header.text(i).lower()]
        for end in ("lower", "upper")
    ]
    if any(len(indices) != 1 for indices in ends) or ends[0] == ends[1]:
        return None
    lower, upper = (
        replace(
            chosen(index, re.sub(r"[\d.,]+ ?%", "", table.header.text(index)), Column("limit", "number", "")),
            heading=table.header.heading(index),
        )
        for (index,) in ends
    )
    return lower, upper
