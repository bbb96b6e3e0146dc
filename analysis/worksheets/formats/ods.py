"""OpenDocument spreadsheets. Repeated cells and rows are expanded only where they have content."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ..grid.numbers import unit_after
from ..grid.sheet import (
    MAX_COLUMNS,
    UNSAVED_FORMULA,
    Cell,
    Coded,
    Fault,
    Labelled,
    Progress,
    Sheet,
    require_cells,
    require_inside,
)
from .appearance import as_seen
from .ods_styles import STYLE_TAGS, Styles

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_OWN_STYLE, _DEFAULT_STYLE = f"{_TABLE}style-name", f"{_TABLE}default-cell-style-name"


def read_ods(package: zipfile.ZipFile, progress: Progress) -> list[Sheet]:
    tables: list[_Table] = []
    styles = _named_styles(package)
    size = package.getinfo("content.xml").file_size
    with package.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = styles.is_hidden(element.get(_OWN_STYLE))
                    earlier = tables[-1].earlier + tables[-1].sheet.cells if tables else 0
                    tables.append(_Table(Sheet(element.get(f"{_TABLE}name"), hidden=hidden), styles, earlier))
            elif element.tag == f"{_TABLE}table-row":
                tables[-1].add_rows(element)
                element.clear()
                if (number := tables[-1].number) % 2000 == 0:
                    progress(stream.tell() / size, f"Reading row {number:,}")
            elif element.tag == f"{_TABLE}table-column":
                tables[-1].add_columns(element)
            elif element.tag == f"{_TABLE}table":
                for span in tables[-1].merged:
                    tables[-1].sheet.fill_merged(*span)
            elif element.tag in STYLE_TAGS:
                styles.add(element)
    return [table.sheet for table in tables]


def _named_styles(package: zipfile.ZipFile) -> Styles:
    styles = Styles()
    if "styles.xml" in package.namelist():
        with package.open("styles.xml") as stream:
            for _, element in iterparse(stream):
                if element.tag in STYLE_TAGS:
                    styles.add(element)
                    element.clear()
    return styles


@dataclass
class _Table:
    sheet: Sheet
    styles: Styles
    earlier: int  # the cells of the sheets before this one
    number: int = 1  # of the next row
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    column_styles: dict[int, str | None] = field(default_factory=dict)

    def add_columns(self, element: Element) -> None:
        first = len(self.column_styles)
        following = min(first + _count(element, "number-columns-repeated"), MAX_COLUMNS)
        self.column_styles |= dict.fromkeys(range(first, following), element.get(_DEFAULT_STYLE))
        if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            self.sheet.hidden_columns.update(range(first, following))

    def add_rows(self, row: Element) -> None:
        sheet, number = self.sheet, self.number
        following = number + _count(row, "number-rows-repeated")
        if cells := list(self._cells(row)):
            require_inside(following - 1, cells[-1][0], sheet.name)
            require_cells(self.earlier + sheet.cells + (following - number) * (cells[-1][0] + 1))
            sheet.add(number, cells)
            if row.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                sheet.hidden_rows.update(range(number, following))
            if number in sheet.struck:
                sheet.struck |= dict.fromkeys(range(number, following), sheet.struck[number])
            for repeat in range(number + 1, following):
                sheet.rows[repeat] = sheet.rows[number].copy()
                sheet.cells += len(sheet.rows[number])
        self.number = following

    def _cells(self, row: Element) -> Iterator[tuple[int, Cell]]:
        column, number = 0, self.number
        for element in row:
            following = column + _count(element, "number-columns-repeated")
            if element.tag == f"{_TABLE}table-cell" and (value := _value(element, self.styles)) != "":
                require_inside(number, min(following, 20_000) - 1, self.sheet.name)
                own = element.get(_OWN_STYLE) or row.get(_DEFAULT_STYLE)
                for repeat in range(column, following):
                    style = own or self.column_styles.get(repeat)
                    if self.styles.is_struck(style):
                        self.sheet.strike(number, repeat)
                    # Where the format shows thousands, its label is not the value's unit.
                    if isinstance(value, Labelled) and self.styles.is_scaled(style):
                        yield repeat, float(value)
                    else:
                        yield repeat, value
                if (span := _count(element, "number-rows-spanned")) > 1:
                    self.merged.append((column, number, number + span - 1))
            column = following


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _value(element: Element, styles: Styles) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    if element.get(f"{_CALC}value-type") == "error":
        return Fault.error(_text(element, styles))
    if kind in ("float", "currency", "percentage"):
        value = float(element.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return Labelled.shown(value, "%", 100)
        shown = _text(element, styles)
        if (code := re.fullmatch(r"(?:[^\W\d][^\d]{0,20}|0)([0-9]{1,15})", shown)) and int(code[1]) == value:
            return Coded.shown(value, shown)
        unit = unit_after(shown)
        return Labelled.shown(value, unit) if unit else value
    if kind == "date":
        return date.fromisoformat(element.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value") == "true"
    if kind is None and len(element) == 0 and element.get(f"{_TABLE}formula"):
        return UNSAVED_FORMULA
    return _text(element, styles)


def _text(element: Element, styles: Styles) -> str:
    return "\n".join(_stretch(paragraph, styles) for paragraph in element.findall(f"{_TEXT}p"))


def _stretch(element: Element, styles: Styles) -> str:
    if element.tag == f"{_TEXT}s":
        return " "
    text = element.text or ""
    if len(element):
        text += "".join(_stretch(part, styles) + (part.tail or "") for part in element)
    if style := element.get(f"{_TEXT}style-name"):
        return as_seen(text, raised=styles.is_raised(style), struck=styles.is_struck(style))
    return text
