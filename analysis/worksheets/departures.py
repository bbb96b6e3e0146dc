"""Where a worksheet departs from the protocol. These warn its author and reach the pilot; none blocks."""

from __future__ import annotations

import calendar
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from ..layout import Column, Layout
from ..protocol import Protocol, Step
from .findings import Findings, listing
from .rows import Values
from .table import Table
from .units import conversion

_EDGE = 1e-9  # a value on the very limit is inside it, whatever the arithmetic's last place
_FAR_FROM_NOMINAL = 0.5  # where the protocol sets no tolerance


@dataclass
class Reading:
    """A worksheet that has been read without error."""

    protocol: Protocol
    step: Step
    layout: Layout
    table: Table
    values: Values
    findings: Findings

    def columns(self, role: str) -> list[Column]:
        return [c for c in self.layout.columns if c.role == role and c.key in self.table.matches]

    def key_of(self, kind: str) -> str:
        return next((column.key for column in self.layout.columns if column.kind == kind), "")

    def cells(self, kind: str) -> list[Any]:
        cells = self.values.get(self.key_of(kind)) or [None] * len(self.table.rows)
        return [None if cell != cell else cell for cell in cells] if kind == "point" else cells

    def groups(self, *kinds: str) -> dict[tuple[Any, ...], list[int]]:
        """The places of the rows that agree in these kinds of column, without the zero readings."""
        groups = defaultdict(list)
        for place, key in enumerate(zip(*map(self.cells, kinds), strict=True)):
            if not self.is_zero_reading(place):
                groups[key].append(place)
        return groups

    def is_zero_reading(self, place: int) -> bool:
        if not self.layout.zero_rows:
            return False
        return self.values["point"][place] == 0 or (
            "zero" in self.values and bool(self.values["zero"][place])
        )

    def warn(self, code: str, message: str, place: int, key: str) -> None:
        self.findings.warn(code, message, self.table.numbers[place], self.table.matches.get(key))

    def point_text(self, point: float) -> str:
        return f"{point:g} {self.protocol.measurand.point_unit}".strip()


def check_departures(reading: Reading) -> None:
    _check_nominal(reading)
    _check_temperatures(reading)
    _check_dates(reading)
    _note_missing_points(reading)
    for column in reading.columns("run"):
        _check_runs(reading, column.key)
        _check_repeats(reading, column.key)


def _check_nominal(reading: Reading) -> None:
    for column in reading.columns("applied"):
        if not (to_point := conversion(column.unit, reading.protocol.measurand.point_unit)):
            continue
        for place, (value, point) in enumerate(
            zip(reading.values[column.key], reading.cells("point"), strict=True)
        ):
            if not (point and value) or reading.is_zero_reading(place):
                continue
            off, tolerance = to_point(value) / point - 1, reading.protocol.tolerances.allowed_at(point)
            if abs(off) > (tolerance or _FAR_FROM_NOMINAL) + _EDGE:
                allowed = f"; the protocol allows {100 * tolerance:g} %" if tolerance else ""
                message = (
                    f"{value:g} {column.unit} is {100 * abs(off):.3g} % {'above' if off > 0 else 'below'} "
                    f"the nominal {reading.point_text(point)}{allowed}"
                )
                reading.warn("off-nominal", message, place, column.key)


def _check_temperatures(reading: Reading) -> None:
    low, high = reading.protocol.tolerances.temperature_min, reading.protocol.tolerances.temperature_max
    if reading.step.purpose == "temperature" or (low is None and high is None):
        return
    for column in reading.columns("temperature"):
        if not (to_celsius := conversion(column.unit, "°C")):
            continue
        for place, value in enumerate(map(to_celsius, reading.values[column.key])):
            if low is not None and value < low - _EDGE:
                reading.warn(
                    "temperature", f"{value:g} °C is below the protocol's {low:g} °C", place, column.key
                )
            elif high is not None and value > high + _EDGE:
                reading.warn(
                    "temperature", f"{value:g} °C is above the protocol's {high:g} °C", place, column.key
                )


def _check_dates(reading: Reading) -> None:
    start, end = reading.step.start, reading.step.end
    if reading.step.precision == "month":
        start = start and start.replace(day=1)
        end = end and end.replace(day=calendar.monthrange(end.year, end.month)[1])
    seen = set()
    for place, day in enumerate(reading.cells("date")):
        if day and day not in seen:
            seen.add(day)
            if start and day < start:
                reading.warn(
                    "outside-step",
                    f"{day} is before the step's start, {start}",
                    place,
                    reading.key_of("date"),
                )
            elif end and day > end:
                reading.warn(
                    "outside-step", f"{day} is after the step's end, {end}", place, reading.key_of("date")
                )


def _note_missing_points(reading: Reading) -> None:
    if not reading.key_of("point"):
        return
    measured = reading.groups("series", "point")
    for series in reading.protocol.series:
        name = series.name if reading.key_of("series") else None
        if missing := [point for point in series.points if (name, point) not in measured]:
            points = f"{listing(missing)} {reading.protocol.measurand.point_unit}".strip()
            reading.findings.note("points-missing", f"no result{_where(name)} at {points}")


def _check_runs(reading: Reading, key: str) -> None:
    tolerances = reading.protocol.tolerances
    runs, days = reading.values[key], reading.cells("date")
    for (series, _), places in reading.groups("series", "lab").items():
        count = len({runs[place] for place in places})
        if tolerances.runs and count < tolerances.runs:
            message = (
                f"{_counted(count, 'run')}{_where(series)}, where the protocol asks for {tolerances.runs}"
            )
            reading.warn("too-few-runs", message, places[0], key)
        on_day: dict[Any, dict[float, int]] = defaultdict(dict)
        for place in places if tolerances.separate_days else ():
            on_day[days[place]].setdefault(runs[place], place)
        for day, first_places in on_day.items():
            if day and len(first_places) > 1:
                message = (
                    f"the runs {listing(first_places)}{_where(series)} share the day {day}; "
                    "the protocol asks for separate days"
                )
                reading.warn("same-day", message, max(first_places.values()), reading.key_of("date"))


def _check_repeats(reading: Reading, key: str) -> None:
    tolerances, runs = reading.protocol.tolerances, reading.values[key]
    all_runs = {
        group: len({runs[p] for p in places}) for group, places in reading.groups("series", "lab").items()
    }
    for (series, lab, device, point), places in reading.groups("series", "lab", "device", "point").items():
        counts = Counter(runs[place] for place in places)
        where = f" of {device}" if device else ""
        where += (f" at {reading.point_text(point)}" if point else "") + _where(series)
        if tolerances.runs and len(counts) < tolerances.runs <= all_runs[series, lab]:
            message = f"{_counted(len(counts), 'run')}{where}, where the protocol asks for {tolerances.runs}"
            reading.warn("too-few-runs", message, places[0], key)
        if short := [run for run, count in counts.items() if count < (tolerances.repeats or 0)]:
            message = (
                f"only {_counted(min(counts.values()), 'reading')}{where} in run {listing(short)}; "
                f"the protocol asks for {tolerances.repeats} in each run"
            )
            reading.warn("too-few-repeats", message, next(p for p in places if runs[p] in short), key)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _where(series: str | None) -> str:
    return f" in the series {series}" if series else ""
