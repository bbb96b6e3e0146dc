"""Columns of names, choices and dates."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import date

from ..layout import Column
from ..problems import Question
from .cells import fault_of, is_empty, is_missing, text_of
from .dates import ORDERS, readings
from .findings import Findings, listing, quoted
from .grid import Cell
from .headings import Match, fold
from .table import Table

_SYNONYMS = {
    "yes": "y true 1 x ja oui si sí wahr vrai included include ✓",
    "no": "n false 0 nein non falsch faux excluded exclude",
    "up": "ascending increasing rising upward upwards asc inc ↑",
    "down": "descending decreasing falling downward downwards desc dec ↓",
    "absolute": "abs",
    "gauge": "gage",
}
_NOUNS = {"lab": "laboratory", "series": "series", "device": "device"}
_LONGEST_NAME = 60


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Each way to write one of these names, in small letters. A name itself wins over another's variant."""
    names = list(names)
    folded = [fold(name) for name in names]
    found = {word: name for name in names for word in _SYNONYMS.get(name.casefold(), "").split()}
    found |= {
        short: name for short, name in zip(folded, names, strict=True) if short and folded.count(short) == 1
    }
    return found | {text_of(name).casefold(): name for name in names}


def read_names(
    table: Table, column: Column, known: Mapping[str, str] | None, default: str | None, findings: Findings
) -> list[str | None]:
    """`known` is from `spellings`; without it any name will do, and its first spelling stands."""
    match = table.matches[column.key]
    seen: dict[str, str] = {}
    names: list[str | None] = []
    for row, cell in zip(table.numbers, table.cells(match), strict=True):
        text = text_of(cell)
        if text not in seen and (name := _name(cell, known, seen)):
            seen[text] = name
        names.append(seen.get(text))
        if names[-1]:
            continue
        if fault := fault_of(cell):
            findings.add(fault.code, fault.message, row, match)
        elif is_empty(cell) or (is_missing(cell) and column.blank):
            names[-1] = default
            if not (default or column.blank):
                findings.add(
                    "empty-cell",
                    f"the cell is empty; every row needs its {_NOUNS.get(column.kind, column.key)}",
                    row,
                    match,
                )
        elif known is None:
            findings.add(
                "name", f"{quoted(cell)} is not a name of up to {_LONGEST_NAME} characters", row, match
            )
        else:
            what = f"a {_NOUNS[column.kind]} of this step" if column.kind in _NOUNS else "understood"
            message = f"{quoted(cell)} is not {what}; expected {listing(sorted(set(known.values())))}"
            findings.add(f"unknown-{column.kind}", message, row, match)
    return names


def _name(cell: Cell, known: Mapping[str, str] | None, seen: dict[str, str]) -> str | None:
    text = text_of(cell)
    if known is not None:
        written = known.get(text.casefold()) or known.get(text.casefold().removeprefix("'"))
        return written or (None if fault_of(cell) or text.startswith("-") else known.get(fold(text)))
    if not text or fault_of(cell) or len(text) > _LONGEST_NAME or not text.isprintable():
        return None
    return seen.setdefault(f"\0{text.casefold()}", text)


def read_dates(table: Table, column: Column, findings: Findings) -> list[date | None]:
    match = table.matches[column.key]
    cells = table.cells(match)
    meanings = {cell: readings(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    order = (
        findings.options.get("date_order")
        or _order_in(match)
        or _order_shown(table, match, meanings, findings)
    )
    days = []
    for row, cell in zip(table.numbers, cells, strict=True):
        found = meanings.get(cell)
        days.append(found.get(order) if found and order else None)
        if found is None and not column.blank:
            findings.add("empty-cell", "the cell is empty; every row needs its date", row, match)
        elif found is not None and not days[-1] and (order or not found):
            fault = fault_of(cell)
            how = f" in the order {ORDERS[order]}" if found and order else ""
            message = f"{quoted(cell)} is not a date{how}; write it as year-month-day, such as 2007-06-18"
            findings.add(
                fault.code if fault else "not-a-date", fault.message if fault else message, row, match
            )
    return days


def _order_in(match: Match) -> str | None:
    """As in the heading "date (dd/mm/yyyy)". A yyyy-mm-dd there says nothing of dates typed otherwise."""
    letters = re.sub(r"(.)\1+", r"\1", fold(match.unit))
    return letters if letters in ("dmy", "mdy") else None


def _order_shown(
    table: Table, match: Match, meanings: dict[Cell, dict[str, date]], findings: Findings
) -> str | None:
    dates = {cell: found for cell, found in meanings.items() if found}
    orders = [order for order in ORDERS if all(order in found for found in dates.values())]
    if not orders:  # the cells contradict each other; those of the smaller party are reported
        return max(ORDERS, key=lambda order: sum(order in found for found in dates.values()))
    for cell, found in dates.items():
        if len({found[order] for order in orders}) > 1:
            choices = tuple(
                (order, f"{found[order].day} {found[order]:%B %Y} ({ORDERS[order]})") for order in orders
            )
            row = table.numbers[table.cells(match).index(cell)]
            question = Question("date_order", f"Which day is {quoted(cell)}?", choices)
            findings.ask(
                "date-order", f"{quoted(cell)} can be read as more than one day", question, row, match
            )
            return None
    return orders[0]
