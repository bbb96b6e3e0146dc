"""A published cell beside the engine's figure, and the checks that such cells make up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

_NOISE = 1e-6  # of a tolerance: a cell exactly on it must not fail through binary arithmetic


class Key(NamedTuple):
    table: str
    quantity: str
    series: str = ""
    lab: str = ""
    point: str = ""


class Erratum(NamedTuple):
    """`recomputed` comes from a calculation that is independent of the engine."""

    printed: str
    recomputed: float
    cause: str


@dataclass(frozen=True)
class Cell:
    """The deviation counts in multiples of `scale`."""

    key: Key
    printed: str
    ours: float
    scale: float = 1.0
    erratum: Erratum | None = None

    @property
    def expected(self) -> float:
        return self.erratum.recomputed if self.erratum else float(self.printed)


@dataclass(frozen=True)
class Check:
    """With the unit "%", deviations and the tolerance are relative to the expected figure."""

    result: str
    start: str
    tolerance: float
    unit: str
    cells: tuple[Cell, ...]

    def deviation(self, cell: Cell) -> float:
        scale = abs(cell.expected) / 100 if self.unit == "%" else cell.scale
        return abs(cell.ours - cell.expected) / scale

    @property
    def worst(self) -> float:
        return max(map(self.deviation, self.cells))

    @property
    def misses(self) -> list[Cell]:
        return [cell for cell in self.cells if not self.deviation(cell) <= self.tolerance * (1 + _NOISE)]


@dataclass
class Report:
    """`causes` explains each cause that the errata name, and `remarks` what no cell shows."""

    name: str
    source: str
    scope: str
    errata: Mapping[Key, Erratum]
    causes: Mapping[str, str]
    remarks: list[str] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    def check(
        self,
        result: str,
        start: str,
        tolerance: float,
        unit: str,
        cells: Iterable[Cell],
        *,
        as_printed: bool = False,
    ) -> None:
        """`as_printed` sets the errata aside, where the inputs are those that the report really used."""
        errata = {} if as_printed else self.errata
        marked = tuple(replace(cell, erratum=errata.get(cell.key)) for cell in cells)
        self.checks.append(Check(result, start, tolerance, unit, marked))


def verdicts(table: str, En: Mapping[tuple[str, ...], float], failing: set, k: float = 2) -> list[Cell]:
    """One cell for each (series, laboratory, point): 1 where it is not equivalent, and otherwise 0."""
    return [
        Cell(Key(table, "verdict", *place), str(int(place in failing)), abs(En[place]) > k / 2)
        for place in sorted({*En, *failing})
    ]
