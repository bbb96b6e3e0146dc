"""Numbers and lists inside a sentence."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal

MINUS = "−"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def plain(x: float, digits: int = 12) -> str:
    """A nominal value or a setting as text, with the digits that it has."""
    number = Decimal(f"{x + 0.0:.{digits}g}").normalize()
    exponent = number.adjusted()
    if -4 <= exponent < 9:
        return f"{number:f}".replace("-", MINUS)
    return f"{number.scaleb(-exponent):f} × {power_of_ten(exponent)}".replace("-", MINUS)


def with_unit(x: float, unit: str, digits: int = 12) -> str:
    return f"{plain(x, digits)} {'' if unit == '1' else unit}".strip()


def listed(names: Iterable[object]) -> str:
    """The names joined as in "A, B and C"."""
    words = [str(name) for name in names]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
