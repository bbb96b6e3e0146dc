"""What kind of thing a cell holds, before it is read."""

from __future__ import annotations

import re
import unicodedata
from datetime import date

from .numbers import looks_like_number, tidy
from .sheet import UNSAVED_FORMULA, Cell, Coded, Fault

_NOT_MEASURED = {
    "-",
    "--",
    "---",
    "/",
    "n/a",
    "n.a.",
    "n.a",
    "na",
    "n/m",
    "n.m.",
    "not measured",
    "none",
    "null",
}
_ERROR = re.compile(r"#(?:[^\W\d][\w/. ]{1,14}[!?]|N/A|NV|N/D|#+)|Err:\d{3}")


def text_of(cell: Cell) -> str:
    """The cell as text. A name that looks like a number is one to a spreadsheet: gauge 1 arrives as 1.0."""
    if isinstance(cell, Coded):
        return cell.code
    text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).replace("\u200b", "").split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)  # macOS keeps an accent apart from its letter
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not tidy(cell)


def is_marked_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and tidy(cell).casefold() in _NOT_MEASURED


def is_missing(cell: Cell) -> bool:
    return is_empty(cell) or is_marked_missing(cell)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and looks_like_number(cell))


def is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and not (is_missing(cell) or is_number(cell) or fault_of(cell))


def holds_value(cell: Cell) -> bool:
    """Whether the cell holds a number, or what is left of one."""
    return is_number(cell) or isinstance(cell, date) or fault_of(cell) is not None


def fault_of(cell: Cell) -> Fault | None:
    """The cell's fault, or None. A text file keeps a spreadsheet's errors and formulas as text."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, Fault) else None
    text = tidy(cell)
    if _ERROR.fullmatch(text):
        return Fault.error(text)
    return UNSAVED_FORMULA if re.match(r"=[^=]", text) else None


def joined(row: list[Cell]) -> str:
    return ", ".join(text_of(cell) for cell in row if not is_empty(cell))[:1000]


def cell_at(row: list[Cell], index: int) -> Cell:
    return row[index] if index < len(row) else ""
