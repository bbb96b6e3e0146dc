"""Finding the table: its sheet, its row of headings, and which column is which."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import islice

from ..layout import Column
from ..problems import Question
from . import units
from .cells import cell_at, fault_of, holds_value, is_missing, is_number, is_words, text_of
from .findings import Findings, listing, quoted
from .grid import Cell, Sheet, column_letters
from .headings import DOUBTFUL, Match, chosen, fold, match_row, split_unit

NUMERIC = ("number", "uncertainty", "integer", "point")
_SEARCHED_ROWS, _SEARCHED_CELLS = 200, 5000


@dataclass
class Header:
    """`number` is the row of the headings, or the one before the data if there are none."""

    sheet: Sheet
    number: int
    cells: list[Cell]
    found: dict[str, list[Match]]
    matches: dict[str, Match] = field(default_factory=dict)
    unit_rows: list[int] = field(default_factory=list)

    def below(self, most: int | None = None) -> list[tuple[int, list[Cell]]]:
        rows = self.sheet.rows.items()
        return list(islice((r for r in rows if r[0] > self.number and r[0] not in self.unit_rows), most))

    def heading(self, index: int) -> str:
        return quoted(cell_at(self.cells, index))[1:-1]

    def score(self, columns: tuple[Column, ...]) -> tuple[int, int]:
        return sum(column.required and column.key in self.found for column in columns), len(self.found)


def find_header(sheets: list[Sheet], columns: tuple[Column, ...], findings: Findings) -> Header:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        findings.add("empty", "the file is empty")
        raise findings.refusal()
    name = findings.options.get("sheet")
    if name and filled[0].name is not None:
        named = [
            sheet for sheet in filled if (sheet.name or "").strip().casefold() == name.strip().casefold()
        ]
        if not named:
            raise _ask_for_sheet(f"no sheet with content is called {quoted(name)}", filled, findings)
        filled = named
    headers = [header_of(sheet, columns) for sheet in [s for s in filled if not s.hidden] or filled]
    headers = [header for header in headers if _has_results(header, columns)] or headers
    # A sheet that lacks one heading may yet be the one that is meant, so it counts as a rival.
    best = max(header.score(columns)[0] for header in headers)
    rivals = [header for header in headers if header.score(columns)[0] >= min(best, max(2, best - 1))]
    if len(rivals) > 1:
        raise _ask_for_sheet("several sheets may hold the table", [rival.sheet for rival in rivals], findings)
    findings.sheet = rivals[0].sheet.name
    findings.take(rivals[0].sheet.notes)
    if others := [quoted(header.sheet.name or "") for header in headers if header is not rivals[0]]:
        findings.note("sheets-not-read", f"sheets that are not read: {listing(others)}")
    return rivals[0]


def _ask_for_sheet(cause: str, sheets: list[Sheet], findings: Findings) -> Exception:
    choices = tuple((sheet.name or "", sheet.name or "") for sheet in sheets)
    findings.ask("sheet", cause, Question("sheet", "Which sheet holds your results?", choices))
    return findings.refusal()


def header_of(sheet: Sheet, columns: tuple[Column, ...]) -> Header:
    rows = list(islice(sheet.rows.items(), _SEARCHED_ROWS))
    required = sum(column.required for column in columns)
    candidates, searched = [], 0
    for number, row in rows:
        candidates.append(Header(sheet, number, row, match_row(row, columns)))
        searched += len(row)
        if candidates[-1].score(columns)[0] == required or searched > _SEARCHED_CELLS:
            break
    best = max(candidates, key=lambda header: header.score(columns))
    start = next((place for place, (_, row) in enumerate(rows) if sum(map(is_number, row)) > 1), None)
    if len(best.found) > 1 or start is None:
        return best
    # The headings are foreign: they are the last row of words above the numbers, apart from any units.
    for number, row in reversed(rows[max(0, start - 3) : start]):
        words = [text_of(cell) for cell in row if is_words(cell)]
        if len(words) > 1 and not all(units.is_common(split_unit(word)[0]) for word in words):
            return Header(sheet, number, row, match_row(row, columns))
    return best if best.found and start == 0 else Header(sheet, rows[start][0] - 1, [], {})


def _has_results(header: Header, columns: tuple[Column, ...]) -> bool:
    measured = [c.key for c in columns if c.kind in ("number", "uncertainty") and c.key in header.found]
    places = [header.found[key][0].index for key in measured]
    return any(
        holds_value(cell)
        for _, row in header.below()
        for cell in ([cell_at(row, place) for place in places] or row)
    )


def assign_columns(header: Header, columns: tuple[Column, ...], findings: Findings) -> None:
    """Fill `header.matches`, by the user's answers first and then by the headings."""
    answered = [column for column in columns if f"column:{column.key}" in findings.options]
    for column in answered:
        _assign_answer(header, column, findings)
    taken = {match.index for match in header.matches.values()}
    closest = {}
    for column in columns:
        free = [match for match in header.found.get(column.key, []) if match.index not in taken]
        if free and column not in answered:
            closest[column.key] = [match for match in free if match.rank == free[0].rank]
    for column in columns:
        if not (rivals := closest.get(column.key)):
            continue
        shared = sum(match.index == rivals[0].index for others in closest.values() for match in others) > 1
        if len(rivals) > 1 or shared:
            cause = (
                f"it is not clear which column is {column.key}: {listing(quoted(m.heading) for m in rivals)}"
            )
            ask_for_column(
                header, column, cause, [match.index for match in rivals], findings, "unclear-column"
            )
        else:
            header.matches[column.key] = rivals[0]
    _read_unit_rows(header, columns, findings)


