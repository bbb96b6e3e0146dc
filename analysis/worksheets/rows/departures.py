"""Where a worksheet departs from the protocol. These warn its author and reach the pilot; none blocks."""

from __future__ import annotations

import calendar
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...layout import Column
from ...protocol import Protocol, Step
from ...units import conversion
from ..findings import listing
from .quantities import places
from .values import Rows

_EDGE = 1e-9  # a value on the very limit is inside it, whatever the arithmetic's last place
_FAR_FROM_NOMINAL = 0.5  # where the protocol sets no tolerance


@dataclass
class Reading:
    """A worksheet that has been read without error."""

    protocol: Protocol
    step: Step
    rows: Rows

    def __post_init__(self) -> None:
        self.values, self.warn = self.rows.values, self.rows.warn
        self.keys = {column.kind: column.key for column in reversed(self.rows.layout.columns)}
        self._groups: dict[tuple[str, ...], list[np.ndarray]] = {}

    def columns(self, role: str) -> list[Column]:
        return [c for c in self.rows.layout.columns if c.role == role and self.rows.has(c.key)]

    def cell(self, kind: str, place: int) -> Any:
        cell = self.values[self.keys[kind]][place] if kind in self.keys else None
        return None if cell != cell else cell

    @cached_property
    def points(self) -> np.ndarray:
        return self.values[self.keys["point"]] if "point" in self.keys else np.full(len(self.rows), np.nan)

    @cached_property
    def measured(self) -> np.ndarray:
        """Whether each row is other than a zero reading."""
        if not self.rows.layout.zero_rows:
            return np.ones(len(self.rows), bool)
        zeros = self.values.get("zero", [None] * len(self.rows))
        return (self.points != 0) & ~np.array(zeros, bool)

    def groups(self, *kinds: str) -> list[np.ndarray]:
        """The places of the rows that agree in these kinds of column, without the zero readings."""
        if kinds not in self._groups:
            own = self.measured.nonzero()[0]
            codes = self.rows.codes(self.keys[kind] for kind in kinds if kind in self.keys)[own]
            order = codes.argsort(kind="stable")
            cuts = [0, *(np.diff(codes[order]).nonzero()[0] + 1).tolist(), len(own)]
            own = own[order]
            self._groups[kinds] = [own[a:b] for a, b in pairwise(cuts) if b > a]
        return self._groups[kinds]

    def point_text(self, place: int) -> str:
        return f"{self.points[place]:g} {self.rows.unit(place, self.keys['point'])}".strip()


def check_departures(reading: Reading) -> None:
    _check_nominal(reading)
    _check_temperatures(reading)
    _check_dates(reading)
    _note_missing_points(reading)
    for column in reading.columns("run"):
        _check_runs(reading, column.key)
        _check_repeats(reading, column.key)


def _check_nominal(reading: Reading) -> None:
    for column in reading.columns("applied") if "point" in reading.keys else ():
        if not (to_point := conversion(column.unit, reading.rows.unit(0, reading.keys["point"]))):
            continue
        values, points = reading.values[column.key], np.where(reading.points == 0, np.nan, reading.points)
        distinct, which = np.unique(points, return_inverse=True)
        tolerances = [reading.protocol.tolerances.allowed_at(point) for point in distinct.tolist()]
        limits = np.array([tolerance or _FAR_FROM_NOMINAL for tolerance in tolerances])[which]
        offs = (values * to_point.factor + to_point.offset) / points - 1
        for place in places((abs(offs) > limits + _EDGE) & reading.measured & (values != 0)):
            off, tolerance = offs[place], tolerances[which[place]]
            allowed = f"; the protocol allows {100 * tolerance:g} %" if tolerance else ""
            message = (
                f"{values[place]:g} {column.unit} is {100 * abs(off):.3g} % "
                f"{'above' if off > 0 else 'below'} "
                f"the nominal {reading.point_text(place)}{allowed}"
            )
            reading.warn("off-nominal", message, place, column.key)


