"""CSV, TSV and a table pasted from a spreadsheet."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import cast

from ...problems import InputError, Problem
from ..grid.sheet import LAST_ROW, MAX_COLUMNS, Cell, Sheet, require_inside

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 100
_WORD = re.compile(r"\S+(?: [\[(][^\])]{0,40}[\])])*")  # with the unit that follows it


def read_delimited(text: str, recognise: Callable[[list[Cell]], int]) -> Sheet:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # A spreadsheet may write a million rows of bare delimiters below the table.
    if not text[-1000:].strip(f"{_DELIMITERS} \n"):
        text = text[: (text + "\n").find("\n", len(text.rstrip(f"{_DELIMITERS} \n")))]
    require_inside(min(text.count("\n") - 1000, LAST_ROW) + 1, 0)
    lines = text.split("\n")
    while len(lines) > 1 and not lines[-1].strip(f"{_DELIMITERS} "):
        lines.pop()
    require_inside(min(len(lines), LAST_ROW + 1), 0)
    if declared := re.fullmatch(r'"?sep=([^\w"])"?[,;\t ]*', lines[0], re.IGNORECASE):
        delimiter, lines = declared[1], lines[1:]  # Excel does not count this line as a row
    else:
        delimiter = _sniff([line[:5000] for line in lines[:_SAMPLE_LINES]], recognise)
    if max(map(len, lines), default=0) >= MAX_COLUMNS:
        lines = [_narrowed(line, number, delimiter) for number, line in enumerate(lines, 1)]
    elif delimiter != " " and '"' not in text and not _is_padded(text, delimiter):
        # With no quotes and no padding, splitting gives what the csv module would.
        split = dict(enumerate(map(str.split, lines, repeat(delimiter)), 1))
        for number in [n for n, row in split.items() if not row[0] and not any(row)]:
            del split[number]
        require_inside(next(reversed(split), 0), 0)
        return Sheet(rows=cast("dict[int, list[Cell]]", split), delimiter=delimiter)
    rows: dict[int, list[Cell]] = {}
    number = 0
    try:
        for number, row in enumerate(_split(lines, delimiter), 1):
            if any(row):
                require_inside(number, len(row) - 1)
                rows[number] = cast("list[Cell]", row)
    except csv.Error:
        message = "a quotation mark opens a cell here and is not closed at the cell's end"
        raise InputError(Problem("quotes", message, row=number + 1)) from None
    return Sheet(rows=rows, delimiter=delimiter)


def _is_padded(text: str, delimiter: str) -> bool:
    spaced = text[: text.rfind(" ") + 1]  # in most files only the headings have spaces
    return f"{delimiter} " in spaced or "\n " in f"\n{spaced}"


def _narrowed(line: str, number: int, delimiter: str) -> str:
    """The line, less trailing delimiters if it has very many. One too wide is refused at once."""
    if len(line) < MAX_COLUMNS or line.count(delimiter) < MAX_COLUMNS:
        return line
    line = line.rstrip(delimiter)
    bare = re.sub(r'"[^"]*"', "x", line[:1_000_000])
    width = len(bare.split(None, MAX_COLUMNS)) - 1 if delimiter == " " else bare.count(delimiter)
    require_inside(number, min(width, MAX_COLUMNS))
    return line


def _split(lines: Iterable[str], delimiter: str, *, strict: bool = True) -> Iterator[list[str]]:
    if delimiter == " ":
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    # Blanks between a closing quote and the delimiter are harmless, but strict reading refuses them.
    blanks = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    ended = ((blanks.sub('"', line) if '" ' in line else line) + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _sniff(lines: list[str], recognise: Callable[[list[Cell]], int]) -> str:
    """The delimiter that shows the most known headings; among equals, the one in most lines."""
    sample = "".join(lines)
    present = [delimiter for delimiter in _DELIMITERS if delimiter in sample]
    if present == [","] and all("," in line for line in lines[:2]) and " " not in lines[-1]:
        return ","

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [next(_split([line], delimiter, strict=False), []) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        known = max((recognise(cast("list[Cell]", row)) for row in rows), default=0)
        # Any title has words between its spaces, so spaces must show more to win.
        is_rivalled = any(sum(other in line for line in lines) > len(lines) / 2 for other in ";\t|")
        return (0 if is_rivalled else known - 1, -1) if delimiter == " " else (known, len(rows))

    if len(present) == 1 and present != [","] and sum(present[0] in line for line in lines) > len(lines) / 2:
        return present[0]
    merits = {delimiter: merit(delimiter) for delimiter in (*present, " ")}
    best = max(merits, key=merits.__getitem__)
    if best == " " and (merits[best][0] < 1 or any(merits[other][0] > 1 for other in present)):
        return max(present, key=merits.__getitem__, default=",")
    return best