def _assign_answer(header: Header, column: Column, findings: Findings) -> None:
    answer = findings.options[f"column:{column.key}"].strip()
    header.found.pop(column.key, None)
    if answer == "none":
        return
    headings = [text_of(cell) for cell in header.cells]
    places = [index for index, heading in enumerate(headings) if heading == answer]
    if re.fullmatch("[1-9][0-9]{0,2}", answer):
        places = [int(answer) - 1]
    places = places or [index for index, heading in enumerate(headings) if fold(heading) == fold(answer)]
    if len(places) != 1 or any(match.index == places[0] for match in header.matches.values()):
        cause = f"the answer {quoted(answer)} does not single out a free column for {column.key}"
        ask_for_column(header, column, cause, spare_columns(header), findings, "option")
    else:
        header.matches[column.key] = chosen(
            places[0], text_of(cell_at(header.cells, places[0]))[:1000], column
        )


def spare_columns(header: Header) -> list[int]:
    """The columns that have content and are not read."""
    read = {match.index for match in header.matches.values()}
    cells = (place for _, row in header.below(50) for place in enumerate(row))
    return sorted({index for index, cell in cells if index not in read and not is_missing(cell)})


def ask_for_column(
    header: Header, column: Column, cause: str, places: list[int], findings: Findings, code: str
) -> None:
    choices = [
        (str(index + 1), f"Column {column_letters(index)} {header.heading(index)}".strip())
        for index in places
    ]
    choices += [] if column.required else [("none", "None of them")]
    if not choices:
        findings.add(code, cause, header.number)
        return
    prompt = f"Which column holds {column.key}? {column.description.rstrip('.')}."
    findings.ask(code, cause, Question(f"column:{column.key}", prompt, tuple(choices)), header.number)


def _read_unit_rows(header: Header, columns: tuple[Column, ...], findings: Findings) -> None:
    numeric = {c.key: c for c in columns if c.kind in NUMERIC and c.key in header.matches}
    above = header.sheet.rows.get(header.number - 1, [])
    stated = [cell for key in numeric if not is_missing(cell := cell_at(above, header.matches[key].index))]
    rows = []
    counts = [key for key, column in numeric.items() if column.kind == "integer"]
    # A run has no unit, and words in the first cell alone speak of the whole table.
    is_title = all(map(is_missing, above[1:])) or any(
        is_words(cell_at(above, header.matches[key].index)) for key in counts
    )
    if stated and not is_title and all(is_words(cell) and _is_qualifier(text_of(cell)) for cell in stated):
        rows.append((header.number - 1, above))
    for number, row in header.below(1):
        _read_second_headings(header, number, row, numeric, columns, findings)
    for number, row in header.below(2):
        if not _is_unit_row(header, row, columns):
            break
        rows.append((number, row))
    for number, row in rows:
        header.unit_rows.append(number)
        for key, match in header.matches.items():
            header.matches[key] = _qualified(match, cell_at(row, match.index), number, findings)
        for matches in header.found.values():
            matches[1:] = [
                _qualified(match, cell_at(row, match.index), number, None) for match in matches[1:]
            ]


