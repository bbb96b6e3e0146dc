"""Dates as people write them."""

from __future__ import annotations

import contextlib
import re
from datetime import date, datetime, timedelta

from .numbers import tidy
from .sheet import Cell

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}

_SERIAL_ZERO = date(1899, 12, 30)
_FIRST_YEAR, _LAST_YEAR = 1950, 2149
# The starts of the months' names in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|déc|dez|dic",
)  # fmt: skip
_TIME = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)?$", re.I
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_PART = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}([-./, 年년]+){_PART}[-./, 月월]+(\d{{1,4}})[.日일]?")


def readings(cell: Cell) -> dict[str, date]:
    """The day that the cell means under each order that can apply; none if it is no date."""
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return dict.fromkeys(ORDERS, day) if _FIRST_YEAR <= day.year <= _LAST_YEAR else {}
    text = tidy(str(cell))[:60]
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
        return readings(_SERIAL_ZERO + timedelta(int(text[:5])))
    if compact := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:\.0)?", text):
        text = "-".join(compact.groups())
    match = _DATE.fullmatch(_WEEKDAY.sub("", _TIME.sub("", text)))
    if not match:
        return {}
    first, separator, second, third = match.groups()
    parts = (first, second, third)
    if len(first) == 4 and first.isdecimal():
        return _whatever_the_order(parts, "ymd")
    if not first.isdecimal():
        return _whatever_the_order(parts, "mdy")
    # Nobody who writes dates with points puts the month first.
    if not second.isdecimal() or (separator[0] == "." and len(third) == 4):
        return _whatever_the_order(parts, "dmy")
    orders = [order for order in ORDERS if not (order == "mdy" and separator[0] == ".")]
    return {order: found for order in orders if (found := _day(parts, order))}


def _whatever_the_order(parts: tuple[str, str, str], order: str) -> dict[str, date]:
    day = _day(parts, order)
    return dict.fromkeys(ORDERS, day) if day else {}


def _day(parts: tuple[str, str, str], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = (number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, month.casefold()))
    with contextlib.suppress(ValueError):
        full = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 70 else 2000)
        if _FIRST_YEAR <= full <= _LAST_YEAR:
            return date(full, next(named, None) or int(month), int(day))
    return None
