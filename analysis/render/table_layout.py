"""Fit a table to the page: its type size, its columns' widths, and where to split one that is too wide.

The PDF and the Word file take the same answer, so that they look alike. Lengths are in points.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from unicodedata import east_asian_width

from ..exhibits.model import FAIL_MARK, Cell, Table
from .tree import Align, ProseTable, Run, Runs, TableBlock, Text, label_runs, plain_text, with_units_joined

PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 470.0, 756.0
_SIZES, _MATRIX_SIZES = (9.0, 8.0), (8.0, 7.5, 7.0)
_MATRIX_HEIGHT = 420.0  # what a landscape page leaves beside the caption and the notes
_KEEP_TOGETHER = 240.0  # a table up to this height is not broken across pages
_LONGEST_WORD, _TALLEST_FIGURE = 330.0, 640.0
_DIGIT, _POINT = "\u2007", "\u00a0"  # blanks as wide as these
_MOST_BLANKS = 5  # a point and four decimals; more would widen a column that spans decades
_NUMBER = re.compile(r"(?:[*<]\s)?−?[\d\u202f]+((?:\.[\d\u202f]+)?)")
_BEFORE_UNIT = " /\u00a0"
_EM = {
    **dict.fromkeys("0123456789" + _DIGIT, 0.5),
    **dict.fromkeys(" \u00a0\u202f\u2009.,:;'ilj", 0.28),
    **dict.fromkeys("()/-frtI⁻⁰¹²³⁴⁵⁶⁷⁸⁹", 0.36),
    **dict.fromkeys("mwMW%—", 0.88),
    **dict.fromkeys("−+=", 0.57),
}


@dataclass(frozen=True, slots=True)
class Box:
    """A cell as it is printed."""

    runs: Runs
    span: int = 1
    failed: bool = False
    muted: bool = False


@dataclass(frozen=True, slots=True)
class Panel:
    """A table, or as many of its columns as fit across the page."""

    head: tuple[tuple[Box, ...], ...]
    rows: tuple[tuple[Box, ...], ...]
    aligns: tuple[Align, ...]
    widths: tuple[float, ...]
    size: float
    padding: float
    ruled: bool = False  # rows of two lines need a hairline between them
    together: bool = False
    regular: bool = False  # a matrix on one page, in which no cell wraps


@dataclass(frozen=True, slots=True)
class _Column:
    boxes: tuple[Box, ...]  # the heading, then the cells
    align: Align
    group: Runs
    least: float  # in em
    best: float
    widest: float  # of the cells, unbroken


@lru_cache(maxsize=8192)
def text_width(text: str) -> float:
    """In em, and a little generous for both Times and Libertinus."""
    return sum(
        _EM.get(c) or (0.49 if "a" <= c <= "z" else 1.0 if east_asian_width(c) in "WF" else 0.71)
        for c in text
    )


def panels_of(block: TableBlock | ProseTable, width: float) -> list[Panel]:
    if isinstance(block, ProseTable):
        columns = [_column([Box(row[i]) for row in block.rows], a) for i, a in enumerate(block.aligns)]
        stub, matrix = 1, False
    else:
        columns, stub, matrix = _columns(block.table), block.table.stub, block.table.matrix
    sizes: tuple[float, ...] = _MATRIX_SIZES if matrix else _SIZES
    padding = 2.0 if matrix else 4.0
    if matrix:
        sizes = tuple(s for s in sizes if _height(columns, s) <= _MATRIX_HEIGHT) or sizes[-1:]
    size = next((s for s in sizes if _least(columns, s, padding) <= width), sizes[-1])
    parts = _split(columns[:stub], columns[stub:], size, padding, width)
    return [_panel(part, size, padding, width, matrix) for part in parts]


def on_page(width: float, height: float) -> tuple[float, float]:
    """A figure's size, reduced if it would leave its caption no room."""
    scale = min(1.0, _TALLEST_FIGURE / height)
    return width * scale, height * scale


def fits_upright(table: Table) -> bool:
    return _least(_columns(table), _MATRIX_SIZES[-1], 2.0) <= PORTRAIT_WIDTH


def _columns(table: Table) -> list[_Column]:
    heads: list[tuple[Runs, Runs]] = [
        (label_runs(h.label), (Text(h.group),) if h.group else ()) for h in table.headings
    ]
    data = table.headings[table.stub :]
    if len(data) > 1 and len({h.label for h in data}) == 1 and all(h.group for h in data):
        # One quantity at several points is named once, above them.
        heads[table.stub :] = [(group, label) for label, group in heads[table.stub :]]
    columns = []
    for index, (label, group) in enumerate(heads):
        # Set to the right, a row's name would lean on the next column.
        align = "left" if index < table.stub else table.headings[index].align
        boxes = [_box(row[index], align == "left") for row in table.rows]
        if align == "right" and not table.matrix:
            boxes = _on_decimal_point(boxes)
        columns.append(_column([Box(label), *boxes], align, group))
    return columns


def _on_decimal_point(boxes: list[Box]) -> list[Box]:
    """Blanks as wide as a digit follow the numbers that have fewer decimals than others in their column."""
    cells = [plain_text(box.runs).split("\n") for box in boxes]
    tails = {line: len(m[1]) for lines in cells for line in lines if (m := _NUMBER.fullmatch(line))}
    most = max(tails.values(), default=0)
    if not 0 < most - min(tails.values(), default=0) <= _MOST_BLANKS:
        return boxes
    blanks = {line: _DIGIT * (most - n) if n else _POINT + _DIGIT * (most - 1) for line, n in tails.items()}
    return [
        replace(box, runs=(Text("\n".join(line + blanks.get(line, "") for line in lines)),))
        for box, lines in zip(boxes, cells, strict=True)
    ]