def _read_second_headings(
    header: Header,
    number: int,
    row: list[Cell],
    numeric: dict[str, Column],
    columns: tuple[Column, ...],
    findings: Findings,
) -> None:
    """Headings may come twice: in words and as symbols, or in two languages."""
    places = {key: header.matches[key].index for key in numeric}
    texts = {key: text_of(cell) for key, i in places.items() if not is_missing(cell := cell_at(row, i))}
    found = {} if any(map(holds_value, row)) else match_row(row, columns)
    again = {key: match for key in texts for match in found.get(key, ()) if match.index == places[key]}
    if len(again) < 2 or not all(key in again or _is_qualifier(text) for key, text in texts.items()):
        return
    header.unit_rows.append(number)
    for key, text in texts.items():
        first, second = header.matches[key], again.get(key)
        merged = _qualified(first, second.unit if second else text, number, findings)
        if second:
            # A factor in figures settles it for a bare U. Otherwise the two must agree, or it is asked.
            stated = first.k_stated or second.k_stated
            factors = {first.k, second.k} - ({None} if stated else set())
            k = factors.pop() if len(factors) == 1 else None
            merged = replace(
                merged, k=k, k_stated=stated and bool(k), relative=merged.relative or second.relative
            )
        header.matches[key] = merged


def _is_qualifier(text: str) -> bool:
    unit, k, relative = split_unit(text)
    return units.is_common(unit) or (not unit and bool(k or relative))


def _is_unit_row(header: Header, row: list[Cell], columns: tuple[Column, ...]) -> bool:
    cells = {c: cell_at(row, header.matches[c.key].index) for c in columns if c.key in header.matches}
    numeric = [
        text_of(cell) for column, cell in cells.items() if column.kind in NUMERIC and not is_missing(cell)
    ]
    if any(not isinstance(cell, str | float) or fault_of(cell) for cell in cells.values()):
        return False
    stated = [text for text in numeric if text != "1"]
    names = [cell for column, cell in cells.items() if column.kind in ("lab", "series", "device")]
    if not stated or not all(
        is_words(text) or _is_qualifier(text) or units.fraction_size(text) for text in stated
    ):
        return False
    if not any(is_words(text) or _is_qualifier(text) for text in stated):
        return False
    unnamed = all(is_missing(name) or re.match(r"[\[(#]|unit|einheit", text_of(name), re.I) for name in names)
    if not unnamed and "1" in numeric:
        return False  # beside a name, 1 is a result and not the unit one
    if any(column.kind == "point" and text_of(cell) == "1" for column, cell in cells.items()):
        unnamed = False
    return all(_is_qualifier(text) for text in stated) or (unnamed and not any(map(is_number, stated)))


def _qualified(match: Match, cell: Cell, row: int, findings: Findings | None) -> Match:
    """With what a row of units adds to the heading."""
    if is_missing(cell):
        return match
    unit, k, relative = split_unit(text_of(cell).lstrip("# "))
    unit = "" if unit == "-" else unit
    own = match.unit if match.rank < DOUBTFUL or not unit else ""
    if findings and (
        (own and unit and units.spelt(own) != units.spelt(unit)) or (k and match.k and k != match.k)
    ):
        findings.add(
            "unit", f"{quoted(cell)} contradicts the column's heading; keep the one that is right", row, match
        )
    return replace(
        match,
        unit=own or unit,
        k=k or match.k,
        relative=relative or match.relative,
        k_stated=match.k_stated or bool(k),
    )
