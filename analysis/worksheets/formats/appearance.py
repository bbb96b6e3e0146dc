"""Where the look of a cell changes what it says: raised or struck letters, and a unit in its format."""

from __future__ import annotations

import re
from functools import lru_cache

from ..grid.sheet import Coded, Labelled

_RAISED = str.maketrans("0123456789-−–+abcdef", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺ᵃᵇᶜᵈᵉᶠ")
_STROKE = "\u0336"
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|General|.', re.IGNORECASE)
_DIGITS = ("0", "#", "?", "general")
_SHARE = re.compile(r"%|‰|ppm|ppb")
_LONGEST_UNIT = 20


def as_seen(text: str, *, raised: bool, struck: bool) -> str:
    """A part of a cell's text. Without its font, 980.53¹ would be read as 980.531."""
    if raised:
        text = text.translate(_RAISED)
    return re.sub(rf"([^\s{_STROKE}]){_STROKE}?", rf"\1{_STROKE}", text) if struck else text


def formatted(value: float, number_format: str) -> float:
    """The number with what its Excel format adds to it: a unit, or the zeros and letters of a code."""
    if unit := format_unit(number_format):
        return Labelled.shown(value, *unit)
    if (code := _format_code(number_format)) and value >= 0 and value.is_integer():
        return Coded.shown(value, f"{code[0]}{value:0{code[1]}.0f}")
    return value


def changes_meaning(number_format: str) -> bool:
    return bool(format_unit(number_format) or _format_code(number_format))


@lru_cache(maxsize=200)
def _format_code(number_format: str) -> tuple[str, int] | None:
    """The prefix and the least number of digits, in a format such as 000 or "L-"00."""
    found = re.fullmatch(r'((?:"[^"]*"|\\.|[- ])*)(0+|#+0*|General)', number_format.partition(";")[0])
    prefix = re.sub(r'\\(.)|"', r"\1", found[1]).lstrip() if found else ""
    return (prefix, found[2].count("0")) if found and (prefix or found[2].count("0") > 1) else None


@lru_cache(maxsize=200)
def format_unit(number_format: str) -> tuple[str, float] | None:
    """The text that an Excel format puts after the number, and the factor on the number shown."""
    tokens = _TOKEN.findall(number_format)
    if "%" in tokens:  # in quotation marks it is a label, and scales nothing
        return "%", 100
    first = tokens[: tokens.index(";")] if ";" in tokens else tokens
    last = max((place for place, token in enumerate(first) if token.lower() in _DIGITS), default=None)
    if last is None or "," in first[last:]:  # a comma there shows thousands, so the label is not the value's
        return None
    label = "".join(re.sub(r'^[\\"]|"$', "", t) for t in first[last + 1 :] if t[0] not in "[_*.").strip()
    by_size = any(re.match(r"\[[<>=]", token) for token in tokens)
    if not 0 < len(label) <= _LONGEST_UNIT or (by_size and not _SHARE.fullmatch(label)):
        return None
    return label, 1
