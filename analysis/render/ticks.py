"""The range and the ticks of an axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ..wording import power_of_ten

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


@dataclass(frozen=True, slots=True)
class Scale:
    """A tick with no text is a minor one."""

    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]
    log: bool = False

    def fraction(self, value: float) -> float:
        if self.log:
            return math.log(max(value, self.low) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear_scale(values: Sequence[float], most_ticks: int = 7) -> Scale:
    low, high = min(values, default=0.0), max(values, default=1.0)
    magnitude = max(abs(low), abs(high))
    margin = 0.06 * (high - low) if high - low > 1e-13 * magnitude else 0.1 * magnitude or 1.0
    low, high = (0.0 if low == 0 < high else low - margin), high + margin
    decade = 10.0 ** math.floor(math.log10((high - low) / most_ticks))
    step = next(m * decade for m in (1, 2, 5, 10, 20) if (high - low) / (m * decade) <= most_ticks)
    places = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Scale(low, high, tuple((place, _tick_text(place, step, magnitude)) for place in places))


def _tick_text(value: float, step: float, magnitude: float) -> str:
    exponent = math.floor(math.log10(magnitude or 1))
    if -4 <= exponent < 7:
        exponent = 0
    if exponent and not value:
        return "0"
    decimals = max(0, exponent - math.floor(math.log10(step) + 1e-9))
    text = f"{value / 10.0**exponent:.{decimals}f}".replace("-", "−")
    return f"{text} × {power_of_ten(exponent)}" if exponent else text


def log_scale(values: Sequence[float]) -> Scale:
    positive = [value for value in values if value > 0] or [1.0]
    margin = max((max(positive) / min(positive)) ** 0.05, 1.1)
    low, high = min(positive) / margin, max(positive) * margin
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    span = math.log10(high / low)
    named = (1,) if span > 2 else (1, 2, 5) if span > 0.7 else range(1, 10)
    every = math.ceil(span / 10)
    ticks = [
        (m * 10.0**e, _log_text(m, e, min(positive), high) if m in named and e % every == 0 else "")
        for e in decades
        for m in (range(1, 10) if span < 10 else (1,))
        if low <= m * 10.0**e <= high
    ]
    return Scale(low, high, tuple(ticks), log=True) if len(ticks) > 1 else linear_scale(values)


def _log_text(mantissa: int, exponent: int, low: float, high: float) -> str:
    if low >= 0.01 and high < 1e5:
        return f"{mantissa * 10.0**exponent:g}"
    return power_of_ten(exponent) if mantissa == 1 else f"{mantissa} × {power_of_ten(exponent)}"


def date_scale(ordinals: Sequence[float]) -> Scale:
    first, last = min(ordinals, default=730120), max(ordinals, default=730120)
    margin = max(0.05 * (last - first), 2)
    low, high = max(first - margin, 1), min(last + margin, date.max.toordinal())
    start, end = date.fromordinal(math.ceil(low)), date.fromordinal(int(high))
    if high - low < 90:
        days = range(start.toordinal(), end.toordinal() + 1, math.ceil((high - low) / 6))
        return Scale(low, high, tuple((day, date.fromordinal(day).isoformat()) for day in days))
    months = (high - low) / 30.4
    step = next((n for n in (1, 2, 3, 6) if months / n <= 8), 12 * math.ceil(months / 96))
    indices = range(12 * start.year + start.month - 1, 12 * end.year + end.month)
    firsts = [date(index // 12, index % 12 + 1, 1) for index in indices if index % step == 0]
    texts = [str(day.year) if step >= 12 else f"{MONTHS[day.month - 1][:3]} {day.year}" for day in firsts]
    ticks = [(day.toordinal(), text) for day, text in zip(firsts, texts, strict=True) if day >= start]
    return Scale(low, high, tuple(ticks))


def category_scale(names: Sequence[str], slots: int) -> Scale:
    return Scale(-0.6, max(slots, 1) - 0.4, tuple(enumerate(names)))
