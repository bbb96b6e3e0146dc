"""Units as people write them. The common ones are tabled, since pint takes a second to load."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "n": 1e-9}
_TORR = 101325 / 760
_SI = {"Pa": ("Pa", 1.0), "bar": ("Pa", 1e5), "Torr": ("Pa", _TORR), "Hz": ("Hz", 1.0), "K": ("K", 1.0)}
_SI |= {base: (base, 1.0) for base in ("g", "m", "V")}
# Each unit as (its base unit, its size in that unit, its zero).
_TABLE = {
    prefix + name: (base, size * scale, 0.0)
    for name, (base, size) in _SI.items()
    for prefix, scale in _PREFIXES.items()
}
_TABLE |= {
    "hPa": ("Pa", 100.0, 0.0),
    "°C": ("K", 1.0, 273.15),
    "°F": ("K", 5 / 9, 459.67 * 5 / 9),
    "1/s": ("Hz", 1.0, 0.0),
    "rpm": ("Hz", 1 / 60, 0.0),
    "1": ("1", 1.0, 0.0),
    "%": ("1", 1e-2, 0.0),
    "‰": ("1", 1e-3, 0.0),
    "ppm": ("1", 1e-6, 0.0),
    "ppb": ("1", 1e-9, 0.0),
}
_SPELLINGS = {
    "°C": ("°c", "degc", "deg c", "° c", "oc", "°с", "˚c", "celsius"),
    "°F": ("°f", "degf", "deg f"),
    "K": ("k", "kelvin", "к"),
    "Pa": ("pa", "pascal", "па"),
    "kPa": ("kpa", "k pa", "кпа"),
    "hPa": ("hpa",),
    "bar": ("bar",),
    "mbar": ("mbar", "мбар"),
    "Torr": ("torr",),
    "mTorr": ("mtorr",),
    "Hz": ("hz", "гц"),
    "kg": ("kg", "кг"),
    "1/s": ("1/s", "s-1", "/s"),
    "kg/m3": ("kg/m3", "kg m-3"),
    "mm2": ("mm2",),
    "m/s2": ("m/s2", "m s-2"),
    "%": ("percent", "per cent", "pct"),
    "ppm": ("ppm",),
    "1": ("-", "–", "one"),
}
_SPELT = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_SCALE = re.compile(r"(?:[x×] ?(?=10-|1e-))?(?:10(?=-)|10\^|1[eE]\+?)(-?\d{1,2})(?!\d) ?(.*)")
# Names with small powers: nothing that pint could take long over.
_PLAIN = re.compile(r"(?:1/)?[^\W\d]{1,20}(?:-?\d)?(?:[ /][^\W\d]{1,20}(?:-?\d)?){0,4}")
_RATIO = re.compile(r"[numμk]?(g|mol|[lL]|m|V|A|W|Ω|F|Hz|Pa)/[numμk]?\1")


@dataclass(frozen=True, slots=True)
class Conversion:
    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, value: float) -> float:
        # Fifteen digits undo the arithmetic's last-place error, so 0.03 mbar is the same float as 3 Pa.
        return value if self.changes_nothing else float(f"{value * self.factor + self.offset:.15g}")

    @property
    def changes_nothing(self) -> bool:
        return self.factor == 1 and self.offset == 0


@lru_cache(maxsize=1000)
def spelt(unit: str) -> str:
    """One spelling for each unit: mm², mm^2 and mm2 are the same."""
    if re.fullmatch(r"[\d.]+", unit):
        return unit  # the point in .1 is no multiplication sign
    unit = unicodedata.normalize("NFKC", re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", unit).replace("˚", "°"))
    unit = re.sub(r"[\s·⋅*.]+", " ", unit.replace("−", "-").replace("**", "^")).strip()
    unit = re.sub(r"(?<!10)\^|\^(?=-)| (?=/)|(?<=/) ", "", unit)
    return _SPELT.get(unit.casefold(), unit)


def is_common(unit: str) -> bool:
    return spelt(unit) in _TABLE or spelt(unit) in _SPELLINGS


def differ(unit: str, other: str, *, difference: bool = False) -> bool:
    """Whether both are common units of one quantity, and of different size."""
    found = conversion(unit, other, difference=difference) if is_common(unit) and is_common(other) else None
    return found is not None and not found.changes_nothing


def is_temperature(unit: str) -> bool:
    return _TABLE.get(spelt(unit), ("",))[0] == "K"


def fraction_size(unit: str) -> float | None:
    """0.01 for %, and so on; None for a unit that has a dimension."""
    scale, rest = _scaled(spelt(unit))
    base, size, _ = _TABLE.get(rest or "1", ("", 0.0, 0.0))
    return scale * size if unit and base == "1" else None


def relative_size(unit: str) -> float | None:
    """As `fraction_size`, and also for a quotient of like units, such as µPa/Pa."""
    if (size := fraction_size(unit)) is not None or not _RATIO.fullmatch(spelt(unit)):
        return size
    found = conversion(*spelt(unit).split("/"))
    return found.factor if found else None


def as_absolute(share: str, unit: str) -> str | None:
    """The unit that a share may also stand for, beside a result in `unit`.

    Beside mg/kg, ppm may be that same unit; beside mm², 10⁻⁶ may be short for 10⁻⁶ mm².
    """
    pure = spelt(unit) in ("", "1")
    if _SCALE.fullmatch(spelt(share)) and not _scaled(spelt(share))[1]:
        return share if pure or relative_size(unit) else f"{share} {unit}"
    if pure:
        return None if fraction_size(share) else share
    if relative_size(unit) is None or (spelt(share) == "%" and fraction_size(unit) is None):
        return None
    return share


@lru_cache(maxsize=1000)
def conversion(source: str, target: str, *, difference: bool = False) -> Conversion | None:
    """None if there is none. A `difference`, such as an uncertainty, ignores the scales' zeros."""
    source, target = spelt(source), spelt(target)
    # In a heading set wholly in capitals or small letters, "MPA" says no more than the protocol's MPa does.
    if source == target or (source in (target.upper(), target.lower()) and source not in _TABLE):
        return Conversion()
    if source.casefold() == target.casefold():
        return None  # Mg for mg is a capital letter gone astray, far more likely than a factor of 10⁹
    (source_scale, source), (target_scale, target) = _scaled(source), _scaled(target)
    found = _between("°C" if source == "C" and is_temperature(target) else source or "1", target or "1")
    if found is None or (found.offset and source_scale * target_scale != 1):
        return None
    factor = float(f"{found.factor * source_scale / target_scale:.15g}")
    return Conversion(factor, 0.0 if difference else found.offset) if 0 < factor < math.inf else None