def _box(cell: Cell, wraps: bool) -> Box:
    failed = "fail" in (cell.verdict, cell.below and cell.below.verdict)
    # The mark goes in front, so that the digits of a column stay in line.
    text = f"{FAIL_MARK}\u00a0{cell.text}" if failed else cell.text
    if cell.below:
        text += "\n" + cell.below.text
    return Box((Text(with_units_joined(text) if wraps else text),), failed=failed, muted=cell.muted)


def _column(boxes: Sequence[Box], align: Align, group: Runs = ()) -> _Column:
    heading = plain_text(boxes[0].runs)
    lines = [line for box in boxes[1:] for line in plain_text(box.runs).split("\n")]
    widest = max(map(text_width, lines), default=0.0)
    words = re.split(r" (?![^\W\d]{1,3}$)|(?<=[^\W\d]{2}[-/])(?=[^\W\d])", heading)
    if align == "left" or widest > 12:
        words += [word for line in lines for word in line.split(" ")]
        least = min(widest, 7.0)
    else:
        least = widest
    least = max(least, *map(text_width, words), 1.0)
    return _Column(
        tuple(boxes), align, group, least, max(least, widest, min(text_width(heading), 14.0)), widest
    )


def _least(columns: Sequence[_Column], size: float, padding: float) -> float:
    return sum(min(column.least * size, _LONGEST_WORD) + 2 * padding for column in columns)


def _height(columns: Sequence[_Column], size: float) -> float:
    rows = zip(*(column.boxes for column in columns), strict=True)
    return sum((2.2 if _has_two_lines(row) else 1.2) * size + 2 for row in rows)


def _has_two_lines(row: Sequence[Box]) -> bool:
    return any("\n" in run.text for box in row for run in box.runs)


def _split(
    stub: list[_Column], rest: list[_Column], size: float, padding: float, width: float
) -> list[list[_Column]]:
    """The fewest panels of about equal width. Columns under one heading stay together if they can."""
    units: list[list[_Column]] = []
    for group, members in groupby(rest, key=lambda column: column.group):
        columns = list(members)
        whole = group and len(columns) <= 4 and _least(stub + columns, size, padding) <= width
        units += [columns] if whole else [[column] for column in columns]
    for count in range(1, len(units) + 1):
        step = -(-len(units) // count)
        parts = [stub + [c for unit in units[i : i + step] for c in unit] for i in range(0, len(units), step)]
        if step == 1 or all(_least(part, size, padding) <= width for part in parts):
            return parts
    return [stub]


def _panel(columns: list[_Column], size: float, padding: float, width: float, matrix: bool) -> Panel:
    heading, *rows = zip(*(column.boxes for column in columns), strict=True)
    widths = _widths(columns, size, padding, width, matrix)
    head = [_broken(heading, [(w - 2 * padding) / size for w in widths])]
    if any(column.group for column in columns):
        groups = groupby(columns, key=lambda column: column.group)
        head.insert(0, tuple(Box(group, span=len(list(members))) for group, members in groups))
    wrapped = any(not _fits(c, size, w - 2 * padding) for c, w in zip(columns, widths, strict=True))
    height = _height(columns, size) * (2 if wrapped else 1)
    together = height <= (_MATRIX_HEIGHT if matrix else _KEEP_TOGETHER)
    panel = Panel(tuple(head), tuple(rows), tuple(c.align for c in columns), widths, size, padding)
    return replace(
        panel,
        ruled=wrapped or any(map(_has_two_lines, rows)),
        together=together,
        regular=matrix
        and together
        and all(_fits(c, size, w - 2 * padding) for c, w in zip(columns, widths, strict=True)),
    )


def _broken(headings: Sequence[Box], rooms: Sequence[float]) -> tuple[Box, ...]:
    """No line breaks before a solidus by itself. So a unit that does not fit is sent down, with its like."""
    parts = [plain_text(box.runs).partition(_BEFORE_UNIT) for box in headings]
    cramped = {
        name
        for (name, solidus, rest), room in zip(parts, rooms, strict=True)
        if text_width(name.rpartition(" ")[2] + solidus + rest.partition(" ")[0]) > room + 0.01
    }
    return tuple(
        Box(tuple(map(_unit_below, box.runs))) if name in cramped else box
        for box, (name, _, _) in zip(headings, parts, strict=True)
    )


def _unit_below(run: Run) -> Run:
    return replace(run, text=run.text.replace(_BEFORE_UNIT, "\n/\u00a0")) if isinstance(run, Text) else run


def _fits(column: _Column, size: float, room: float) -> bool:
    return column.widest * size <= room + 0.01


def _widths(
    columns: list[_Column], size: float, padding: float, width: float, matrix: bool
) -> tuple[float, ...]:
    least = [_least([column], size, padding) for column in columns]
    best = [min(column.best * size + 2 * padding, width) for column in columns]
    alike = best[:1] + [max(best[1:], default=0.0)] * (len(best) - 1)
    if matrix and sum(alike) <= width:
        best = alike
    if sum(best) <= width:
        spare = (width - sum(best)) / len(columns)
        return tuple(w + min(spare, 11 * padding) for w in best)
    if sum(least) >= width:
        return tuple(w * width / sum(least) for w in least)
    share = (width - sum(least)) / (sum(best) - sum(least))
    return tuple(low + share * (high - low) for low, high in zip(least, best, strict=True))
