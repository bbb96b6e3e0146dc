"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

MARKS = {"point": ".", "comma": ","}
OTHER = {".": ",", ",": "."}

_SIGNS = str.maketrans(
    "−–‒‐‑—﹣－＋．，％０１２３４５６７８９\xa0\u202f\u2009\u2007\u3000’‘ʼ´٫",
    "--------+.,%0123456789     ''''.",
    "\u200b\u200e\u200f\u2060\ufeff",
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DIGITS = r"(?:\d|[.,]\d)(?:[\d.,]|[ '](?=\d))*"
_POWER = (
    r"(?: ?[eEdD]([+-]?\d{1,3})"
    r"| ?[x×*·⋅] ?10(?:(?:\^|\*\*|(?=-))[({]?([+-]?\d{1,3})[)}]?|([⁻⁺]?[⁰¹²³⁴-⁹]{1,3})))?"
)
_PLUS_MINUS = r"(?:±|\+/-|\+-)"
_UNIT = r"(?:[%‰°℃]|(?![eEdDx]$)[^\W\d⁰¹²³⁴-⁹])[\w%°/^·⁻ -]{0,20}"
_NUMBER = re.compile(
    rf"([+-]?) ?({_DIGITS})(?: ?\(({_DIGITS})\))?{_POWER}(?: ?{_PLUS_MINUS} ?({_DIGITS}){_POWER})?"
    rf" ?({_UNIT})?",
    re.UNICODE,
)
# (10.02 ± 0.05) mg and (1.2 ± 0.1) × 10⁻³, as the GUM writes them.
_BRACKETED = re.compile(rf"\( ?([+-]? ?{_DIGITS}) ?{_PLUS_MINUS} ?({_DIGITS}) ?\){_POWER} ?({_UNIT})?")
_TWO_UNITS = re.compile(rf"([+-]? ?{_DIGITS}{_POWER}) ?(?P<unit>{_UNIT}?) ?(?P<rest>{_PLUS_MINUS}.+)")
_SIMPLE = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?")
_SHOWN_UNIT = re.compile(r"\D*\d[\d.,' ]*+(?:[eE][+-]?\d+ *)?+(\D.{0,19})")
_MANTISSA = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([ '{other}])(?:\d{{3}}\2)*\d{{3}})(?:[{mark}](\d*|(?:\d{{3}}[ '])+\d{{1,4}}))?"
    )
    for mark, other in OTHER.items()
}
# One mark with exactly three digits after it: 1,234 is a thousand and more, or a little over one.
_EITHER = r"[+-]? ?[1-9]\d{0,2}(?:,|\.(?!\d{3} ?\())\d{3}(?![\d.,eEdD]|[ ']\d| ?[x×*·⋅])"
_AMBIGUOUS = re.compile(rf"\(?{_EITHER}")
_SHOWS = {
    mark: re.compile(
        rf"^\(?(?!{_EITHER})[+-]? ?(?:[\d '{other}]*[{mark}]\d[\d "
        rf"']*(?![\d.,])|\d+(?:[{other}]\d{{3}}){{2}})",
        re.MULTILINE,
    )
    for mark, other in OTHER.items()
}
_GROUPS = {mark: re.compile(rf"\d[{other}]\d{{3}}[.,]\d") for mark, other in OTHER.items()}


class Number(NamedTuple):
    value: float
    u: float | None = None  # from 980.5325(93), or from 980.53 ± 0.02
    plus_minus: bool = False
    unit: str = ""
    u_unit: str = ""  # where it may differ from the value's, as in 10.05 ± 0.8 % or 1.5 g ± 2 mg


def tidy(text: str) -> str:
    """The text with plain signs, digits and spaces, and without what makes a spreadsheet keep a number as
    text.
    """
    text = (text if text.isascii() else text.translate(_SIGNS)).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_ambiguous(text: str, mark: str) -> bool:
    """Whether this mark in it may be a decimal mark as well as a thousands separator."""
    match = _AMBIGUOUS.match(text)
    return match is not None and mark in match[0]