def _scaled(unit: str) -> tuple[float, str]:
    match = _SCALE.fullmatch(unit)
    return (float(f"1e{match[1]}"), spelt(match[2])) if match else (1.0, unit)


def _between(source: str, target: str) -> Conversion | None:
    if source == target:
        return Conversion()
    if source in _TABLE and target in _TABLE:
        (base, size, zero), (target_base, target_size, target_zero) = _TABLE[source], _TABLE[target]
        return (
            Conversion(size / target_size, (zero - target_zero) / target_size)
            if base == target_base
            else None
        )
    if not all(_PLAIN.fullmatch(unit) or unit in _TABLE for unit in (source, target)):
        return None
    try:
        names = [
            re.sub(r"(?<=[^\W\d])(-?\d)(?!\w)", r"**\1", unit).replace(" ", "*") for unit in (source, target)
        ]
        # To pint a radian is one, so it would take rad/s for Hz.
        if _registry().get_root_units(names[0])[1] != _registry().get_root_units(names[1])[1]:
            return None
        zero, one = (float(_registry().Quantity(x, names[0]).to(names[1]).magnitude) for x in (0.0, 1.0))
    except Exception:  # pint has many ways of saying that it does not know a unit
        return None
    # Only a temperature scale has a zero of its own; any other is logarithmic.
    return Conversion(one - zero, zero) if zero == 0 or is_temperature(target) else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
