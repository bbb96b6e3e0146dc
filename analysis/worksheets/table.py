"""Which rows are the table's. A row is never left out in silence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ..layout import Layout
from .cells import cell_at, holds_value, is_empty, is_marked_missing, is_missing, is_number, is_words, text_of
from .findings import Findings, quoted, row_ranges
from .grid import Cell
from .header import Header, spare_columns
from .headings import Match, fold, split_unit

_SUMMARY = re.compile(
    r"(?:(?:weighted|unweighted|arithmetic|grand|sub|gewichteter) ?)?"
    r"(?:(?:mean|average|median|consensus)(?: values?)?|avg|total|sum|std\.? ?dev\.?|stdev|sd|min|max"
    r"|standard deviation|kcrv|(?:key comparison )?ref(?:erence|\.)? value|assigned value|x_?ref"
    r"|mittelwert|summe|referenzwert|(?:moyenne|media|média|promedio)(?: pond\w+)?|среднее|平均[值値]?)"
    r"(?: \([^()]*\))?:?",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r" (?:in|by|at|on|with|is|are|was|were) ")
_UNIT_COLUMN = re.compile(r"(?<![^\W_])(?:units?|einheit)(?![^\W_])", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!\d)|//|\*+ ")
_REMARK = re.compile(r"(?:notes?|remarks?|comments?|source)\b|[^:]*[^\d:]:(?: |$)", re.IGNORECASE)


@dataclass
class Table:
    """`numbers` are the spreadsheet's numbers of `rows`. `remarks` is the text above and below them."""

    header: Header
    numbers: list[int]
    rows: list[list[Cell]]
    remarks: list[tuple[int, str]]

    @property
    def matches(self) -> dict[str, Match]:
        return self.header.matches

    def cells(self, match: Match) -> list[Cell]:
        index = match.index
        return [row[index] if index < len(row) else "" for row in self.rows]


def find_rows(header: Header, layout: Layout, names: set[str], findings: Findings) -> Table:
    """`names` are the protocol's, folded: a laboratory called Mean is no summary row."""
    kinds = _Kinds(header, layout, names)
    below = [(number, row, kinds.of(row)) for number, row in header.below()]
    last = max((number for number, _, kind in below if kind in ("data", "unmeasured")), default=header.number)
    above = [
        (n, row) for n, row in header.sheet.rows.items() if n < header.number and n not in header.unit_rows
    ]
    table = Table(header, [], [], [(number, _joined(row)) for number, row in above])
    for number, row in above:
        if kinds.is_complete(row) and kinds.of(row) == "data":
            findings.warn(
                "row-not-read",
                f"the row is above the headings, and is not read: {quoted(_joined(row))}",
                number,
            )
    unmeasured, notes = [], []
    for number, row, kind in below:
        inside = number < last
        if kind == "text" and kinds.may_be_data(row, inside=inside, adjacent=number == last + 1):
            kind = "data"
        if kind == "remark" and number <= last + 1 and kinds.may_name_a_lab(row):
            kind = "data"
        if kind == "data":
            table.numbers.append(number)
            table.rows.append(row)
            _check_width(header, number, row, findings)
        elif kind == "unmeasured":
            unmeasured.append(number)
        elif kind in ("text", "remark"):
            table.remarks.append((number, _joined(row)))
            if (
                inside
                or kinds.is_complete(row)
                or (kind == "text" and kinds.has_digits(row))
                or (
                    number == last + 1 and (kinds.has_words(row) if kind == "text" else kinds.has_values(row))
                )
            ):
                findings.warn(
                    "row-not-read", f"the row is not read as a result: {quoted(_joined(row))}", number
                )
            else:
                notes.append(number)
    table.remarks += _stated_units(table)
    # A coverage factor in the row of units may stand in another column than the uncertainty's.
    table.remarks += [
        (number, text)
        for number in header.unit_rows
        for text in map(text_of, header.sheet.rows[number])
        if split_unit(text)[1]
    ]
    _check_margin(table, findings)
    if hidden := [number for number in table.numbers if number in header.sheet.hidden_rows]:
        findings.warn("hidden-rows", f"hidden rows count like any other: {row_ranges(hidden)}", hidden[0])
    read = sum(1 << index for index in set(kinds.places))
    if struck := [number for number in table.numbers if header.sheet.struck.get(number, 0) & read]:
        message = f"cells that are struck through count like any other: {row_ranges(struck)}"
        findings.warn("struck-cells", f"{message}; delete what should not count", struck[0])
    if unmeasured:
        findings.note("not-measured", f"not measured: {row_ranges(unmeasured)}")
    if notes:
        findings.note("notes", f"taken as notes below the table: {row_ranges(notes)}")
    return table


def _stated_units(table: Table) -> Iterator[tuple[int, str]]:
    """A column such as "unit of u" is not read, but counts as a note."""
    for index in spare_columns(table.header):
        subject, is_unit = _UNIT_COLUMN.subn("", table.header.heading(index))
        cells = table.cells(Match(index, "")) if is_unit else []
        for cell in islice(dict.fromkeys(cells), 20):
            yield table.numbers[cells.index(cell)], f"{subject.strip('_ ')} in {text_of(cell)[:20]}"


