"""The units in which one table writes a quantity's values and their uncertainties."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from statistics import pstdev
from typing import TypeVar

from .. import units
from ..protocol import Measurand, Protocol
from ..results import Quantity
from .model import Cell, Heading, Label
from .naming import STANDARD, grouped, spans_decades
from .rounding import Scale, leading_places

T = TypeVar("T")
S = TypeVar("S")
Measured = tuple[float | None, float | None]  # a value and its standard uncertainty
Sized = tuple[str | None, float | None, float, float]  # measurand, point, value and u
_GROUPED_FROM = 1e7  # times its uncertainty, a value has nine digits


@dataclass(frozen=True, slots=True)
class Notation:
    """Values keep the unit that they were given in; uncertainties take the one that suits them.

    >>> notation = Notation.of("g", [(1000.0000305, 1.23e-5)])
    >>> notation.values.unit, notation.spread.unit, notation.cells(1000.0000305, 1.23e-5)[1].text
    ('g', 'µg', '12')
    """

    values: Scale
    spread: Scale
    resolution: float | None = None  # what a value with no uncertainty is rounded to match

    @classmethod
    def of(
        cls, unit: str, results: Iterable[Measured], chosen: str = "", spread: Scale | None = None
    ) -> Notation:
        """The notation that suits these results.

        `chosen` is the pilot's unit for uncertainties. A `spread` that is given is kept.
        """
        results = list(results)
        values = [value for value, _ in results if value is not None]
        sizes = [u for _, u in results if u]
        resolution = None if sizes or len(values) < 2 else pstdev(values) / 3 or None
        sizes = sizes or [resolution or 0.0]
        spread = spread or Scale.for_spread(sizes, unit, chosen)
        largest = max(map(abs, values), default=0.0)
        scale = Scale.for_values(values, unit)
        if units.has_true_zero(unit) or not units.is_temperature(spread.unit):
            if spread.factor < 1 and not chosen:
                scale = spread  # or the values would end in zeros that are no digits of theirs
            elif spread(largest) < (1e4 if largest < 1 and not spread.unit.startswith("10") else 1e2):
                scale = spread
        long = any(abs(value) >= _GROUPED_FROM * u for value, u in results if value and u)
        return cls(replace(scale, long=long), spread, resolution)

    @classmethod
    def for_measurand(cls, measurand: Measurand, results: Iterable[Measured]) -> Notation:
        results = list(results)
        spread = absolute_scale(measurand, sizes) if (sizes := [u for _, u in results if u]) else None
        return cls.of(measurand.unit, results, measurand.display_unit, spread)

    @classmethod
    def for_quantity(cls, quantity: Quantity, measurand: Measurand, results: Iterable[Measured]) -> Notation:
        """The notation for what an instrument gives at a step, which may be another quantity than the
        measurand.
        """
        return (
            cls.for_measurand(measurand, results)
            if quantity.unit == measurand.unit
            else cls.of(quantity.unit, results)
        )

    @property
    def is_shared(self) -> bool:
        return self.values.unit == self.spread.unit

    def in_one_unit(self, results: Iterable[Measured], unit: str) -> Notation:
        """The notation with values and uncertainties in one unit, if there is one that leaves neither a row
        of zeros.
        """
        values, sizes = zip(*results, strict=True)
        largest = max(abs(value or 0.0) for value in values)
        for fewest, scale in product((-3, -4), (self.values, Scale.near(min(largest, 1.0), unit))):
            if not self.is_shared and leading_places(u and scale(u) for u in sizes)[0] >= fewest:
                return replace(
                    self, values=replace(scale, long=self.values.long), spread=replace(scale, long=False)
                )
        return self

    def value(self, value: float | None, u: float | None) -> Cell:
        return self.values.value(value, u or self.resolution)

    def cells(self, value: float | None, u: float | None) -> tuple[Cell, Cell]:
        return self.value(value, u), self.spread.cell(u)

    def labels(self, symbol: str, text: str = "") -> tuple[Label, Label]:
        u = Label(symbol=f"u({symbol})", unit=self.spread.unit, note=STANDARD)
        return Label(text, symbol, self.values.unit), u

    def headings(self, symbol: str, text: str = "") -> tuple[Heading, ...]:
        return tuple(map(Heading, self.labels(symbol, text)))

    def text(self, value: float, u: float | None) -> str:
        """The value with its uncertainty, as text for a sentence or a tooltip."""
        if self.is_shared or not u:
            return self.values.text(value, u or None)
        return f"{self.values.with_unit(self.value(value, u).text)} ± {self.spread.brief(u)}"


def asks_relative(measurand: Measurand) -> bool:
    """Whether the pilot wants deviations and uncertainties as fractions."""
    return measurand.deviations != "absolute"


def absolute_scale(measurand: Measurand, sizes: Iterable[float | None]) -> Scale:
    return Scale.for_spread(sizes, measurand.unit, measurand.display_unit, alone=measurand.is_deviation)


def relative_scale(measurand: Measurand, sizes: Iterable[float | None]) -> Scale:
    """The scale for fractions: the one asked for; otherwise per cent, or a power of a thousand if they are
    small.
    """
    asked = {"percent": Scale(100.0, "%"), "ppm": Scale.times(-6, "")}
    scale = asked.get(measurand.deviations) or Scale.for_spread(sizes, "")
    return asked["percent"] if 1 <= scale.factor <= 1e3 and measurand.deviations == "absolute" else scale


def divisor(measurand: Measurand, point: float | None, value: float | None, u: float = 0.0) -> float | None:
    """The size that a relative figure refers to. None for a value that may as well be zero."""
    base = None if value is None else measurand.base(point, value)
    return abs(base) if base and abs(base) > 2 * u else None


def divisors(protocol: Protocol, results: Sequence[Sized]) -> list[float] | None:
    """What each result's uncertainty is divided by, if they all read best as fractions; otherwise None.

    They do where the pilot asks for it, in a relative fit, and where values follow their points over decades.
    """
    measurands = {series: protocol.measurand_of(series) for series in {result[0] for result in results}}
    wanted = all(map(asks_relative, measurands.values())) or getattr(protocol.design, "relative", False)
    if not (wanted or (_follow_points(results) and not any(m.display_unit for m in measurands.values()))):
        return None
    found = [size for series, p, x, u in results if (size := divisor(measurands[series], p, x, u))]
    return found if found and len(found) == len(results) else None


def _follow_points(results: Sequence[Sized]) -> bool:
    """Whether the points span decades and the values are in proportion, so that they are no deviations."""
    if not spans_decades([point or 0.0 for _, point, _, _ in results]):
        return False
    ratios = [value / (point or 1.0) for _, point, value, _ in results]
    return 0 < max(ratios) < 1.5 * min(ratios)


def is_measurand(quantity: Quantity, measurand: Measurand) -> bool:
    return (quantity.name, quantity.unit) == (measurand.quantity, measurand.unit)


def alike(measurand: Measurand) -> Hashable:
    """A key that is equal for measurands which can share a column's unit."""
    return measurand.unit, measurand.display_unit, measurand.deviations


def for_each_unit(
    protocol: Protocol, items: Iterable[tuple[str | None, T]], make: Callable[[Measurand, list[T]], S]
) -> dict[str | None, S]:
    """By measurand: what `make` gives for the items of all the measurands that share its unit."""
    by_series = grouped(items, lambda item: item[0])
    found: dict[str | None, S] = {}
    for same in grouped(by_series, lambda series: alike(protocol.measurand_of(series))).values():
        own = [item for series in same for _, item in by_series[series]]
        found |= dict.fromkeys(same, make(protocol.measurand_of(same[0]), own))
    return found
