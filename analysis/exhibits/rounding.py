"""The only place where numbers are rounded: two significant digits of the uncertainty, the value to match."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from statistics import median

from .model import Cell, Verdict

MINUS = "−"
MISSING = Cell("–", muted=True)
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DIGITS_WITHOUT_UNCERTAINTY = 7
_DIGITS_OF_A_FLOAT = 15
_HALF_UP = Context(prec=1000, rounding=ROUND_HALF_UP, traps=[])


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def fixed(x: float, decimals: int) -> str:
    """With negative `decimals`, rounded to tens, hundreds and so on. A rounded zero has no sign."""
    text = f"{_rounded(x, -decimals):f}"
    return MINUS + text if x < 0 and text.strip("0.") else text


def significant(x: float, digits: int = 2) -> str:
    if x == 0:
        return "0"
    return _to_place(x, _last_place(x, digits), _own_exponent(x, digits))


def plain(x: float, digits: int = 12) -> str:
    """A nominal value or a setting, with the digits that it has."""
    number = Decimal(f"{x + 0.0:.{digits}g}").normalize()
    exponent = number.adjusted()
    if -4 <= exponent < 9:
        return f"{number:f}".replace("-", MINUS)
    return f"{number.scaleb(-exponent):f} × {power_of_ten(exponent)}".replace("-", MINUS)


def measured(value: float, u: float | None) -> tuple[str, str]:
    """A value and its uncertainty, ending at the same decimal place and sharing any power of ten."""
    if not u:
        return significant(value, _DIGITS_WITHOUT_UNCERTAINTY), MISSING.text if u is None else "0"
    place, exponent = _place_and_exponent(value, u)
    return _to_place(value, place, exponent), _to_place(u, place, exponent)


def near_limit(x: float, limit: float, decimals: int = 2) -> str:
    """With as many more decimals as it takes to show on which side of ±limit the number lies."""
    for shown in range(decimals, decimals + 5):
        if _rounded(x, -shown) != _rounded(limit, -shown):
            return fixed(x, shown)
    return fixed(x, decimals)


def shifted(x: float, exponent: int) -> float:
    """x in units of 10^exponent."""
    return x * 10.0**-exponent if exponent < 0 else x / 10.0**exponent


def verdict_of(passed: bool | None) -> Verdict | None:
    return None if passed is None else "pass" if passed else "fail"


def en_cell(en: float | None) -> Cell:
    if en is None:
        return MISSING
    return Cell(near_limit(en, 1) if abs(en) < 1e4 else significant(en, 3), en, verdict_of(abs(en) <= 1))


def count_cell(n: int | None) -> Cell:
    return MISSING if n is None else Cell(str(n), n)


def percent_cell(fraction: float | None) -> Cell:
    return MISSING if fraction is None else Cell(fixed(100 * fraction, 1), 100 * fraction)


@dataclass(frozen=True, slots=True)
class Scale:
    """The unit of a column or an axis: 10^exponent times the unit of the data."""

    exponent: int = 0
    unit: str = ""

    @classmethod
    def times(cls, exponent: int, unit: str) -> Scale:
        return cls(exponent, f"{power_of_ten(exponent)} {unit}".strip() if exponent else unit)

    @classmethod
    def for_values(cls, values: Iterable[float | None], unit: str) -> Scale:
        """Takes out a power of ten that all the values share, if it would be hard to count."""
        sizes = [abs(value) for value in values if value]
        if not sizes or max(sizes) > 100 * median(sizes) or median(sizes) > 100 * min(sizes):
            return cls(0, unit)
        exponent = _leading_place(median(sizes), 2)
        return cls.times(0 if -2 <= exponent < 7 else exponent, unit)

    @classmethod
    def for_spread(cls, uncertainties: Iterable[float | None], unit: str) -> Scale:
        """For deviations and uncertainties: a power of a thousand that leaves few leading zeros."""
        sizes = [abs(u) for u in uncertainties if u]
        exponent = _leading_place(median(sizes), 2) if sizes else 0
        return cls.times(0 if -3 <= exponent < 4 else 3 * math.floor((exponent + 1) / 3), unit)

    def __call__(self, x: float) -> float:
        return shifted(x, self.exponent)

    def cells(self, value: float | None, u: float | None) -> tuple[Cell, Cell]:
        """The value's cell and the uncertainty's."""
        if value is None:
            return MISSING, self.cell(u)
        value, u = self(value), None if u is None else self(u)
        value_text, u_text = measured(value, u)
        return Cell(value_text, value), MISSING if u is None else Cell(u_text, u)

    def stacked(self, value: float | None, u: float | None, verdict: Verdict | None = None) -> Cell:
        """One cell, with the uncertainty under the value."""
        if value is None:
            return MISSING
        top, below = self.cells(value, u)
        return Cell(top.text, top.number, verdict, below)

    def cell(self, x: float | None, digits: int = 2) -> Cell:
        return MISSING if x is None else Cell(significant(self(x), digits), self(x))

    def text(self, value: float, u: float | None) -> str:
        """For a sentence or a tooltip: (value ± u) unit."""
        top, below = self.cells(value, u)
        both = top.text if u is None else f"{top.text} ± {below.text}"
        return self._with_unit(f"({both})" if self.unit and u is not None else both)

    def brief(self, x: float) -> str:
        """Two digits, with the unit."""
        return self._with_unit(significant(self(x)))

    def _with_unit(self, number: str) -> str:
        return f"{number} × {self.unit}" if self.unit.startswith("10") else f"{number} {self.unit}".strip()


def _rounded(x: float, place: int) -> Decimal:
    """The size of x. A tie goes up, as in a spreadsheet, whichever side of it the float happens to lie."""
    return _HALF_UP.quantize(Decimal(f"{abs(x):.{_DIGITS_OF_A_FLOAT}g}"), Decimal(f"1e{place}"))


def _leading_place(x: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding: 0.0996 to two digits is 0.10."""
    leading = int(f"{x:.{_DIGITS_OF_A_FLOAT - 1}e}".partition("e")[2])
    return _rounded(x, leading - digits + 1).adjusted() if x else 0


def _last_place(x: float, digits: int) -> int:
    return _leading_place(x, digits) - digits + 1


def _own_exponent(x: float, digits: int) -> int:
    leading = _leading_place(x, digits)
    return 0 if -4 <= leading < 9 else leading


def _place_and_exponent(value: float, u: float) -> tuple[int, int]:
    size = max(abs(value), u)
    return max(_last_place(u, 2), _last_place(size, _DIGITS_OF_A_FLOAT)), _own_exponent(size, 2)


def _to_place(x: float, place: int, exponent: int) -> str:
    if not exponent:
        return fixed(x, -place)
    return f"{fixed(shifted(x, exponent), exponent - place)} × {power_of_ten(exponent)}"
