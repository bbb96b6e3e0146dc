"""Columns of names, choices and dates."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date

from ...layout import Column
from ...problems import Question
from ..findings import Findings, listing, quoted
from ..grid.cells import fault_of, is_empty, is_missing, text_of
from ..grid.dates import ORDERS, readings
from ..grid.sheet import Cell
from ..tables.labels import Names, spellings
from ..tables.table import Table
from ..words.headings import Match
from ..words.vocabulary import flag, fold, inclusion, unaccented

_NOUNS = {"lab": "laboratory", "series": "measurand", "device": "device"}
_LONGEST_NAME = 60


def read_names(table: Table, column: Column, names: Names, findings: Findings) -> list[str | None]:
    """The name in each row.

    Where `names` knows none of this kind, any name will do, and its first spelling stands.
    """
    match = table.matches[column.key]
    known = spellings(column.choices) if column.choices else names.known.get(column.kind)
    default = names.only(column.kind)
    meant: dict[Cell, str | None] = {}
    faults: dict[Cell, tuple[str, str]] = {}
    for cell in table.distinct(match):
        if column.choices == ("yes", "no"):
            meant[cell] = _yes_or_no(cell, match)
        elif known is None:
            meant[cell] = _free_name(cell, column, names.seen.setdefault(column.key, {}))
        else:
            meant[cell] = _known_name(cell, known)
        if meant[cell] and known is None and meant[cell] != text_of(cell):
            row = table.numbers[table.cells(match).index(cell)]
            findings.note("same-name", f"{quoted(cell)} is taken to be {meant[cell]}", row, match)
        if meant[cell]:
            continue
        if fault := fault_of(cell):
            faults[cell] = fault.code, fault.message
        elif is_empty(cell) or (is_missing(cell) and column.blank):
            meant[cell] = default
            if not (default or column.blank):
                faults[cell] = (
                    "empty-cell",
                    f"the cell is empty; every row needs its {_NOUNS.get(column.kind, column.key)}",
                )
        elif known is None:
            faults[cell] = "name", f"{quoted(cell)} is not a name of up to {_LONGEST_NAME} characters"
        else:
            what = f"a {_NOUNS[column.kind]} of this step" if column.kind in _NOUNS else "understood"
            faults[cell] = (
                f"unknown-{column.kind}",
                f"{quoted(cell)} is not {what}; expected {listing(sorted(set(known.values())))}",
            )
    for row, cell in zip(table.numbers, table.cells(match), strict=True) if faults else ():
        if cell in faults:
            findings.add(*faults[cell], row, match)
    return list(map(meant.__getitem__, table.cells(match)))


def _yes_or_no(cell: Cell, match: Match) -> str | None:
    text = text_of(cell).removeprefix("'")
    if (said := flag(text)) is not None:
        return "yes" if said != match.inverted else "no"
    return {True: "yes", False: "no", None: None}[inclusion(text)]


def _known_name(cell: Cell, known: Mapping[str, str]) -> str | None:
    text = text_of(cell)
    written = known.get(text.casefold()) or known.get(text.casefold().removeprefix("'"))
    if written or fault_of(cell) or text.startswith("-"):
        return written
    alike = {name for spelling, name in known.items() if unaccented(spelling) == unaccented(fold(text))}
    return known.get(fold(text)) or (alike.pop() if len(alike) == 1 else None)


def _free_name(cell: Cell, column: Column, seen: dict[str, str]) -> str | None:
    text = text_of(cell)
    if not text or fault_of(cell) or len(text) > _LONGEST_NAME or not text.isprintable():
        return None
    if column.blank and column.kind != "series" and is_missing(cell):
        return None
    key = text.casefold()
    if column.kind == "lab":
        # Lab 1-2 is not Lab 12, and a leading minus is no hyphen.
        key = re.sub(r"(?<=\D)[\s./_‐‑–—-]+|(?<=\d)[\s./_‐‑–—-]+(?!\d)", "", unaccented(key))
    return seen.setdefault(key, text)


def read_dates(table: Table, column: Column, findings: Findings) -> list[date | None]:
    match = table.matches[column.key]
    meanings = {cell: readings(cell) for cell in table.distinct(match) if not is_missing(cell)}
    order = (
        findings.options.get("date_order")
        or _order_in(match)
        or _order_shown(table, match, meanings, findings)
    )
    days = {cell: meanings.get(cell, {}).get(order or "") for cell in table.distinct(match)}
    for row, cell in zip(table.numbers, table.cells(match), strict=True) if not all(days.values()) else ():
        found = meanings.get(cell)
        if found is None and not column.blank:
            findings.add("empty-cell", "the cell is empty; every row needs its date", row, match)
        elif found is not None and not days[cell] and (order or not found):
            fault = fault_of(cell)
            how = f" in the order {ORDERS[order]}" if found and order else ""
            message = f"{quoted(cell)} is not a date{how}; write it as year-month-day, such as 2007-06-18"
            findings.add(
                fault.code if fault else "not-a-date", fault.message if fault else message, row, match
            )
    return list(map(days.__getitem__, table.cells(match)))


def _order_in(match: Match) -> str | None:
    """The order of day and month that a heading such as "date (dd/mm/yyyy)" states. yyyy-mm-dd says nothing
    of dates typed otherwise.
    """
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
