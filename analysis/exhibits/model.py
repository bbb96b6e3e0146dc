"""What a table or a figure is. Every string is plain text; a renderer escapes it.

Only a `Label` carries typography, through its `symbol`. Numbers stay unrounded beside their display text,
so that a workbook gets numbers and a page gets digits that match the uncertainty.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

Verdict = Literal["pass", "fail"]
Marker = Literal["circle", "square", "diamond", "triangle", "cross"]
FAIL_MARK = "*"
OUTSIDE_MARK = " †"
_MARKERS: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle")
_RUN = re.compile(r"((?:_[^\W_]+)+)|([^\W\d_²³]+)|(.)", re.DOTALL)


def symbol_runs(symbol: str) -> list[tuple[str, bool, bool]]:
    """A symbol as (text, italic, subscript): letters and running indices are italic, the rest upright."""
    runs = []
    for subscript, letters, other in _RUN.findall(symbol):
        if subscript:
            text = subscript[1:].replace("_", ",")
            runs.append((text, text in ("i", "j", "ij"), True))
        else:
            runs.append((letters or other, bool(letters), False))
    return runs


@dataclass(frozen=True, slots=True)
class Label:
    """A heading or an axis title, shown as "text symbol / unit (note)".

    `symbol` is set in italics, with what follows an underscore as a subscript: "U(d_i)", "x_ref".
    """

    text: str = ""
    symbol: str = ""
    unit: str = ""
    note: str = ""  # such as "k = 2"

    @property
    def divisor(self) -> str:
        """The unit as it follows the solidus: the SI allows no second solidus without brackets."""
        return f"({self.unit})" if "/" in self.unit else self.unit

    def __str__(self) -> str:
        name = " ".join(part for part in (self.text, self.symbol) if part)
        return name + (f" / {self.divisor}" if self.unit else "") + (f" ({self.note})" if self.note else "")


@dataclass(frozen=True, slots=True)
class Cell:
    """One entry of a table. A failed `verdict` is drawn with a mark and in bold, never by colour alone."""

    text: str = ""
    number: float | None = None  # in the heading's unit
    verdict: Verdict | None = None
    below: Cell | None = None  # a second line: U under d in a matrix
    muted: bool = False
    changed: bool = False  # it differs from what it is being compared with
    # (lab, series, point) of the result that a page may link this cell to
    result: tuple[str, str | None, float | None] | None = None


@dataclass(frozen=True, slots=True)
class Heading:
    label: Label
    align: Literal["left", "right", "center"] = "right"
    group: str = ""  # neighbours with the same group share a spanning heading


@dataclass(frozen=True, slots=True)
class Table:
    """The first `stub` columns name the row; they are repeated when a wide table is split."""

    key: str  # safe as a file name and an anchor
    caption: str
    headings: tuple[Heading, ...]
    rows: tuple[tuple[Cell, ...], ...]
    notes: tuple[str, ...] = ()
    stub: int = 1
    matrix: bool = False


@dataclass(frozen=True, slots=True)
class Axis:
    """An axis of a figure. If it has `categories`, a trace's x holds those names."""

    label: Label
    scale: Literal["linear", "log", "date", "category"] = "linear"
    categories: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Trace:
    """`error` is the half-length of a marker's bar, or a band's half-width about y.

    A band or line with no x spans the whole axis at its one y. `colour` indexes the palette; -1 is grey.
    A trace with no name stays out of the legend.
    """

    name: str
    kind: Literal["markers", "line", "line+markers", "band", "bars"]
    x: tuple[float | str | date, ...]
    y: tuple[float, ...]
    error: tuple[float, ...] = ()
    x_error: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()  # drawn beside the markers
    hover: tuple[str, ...] = ()
    colour: int = 0
    marker: Marker = "circle"
    filled: bool = True
    dashed: bool = False
    offset: float = 0.0  # on a category axis: a shift sideways, as a fraction of the space between names
    group: str = ""  # on a page, the traces of a group are hidden and shown together

    @classmethod
    def numbered(
        cls,
        index: int,
        name: str,
        x: tuple[float | str | date, ...],
        y: tuple[float, ...],
        *,
        error: tuple[float, ...] = (),
        hover: tuple[str, ...] = (),
    ) -> Trace:
        """A line with markers, in the style of this index. There are 48 styles of colour, shape and fill."""
        marker = _MARKERS[(index + index // 12) % 4]
        filled = index // 24 % 2 == 0
        return cls(
            name, "line+markers", x, y, error, hover=hover, colour=index % 6, marker=marker, filled=filled
        )


ZERO = Trace("", "line", (), (0.0,), colour=-1)


@dataclass(frozen=True, slots=True)
class Figure:
    """The caption must say enough to stand in for the figure with a screen reader."""

    key: str
    caption: str
    x: Axis
    y: Axis
    traces: tuple[Trace, ...]
    square: bool = False  # equal scales, as in a Youden plot


# Okabe and Ito's colours, which stay apart under the common colour-vision deficiencies.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#6B7280")