def marks_shown(lines: str, among: str = ".,") -> set[str]:
    """The decimal marks that tidy numbers, one a line, show beyond doubt."""
    # The uncertainty in 1,234 ± 0,005 shows the mark as well.
    lines = re.sub(rf" ?{_PLUS_MINUS} ?", "\n", lines) if "±" in lines or "+/" in lines else lines
    return {mark for mark in among if _SHOWS[mark].search(lines)} if "." in lines or "," in lines else set()


def shows_grouping(lines: str, mark: str) -> bool:
    return _GROUPS[mark].search(lines) is not None


def looks_like_number(text: str) -> bool:
    return _SIMPLE.fullmatch(text) is not None or parse_number(tidy(text), ".") is not None


def unit_after(text: str) -> str:
    """The unit in a number as a spreadsheet shows it, whatever its decimal mark."""
    match = None if _SIMPLE.fullmatch(text) else _SHOWN_UNIT.fullmatch(tidy(text)[:100])
    return match[1] if match else ""


def parse_number(text: str, mark: str) -> Number | None:
    """Read tidy text. `mark` is taken as the decimal mark unless the number itself shows the other."""
    if len(text) > 100:
        return None
    if match := _NUMBER.fullmatch(text):
        number = _number(match, text, mark)
        is_share = number and number.plus_minus and number.unit in ("%", "‰", "ppm", "ppb")
        return number._replace(unit="", u_unit=number.unit) if number and is_share else number
    if match := _BRACKETED.fullmatch(text):
        power = f"e{_exponent(*match.groups()[2:5])}" if any(match.groups()[2:5]) else ""
        number = parse_number(f"{match[1]}{power} ± {match[2]}{power}", mark)
        return number and number._replace(unit=(match[6] or "").strip())
    if (match := _TWO_UNITS.fullmatch(text)) and (inner := _NUMBER.fullmatch(f"{match[1]} {match['rest']}")):
        number = _number(inner, text, mark)
        return number and number._replace(unit=match["unit"].strip(), u_unit=number.unit)
    return None


def _number(match: re.Match[str], text: str, mark: str) -> Number | None:
    sign, digits, concise, *power, spread, e, caret, raised, unit = match.groups()
    if _plain(digits, mark) is None or (
        OTHER[mark] in digits and not is_ambiguous(text, OTHER[mark]) and mark not in digits
    ):
        mark = OTHER[mark] if _plain(digits, OTHER[mark]) else mark
    plain, exponent = _plain(digits, mark), _exponent(*power)
    if plain is None:
        return None
    u = None
    if spread:
        # In 1.5 ± 0.2e-3 the power may or may not belong to both numbers.
        if concise or ((e or caret or raised) and not any(power)) or not (bare := _plain(spread, mark)):
            return None
        u = float(f"{bare}e{_exponent(e, caret, raised)}")
    elif concise:
        if not (bare := _plain(concise, mark)):
            return None
        places = len(plain.partition(".")[2])
        if mark in concise and len(bare.partition(".")[2]) != places:
            return None
        u = float(f"{bare}e{exponent - (0 if mark in concise else places)}")
    value = float(f"{sign}{plain}e{exponent}")
    if not math.isfinite(value) or not math.isfinite(u or 0):
        return None
    return Number(value, u, bool(spread), (unit or "").strip())


def _plain(digits: str, mark: str) -> str | None:
    match = _MANTISSA[mark].fullmatch(digits)
    return (
        f"{re.sub(r'[^0-9]', '', match[1])}.{re.sub(r'[^0-9]', '', match[3] or '')}"
        if match and digits.isascii()
        else None
    )


def _exponent(*spellings: str | None) -> int:
    return int(next((spelling for spelling in spellings if spelling), "0").translate(_RAISED))
