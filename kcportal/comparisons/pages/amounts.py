"""A number that may be typed with its unit, such as 12 µg or 0.1 %."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from django.forms import ValidationError

from analysis import units

_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([^\d,.\s].*)?")


class Amount(NamedTuple):
    size: float
    is_relative: bool = False  # the size is a fraction of the value


def read_amount(text: str, unit: str, *, is_uncertainty: bool) -> Amount:
    """In `unit`, which a bare number is taken to have. An uncertainty may be relative, and is above zero.

    >>> read_amount("1 kg", "mg", is_uncertainty=False), read_amount("2 %", "mg", is_uncertainty=True)
    (Amount(size=1000000.0, is_relative=False), Amount(size=0.02, is_relative=True))
    """
    match = _AMOUNT.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(size := float(match[1])):
        raise ValidationError("Write a number with a decimal point, and perhaps its unit.")
    if is_uncertainty and size <= 0:
        raise ValidationError("An uncertainty is above zero.")
    own = (match[2] or "").strip()
    if not own or units.spelt(own) == units.spelt(unit):
        return Amount(size)
    if is_uncertainty and units.is_relative(own, unit):
        return Amount(size * (units.relative_size(own) or 1.0), True)
    if not (conversion := units.conversion(own, unit, difference=is_uncertainty)):
        raise ValidationError(f"“{own}” cannot be converted to “{unit}”.")
    return Amount(float(f"{conversion(size):.15g}"))
