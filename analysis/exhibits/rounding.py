"""The only place where results are rounded: two significant digits of the uncertainty, the value to match."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from .. import units
from ..wording import MINUS, power_of_ten
from .model import Cell, Verdict

MISSING = Cell("–", muted=True)
THIN_SPACE = "\u202f"
_DIGITS_WITHOUT_UNCERTAINTY = 7
_DIGITS_OF_A_FLOAT = 16
# Lifts a tie such as 0.00835, which as a float may lie just below, so that it rounds up as in a spreadsheet.
_PAST_A_TIE = 1 + 4e-15
_THREES = re.compile(r"\d{1,3}")


def fixed(x: float, decimals: int) -> str:
    """The number with so many decimals; if negative, rounded to tens, hundreds and so on. A rounded zero has
    no sign.

    >>> fixed(-1.005, 2), fixed(-0.004, 2), fixed(1250, -2)
    ('−1.01', '0.00', '1300')
    """
    size = abs(x)
    if size < 10.0 ** min(12 - decimals, 300):
        size *= _PAST_A_TIE
    if decimals >= 0:
        text = f"{size:.{decimals}f}"
    else:
        text = (f"{size / 10.0**-decimals:.0f}" + "0" * -decimals).lstrip("0") or "0"
    return MINUS + text if x < 0 and text.strip("0.") else text


def significant(x: float, digits: int = 2) -> str:
    """The number with so many significant digits.

    >>> significant(0.0996), significant(1.234e-8)
    ('0.10', '12 × 10⁻⁹')
    """
    return _to_place(x, last_place(x, digits), _own_exponent(x, last_place(x, digits))) if x else "0"


def matched(value: float, u: float | None) -> str:
    """The value, ending where two digits of `u` end, but with no more digits than a float holds.

    >>> matched(473612353638.681, 0.075)
    '473612353638.681'
    """
    if not u:
        return significant(value, _DIGITS_WITHOUT_UNCERTAINTY)
    size = max(abs(value), u)
    place = last_place(u, 2)
    if size > 1e12 * u:
        place = max(place, last_place(size, _DIGITS_OF_A_FLOAT))
    return _to_place(value, place, _own_exponent(size, place))


def in_threes(number: str) -> str:
    """The number with its digits in groups of three, counted from the decimal point."""
    if not (match := re.fullmatch(r"(\D?)(\d+)(\.?)(\d*)", number)):
        return number
    sign, whole, point, fraction = match.groups()
    whole = THIN_SPACE.join(_THREES.findall(whole[::-1]))[::-1] if len(whole) > 4 else whole
    fraction = THIN_SPACE.join(_THREES.findall(fraction)) if len(fraction) > 4 else fraction
    return sign + whole + point + fraction


def near_limit(x: float, limit: float, decimals: int = 2) -> str:
    """The number with as many more decimals as it takes to show on which side of ±limit it lies."""
    if abs(abs(x) - abs(limit)) <= 10.0**-decimals:
        for shown in range(decimals, decimals + 5):
            if fixed(abs(x), shown) != fixed(abs(limit), shown):
                return fixed(x, shown)
    return fixed(x, decimals)


def last_place(x: float, digits: int) -> int:
    """The power of ten of the last of so many digits, after rounding: 0.0996 to two digits is 0.10."""
    size = abs(x) * (_PAST_A_TIE if digits < 12 else 1)
    return int(f"{size:.{digits - 1}e}".partition("e")[2]) - digits + 1


def verdict_of(passed: bool | None) -> Verdict | None:
    return None if passed is None else "pass" if passed else "fail"


def en_cell(en: float | None) -> Cell:
    if en is None:
        return MISSING
    return Cell(near_limit(en, 1) if abs(en) < 1e4 else significant(en, 3), en, verdict_of(abs(en) <= 1))


def count_cell(n: int | None) -> Cell:
    return MISSING if n is None else Cell(str(n), n)


def fixed_cell(x: float | None, decimals: int) -> Cell:
    return MISSING if x is None else Cell(fixed(x, decimals), x)


def percent_cell(fraction: float | None, decimals: int = 1) -> Cell:
    return fixed_cell(None if fraction is None else 100 * fraction, decimals)


def yes_no_cell(answer: bool) -> Cell:
    return Cell("yes") if answer else Cell("no", muted=True)


def check_cell(passed: bool | None) -> Cell:
    return MISSING if passed is None else Cell("yes" if passed else "no", verdict=verdict_of(passed))


@dataclass(frozen=True, slots=True)
class Scale:
    """The unit of a column or an axis. A number in the data's unit, times `factor`, is in `unit`."""

    factor: float = 1.0
    unit: str = ""
    long: bool = False  # its values have so many digits that they are grouped in threes

    @classmethod
    def times(cls, exponent: int, unit: str) -> Scale:
        """10^exponent times the unit, written as a power of ten.

        >>> Scale.times(-3, "dB").unit, Scale.times(-3, "10⁻⁶").unit
        ('10⁻³ dB', '10⁻⁹')
        """
        factor, unit = float(f"1e{-exponent}"), "" if unit == "1" else unit
        if exponent and unit.startswith("10") and (size := units.fraction_size(unit)):
            return cls(factor, cls.times(exponent + round(math.log10(size)), "").unit)
        return cls(
            factor, f"{power_of_ten(exponent)} {unit}".strip().replace(" 1/", "/") if exponent else unit
        )

    @classmethod
    def for_spread(
        cls, sizes: Iterable[float | None], unit: str, chosen: str = "", *, alone: bool = False
    ) -> Scale:
        """The scale for uncertainties and deviations: the `chosen` unit, or one that leaves them few zeros.

        The unit of the values is kept at the cost of a zero or two, unless they stand `alone`, with no
        large value beside them.

        >>> Scale.for_spread([1.23e-5], "g").brief(1.23e-5), Scale.for_spread([2e-5], "°C").unit
        ('12 µg', 'µK')
        """
        if chosen and (conversion := units.conversion(unit, chosen, difference=True)):
            return cls(conversion.factor, chosen)
        low, high = leading_places(sizes)
        scale = _near((low + high) / 2, unit, prefixed=True)
        if scale.unit.startswith("10") or units.relative_size(unit):
            # A further zero is less trouble than a power of ten, or a second kind of fraction.
            kept = low >= -3 - (bool(unit) and scale.unit.startswith("10")) and high <= 3 and low + high <= 4
        else:
            kept = low >= -2 and high <= 1 and not alone
        return cls.times(0, unit) if kept else scale

    @classmethod
    def for_values(cls, values: Iterable[float | None], unit: str) -> Scale:
        """The scale for values: the unit as it was given, unless they would start with many zeros.

        >>> Scale.for_values([3e-4, 9e-4], "Pa").unit, Scale.for_values([4.7e11], "kHz").unit
        ('mPa', 'kHz')
        """
        low, high = leading_places(values)
        if low >= -2 or low + high > -2:
            return cls.times(0, unit)
        return _near((low + high) / 2, unit, prefixed=units.has_true_zero(unit))

    @classmethod
    def near(cls, value: float, unit: str) -> Scale:
        """The unit in which this value lies between 0.1 and 100."""
        return _near(leading_places([value])[0], unit, prefixed=units.has_true_zero(unit))

    def __call__(self, x: float) -> float:
        # Dividing by an exact 1000 keeps the digits that multiplying by an inexact 0.001 would disturb.
        return x * self.factor if self.factor >= 1 else x / _inverse(self.factor)

    def value(self, x: float | None, u: float | None) -> Cell:
        """A value's cell, rounded to match the uncertainty `u`."""
        if x is None:
            return MISSING
        text = matched(x := self(x), u and self(u))
        return Cell(in_threes(text) if self.long else text, x)

    def cell(self, x: float | None, digits: int = 2) -> Cell:
        return MISSING if x is None else Cell(significant(x := self(x), digits), x)

    def cells(self, value: float | None, u: float | None) -> tuple[Cell, Cell]:
        """The value's cell and the uncertainty's."""
        return self.value(value, u), self.cell(u)

    def stacked(self, value: float | None, u: float | None, verdict: Verdict | None = None) -> Cell:
        """One cell, with the uncertainty under the value."""
        if value is None:
            return MISSING
        top = self.value(value, u)
        return Cell(top.text, top.number, verdict, None if u is None else self.cell(u))

    def text(self, value: float, u: float | None) -> str:
        """ "(value ± u) unit", for a sentence or a tooltip."""
        top, below = self.cells(value, u)
        both = top.text if u is None else f"{top.text} ± {below.text}"
        return self.with_unit(f"({both})" if self.unit and u is not None else both)

    def brief(self, x: float) -> str:
        """The number to two digits, with the unit."""
        return self.with_unit(significant(self(x)))

    def with_unit(self, number: str) -> str:
        return f"{number} × {self.unit}" if self.unit.startswith("10") else f"{number} {self.unit}".strip()


