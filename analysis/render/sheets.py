"""Excel sheets, written from the top down. Numbers stay numbers, and text stays text."""

from __future__ import annotations

import io
import re
import textwrap
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cache
from itertools import islice
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range_abs

from ..aside import SetAside
from ..exhibits.model import Label
from .packing import packed_aside
from .tree import printable

BLANK = "<c/>"
Rows = Callable[[], Iterable[Iterable[str]]]  # of cells as XML
_LONGEST_NAME, _WIDTH, _LINE, _COLUMNS = 31, 18, 110, 20
_MOST_DECIMALS, _ROWS_AT_ONCE = 12, 50


class Number(NamedTuple):
    """Unrounded, and displayed with so many decimals."""

    value: float
    decimals: int
    failed: bool = False


Value = Number | float | str | None


def text_cell(text: str) -> str:
    """A cell for a sheet's tail."""
    return f'<c t="inlineStr"><is><t>{escape(printable(text))}</t></is></c>' if text else BLANK


class Book:
    """Every sheet starts with `title` and `mark`."""

    def __init__(self, title: str, mark: str, created: datetime) -> None:
        self._out = io.BytesIO()
        self.file = file = Workbook(self._out, {"in_memory": True})
        self.title, self.mark = title, mark
        self.tails: dict[str, tuple[int, Rows]] = {}  # by the sheet's file
        file.set_properties({"title": printable(title), "created": created})
        self.number_format = cache(self._number_format)
        self.styles = {
            "title": file.add_format({"bold": True, "font_size": 14, "font_color": "#17406B"}),
            "mark": file.add_format({"bold": True, "font_color": "#9A2F0B"}),
            "heading": file.add_format({"bold": True, "font_color": "#17406B"}),
            "label": file.add_format({"bold": True, "bottom": 1, "text_wrap": True, "align": "right"}),
            "stub": file.add_format({"bold": True, "bottom": 1, "text_wrap": True}),
            "value": file.add_format({"quote_prefix": True, "align": "right"}),
            "text": file.add_format({"quote_prefix": True}),
        }

    def sheet(self, wanted: str) -> Sheet:
        """Add a sheet, with a name as near to the wanted one as Excel allows."""
        # Excel counts a character beyond the basic plane as two, and its charts cannot refer to one.
        base = (
            re.sub(r"""[\[\]:*?/\\'"!\s\U00010000-\U0010ffff]+""", " ", printable(wanted)).strip() or "Sheet"
        )
        taken = {
            "history",
            *(name.lower() for name in self.file.sheetnames),
        }  # Excel keeps History for itself
        name, number = base[:_LONGEST_NAME].strip(), 1
        while name.lower() in taken:
            number += 1
            name = f"{base[: _LONGEST_NAME - 6]} ({number})"
        return Sheet(self, name)

    def content(self) -> SetAside:
        self.file.close()
        with zipfile.ZipFile(self._out) as archive:
            return packed_aside((n, self._with_tail(n, archive.read(n))) for n in archive.namelist())

    def _with_tail(self, name: str, xml: bytes) -> Iterator[bytes]:
        if name not in self.tails:
            yield xml
            return
        first, rows = self.tails.pop(name)
        head, end, foot = re.sub(rb"<dimension [^>]*>", b"", xml, count=1).rpartition(b"</sheetData>")
        yield head
        lines = (f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(rows(), first + 1))
        while part := "".join(islice(lines, _ROWS_AT_ONCE)):
            yield part.encode()
        yield end + foot

    def number_cells(self, decimals: int) -> Callable[[NDArray, NDArray], list[str]]:
        """A function from numbers, and whether each fails, to their cells in a tail. NaN gives a blank."""
        starts = [f'<c s="{self.number_format(decimals, f)._get_xf_index()}"><v>' for f in (False, True)]

        def cells(values: NDArray, failed: NDArray) -> list[str]:
            # Pydantic writes numbers several times faster than Python does.
            texts = to_json(values.tolist(), inf_nan_mode="null").decode()[1:-1].split(",")
            both = zip(texts, np.broadcast_to(failed, values.shape).tolist(), strict=False)
            return [BLANK if x == "null" else f"{starts[fails]}{x}</v></c>" for x, fails in both]

        return cells

    def _number_format(self, decimals: int, failed: bool) -> Any:
        pattern = "0.000000E+00" if decimals > _MOST_DECIMALS else f"{0:.{decimals}f}"
        return self.file.add_format(
            {"num_format": pattern} | ({"bold": True, "bg_color": "#FBE3D4"} if failed else {})
        )


class Sheet:
    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name, self.next_row = book, name, 0
        self.cells = book.file.add_worksheet(name)
        self.cells.set_column(0, 0, 22)
        self._columns = 1
        self.widen(_COLUMNS)
        self.cells.set_landscape()
        self.cells.set_paper(9)
        self.cells.fit_to_pages(1, 0)
        self.cells.set_header(f"&C{book.mark}")
        self.row(book.title, style="title")
        if book.mark:
            self.row(book.mark, style="mark")

    def widen(self, columns: int) -> None:
        """Give so many columns room for a number. The library's time grows with their count."""
        if columns > self._columns:
            self.cells.set_column(self._columns, columns - 1, _WIDTH)
            self._columns = columns

    def lines(self, *texts: str) -> None:
        for text in filter(None, texts):
            for line in textwrap.wrap(text, _LINE):
                self.row(line)

    def heading(self, text: str) -> None:
        self.next_row += 1
        self.row(text, style="heading")

    def labels(self, *labels: Label | str) -> None:
        texts = [str(label).replace("(k = ", "(k\u00a0=\u00a0") for label in labels]
        if any(len(text) > _WIDTH for text in texts):
            self.cells.set_row(self.next_row, 32)
        self.row(*texts, style="stub", rest="label")

    def row(self, *values: Value, style: str = "text", rest: str = "value") -> None:
        """Add a row. `style` is that of a text in the first column, and `rest` that of the others."""
        self.widen(len(values))
        for column, value in enumerate(values):
            if isinstance(value, Number):
                shown = self.book.number_format(value.decimals, value.failed)
                self.cells.write_number(self.next_row, column, value.value, shown)
            elif isinstance(value, str):
                self._text(column, printable(value), self.book.styles[rest if column else style])
            elif value is not None:
                self.cells.write_number(self.next_row, column, value)
        self.next_row += 1

    def tail(self, rows: Rows) -> None:
        """End the sheet with these rows. They go in as XML: the library is too slow for a million cells."""
        self.book.tails[f"xl/worksheets/sheet{self.cells.index + 1}.xml"] = self.next_row, rows

    def range(self, first: int, last: int, column: int) -> str:
        return f"='{self.name}'!{xl_range_abs(first, column, last, column)}"

    def _text(self, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # The library would copy this into the file as the XML of formatted text.
            self.cells.write_rich_string(self.next_row, column, text[0], text[1], text[2:], style)
        elif text:
            self.cells.write_string(self.next_row, column, text, style)
