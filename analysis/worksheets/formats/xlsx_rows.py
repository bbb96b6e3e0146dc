"""The plain rows of a large xlsx sheet, read many at once.

Most rows of a large sheet have the same cells, types and styles. A pattern made from one row reads all rows
of its shape, several times faster than an XML parser. Every other row, and all else, is left to openpyxl.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import repeat
from typing import IO

from openpyxl.utils import column_index_from_string

from ..grid.sheet import Cell, Sheet, require_cells, require_inside

Converter = Callable[[str], Cell]
# From a cell's type and style to what reads its text. None leaves the cell's row to openpyxl.
ConverterFor = Callable[[str, int], Converter | None]

_CHUNK, _MOST_SHAPES = 2**20, 64
_ROW = r'<row r="([0-9]{1,7})"(?: (?!hidden)[\w:]+="[^"<>]*")*>'
_FORMULA = r"<f(?: [^<>]*)?(?:/>|>[^<]*</f>)"
_CELL = re.compile(
    rf'<c r="([A-Z]{{1,2}})[0-9]+"((?: s="([0-9]{{1,6}})")?(?: t="(\w+)")?)'
    rf"(?:( ?/>)|>({_FORMULA})?<v>[^<&]+</v></c>|>(<is><t>)[^<&]+</t></is></c>)"
)


class NotPlainError(Exception):
    """The sheet must be read by openpyxl alone."""


@dataclass
class _Shape:
    pattern: re.Pattern[str]
    converters: dict[int, Converter]  # by column
    found: list[tuple[str, ...]] = field(default_factory=list)


class RemainingXml:
    """A sheet's XML without its plain rows, which go into `sheet` as this is read."""

    def __init__(
        self,
        stream: IO[bytes],
        sheet: Sheet,
        converter_for: ConverterFor,
        *,
        takes_formulas: bool,
        tell: Callable[[int], None],
    ) -> None:
        self.stream, self.sheet, self.converter_for, self.tell = stream, sheet, converter_for, tell
        self.takes_formulas = takes_formulas
        self.shapes: dict[str, _Shape] = {}
        self.rest = b""

    def read(self, size: int = -1) -> bytes:
        while chunk := self.stream.read(_CHUNK):
            whole, end, self.rest = (self.rest + chunk).rpartition(b"</row>")
            if len(self.rest) > 8 * _CHUNK:
                raise NotPlainError
            if end and (left := self._take_rows(whole + end)):
                return left
        rest, self.rest = self.rest, b""
        return rest

    def _take_rows(self, content: bytes) -> bytes:
        # A row that does not state its number takes it from the rows before it.
        if b"<!" in content or content.count(b"<row") != content.count(b'<row r="'):
            raise NotPlainError
        text, left, at = content.decode(), [], 0
        shape: _Shape | None = None
        while at < len(text):
            found = shape and shape.pattern.match(text, at)
            if not found:
                start = max(text.find("<row ", at), at)
                end = text.index("</row>", start) + len("</row>")
                shape = self._shape_of(text[start:end])
                found = shape and shape.pattern.match(text, start)
                left.append(text[at : start if found else end])
                at = end
            if shape and found:
                shape.found.append(found.groups())
                at = found.end()
        for shape in self.shapes.values():
            self._add(shape)
        self.tell(len(self.sheet.rows))
        return "".join(left).encode()

    def _shape_of(self, row: str) -> _Shape | None:
        pattern, converters = _ROW, {}
        for letters, stated, style, kind, empty, formula, inline in _CELL.findall(row):
            pattern += f'<c r="{letters}[0-9]+"{stated}'
            if empty:
                pattern += " ?/>"
                continue
            converter = self.converter_for(kind or "n", int(style or 0))
            if converter is None or (formula and not self.takes_formulas):
                return None
            converters[column_index_from_string(letters) - 1] = converter
            pattern += (
                "><is><t>([^<&\r]+)</t></is></c>"
                if inline
                else f">{_FORMULA * bool(formula)}<v>([^<&\r]+)</v></c>"
            )
        if (
            pattern not in self.shapes
            and converters
            and len(self.shapes) < _MOST_SHAPES
            and list(converters) == sorted(converters)
        ):
            self.shapes[pattern] = _Shape(re.compile(f"{pattern}</row>"), converters)
        return self.shapes.get(pattern)

    def _add(self, shape: _Shape) -> None:
        if not shape.found:
            return
        stated, *texts = zip(*shape.found, strict=True)
        numbers, width = list(map(int, stated)), max(shape.converters) + 1
        require_inside(max(numbers), width - 1, self.sheet.name)
        self.sheet.cells += width * len(numbers)
        require_cells(self.sheet.cells)
        columns: list[Iterable[Cell]] = [repeat("")] * width
        for (index, converter), own in zip(shape.converters.items(), texts, strict=True):
            columns[index] = map(converter, own)
        self.sheet.rows.update(zip(numbers, map(list, zip(*columns, strict=False)), strict=True))
        shape.found = []
