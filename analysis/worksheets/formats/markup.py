"""HTML and SpreadsheetML 2003, which programs save under the name .xls, and JSON records."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from datetime import date
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ..grid.sheet import MAX_COLUMNS, Cell, Fault, Sheet, refusal, require_cells, require_inside
from .appearance import as_seen, formatted

MAX_DEPTH = 64
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def xml_elements(text: str) -> Iterator[tuple[str, Element]]:
    """The start and end of each element. Entities, external references and deep nesting are refused."""
    depth = 0
    try:
        stream = io.StringIO(re.sub(r"\A\s*<\?xml[^>]*>", "", text, count=1))
        for event, element in iterparse(stream, ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise refusal("xml", f"the XML is nested deeper than the limit of {MAX_DEPTH} levels")
            yield event, element
    except DefusedXmlException:
        raise refusal(
            "xml", "the XML declares a document type, entities or external references; remove them"
        ) from None
    except ParseError as error:
        raise refusal("xml", f"the XML is damaged: {error}") from None


def read_spreadsheet_ml(text: str) -> list[Sheet]:
    sheets: list[Sheet] = []
    styles: dict[str | None, Element] = {}
    number = column = 0
    merged: list[tuple[int, int, int]] = []
    try:
        for event, element in xml_elements(text):
            tag = element.tag.removeprefix(_SS)
            if event == "start":
                if tag == "Worksheet":
                    sheets.append(Sheet(element.get(f"{_SS}Name")))
                    number, column, merged = 0, 0, []
            elif tag == "Style":
                styles[element.get(f"{_SS}ID")] = element
            elif tag == "Column":
                first = _count(element, "Index", column + 1)
                column = min(first + _count(element, "Span", 0), MAX_COLUMNS)
                sheets[-1].hidden_columns |= set(
                    range(first - 1, column) if _count(element, "Hidden", 0) else ()
                )
            elif tag == "Row":
                number = _count(element, "Index", number + 1)
                sheets[-1].add(number, _ml_cells(element, number, styles, sheets[-1], merged))
                sheets[-1].hidden_rows |= {number} if _count(element, "Hidden", 0) else set()
                number += _count(element, "Span", 0)
                element.clear()
            elif tag.endswith("}Visible"):
                sheets[-1].hidden = "Hidden" in (element.text or "")
            elif tag == "Worksheet":
                require_cells(sum(sheet.cells for sheet in sheets))
                for span in merged:
                    sheets[-1].fill_merged(*span)
    except (IndexError, OverflowError, ValueError) as error:
        if hasattr(error, "problems"):
            raise
        raise refusal("xml", "the XML workbook is damaged; save it again, or export it as CSV") from None
    return sheets


def _count(element: Element, name: str, default: int) -> int:
    return max(int(element.get(_SS + name, default)), min(default, 1))


def _ml_cells(
    row: Element,
    number: int,
    styles: dict[str | None, Element],
    sheet: Sheet,
    merged: list[tuple[int, int, int]],
) -> Iterator[tuple[int, Cell]]:
    column = 0
    for cell in row.findall(f"{_SS}Cell"):
        column = _count(cell, "Index", column + 1)
        data, style = cell.find(f"{_SS}Data"), styles.get(cell.get(f"{_SS}StyleID"), Element(""))
        if data is not None and (text := _ml_text(data)):
            looks = {name: value for part in style for name, value in part.items()}
            kind, shown = data.get(f"{_SS}Type"), looks.get(f"{_SS}Format", "")
            if kind == "Number":
                yield (
                    column - 1,
                    formatted(float(text), "0%" if shown == "Percent" else shown * ("0" in shown)),
                )
            elif kind == "DateTime":
                yield column - 1, date.fromisoformat(text[:10])
            else:
                yield (
                    column - 1,
                    Fault.error(text) if kind == "Error" else text == "1" if kind == "Boolean" else text,
                )
            if looks.get(f"{_SS}StrikeThrough") == "1":
                sheet.strike(number, column - 1)
        if down := _count(cell, "MergeDown", 0):
            merged.append((column - 1, number, number + down))
        column += _count(cell, "MergeAcross", 0)


def _ml_text(element: Element) -> str:
    text = (element.text or "") + "".join(_ml_text(part) + (part.tail or "") for part in element)
    return as_seen(text, raised=element.tag.endswith("}Sup"), struck=element.tag.endswith("}S"))


class _Page(HTMLParser):
    """All tables one below the other, as a spreadsheet opens them. Each other paragraph gets a row."""

    _BREAKS = frozenset(["p", "div", "br", "h1", "h2", "h3", "h4", "h5", "h6", "li", "caption", "table"])
    _STYLES = frozenset(["sup", "s", "del", "strike", "script", "style", "title", "xml"])

    def __init__(self) -> None:
        super().__init__()
        self.sheet, self.number = Sheet(), 0
        self.row: dict[int, Cell] | None = None
        self.text: list[str] = []
        self.cell: tuple[int, int, int] | None = None  # its column, and the columns and rows that it spans
        self.column = self.tables = 0
        self.spanning: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the content
        self.inside: set[str] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        is_hidden = "hidden" in given or bool(re.search(r"display: ?none", given.get("style", "")))
        if tag in self._STYLES:
            self.inside.add(tag)
        elif tag == "tr" or (tag in ("td", "th") and self.row is None):
            self.end_row()
            self.row, self.number, self.column = {}, self.number + 1, 0
            self.sheet.hidden_rows |= {self.number} if is_hidden else set()
        elif tag in self._BREAKS:
            self.tables += tag == "table"
            if self.tables > MAX_DEPTH:
                raise refusal("xml", f"the tables are nested deeper than the limit of {MAX_DEPTH} levels")
            self.text.append("\n") if self.cell else self.end_paragraph()
        if tag in ("td", "th"):
            self.end_cell()
            while self.spanning.get(self.column, (0, ""))[0] >= self.number:
                self.column += 1
            across, down = (
                int(n) if re.fullmatch("[1-9][0-9]{0,5}", n := given.get(key, "")) else 1
                for key in ("colspan", "rowspan")
            )
            self.cell = self.column, across, down
            self.sheet.hidden_columns |= {self.column} if is_hidden else set()

    def handle_endtag(self, tag: str) -> None:
        self.inside.discard(tag)
        if tag in ("td", "th"):
            self.end_cell()
        elif tag in ("tr", "table"):
            self.end_row()
            if tag == "table":
                self.tables, self.spanning = self.tables - 1, {}
        elif tag in self._BREAKS and not self.cell:
            self.end_paragraph()

    def handle_data(self, data: str) -> None:
        if not self.inside & {"script", "style", "title", "xml"}:
            struck = bool(self.inside & {"s", "del", "strike"})
            self.text.append(as_seen(re.sub(r"\s+", " ", data), raised="sup" in self.inside, struck=struck))

    def end_cell(self) -> None:
        text, self.text = "".join(self.text).strip(), []
        if self.cell and self.row is not None:
            column, across, down = self.cell
            if text:
                require_inside(self.number, column)
                self.row[column] = text
            if down > 1 and column < MAX_COLUMNS:
                self.spanning[column] = self.number + down - 1, text
            self.column, self.cell = column + across, None

    def end_row(self) -> None:
        if self.row is None:
            self.end_paragraph()
            return
        self.end_cell()
        above = {
            column: cell for column, (last, cell) in self.spanning.items() if last >= self.number and cell
        }
        self.sheet.add(self.number, sorted((above | self.row).items()))
        self.row = None

    def end_paragraph(self) -> None:
        text, self.text = "".join(self.text).strip(), []
        if text and self.row is None:
            self.number += 1
            self.sheet.add(self.number, [(0, text)])


def read_html(text: str) -> Sheet:
    if not re.search("<t[dh]", text, re.IGNORECASE):
        raise refusal("format", "the file is a web page with no table in it; save the table as xlsx or CSV")
    page = _Page()
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # the parser's way of refusing a broken declaration
        raise refusal("format", "the web page is damaged; save the table as xlsx or CSV") from None
    page.end_row()
    return page.sheet


def read_json(text: str) -> Sheet | None:
    """A list of flat records, or an object that holds one. None if the text is no JSON."""
    if not re.match(r'\s*(?:\[\s*[\[{]|\{\s*")', text):
        return None
    require_inside(min(text.count("{"), 10**6), 0)
    try:
        records = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        records = None
    if isinstance(records, dict) and len(records) == 1:
        (records,) = records.values()
    is_flat = isinstance(records, list) and all(
        isinstance(record, dict) and not any(isinstance(cell, list | dict) for cell in record.values())
        for record in records
    )
    if not is_flat:
        form = '[{"lab": "A", "value": 1.0, "u": 0.1}, …]'
        raise refusal(
            "format",
            f"the file is JSON, of which only a list of records is read, as in {form}; "
            "or send it as xlsx or CSV",
        )
    columns = {
        key: column for column, key in enumerate(dict.fromkeys(key for record in records for key in record))
    }
    sheet = Sheet()
    for number, record in enumerate([{key: key for key in columns}, *records], 1):
        cells = ((columns[key], cell) for key, cell in record.items() if cell not in (None, ""))
        sheet.add(
            number,
            sorted(
                ((c, x.encode(errors="replace").decode() if isinstance(x, str) else x) for c, x in cells),
                key=lambda cell: cell[0],
            ),
        )
    return sheet
