"""Which rows are the table's. A row is never left out in silence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from ...layout import Layout
from ..findings import Findings, quoted, row_ranges
from ..grid.body import Body, Plain, plain_numbers
from ..grid.cells import (
    cell_at,
    holds_value,
    is_empty,
    is_marked_missing,
    is_missing,
    is_number,
    is_words,
    joined,
    text_of,
)
from ..grid.sheet import Cell
from ..words.headings import Match
from ..words.notes import is_summary
from ..words.vocabulary import fold, says_only
from .header import LABELS, Header

_SENTENCE = re.compile(r" (?:in|by|at|on|with|is|are|was|were) ")
_COMMENT = re.compile(r"#(?!\d)|//|[*†‡]+ ")
_REMARK = re.compile(r"(?:notes?|remarks?|comments?|source)\b|[^:]*[^\d:]:(?: |$)", re.IGNORECASE)


@dataclass
class Table:
    """A long table: one result or reading in each row of its `body`. `remarks` is the text around it."""

    header: Header
    matches: dict[str, Match]
    body: Body
    remarks: list[tuple[int, str]] = field(default_factory=list)
    excluded: set[int] = field(default_factory=set)  # the numbers of rows that a note or an answer excludes
    accounted: set[int] = field(default_factory=set)  # columns that are read for another part, or not at all
    factors: dict[int, float] = field(default_factory=dict)  # the coverage factor applied to each column
    row_prefix: str = ""  # of the option for a row, where several sheets are read

    @property
    def numbers(self) -> list[int]:
        return self.body.numbers

    def cells(self, match: Match) -> list[Cell]:
        return self.body.cells(match.index) if match.given is None else [match.given] * len(self.body)

    def distinct(self, match: Match) -> list[Cell]:
        return self.body.distinct(match.index) if match.given is None else [match.given]

    def plain(self, match: Match) -> Plain:
        return self.body.plain(match.index) if match.given is None else plain_numbers(self.cells(match))

    def take(self, places: Sequence[int]) -> Table:
        return replace(self, body=self.body.take(places))

    def row_option(self, number: int) -> str:
        return f"row:{self.row_prefix}{number}"

    def spare_columns(self) -> list[int]:
        """The columns that have content and are not read."""
        read = {m.index for m in self.matches.values() if m.given is None}
        read |= {m.units_from for m in self.matches.values() if m.units_from is not None} | self.accounted
        spare = (index for index in range(self.body.width) if index not in read)
        return [index for index in spare if not all(map(is_missing, self.body.cells(index)))]


def find_rows(table: Table, layout: Layout, names: set[str], findings: Findings) -> Table:
    """The table without its notes, summaries and empty rows.

    `names` are the protocol's, folded: a laboratory called Mean is no summary row.
    """
    header, body, kinds = table.header, table.body, _Kinds(table, layout, names)
    odd = {place: kinds.of(body.rows[place]) for place in kinds.odd_places()}
    answers = _row_answers(table, findings)
    odd |= {place: "skipped" if answer == "skip" else "data" for place, answer in answers.items()}
    last = next((p for p in reversed(range(len(body))) if odd.get(p, "data") in ("data", "unmeasured")), -1)
    if last > 1 and last not in answers and kinds.is_reference(body.rows[last]):
        odd[last], last = "remark", last - 1
    last_number = body.numbers[last] if last >= 0 else header.last
    left_out: dict[str, list[int]] = {"unmeasured": [], "notes": [], "skipped": []}
    remarks = []
    for place, kind in sorted(odd.items()):
        number, row, inside = body.numbers[place], body.rows[place], place < last
        adjacent = number == last_number + 1
        if (kind == "text" and kinds.may_be_data(row, inside=inside, adjacent=adjacent)) or (
            kind == "remark" and (inside or adjacent) and kinds.may_name_a_lab(row)
        ):
            kind = odd[place] = "data"
        if kind == "data":
            _check_width(table, number, row, findings)
        elif kind in left_out:
            left_out[kind].append(number)
        elif kind != "nothing":
            remarks.append((number, joined(row)))
            if inside or kinds.resembles_a_result(row, kind, adjacent=adjacent):
                findings.warn(
                    "row-not-read", f"the row is not read as a result: {quoted(joined(row))}", number
                )
            else:
                left_out["notes"].append(number)
    dropped = {place for place, kind in odd.items() if kind != "data"}
    found = table.take([p for p in range(len(body)) if p not in dropped] if dropped else range(len(body)))
    found.remarks = [*table.remarks, *remarks]
    found.excluded = {body.numbers[place] for place, answer in answers.items() if answer == "exclude"}
    for code, words, kind in (
        ("not-measured", "not measured", "unmeasured"),
        ("notes", "taken as notes below the table", "notes"),
        ("skipped", "left out, as answered", "skipped"),
    ):
        if left_out[kind]:
            findings.note(code, f"{words}: {row_ranges(left_out[kind])}")
    _check_appearance(found, findings)
    return found


def rows_above(
    header: Header, table: Table, layout: Layout, names: set[str], findings: Findings
) -> list[tuple[int, str]]:
    """The text above the first headings of a sheet."""
    above = list(takewhile(lambda row: row[0] < header.first, header.sheet.rows.items()))
    if not above:
        return []
    kinds = _Kinds(table, layout, names)
    for number, row in above:
        if kinds.is_complete(row) and kinds.of(row) == "data":
            message = f"the row is above the headings, and is not read: {quoted(joined(row))}"
            findings.warn("row-not-read", message, number)
    return [(number, joined(row)) for number, row in above]


def _row_answers(table: Table, findings: Findings) -> dict[int, str]:
    if not any(name.startswith("row:") for name in findings.options):
        return {}
    answers = (findings.options.get(table.row_option(number)) for number in table.numbers)
    return {place: answer for place, answer in enumerate(answers) if answer}


def _check_appearance(table: Table, findings: Findings) -> None:
    sheet = table.header.sheet
    if sheet.hidden_rows and (hidden := [number for number in table.numbers if number in sheet.hidden_rows]):
        findings.warn("hidden-rows", f"hidden rows count like any other: {row_ranges(hidden)}", hidden[0])
    read = sum({1 << match.index for match in table.matches.values() if match.given is None})
    if sheet.struck and (
        struck := [number for number in table.numbers if sheet.struck.get(number, 0) & read]
    ):
        message = f"cells that are struck through count like any other: {row_ranges(struck)}"
        findings.warn("struck-cells", f"{message}; delete what should not count", struck[0])


class _Kinds:
    def __init__(self, table: Table, layout: Layout, names: set[str]) -> None:
        self.table, self.names = table, names
        planned = {key for row in layout.plan[:1] for key in row}
        matches = {key: match for key, match in table.matches.items() if match.given is None}
        read = {c: matches[c.key].index for c in layout.columns if c.key in matches}
        self.places = sorted(read.values())
        quantities = {
            c: i for c, i in read.items() if c.kind in ("number", "uncertainty") and c.key not in planned
        }
        self.measured = [i for c, i in quantities.items() if c.required or c.role == "indication"]
        self.results = [i for c, i in quantities.items() if c.key == "value" or c.role == "indication"]
        self.results = self.results or [i for c, i in quantities.items() if c.role == "applied"]
        self.points = [i for c, i in read.items() if c.kind == "point"]
        self.labels = [i for c, i in read.items() if c.kind in LABELS]
        self.lab, self.series = (next((i for c, i in read.items() if c.kind == k), None) for k in LABELS[:2])

    def odd_places(self) -> list[int]:
        """The rows that are not plainly data. Only they are looked at one by one."""
        body, header = self.table.body, self.table.header
        if not self.measured:
            return list(range(len(body)))
        odd = np.isnan(body.plain((self.results or self.measured)[0]).values)
        for index in {0, self.lab} - {None, *self.measured}:
            assert index is not None
            if is_number(body.cells(index)[0] if len(body) else "") and not body.others(index):
                continue
            if doubted := {cell for cell in body.distinct(index) if self._may_be_remark(cell)}:
                odd |= np.array([cell in doubted for cell in body.cells(index)])
        if header.sheet.delimiter and body.widths != {len(header.cells)}:
            odd |= np.array([len(row) != len(header.cells) for row in body.rows], bool)
        return odd.nonzero()[0].tolist()

    def of(self, row: list[Cell]) -> str:
        """The kind of row: data, unmeasured, remark, text or nothing."""
        first = next((cell for cell in row if not is_empty(cell)), None)
        if first is None:
            return "nothing"
        if isinstance(first, str) and not first[0].isdigit() and self._is_remark(first, row):
            return "remark"
        if self.lab is not None and self._is_summary(text_of(cell_at(row, self.lab))):
            return "remark"
        if self.has_values(row):
            dashed = self.results and all(is_marked_missing(cell_at(row, i)) for i in self.results)
            return "unmeasured" if dashed else "data"
        if re.fullmatch(r"[-=_+:, ]{4,}", joined(row)):
            return "nothing"
        if not self.measured:  # their columns have yet to be named
            return "data" if sum(map(is_number, row)) > 1 else "text"
        cells = [cell_at(row, index) for index in self.measured]
        is_gap = bool(self.table.accounted) and any(
            holds_value(cell_at(row, i)) for i in self.table.accounted
        )
        if all(map(is_missing, cells)) and (
            any(map(is_marked_missing, cells)) or self._is_placed(row) or is_gap
        ):
            return "unmeasured"
        return "data" if self._is_placed(row) else "text"

    def has_values(self, row: list[Cell]) -> bool:
        return any(holds_value(cell_at(row, index)) for index in self.measured)

    def is_complete(self, row: list[Cell]) -> bool:
        return bool(self.results) and all(is_number(cell_at(row, index)) for index in self.measured)

    def is_reference(self, row: list[Cell]) -> bool:
        """Whether the row holds a reference value. "Reference" does as the last row; further up it may be the
        pilot.
        """
        name = "" if self.lab is None else text_of(cell_at(row, self.lab))
        return says_only(name, {"reference"}) and len(name) > 3 and fold(name) not in self.names

    def resembles_a_result(self, row: list[Cell], kind: str, *, adjacent: bool) -> bool:
        """Whether it has numbers, "<0.5" or "pending" where the results stand."""
        if kind == "remark":
            return self.is_complete(row) or (adjacent and self.has_values(row))
        cells = [text_of(cell_at(row, index)) for index in self.measured]
        has_digits = len(cells) > 1 and all(re.match(r"\W{0,2}\d", cell) for cell in cells)
        return has_digits or (adjacent and any(is_words(cell_at(row, index)) for index in self.results))

    def may_be_data(self, row: list[Cell], *, inside: bool, adjacent: bool) -> bool:
        """Whether words where numbers belong are a faulty result, to be refused, and not a note."""
        cells = [text_of(cell_at(row, index)) for index in self.measured]
        if sum(not is_empty(cell) for cell in row) == 1:
            # A line with another delimiter than the rest arrives as one cell.
            return (inside or adjacent) and len(re.findall(r"[;,\t|][-+ ]?\d", str(row[0]))) > 1
        like_numbers = all(cell and " " not in cell for cell in cells) or any(
            re.match(r"[<>≤≥]|\d", cell) for cell in cells
        )
        is_note = _COMMENT.match(text_of(row[0]) + " ") or text_of(row[0])[:1] in ("*", "†")
        return any(cells) and not is_note and (inside or (adjacent and like_numbers))

    def may_name_a_lab(self, row: list[Cell]) -> bool:
        """Whether what reads like a sentence, such as "Institute at Pau", has a result beside it."""
        name = "" if self.lab is None else text_of(cell_at(row, self.lab))
        marked = _COMMENT.match(name) or _REMARK.match(name) or is_summary(name)
        return bool(_SENTENCE.search(name)) and not marked and self.has_values(row)

    def _may_be_remark(self, cell: Cell) -> bool:
        if not isinstance(cell, str):
            return False
        text = cell.strip()
        return (
            not text
            or bool(_COMMENT.match(text) or _REMARK.match(text) or _SENTENCE.search(text))
            or (not text[0].isdigit() and self._is_summary(text))
        )

    def _is_placed(self, row: list[Cell]) -> bool:
        """Whether the row says at which point, or for whom, it stands."""
        if self.points:
            return is_number(cell_at(row, self.points[0]))
        return any(fold(text_of(cell_at(row, index))) in self.names for index in self.labels)

    def _is_summary(self, text: str) -> bool:
        return fold(text) not in self.names and is_summary(text)

    def _is_remark(self, first: str, row: list[Cell]) -> bool:
        text = first.strip()
        marked = _COMMENT.match(text) or is_summary(text)
        # A note's own commas may put a number, such as a year, where the results stand.
        sentence = _SENTENCE.search(text) and row.index(first) in self.places and not self.is_complete(row)
        if not (marked or sentence or _REMARK.match(text)) or not is_words(first) or fold(text) in self.names:
            return False
        # Where no protocol lists the series, one may be called total.
        is_series = not self.names and row.index(first) == self.series and not _COMMENT.match(text)
        if is_series and self.lab is not None and cell_at(row, self.lab) != "" and self.has_values(row):
            return False
        # In a column that is not read, a remark may stand beside a result.
        if self.points and self._is_placed(row):
            return bool(marked) and row.index(first) in self.places
        if self.points or not self.is_complete(row):
            return True
        is_unnamed = self.lab is not None and is_empty(cell_at(row, self.lab))
        return bool(marked) and (row.index(first) in self.places or not self.labels or is_unnamed)


def _check_width(table: Table, number: int, row: list[Cell], findings: Findings) -> None:
    """Check the row's width.

    Where the delimiter can also stand inside a number, a row of another width has its cells displaced.
    """
    delimiter, width = table.header.sheet.delimiter, len(table.header.cells)
    if not width or len(row) == width or delimiter is None:
        return
    beyond = [cell for cell in row[width:] if not is_empty(cell)]
    last_is_read = width - 1 in {*table.accounted, *(match.index for match in table.matches.values())}
    if delimiter == " ":
        displaced = True
    elif not beyond:
        displaced = False
    else:
        displaced = is_number(beyond[0]) if last_is_read else not is_words(row[width - 1])
    if displaced:
        hint = "; put numbers with a comma in quotation marks, or separate the cells by semicolons"
        message = f"the row has {len(row)} cells under {width} headings{hint if delimiter == ',' else ''}"
        findings.add("row-width", message, number)
