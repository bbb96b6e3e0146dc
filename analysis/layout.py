"""The columns of a worksheet. An instrument model declares them; the reader and the templates follow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Column:
    """`key` is the heading without its unit, and the column's name in `Worksheet.rows`.

    The kinds `point`, `series`, `device` and `lab` are matched against the protocol. An `uncertainty` is a
    standard uncertainty of the column `of`; a file may give it expanded or relative instead.
    """

    key: str
    kind: Literal["number", "uncertainty", "integer", "date", "choice", "point", "series", "device", "lab"]
    description: str
    unit: str = ""
    required: bool = True  # the column must be there
    blank: bool = False  # its cells may be empty
    positive: bool = False
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    of: str | None = None
    # Which of the protocol's tolerances and plausibility checks look at this column.
    role: Literal["applied", "temperature", "indication", "run"] | None = None

    @property
    def heading(self) -> str:
        return f"{self.key} [{self.unit}]" if self.unit else self.key


@dataclass(frozen=True)
class Layout:
    """`unique` names the columns that no two rows may share. `plan` holds a blank worksheet's rows, in
    measuring order, with the cells that the protocol already knows."""

    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    plan: tuple[dict[str, Any], ...] = ()
    instructions: tuple[str, ...] = ()
    zero_rows: bool = False  # rows at point 0 are zero readings, not an unknown point
