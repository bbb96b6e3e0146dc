"""A worksheet before and after reading."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..problems import Problem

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


@dataclass(frozen=True, eq=False)
class Worksheet:
    """`rows` has every column of the step's `Layout`, in the layout's units, and is indexed by the file's
    own row numbers. Empty numbers are NaN, and empty names and dates None. Dates are `datetime.date`.
    Points, series, devices and labels are exactly the protocol's; a `lab` cell is never empty.
    """

    step: int
    rows: pd.DataFrame
    file: str = ""
    sha256: str = ""
    sheet: str | None = None
    declared_budget: tuple[DeclaredComponent, ...] = ()
    problems: tuple[Problem, ...] = ()  # warnings, and notes such as a converted unit
