"""Finding a table's headings, which may take up several rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise, takewhile

from ... import units
from ...layout import Column
from ..findings import quoted
from ..grid.body import Body
from ..grid.cells import cell_at, fault_of, holds_value, is_empty, is_missing, is_number, is_words, text_of
from ..grid.sheet import LAST_ROW, Cell, Sheet
from ..words.headings import (
    LOOSE,
    NAMED,
    Match,
    is_heading,
    is_qualifier,
    match_row,
    name_and_unit,
    qualifiers,
)
from ..words.vocabulary import says_only

NUMERIC = ("number", "uncertainty", "integer", "point")
LABELS = ("lab", "series", "device")
_SEARCHED_ROWS, _SEARCHED_CELLS = 200, 5000
Row = list[Cell]


@dataclass
class Header:
    """The headings stand in the rows `first` to `last`, and their table ends before the row `end`.

    `cells` has each column's heading, with a line for each row. A table without headings has no cells.
    """

    sheet: Sheet
    first: int
    last: int
    cells: list[str]
    found: dict[str, list[Match]]
    end: int = LAST_ROW + 1
    skipped: set[int] = field(default_factory=set)  # the titles of blocks

    @cached_property
    def body(self) -> Body:
        rows = self.sheet.rows
        if self.end > LAST_ROW and not self.skipped:
            above = sum(1 for _ in takewhile(self.last.__ge__, rows))
            return Body(list(rows)[above:], list(rows.values())[above:])
        numbers = [
            n
            for n in range(self.last + 1, min(self.end, next(reversed(rows), 0) + 1))
            if n in rows and n not in self.skipped
        ]
        return Body(numbers, list(map(rows.__getitem__, numbers)))

    def text(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def heading(self, index: int) -> str:
        return quoted(self.text(index))[1:-1]

    def score(self, columns: tuple[Column, ...]) -> tuple[int, int]:
        return sum(column.required and column.key in self.found for column in columns), len(self.found)

    def has_results(self, columns: tuple[Column, ...]) -> bool:
        measured = [c.key for c in columns if c.kind in ("number", "uncertainty") and c.key in self.found]
        places = [self.found[key][0].index for key in measured]
        return any(
            holds_value(cell) for row in self.body.rows for cell in [cell_at(row, i) for i in places] or row
        )


def header_of(sheet: Sheet, columns: tuple[Column, ...]) -> Header:
    rows = list(islice(sheet.rows.items(), _SEARCHED_ROWS))
    required = sum(column.required for column in columns)
    candidates, searched = [], 0
    for number, row in rows:
        candidates.append(_header(sheet, number, number, [row], columns))
        searched += len(row)
        is_strict = all(matches[0].rank < LOOSE for matches in candidates[-1].found.values())
        if (candidates[-1].score(columns)[0] == required and is_strict) or searched > _SEARCHED_CELLS:
            break
    best = max(candidates, key=lambda header: _merit(header, columns))
    if len(best.found) < 2:
        best = _by_position(best, rows, columns)
    return grown(best, columns) if best.cells else best


def header_at(sheet: Sheet, number: int, columns: tuple[Column, ...]) -> Header:
    return _header(sheet, number, number, [sheet.rows[number]], columns)


def grown(header: Header, columns: tuple[Column, ...]) -> Header:
    """The header with the rows of headings and units above and below its own."""
    sheet, lines = header.sheet, [header.sheet.rows[header.first]]
    for _ in range(2):
        number = next((n for n in range(header.last + 1, header.last + 4) if n in sheet.rows), None)
        if number is None or not (line := _line_below(header, sheet.rows[number], columns)):
            break
        lines.append(line)
        header = _header(sheet, header.first, number, lines, columns)
    for _ in range(2):
        if not (row := sheet.rows.get(header.first - 1)):
            break
        # "Unit" before a row of units is their caption, and no part of the first heading.
        line = ["", *row[1:]] if says_only(text_of(row[0]), {"unit"}) else row
        taller = _header(sheet, header.first - 1, header.last, [line, *lines], columns)
        if not _belongs_above(header, taller, row, columns):
            break
        header, lines = taller, [line, *lines]
    if _lacks_row_names(header, columns):
        header = _header(sheet, header.first, header.last, [["", *line] for line in lines], columns)
    return header


def _merit(header: Header, columns: tuple[Column, ...]) -> tuple[int, ...]:
    """A rank among candidate headers: most required columns, then fewest loose matches, then most columns."""
    required, found = header.score(columns)
    return required, -sum(matches[0].rank >= LOOSE for matches in header.found.values()), found


def _header(sheet: Sheet, first: int, last: int, lines: list[Row], columns: tuple[Column, ...]) -> Header:
    width = max(map(len, lines))
    texts = [[_text(cell_at(line, index)) for index in range(width)] for line in lines]
    for upper, lower in reversed(list(pairwise(texts))):
        _spread(upper, lower, columns)
    cells = ["\n".join(dict.fromkeys(filter(None, column))) for column in zip(*texts, strict=True)]
    return Header(sheet, first, last, cells, match_row(cells, columns))


def _text(cell: Cell) -> str:
    return (
        "\n".join(filter(None, map(text_of, cell[:1000].splitlines())))
        if isinstance(cell, str)
        else text_of(cell)
    )


def _spread(upper: list[str], lower: list[str], columns: tuple[Column, ...]) -> None:
    """Copy a merged heading across its columns, since it is saved in the first of them only."""
    kinds = {c.key: c.kind for c in columns}
    apart = {
        match.index
        for key, matches in match_row(lower, columns).items()
        for match in matches
        if kinds[key] not in ("number", "uncertainty") and key != "unit" and match.rank < LOOSE
    }
    for index in range(1, len(upper)):
        left, below = upper[index - 1], lower[index]
        if upper[index] or not (left and below and lower[index - 1]) or {index - 1, index} & apart:
            continue
        if not is_qualifier(left) and not (below[0] == "[" and is_qualifier(below)):
            name, unit = name_and_unit(left)
            has_own = unit and not re.search(r"\d", name) and name_and_unit(below)[1]
            upper[index] = name if has_own else left


def _by_position(best: Header, rows: list[tuple[int, Row]], columns: tuple[Column, ...]) -> Header:
    """A header whose headings are unknown.

    Unknown headings are the last row of words above the numbers, apart from any units.
    """
    start = next((place for place, (_, row) in enumerate(rows) if sum(map(is_number, row)) > 1), None)
    if start is None:
        return best
    if best.first == rows[start][0] and any(m[0].rank < LOOSE for m in best.found.values()):
        return best  # the headings are numbers themselves, such as 10 kPa
    for number, row in reversed(rows[max(0, start - 3) : start]):
        said = [text_of(cell) for cell in row if is_words(cell)]
        if len(said) > 1 and not all(map(is_qualifier, said)):
            return header_at(best.sheet, number, columns)
    return Header(best.sheet, rows[start][0] - 1, rows[start][0] - 1, [], {})


def _known(header: Header, columns: tuple[Column, ...]) -> dict[int, Column]:
    return {
        m.index: c for c in columns for m in header.found.get(c.key, ()) if m.rank < LOOSE or c.key != "lab"
    }


def _line_below(header: Header, row: Row, columns: tuple[Column, ...]) -> Row | None:
    """The row as a further line of the headings, if it is one."""
    known = _known(header, columns)
    if any(not isinstance(cell, str | float) or fault_of(cell) for cell in row):
        return None
    own = {i: text_of(cell) for i, cell in enumerate(row) if not is_missing(cell)}
    own = {i: text for i, text in own.items() if text not in header.text(i).replace("\n", " \0").split(" \0")}
    if _is_unit_row(own, known):
        # In brackets, even an unknown word is taken as the unit. Under a name, a word is no unit.
        stated = {
            i: f"[{text.lstrip('# ')}]"
            for i, text in own.items()
            if i not in known or known[i].kind not in LABELS
        }
        return [stated.get(index, "") for index in range(len(row))]
    if any(map(holds_value, row)):
        return None
    again = {m.index for matches in match_row(row, columns).values() for m in matches if m.rank < LOOSE}
    understood = [i for i, text in own.items() if i in again or is_heading(text)]
    placed = any(known[i].kind in (*LABELS, "point") for i in own if i in known) or 0 in own
    is_repeat = not own and any(not is_empty(cell) for cell in row[1:])
    return row if len(understood) > (1 if placed else 0) or is_repeat else None


def _is_unit_row(own: dict[int, str], known: dict[int, Column]) -> bool:
    numeric = [text for i, text in own.items() if i in known and known[i].kind in NUMERIC]
    numeric = numeric or [text for i, text in own.items() if i not in known and i and is_qualifier(text)]
    stated = [text for text in numeric if text != "1"]
    if not all(is_words(text) or is_qualifier(text) or units.fraction_size(text) for text in stated):
        return False
    if not any(is_words(text) or not is_number(text) or re.match(r"10\D", text) for text in stated):
        return False
    names = [text for i, text in own.items() if i in known and known[i].kind in LABELS]
    unnamed = all(re.match(r"[\[(#]|unit|einheit", name, re.IGNORECASE) for name in names)
    if not unnamed and "1" in numeric:
        return False  # beside a name, 1 is a result and not the unit one
    if any(i in known and known[i].kind == "point" and text == "1" for i, text in own.items()):
        unnamed = False
    is_second_heading = any(is_heading(text) and not is_qualifier(text) for text in stated)
    return all(map(is_qualifier, stated)) or (
        unnamed and not is_second_heading and not any(map(is_number, stated))
    )


def _belongs_above(header: Header, taller: Header, row: Row, columns: tuple[Column, ...]) -> bool:
    filled = {i: text_of(cell) for i, cell in enumerate(row) if not is_missing(cell)}
    if (
        not set(filled) - {0}
        or filled.get(0, "").endswith(":")
        or max(filled) >= max(len(header.cells), 1) + 1
    ):
        return False
    known = _known(header, columns)
    measured = [c.key for c in columns if c.kind == "number" and len(header.found.get(c.key, ())) > 1]
    owners = {m.index for key in measured for m in header.found[key] if m.rank < NAMED}
    if len(owners & set(filled)) > 1:
        return True  # the owners or the points of a wide table
    if any(holds_value(text) and not is_qualifier(text) for text in filled.values()):
        return False
    if taller.score(columns)[0] != header.score(columns)[0]:
        return taller.score(columns)[0] > header.score(columns)[0]
    upper = {
        m.index: key for key, matches in match_row(row, columns).items() for m in matches if m.rank < LOOSE
    }
    if sum(i in known and known[i].key == key for i, key in upper.items()) > 1:
        return True
    over = {i: text for i, text in filled.items() if i in known and known[i].kind in NUMERIC}
    # A run has no unit, so the row is a title.
    return bool(over) and all(
        known[i].kind != "integer"
        and upper.get(i, known[i].key) == known[i].key
        and (is_heading(text) or (i > 0 and bool(name_and_unit(text)[1])) or qualifiers(text).k)
        and (i > 0 or is_qualifier(text) or i in upper)
        for i, text in over.items()
    )


def _lacks_row_names(header: Header, columns: tuple[Column, ...]) -> bool:
    """Whether the row of headings is one cell short, as when R writes row names under no heading."""
    if header.sheet.delimiter is None or header.body.widths != {len(header.cells) + 1}:
        return False
    numeric = [i for i, column in _known(header, columns).items() if column.kind in NUMERIC]
    rows = header.body.rows[:50]
    if not all(is_number(row[i + 1]) or is_missing(row[i + 1]) for row in rows for i in numeric):
        return False
    return any(all(is_words(row[i]) for row in rows) for i in numeric) or (
        [text_of(row[0]) for row in rows] == [str(n + 1) for n in range(len(rows))]
        and all(is_words(row[1]) for row in rows)
    )
