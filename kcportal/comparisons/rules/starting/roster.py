"""A list of laboratories, as pasted from a spreadsheet or typed."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

COLUMNS = ("name", "institute", "country", "contact", "address")
# In this order, since "E-mail address" heads no postal address and "Institute acronym" no full name.
_HEADINGS = (
    ("contact", r"e-?mail|contact|person|phone|^tel\b|responsible"),
    ("name", r"acronym|abbreviation|short name|^(nmi|lab|code)s?$"),
    ("address", r"address|street|city|post ?code|zip"),
    ("country", r"country|economy|state"),
    ("institute", r"^(the )?(full name|institut(e|ion)|organi[sz]ation|laboratory|participant)s?( name)?$"),
    ("contact", r"^name$"),
    ("", r"^(no\.?|nr\.?|#)$"),
)
_EMAIL = re.compile(r"[^\s<>()\[\],;:\"]*@[^\s<>()\[\],;:\"]*")
_LONGEST_ACRONYM, _LONGEST_CELL = 60, 1000


@dataclass
class Entry:
    """One laboratory as it was read. `line` counts the pasted rows from 1."""

    line: int
    name: str = ""
    institute: str = ""
    country: str = ""
    contact: str = ""
    address: str = ""
    errors: list[str] = field(default_factory=list)

    @property
    def emails(self) -> list[str]:
        return emails_in(self.contact)

    @property
    def details(self) -> dict[str, str]:
        return {column: getattr(self, column) for column in COLUMNS}


def emails_in(contact: str) -> list[str]:
    """The valid e-mail addresses in a text, in lower case.

    >>> emails_in("Mass section <Mass@example.org>, +41 00 000")
    ['mass@example.org']
    """
    return list(dict.fromkeys(word for word in _with_at_sign(contact) if _is_email(word)))


def read_roster(text: str) -> list[Entry]:
    """The laboratories in pasted text.

    Cells are parted by tabs, semicolons or commas. A row of headings may name them in any order.

    Raises `csv.Error` where a quotation mark is never closed.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    delimiter = next((mark for mark in "\t;" if mark in text), ",")
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=delimiter == "\t"
    )
    rows = [(line, [_tidy(cell) for cell in row]) for line, row in enumerate(reader, 1)]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    columns = _headings(rows[0][1]) if rows else None
    entries = [_entry(line, cells, columns) for line, cells in rows[bool(columns) :]]
    for index, entry in enumerate(entries):
        entry.errors += _errors(entry, entries[:index])
    return entries


def roster_text(rows: list[dict[str, str]]) -> str:
    """What `read_roster` reads back as these laboratories."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([row[c] for c in COLUMNS] for row in rows)
    return text.getvalue()


def _tidy(cell: str) -> str:
    return ", ".join(filter(None, (" ".join(line.split()).strip(",") for line in cell.splitlines())))


def _headings(cells: list[str]) -> list[str | None] | None:
    found = [next((key for key, words in _HEADINGS if re.search(words, c, re.I)), None) for c in cells]
    if "name" not in found and "institute" in found:
        found[found.index("institute")] = "name"
    return found if "name" in found and not any("@" in cell for cell in cells) else None


def _entry(line: int, cells: list[str], columns: list[str | None] | None) -> Entry:
    parts: dict[str, list[str]] = {column: [] for column in COLUMNS}
    if columns is None:
        # An e-mail address belongs to the contact, wherever it stands.
        mail = [cell for cell in cells[1:] if "@" in cell]
        first = cells.index(mail[0], 1) if mail else len(cells)
        columns = [*COLUMNS[: min(first, 4)], *["contact" if mail else "address"] * max(first - 4, 0)]
        columns += ["contact" if "@" in cell else "address" for cell in cells[first:]]
        if first > 4 and mail and not any(cells[first + 1 :]):
            columns[4:first] = ["address"] * (first - 4)
    for index, cell in enumerate(cells):
        column = columns[index] if index < len(columns) else "address"
        if cell and column:
            parts[column].append(cell)
    joined = [", ".join(parts[column]) for column in COLUMNS]
    return Entry(line, *joined)  # type: ignore[arg-type]


def _errors(entry: Entry, earlier: list[Entry]) -> Iterator[str]:
    if not entry.name:
        yield "It has no acronym."
    elif len(entry.name) > _LONGEST_ACRONYM or "@" in entry.name:
        yield "Its first cell is no acronym. Put tabs, semicolons or commas between the cells."
    elif twin := next((other for other in earlier if other.name.casefold() == entry.name.casefold()), None):
        yield f"{entry.name} is in row {twin.line} already."
    if any(len(text) > _LONGEST_CELL for text in entry.details.values()):
        yield f"A cell has more than {_LONGEST_CELL} characters."
    for word in _with_at_sign(entry.contact):
        if not _is_email(word):
            yield f"“{word}” is not an e-mail address."
        elif twin := next((other for other in earlier if word in other.emails), None):
            yield f"{word} is the contact of {twin.name} too, and a person acts for one laboratory only."


def _with_at_sign(text: str) -> list[str]:
    return [word.strip(".'").lower() for word in _EMAIL.findall(text[: 4 * _LONGEST_CELL])]


def _is_email(word: str) -> bool:
    try:
        validate_email(word)
    except ValidationError:
        return False
    return len(word) <= 254
