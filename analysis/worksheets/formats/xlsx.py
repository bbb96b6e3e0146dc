"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.datetime import from_excel
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from ..grid.sheet import MAX_COLUMNS, UNSAVED_FORMULA, Cell, Fault, Progress, Sheet, refusal, require_cells
from .appearance import as_seen, changes_meaning, formatted
from .xlsx_rows import Converter, NotPlainError, RemainingXml

LARGE = 2**17  # bytes of XML, from which on it pays to read plain rows by their shape


class _Parser(WorkSheetParser):
    """openpyxl's own rows are padded to the farthest cell, and cannot show a formula and its value at once.
    The parser beneath them gives both, in one pass over only the cells that exist."""

    never_calculated = False

    def parse_cell(self, element: Any) -> Any:
        cell: dict[str, Any] = super().parse_cell(element)
        value = cell["value"]
        # A program that cannot calculate leaves the value out, or writes 0 and asks Excel to recalculate.
        missing = (value is None and cell["data_type"] != "str") or (value == 0 and self.never_calculated)
        if missing and element.find(FORMULA_TAG) is not None:
            cell["value"] = UNSAVED_FORMULA
        return cell


def read_xlsx(content: bytes, package: zipfile.ZipFile, progress: Progress) -> list[Sheet]:
    description = package.read("xl/workbook.xml")
    if b"purl.oclc.org/ooxml" in description:
        raise refusal("format", "the file is Strict Open XML; save it as an ordinary Excel workbook")
    never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', description) is not None
    with warnings.catch_warnings(action="ignore"):  # of features that have no bearing on the values
        book = load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False, rich_text=True
        )
        for source in book.worksheets[:1]:  # all sheets share the one list
            source._shared_strings[:] = map(_seen, source._shared_strings)
        workbook = _Workbook(
            book, package, never_calculated, _unit_styles(book), _struck_styles(book), progress
        )
        sheets: list[Sheet] = []
        for source in book.worksheets:
            try:
                sheets.append(
                    workbook.sheet(source, package.getinfo(source._worksheet_path).file_size > LARGE)
                )
            except NotPlainError:
                sheets.append(workbook.sheet(source, False))
            require_cells(sum(sheet.cells for sheet in sheets))
        return sheets


@dataclass
class _Workbook:
    book: Any
    package: zipfile.ZipFile
    never_calculated: bool
    formats: dict[int, str]  # by style, those that change what a number says
    struck: set[int]
    progress: Progress

    def sheet(self, source: Any, is_large: bool) -> Sheet:
        book, sheet = self.book, Sheet(source.title, hidden=source.sheet_state != "visible")
        size = self.package.getinfo(source._worksheet_path).file_size
        with self.package.open(source._worksheet_path) as stream:

            def tell(number: int) -> None:
                self.progress(stream.tell() / size, f"Reading row {number:,}")

            converter_for = partial(self._converter, source._shared_strings)
            rest = RemainingXml(
                stream, sheet, converter_for, takes_formulas=not self.never_calculated, tell=tell
            )
            parser = _Parser(
                rest if is_large else stream,
                source._shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
            )
            parser.never_calculated, parser.rich_text = self.never_calculated, True
            for number, cells in parser.parse():
                sheet.add(number, _cells(cells, self.formats))
                for cell in cells if self.struck else ():
                    if cell["style_id"] in self.struck and cell["value"] not in (None, ""):
                        sheet.strike(number, cell["column"] - 1)
                if parser.row_dimensions.get(str(number), {}).get("hidden") in ("1", "true"):
                    sheet.hidden_rows.add(number)
                parser.row_dimensions.clear()
                if number % 2000 == 0:
                    tell(number)
        sheet.rows = {number: sheet.rows[number] for number in sorted(sheet.rows)}
        for column in parser.column_dimensions.values():
            if column.get("hidden") in ("1", "true") or float(column.get("width", 1)) == 0:
                sheet.hidden_columns.update(
                    range(int(column["min"]) - 1, min(int(column["max"]), MAX_COLUMNS))
                )
        for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
            sheet.fill_merged(merged.min_col - 1, merged.min_row, merged.max_row)
        return sheet

    def _converter(self, strings: list[str], kind: str, style: int) -> Converter | None:
        if style in self.struck:
            return None
        if kind == "s":
            return cache(lambda text: strings[int(text)])
        if kind != "n":
            return str if kind in ("inlineStr", "str") else None
        if style in self.book._date_formats:
            return cache(self._day)
        return partial(_formatted, self.formats[style]) if style in self.formats else float

    def _day(self, text: str) -> Cell:
        try:
            day = from_excel(float(text), self.book.epoch)
        except (OverflowError, ValueError):
            return Fault.error("#VALUE!")
        return day if isinstance(day, date) else str(day)


def _formatted(number_format: str, text: str) -> float:
    return formatted(float(text), number_format)


def _cells(cells: list[dict[str, Any]], units: dict[int, str]) -> Iterator[tuple[int, Cell]]:
    for cell in cells:
        value = _seen(cell["value"])
        if value is None or value == "":
            continue
        if cell["data_type"] == "e" and isinstance(value, str):
            value = Fault.error(value)
        elif type(value) in (int, float):
            shown = units.get(cell["style_id"])
            value = formatted(float(value), shown) if shown else float(value)
        elif not isinstance(value, str | bool | date | Fault):
            value = str(value)  # a time of day
        yield cell["column"] - 1, value


def _seen(text: Any) -> Any:
    if not isinstance(text, CellRichText):
        return text
    return "".join(
        as_seen(run.text, raised=run.font.vertAlign == "superscript", struck=bool(run.font.strike))
        if isinstance(run, TextBlock)
        else run
        for run in text
    )


def _struck_styles(book: Any) -> set[int]:
    fonts = {index for index, font in enumerate(book._fonts) if font.strike}
    return {index for index, style in enumerate(book._cell_styles) if style.fontId in fonts}


def _unit_styles(book: Any) -> dict[int, str]:
    formats = {**BUILTIN_FORMATS, **dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))}
    styles = enumerate(book._cell_styles)
    return {
        index: shown for index, style in styles if changes_meaning(shown := formats.get(style.numFmtId, ""))
    }
