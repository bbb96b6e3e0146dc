"""Rows of a sheet, read by column. Plain numbers are parsed a column at once."""

from __future__ import annotations

import contextlib
import copy
import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .sheet import Cell, Coded

_BLOCK = 1000
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")


class Plain(NamedTuple):
    """A column's plain numbers, with NaN for all other cells. Text is read with the decimal `mark`."""

    values: np.ndarray
    mark: str = ""  # none if no text has one
    lines: str | None = None  # all of the column's text, if it is all plain or empty


class Body:
    """`numbers` are the spreadsheet's numbers of the `rows`."""

    def __init__(self, numbers: list[int], rows: list[list[Cell]]) -> None:
        self.numbers, self.rows = numbers, rows
        self.widths = set(map(len, rows))
        self._cells: dict[int, list[Cell]] = {}
        self._plain: dict[int, Plain] = {}
        self._distinct: dict[int, list[Cell]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return max(self.widths, default=0)

    def cells(self, index: int) -> list[Cell]:
        if index not in self._cells:
            self._cells[index] = (
                list(map(itemgetter(index), self.rows))
                if index < min(self.widths, default=0)
                else [row[index] if index < len(row) else "" for row in self.rows]
            )
        return self._cells[index]

    def distinct(self, index: int) -> list[Cell]:
        if index not in self._distinct:
            self._distinct[index] = list(dict.fromkeys(self.cells(index)))
        return self._distinct[index]

    def plain(self, index: int) -> Plain:
        if not self._plain and not self._cells and len(self) > _BLOCK and len(self.widths) == 1:
            self._read_by_blocks()
        if index not in self._plain:
            self._plain[index] = plain_numbers(self.cells(index))
        return self._plain[index]

    def _read_by_blocks(self) -> None:
        """All columns of a long table in one pass, in blocks that fit the processor's cache."""
        numbers: dict[int, list[Plain]] = {}
        for start in range(0, len(self), _BLOCK):
            for index, cells in enumerate(zip(*self.rows[start : start + _BLOCK], strict=True)):
                if index in self._cells:
                    self._cells[index] += cells
                elif (block := plain_numbers(cells)).lines is None and not start:
                    self._cells[index] = list(cells)
                else:
                    numbers.setdefault(index, []).append(block)
        for index, blocks in numbers.items():
            marks, texts = {block.mark for block in blocks} - {""}, [block.lines for block in blocks]
            if len(marks) < 2 and (all(texts) or set(texts) == {""}):
                values = np.concatenate([block.values for block in blocks])
                self._plain[index] = Plain(values, "".join(marks), "\n".join(filter(None, texts)))

    def others(self, index: int) -> list[int]:
        """The places of the cells that are no plain numbers."""
        return np.isnan(self.plain(index).values).nonzero()[0].tolist()

    def put(self, place: int, index: int, cell: Cell) -> None:
        self.cells(index)[place] = cell
        self._plain.pop(index, None)
        self._distinct.pop(index, None)

    def with_column(self, index: int, cells: list[Any]) -> Body:
        """A copy in which this column holds other cells. The sheet stays as it was saved."""
        body = copy.copy(self)
        body._cells = self._cells | {index: cells}
        body._plain, body._distinct = {}, {}
        return body

    def take(self, places: Sequence[int]) -> Body:
        if len(places) == len(self):
            return self
        body = Body([self.numbers[place] for place in places], [self.rows[place] for place in places])
        body._cells = {index: [cells[place] for place in places] for index, cells in self._cells.items()}
        return body


def plain_numbers(cells: Sequence[Any]) -> Plain:
    with contextlib.suppress(TypeError, ValueError):  # not all is text, or not all are numbers
        lines = "\n".join(cells)
        if not lines.encode().translate(None, b"0123456789+-eE\n.,") and lines.count("\n") == len(cells) - 1:
            mark = "." if "." in lines else "," if "," in lines else ""
            texts = lines.replace(",", ".").split("\n") if mark == "," else cells
            if "\n\n" in lines or not (cells[0] and cells[-1]):
                texts = [text or "nan" for text in texts]
            return Plain(np.fromiter(map(float, texts), float, len(cells)), mark, lines)
    kinds = set(map(type, cells))
    if kinds <= {float, Coded}:
        return Plain(np.array(cells, float), "", "")
    values = [
        cell
        if type(cell) is float
        else float(cell)
        if type(cell) is str and _PLAIN.fullmatch(cell)
        else np.nan
        for cell in cells
    ]
    return Plain(np.array(values, float), "." if str in kinds else "")
