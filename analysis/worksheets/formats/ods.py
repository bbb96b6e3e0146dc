"""OpenDocument spreadsheets. Repeated cells and rows are expanded only where they have content."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from ..grid import (
    SHARE_LABEL,
    UNSAVED_FORMULA,
    Cell,
    Fault,
    Progress,
    Share,
    Sheet,
    require_cells,
    require_inside,
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_ods(package: zipfile.ZipFile, progress: Progress) -> list[Sheet]:
    sheets: list[Sheet] = []
    hidden_styles = set()
    merged: list[tuple[int, int, int]] = []
    number, earlier = 1, 0
    size = package.getinfo("content.xml").file_size
    with package.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    earlier += sheets[-1].cells if sheets else 0
                    sheets.append(Sheet(element.get(f"{_TABLE}name"), hidden=hidden))
                    number, merged = 1, []
            elif element.tag == f"{_TABLE}table-row":
                number = _add_rows(sheets[-1], number, element, merged, earlier)
                element.clear()
                if number % 2000 == 0:
                    progress(stream.tell() / size, f"Reading row {number:,}")
            elif element.tag == f"{_TABLE}table":
                for span in merged:
                    sheets[-1].fill_merged(*span)
            elif element.tag == f"{_STYLE}style" and any(
                child.get(f"{_TABLE}display") == "false" for child in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


def _add_rows(
    sheet: Sheet, number: int, row: Element, merged: list[tuple[int, int, int]], earlier: int
) -> int:
    """Returns the number of the next row. `earlier` counts the cells of the sheets before this one."""
    following = number + _count(row, "number-rows-repeated")
    if cells := list(_cells(row, number, sheet.name, merged)):
        require_inside(following - 1, cells[-1][0], sheet.name)
        require_cells(earlier + sheet.cells + (following - number) * (cells[-1][0] + 1))
        sheet.add(number, cells)
        if row.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            sheet.hidden_rows.update(range(number, following))
        for repeat in range(number + 1, following):
            sheet.rows[repeat] = sheet.rows[number].copy()
            sheet.cells += len(sheet.rows[number])
    return following


def _cells(
    row: Element, number: int, sheet: str | None, merged: list[tuple[int, int, int]]
) -> Iterator[tuple[int, Cell]]:
    column = 0
    for element in row:
        following = column + _count(element, "number-columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and (value := _value(element)) != "":
            require_inside(number, min(following, 20_000) - 1, sheet)
            yield from ((repeat, value) for repeat in range(column, following))
            if (span := _count(element, "number-rows-spanned")) > 1:
                merged.append((column, number, number + span - 1))
        column = following


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(_TABLE + attribute, 1)))


def _value(element: Element) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    if element.get(f"{_CALC}value-type") == "error":
        return Fault.error(_text(element))
    if kind in ("float", "currency", "percentage"):
        value = float(element.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return Share.shown(value, "%", 100)
        label = SHARE_LABEL.search(_text(element))
        return Share.shown(value, label[1]) if label else value
    if kind == "date":
        return date.fromisoformat(element.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "boolean":
        return element.get(f"{_OFFICE}boolean-value") == "true"
    if kind is None and len(element) == 0 and element.get(f"{_TABLE}formula"):
        return UNSAVED_FORMULA
    return _text(element)


def _text(element: Element) -> str:
    for space in element.iter(f"{_TEXT}s"):
        space.text = " "
    return "\n".join("".join(paragraph.itertext()) for paragraph in element.findall(f"{_TEXT}p"))
