"""Units as they are written in a sheet, where the case of a letter cannot always be trusted."""

from __future__ import annotations

from .. import units
from ..units import (
    Conversion,
    as_absolute,
    differ,
    fraction_size,
    has_true_zero,
    is_common,
    relative_size,
    spelt,
)

__all__ = [
    "Conversion",
    "as_absolute",
    "conversion",
    "differ",
    "fraction_size",
    "has_true_zero",
    "is_common",
    "relative_size",
    "spelt",
]


def conversion(source: str, target: str, *, difference: bool = False) -> Conversion | None:
    source, target = spelt(source), spelt(target)
    # In a heading set wholly in capitals or small letters, "MPA" says no more than the protocol's MPa does.
    if source == target or (source in (target.upper(), target.lower()) and not is_common(source)):
        return Conversion()
    if source.casefold() == target.casefold():
        return None  # Mg for mg is a capital letter gone astray, far more likely than a factor of 10⁹
    return units.conversion(source, target, difference=difference)