def _check_margin(table: Table, findings: Findings) -> None:
    """Left of the table, "Mean" may be a remark on a result as well as the label of a summary."""
    if 0 not in spare_columns(table.header):
        return
    cells = table.cells(Match(0, ""))
    means = {cell for cell in set(cells) if isinstance(cell, str) and _SUMMARY.fullmatch(cell.strip())}
    if means != set(cells):
        for number, cell in zip(table.numbers, cells, strict=True):
            if cell in means:
                message = (
                    f"the row says {quoted(cell)}, and counts like any other; delete it if it is a summary"
                )
                findings.warn("summary-row", message, number)


def _joined(row: list[Cell]) -> str:
    return ", ".join(text_of(cell) for cell in row if not is_empty(cell))[:1000]


class _Kinds:
    def __init__(self, header: Header, layout: Layout, names: set[str]) -> None:
        self.header, self.names = header, names
        planned = {key for row in layout.plan[:1] for key in row}
        read = {c: header.matches[c.key].index for c in layout.columns if c.key in header.matches}
        self.places = sorted(read.values())
        quantities = {
            c: i for c, i in read.items() if c.kind in ("number", "uncertainty") and c.key not in planned
        }
        self.measured = [i for c, i in quantities.items() if c.required or c.role == "indication"]
        self.results = [i for c, i in quantities.items() if c.key == "value" or c.role == "indication"]
        self.results = self.results or [i for c, i in quantities.items() if c.role == "applied"]
        self.points = [i for c, i in read.items() if c.kind == "point"]
        self.labels = [i for c, i in read.items() if c.kind in ("lab", "series", "device")]
        self.lab, self.series = (
            next((i for c, i in read.items() if c.kind == kind), None) for kind in ("lab", "series")
        )
        self.headings = [text_of(cell) for cell in header.cells]
        self.repeats = [
            self.headings,
            *([text_of(c) for c in header.sheet.rows[n]] for n in header.unit_rows),
        ]

    def of(self, row: list[Cell]) -> str:
        """One of data, unmeasured, remark, text, and nothing."""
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
        if [text_of(cell) for cell in row] in self.repeats or re.fullmatch(r"[-=_+:, ]{4,}", _joined(row)):
            return "nothing"
        if not self.measured:  # their columns have yet to be named
            return "data" if sum(map(is_number, row)) > 1 else "text"
        cells = [cell_at(row, index) for index in self.measured]
        if all(map(is_missing, cells)) and (any(map(is_marked_missing, cells)) or self._is_placed(row)):
            return "unmeasured"
        return "data" if self._is_placed(row) else "text"

    def has_values(self, row: list[Cell]) -> bool:
        return any(holds_value(cell_at(row, index)) for index in self.measured)

    def has_words(self, row: list[Cell]) -> bool:
        """Where the numbers belong, as in "pending"."""
        return any(is_words(cell_at(row, index)) for index in self.results)

    def has_digits(self, row: list[Cell]) -> bool:
        """Where the numbers belong, as in "<0.5"."""
        cells = [text_of(cell_at(row, index)) for index in self.measured]
        return len(cells) > 1 and all(re.match(r"\W{0,2}\d", cell) for cell in cells)

    def is_complete(self, row: list[Cell]) -> bool:
        return bool(self.results) and all(is_number(cell_at(row, index)) for index in self.measured)

    def may_be_data(self, row: list[Cell], *, inside: bool, adjacent: bool) -> bool:
        """Whether words where numbers belong are a faulty result, to be refused, and not a note."""
        cells = [text_of(cell_at(row, index)) for index in self.measured]
        filled = sum(not is_empty(cell) for cell in row)
        if filled == 1:
            # A line with another delimiter than the rest arrives as one cell.
            return (inside or adjacent) and len(re.findall(r"[;,\t|][-+ ]?\d", str(row[0]))) > 1
        like_numbers = all(cell and " " not in cell for cell in cells) or any(
            cell[:1].isdigit() for cell in cells
        )
        return any(cells) and (inside or (adjacent and like_numbers))

    def may_name_a_lab(self, row: list[Cell]) -> bool:
        """Whether what reads like a sentence, such as "Institute at Pau", has a result beside it."""
        name = "" if self.lab is None else text_of(cell_at(row, self.lab))
        marked = any(pattern.match(name) for pattern in (_COMMENT, _REMARK, _SUMMARY))
        return bool(_SENTENCE.search(name)) and not marked and self.has_values(row)

    def _is_placed(self, row: list[Cell]) -> bool:
        """Whether the row says at which point, or for whom, it stands."""
        if self.points:
            return is_number(cell_at(row, self.points[0]))
        return any(fold(text_of(cell_at(row, index))) in self.names for index in self.labels)

    def _is_summary(self, text: str) -> bool:
        return _SUMMARY.fullmatch(text) is not None and fold(text) not in self.names

    def _is_remark(self, first: str, row: list[Cell]) -> bool:
        text = first.strip()
        marked = _COMMENT.match(text) or _SUMMARY.fullmatch(text)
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
        return bool(marked) and (row.index(first) in self.places or not self.labels)


def _check_width(header: Header, number: int, row: list[Cell], findings: Findings) -> None:
    """Where the delimiter can also stand inside a number, a row of another width has its cells displaced."""
    delimiter, width = header.sheet.delimiter, len(header.cells)
    if not width or len(row) == width or delimiter is None:
        return
    beyond = [cell for cell in row[width:] if not is_empty(cell)]
    last_is_read = any(match.index == width - 1 for match in header.matches.values())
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
