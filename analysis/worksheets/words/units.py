"""Units as they are written on a sheet: with words after them, or in the wrong case."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import product

from ... import units
from ...units import Conversion, is_common, spelt

# Symbols that a change of case would make, and that nobody means.
_UNLIKELY = re.compile(r"M(?:g|m|s|mol|L|K|A|Gy|Sv|rad|bar|Torr|F|H|S|T)|.*[^u]l|[aGT].+|[pnuk][SHT]|[SHT]")
_SYMBOL = re.compile(r"[^\W\d²³]+")
_QUALIFIER = re.compile(
    r"(.+?)[ ,;]+\(?((?:[^\W\d]{3,}|(?:in|as|at|of|on|en) |[dDwWfF]\.?[mMwW]|TS|TM|[mvw]/[mvw])[\w .,-]*)\)?"
)


def is_unit(text: str) -> bool:
    """Whether it is a common unit or a power of ten, in any case of letters."""
    return text != "1" and (
        is_common(text) or units.fraction_size(text) is not None or bool(case_readings(text))
    )


def without_qualifier(text: str) -> str:
    """The unit without the words after it, which only say more of the measurand.

    >>> without_qualifier("mg/kg dry mass"), without_qualifier("kPa abs"), without_qualifier("mm Hg")
    ('mg/kg', 'kPa', 'mm Hg')
    """
    text = re.sub(r" (?:per|pro|par|por) (?!cent)", "/", text)
    found = None if is_unit(text) else _QUALIFIER.fullmatch(text)
    return found[1] if found and is_unit(found[1]) and not is_common(found[2].split()[0]) else text


@lru_cache(maxsize=1000)
def case_readings(unit: str) -> tuple[str, ...]:
    """The common units that text wholly in capitals, or wholly in small letters, may stand for.

    >>> case_readings("MG/KG"), case_readings("MV")
    (('mg/kg',), ('mV', 'MV'))
    """
    unit = spelt(unit)
    if not 1 < len(unit) < 20 or not (unit.replace("μ", "").isupper() or unit.islower()):
        return ()
    choices = []
    for symbol in _SYMBOL.findall(unit)[:4]:
        small = symbol.lower().replace("ω", "Ω")
        forms = (small, small[:1] + small[1:].capitalize(), small.capitalize(), small[:2].upper() + small[2:])
        known = [form for form in dict.fromkeys(forms) if is_common(form) and not _UNLIKELY.fullmatch(form)]
        choices.append([small] if small in ("g", "m", "s", "h") else known)
    if not choices or len(choices) != len(_SYMBOL.findall(unit)):
        return ()
    pattern = _SYMBOL.sub("{}", unit.replace("{", "(").replace("}", ")"))
    readings = (spelt(pattern.format(*symbols)) for symbols in product(*choices))
    return tuple(dict.fromkeys(reading for reading in readings if is_common(reading)))


def as_meant(unit: str) -> str:
    """The unit in its proper case, if it is none as written and has only one reading."""
    readings = () if is_common(unit) else case_readings(unit)
    return readings[0] if len(readings) == 1 else unit


def conversion(source: str, target: str, *, difference: bool = False) -> Conversion | None:
    source, target = spelt(source), spelt(target)
    # In a heading set wholly in capitals or small letters, "MPA" says no more than the protocol's MPa does.
    if source == target or (source in (target.upper(), target.lower()) and not is_common(source)):
        return Conversion()
    if source.casefold() == target.casefold() and _UNLIKELY.fullmatch(source):
        return None  # Mg for mg is a capital letter gone astray, far more likely than a factor of 10⁹
    if not is_common(source) and len(case_readings(source)) > 1:
        return None
    return units.conversion(as_meant(source), target, difference=difference)
