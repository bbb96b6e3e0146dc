"""Excel 97–2003 workbooks, through xlrd.

A damaged file can send xlrd round a loop of sectors for ever, so it runs in a process of its own, with a
limit on time and memory. That process is this module, run as a program.
"""

from __future__ import annotations

import contextlib
import io
import json
import subprocess
import sys
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..grid.sheet import Cell, Fault, Sheet, damaged, encrypted
from .appearance import as_seen, changes_meaning, formatted

_SECONDS, _SECONDS_PER_MB = 10, 5
_MEMORY, _MEMORY_PER_BYTE = 200 * 2**20, 40


def read_xls(content: bytes) -> list[Sheet]:
    try:
        process = subprocess.run(
            [sys.executable, "-m", __name__],
            input=content,
            capture_output=True,
            timeout=_SECONDS + _SECONDS_PER_MB * len(content) / 2**20,
            cwd=Path(__file__).parents[3],
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise damaged() from None
    except subprocess.CalledProcessError as error:
        raise (encrypted() if b"Workbook is encrypted" in error.stderr else damaged()) from None
    return [_sheet(**sheet) for sheet in json.loads(process.stdout)]


def _sheet(
    name: str,
    hidden: bool,
    rows: list[list[Any]],
    merged: list[list[int]],
    hidden_rows: list[int],
    hidden_columns: list[int],
    struck: list[list[int]],
) -> Sheet:
    sheet = Sheet(name, hidden=hidden, hidden_rows=set(hidden_rows), hidden_columns=set(hidden_columns))
    for number, row in enumerate(rows, 1):
        sheet.add(number, ((column, _decoded(cell)) for column, cell in enumerate(row) if cell != ""))
    for number, column in struck:
        sheet.strike(number, column)
    for first, last, column, _ in merged:
        sheet.fill_merged(column, first + 1, last)
    return sheet


def _decoded(cell: Any) -> Cell:
    match cell:
        case ["date", day]:
            return date.fromisoformat(day)
        case ["error", shown]:
            return Fault.error(shown)
        case ["formatted", value, number_format]:
            return formatted(value, number_format)
    return cell


def _convert(content: bytes) -> list[dict[str, Any]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    raised = {index for index, font in enumerate(book.font_list) if font.escapement == 1}
    struck = {index for index, font in enumerate(book.font_list) if font.struck_out}
    fonts = [style.font_index for style in book.xf_list]

    def encoded(cell: Any, runs: list[tuple[int, int]] | None) -> Any:
        if runs and cell.ctype == xlrd.XL_CELL_TEXT:
            # A run gives its start and its font. The text before the first is in the cell's own font.
            bounds = pairwise([(0, fonts[cell.xf_index]), *runs, (len(cell.value), 0)])
            return "".join(
                as_seen(cell.value[start:end], raised=font in raised, struck=font in struck)
                for (start, font), (end, _) in bounds
            )
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ["error", xlrd.error_text_from_code.get(cell.value, "#N/A")]
        if cell.ctype == xlrd.XL_CELL_DATE:
            with contextlib.suppress(OverflowError, ValueError):
                return ["date", xlrd.xldate_as_datetime(cell.value, book.datemode).date().isoformat()]
            return ["error", "#VALUE!"]
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = formats[cell.xf_index]
            return ["formatted", float(cell.value), shown] if changes_meaning(shown) else float(cell.value)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return [
        {
            "name": sheet.name,
            "hidden": sheet.visibility != 0,
            "rows": [
                [encoded(cell, sheet.rich_text_runlist_map.get((r, c))) for c, cell in enumerate(row)]
                for r, row in enumerate(sheet.get_rows())
            ],
            "struck": [
                (r + 1, c)
                for r, row in enumerate(sheet.get_rows() if struck else ())
                for c, cell in enumerate(row)
                if cell.value != "" and fonts[cell.xf_index] in struck
            ],
            "hidden_columns": [index for index, column in sheet.colinfo_map.items() if column.hidden],
            "merged": sheet.merged_cells,
            "hidden_rows": [index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden],
        }
        for sheet in book.sheets()
    ]


def _main() -> None:
    content = sys.stdin.buffer.read()
    if sys.platform == "linux":
        import resource

        limit = _MEMORY + _MEMORY_PER_BYTE * len(content)
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    sys.stdout.write(json.dumps(_convert(content)))


if __name__ == "__main__":
    _main()