def _check_temperatures(reading: Reading) -> None:
    low, high = reading.protocol.tolerances.temperature_min, reading.protocol.tolerances.temperature_max
    if reading.step.purpose == "temperature" or (low is None and high is None):
        return
    for column in reading.columns("temperature"):
        if not (to_celsius := conversion(column.unit, "°C")):
            continue
        values = reading.values[column.key] * to_celsius.factor + to_celsius.offset
        for limit, sign, side in ((low, -1, "below"), (high, 1, "above")):
            for place in places(sign * (values - limit) > _EDGE) if limit is not None else ():
                message = f"{values[place]:g} °C is {side} the protocol's {limit:g} °C"
                reading.warn("temperature", message, place, column.key)


def _check_dates(reading: Reading) -> None:
    start, end, key = reading.step.start, reading.step.end, reading.keys.get("date")
    if not key or not (start or end):
        return
    if reading.step.precision == "month":
        start = start and start.replace(day=1)
        end = end and end.replace(day=calendar.monthrange(end.year, end.month)[1])
    days = reading.values[key]
    for day in filter(None, dict.fromkeys(days)):
        if start and day < start:
            reading.warn("outside-step", f"{day} is before the step's start, {start}", days.index(day), key)
        elif end and day > end:
            reading.warn("outside-step", f"{day} is after the step's end, {end}", days.index(day), key)


def _note_missing_points(reading: Reading) -> None:
    if "point" not in reading.keys:
        return
    groups = reading.groups("series")
    measured = {reading.cell("series", own[0]): set(reading.points[own].tolist()) for own in groups}
    for measurand in reading.protocol.measurands:
        name = measurand.id if "series" in reading.keys else None
        if missing := [point for point in measurand.points if point not in measured.get(name, ())]:
            points = f"{listing(missing)} {measurand.point_unit}".strip()
            reading.rows.findings.note("points-missing", f"no result{_where(name)} at {points}")


def _check_runs(reading: Reading, key: str) -> None:
    tolerances, runs = reading.protocol.tolerances, reading.values[key]
    for own in reading.groups("series", "lab") if tolerances.runs else ():
        if (count := len(np.unique(runs[own]))) < (tolerances.runs or 0):
            where = _where(reading.cell("series", own[0]))
            message = f"{_counted(count, 'run')}{where}, where the protocol asks for {tolerances.runs}"
            reading.warn("too-few-runs", message, own[0], key)
    for own in reading.groups("series", "lab", "date") if tolerances.separate_days else ():
        numbers, firsts = np.unique(runs[own], return_index=True)
        if (day := reading.cell("date", own[0])) and len(numbers) > 1:
            message = (
                f"the runs {listing(numbers.tolist())}{_where(reading.cell('series', own[0]))} share the day "
                f"{day}; the protocol asks for separate days"
            )
            reading.warn("same-day", message, own[firsts.max()], reading.keys["date"])


def _check_repeats(reading: Reading, key: str) -> None:
    tolerances, runs = reading.protocol.tolerances, reading.values[key]
    if not (tolerances.runs or tolerances.repeats):
        return
    all_runs = np.zeros(len(runs), int)
    for own in reading.groups("series", "lab"):
        all_runs[own] = len(np.unique(runs[own]))
    for own in reading.groups("series", "lab", "device", "point"):
        numbers, counts = np.unique(runs[own], return_counts=True)
        device, point = reading.cell("device", own[0]), reading.cell("point", own[0])
        where = f" of {device}" if device else ""
        where += (f" at {reading.point_text(own[0])}" if point else "") + _where(
            reading.cell("series", own[0])
        )
        if tolerances.runs and len(counts) < tolerances.runs <= all_runs[own[0]]:
            message = f"{_counted(len(counts), 'run')}{where}, where the protocol asks for {tolerances.runs}"
            reading.warn("too-few-runs", message, own[0], key)
        if short := numbers[counts < (tolerances.repeats or 0)].tolist():
            message = (
                f"only {_counted(int(counts.min()), 'reading')}{where} in run {listing(short)}; "
                f"the protocol asks for {tolerances.repeats} in each run"
            )
            reading.warn("too-few-repeats", message, own[np.isin(runs[own], short)][0], key)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _where(series: str | None) -> str:
    return f" for {series}" if series else ""