def leading_places(numbers: Iterable[float | None]) -> tuple[int, int]:
    """The powers of ten of the small and of the large ones, without the outer tenths."""
    sizes = sorted(abs(x) for x in numbers if x)
    if not sizes:
        return 0, 0
    outer = len(sizes) // 10
    return last_place(sizes[outer], 2) + 1, last_place(sizes[-1 - outer], 2) + 1


@lru_cache(maxsize=256)
def _near(place: float, unit: str, prefixed: bool) -> Scale:
    """The prefix, or else the power of a thousand, under which 10^place lies between 0.1 and 100."""
    for name, factor in units.prefixed_forms(unit) if prefixed else ():
        if -1 <= place + round(math.log10(factor)) < 2:
            return Scale(factor, unit if factor == 1 else name)
    return Scale.times(3 * math.floor((place + 1) / 3), unit)


@lru_cache(maxsize=256)
def _inverse(factor: float) -> float:
    return float(f"{1 / factor:.15g}")


def _own_exponent(size: float, place: int) -> int:
    """The number's own exponent: a power of a thousand if its column's unit would leave it a long row of
    zeros.
    """
    return 0 if abs(size) >= 1e-5 and place < 5 else 3 * ((last_place(size, 2) + 2) // 3)


def _to_place(x: float, place: int, exponent: int) -> str:
    if not exponent:
        return fixed(x, -place)
    return f"{fixed(x / float(f'1e{exponent}'), exponent - place)} × {power_of_ten(exponent)}"
