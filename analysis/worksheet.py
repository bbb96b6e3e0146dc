"""A worksheet before and after reading."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .problems import Problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class WorksheetFile:
    """The bytes as submitted, and the answers that settle their ambiguities (option name to value)."""

    name: str
    content: bytes
    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True, slots=True)
class DeclaredComponent:
    """A line of the laboratory's own budget for its standard. It is printed, and enters no calculation."""

    name: str
    u: float  # k = 1
    unit: str = ""
    point: float | None = None
    kind: str = ""  # type A or B


class _Frame:
    """`Worksheet.rows`: set from a DataFrame or from plain columns, and read as a DataFrame."""

    def __set__(self, worksheet: Worksheet, rows: pd.DataFrame | dict[str, list[Any]]) -> None:
        vars(worksheet)["_columns" if isinstance(rows, dict) else "_frame"] = rows

    def __get__(self, worksheet: Worksheet | None, owner: type) -> pd.DataFrame:
        if worksheet is None:
            raise AttributeError("rows")  # so the field has no default
        state = vars(worksheet)
        if "_frame" not in state:
            import pandas as pd

            index, columns = pd.Index(worksheet.numbers), {}
            for key, cells in worksheet.columns.items():
                first = next((cell for cell in cells if cell is not None), None)
                is_whole = type(first) is int and None not in cells
                is_number = key in worksheet.numeric or isinstance(first, float)
                columns[key] = pd.Series(cells, index, int if is_whole else float if is_number else object)
            state["_frame"] = pd.DataFrame(columns)
        return state["_frame"]


@dataclass(frozen=True, eq=False)
class Worksheet:
    """A step's rows: every column of its `Layout`, in the protocol's units, with the protocol's names.

    Give `rows` as a dict of lists, with the file's `numbers` of these rows, or as a DataFrame indexed by
    them. `columns` hands them back as lists, with None where a cell is empty. `rows` hands them back as a
    DataFrame, with NaN for an empty number; it is built on first use, so that the engine needs no pandas.
    In a wide table, several rows have the same number.
    """

    step: int
    rows: _Frame = _Frame()
    file: str = ""
    sha256: str = ""
    sheet: str | None = None
    declared_budget: tuple[DeclaredComponent, ...] = ()
    problems: tuple[Problem, ...] = ()  # warnings, and notes such as a converted unit
    numbers: Sequence[int] = ()
    numeric: tuple[str, ...] = ()  # the keys of the columns that hold numbers, even if they are empty

    def __post_init__(self) -> None:
        state = vars(self)
        if "_frame" in state:
            state["numbers"] = state["_frame"].index.tolist()
        elif not self.numbers:
            state["numbers"] = range(len(next(iter(self.columns.values()), ())))

    @property
    def columns(self) -> dict[str, list[Any]]:
        # A DataFrame that has been handed out may have been edited.
        if (frame := vars(self).get("_frame")) is None:
            return vars(self)["_columns"]
        cells = frame.to_numpy(object).T.tolist()
        return {
            key: [None if cell != cell else cell for cell in column]
            for key, column in zip(frame.columns.tolist(), cells, strict=True)
        }
