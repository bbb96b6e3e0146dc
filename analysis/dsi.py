"""Units in the notation of the D-SI, which digital calibration certificates use."""

from __future__ import annotations

import re
from collections import Counter
from functools import lru_cache

from . import units

_PREFIXES = {"atto": "a", "femto": "f", "pico": "p", "nano": "n", "micro": "µ", "milli": "m", "centi": "c"}
_PREFIXES |= {"deci": "d", "hecto": "h", "kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_NAMES = {
    "kilogram": "kg",
    "gram": "g",
    "metre": "m",
    "second": "s",
    "ampere": "A",
    "kelvin": "K",
    "mole": "mol",
}
_NAMES |= {
    "candela": "cd",
    "hertz": "Hz",
    "newton": "N",
    "pascal": "Pa",
    "joule": "J",
    "watt": "W",
    "volt": "V",
}
_NAMES |= {
    "coulomb": "C",
    "farad": "F",
    "ohm": "Ω",
    "siemens": "S",
    "weber": "Wb",
    "tesla": "T",
    "henry": "H",
}
_NAMES |= {"lumen": "lm", "lux": "lx", "becquerel": "Bq", "gray": "Gy", "sievert": "Sv", "radian": "rad"}
_NAMES |= {
    "steradian": "sr",
    "litre": "L",
    "electronvolt": "eV",
    "bar": "bar",
    "degreecelsius": "°C",
    "degree": "°",
}
_NAMES |= {"arcminute": "′", "arcsecond": "″", "minute": "min", "hour": "h", "decibel": "dB", "one": "1"}
_NAMES |= {"percent": "%", "ppm": "ppm"}
# By the powers of kg, m, s and A.
_DERIVED = {
    (1, -1, -2, 0): "Pa",
    (1, 2, -3, -2): "Ω",
    (1, 2, -3, -1): "V",
    (1, 1, -2, 0): "N",
    (1, 2, -3, 0): "W",
}
_DERIVED |= {(-1, -2, 4, 2): "F", (1, 2, -2, -2): "H"}
_BASES = ("kg", "m", "s", "A")


def from_dsi(text: str) -> str:
    r"""The unit in symbols. What is not understood comes back as it was written.

    >>> from_dsi(r"\centi\metre\tothe{3}"), from_dsi(r"\kilogram\metre\tothe{-1}\second\tothe{-2}")
    ('cm³', 'Pa')
    """
    factors: list[tuple[str, int]] = []
    prefix, sign = "", 1
    for word in filter(None, re.split(r"[\\/]", text.strip().lower())):
        if word == "per":
            sign = -1
        elif word in _PREFIXES:
            prefix = _PREFIXES[word]
        elif word in _NAMES:
            factors.append((prefix + _NAMES[word], sign))
            prefix = ""
        elif factors and (power := re.fullmatch(r"tothe\{([+-]?\d)\}", word)):
            factors[-1] = factors[-1][0], factors[-1][1] * int(power[1])
        else:
            return text.strip().lstrip("|")[:60]
    powers = Counter[str]()
    for symbol, exponent in factors:
        powers[symbol] += exponent
    if set(powers) <= set(_BASES) and (
        name := _DERIVED.get((powers["kg"], powers["m"], powers["s"], powers["A"]))
    ):
        return name
    return units.printed(
        units.spelt(" ".join(f"{symbol}{exponent if exponent != 1 else ''}" for symbol, exponent in factors))
    )


@lru_cache(maxsize=64)
def to_dsi(unit: str) -> str | None:
    r"""The unit in D-SI notation, or None if the D-SI does not have it.

    >>> print(to_dsi("mg/kg"), to_dsi("mm²"))
    \milli\gram\kilogram\tothe{-1} \milli\metre\tothe{2}
    """
    symbols = {
        units.spelt(p + symbol): f"\\{prefix}\\{name}"
        for prefix, p in _PREFIXES.items()
        for name, symbol in _NAMES.items()
        if symbol.isalpha() and name != "kilogram"
    }
    symbols |= {units.spelt(symbol): f"\\{name}" for name, symbol in _NAMES.items()} | {"%rh": "\\percent"}
    spelling = units.spelt(unit) or "1"
    if spelling in symbols:
        return symbols[spelling]
    written = ""
    for term in re.findall(
        r"[ /]?[^ /]+", spelling.removeprefix("1") if spelling.startswith("1/") else spelling
    ):
        found = re.fullmatch(r"([ /]?)(\D+?)(-?\d)?", term)
        if not found or found[2] not in symbols or ("/" in spelling.partition(term)[0] and found[1] == " "):
            return None
        power = int(found[3] or 1) * (-1 if found[1] == "/" else 1)
        written += symbols[found[2]] + (f"\\tothe{{{power}}}" if power != 1 else "")
    return written
