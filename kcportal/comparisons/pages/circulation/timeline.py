"""Where the bars of the timeline go, in per cent of its width."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.utils.html import format_html_join

from ...rules.schedule import StepState

_MOST_TICKS = 7
_NEAR = 60  # days


@dataclass(frozen=True)
class Bar:
    left: float
    width: float


@dataclass(frozen=True)
class Row:
    state: StepState
    planned: Bar | None = None
    actual: Bar | None = None


@dataclass(frozen=True)
class Timeline:
    rows: list[Row]
    ticks: list[tuple[float, str]]
    today: float | None = None

    @cached_property
    def grid(self) -> str:
        """The ticks without their labels, drawn once for all rows."""
        return format_html_join("", '<span class="tick" style="left: {}%"></span>', self.ticks)


def timeline(states: list[StepState], today: date | None) -> Timeline:
    """The bars and ticks for these steps. `today` is None once the circulation is over."""
    plans = [(state.step.start, state.step.end) for state in states]
    stays = [(s.arrived, today if s.holds_standard and not s.is_home else s.departed) for s in states]
    days = [day.toordinal() for span in plans + stays for day in span if day]
    if not days:
        return Timeline([Row(state) for state in states], [])
    first, last = min(days), max(days)
    if today and first - _NEAR <= today.toordinal() <= last + _NEAR:
        first, last = min(first, today.toordinal()), max(last, today.toordinal() + 1)

    def at(day: int) -> float:
        return round(100 * (day - first) / (last + 1 - first), 2)

    def bar(span: tuple[date | None, date | None]) -> Bar | None:
        ends = [day.toordinal() for day in span if day]
        return Bar(at(min(ends)), round(at(max(ends) + 1) - at(min(ends)), 2)) if ends else None

    rows = [Row(state, bar(plan), bar(stay)) for state, plan, stay in zip(states, plans, stays, strict=True)]
    ticks = [(at(day.toordinal()), day.isoformat()[:7]) for day in _months(first, last)]
    now = at(today.toordinal()) if today and first <= today.toordinal() <= last else None
    return Timeline(rows, [tick for tick in ticks if tick[0] < 90], now)


def _months(first: int, last: int) -> list[date]:
    start, end = (day.year * 12 + day.month - 1 for day in map(date.fromordinal, (first, last)))
    stride = next(n for n in (1, 2, 3, 6, 12, 24, 60, 120, 1200, 24000) if end - start < n * _MOST_TICKS)
    months = (date(month // 12, month % 12 + 1, 1) for month in range(start, end + 1) if month % stride == 0)
    return [day for day in months if day.toordinal() >= first]
