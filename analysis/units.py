"""The unit service: conversions, and what a unit says about a value.

Products and quotients of prefixed SI symbols are worked out here, because pint takes a second to load.
Everything else is put to pint.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from .problems import InputError, Problem

_THOUSANDS = {"a": -18, "f": -15, "p": -12, "n": -9, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXES = _THOUSANDS | {"u": -6, "c": -2, "d": -1, "h": 2}
_SYMBOLS = "g m s A K mol cd Hz N Pa J W V F Ω S Wb T H lm lx Bq Gy Sv rad sr L eV"
# Each symbol that takes prefixes, as its base and its size in that base.
_PREFIXED = {symbol: (symbol, 1.0) for symbol in _SYMBOLS.split()}
_PREFIXED |= {"l": ("L", 1.0), "bar": ("Pa", 1e5), "Torr": ("Pa", 101325 / 760), "Ohm": ("Ω", 1.0)}
_PREFIXED["ohm"] = _PREFIXED["Ohm"]
_TABLE = {
    prefix + symbol: (base, size * 10.0**power)
    for symbol, (base, size) in _PREFIXED.items()
    for prefix, power in _PREFIXES.items()
    if prefix + symbol not in ("as", "am", "al", "pH", "dF", "hs")
}
_TABLE |= {"°C": ("K", 1.0), "°F": ("K", 5 / 9), "min": ("s", 60.0), "h": ("s", 3600.0)}
_TABLE |= {"1/s": ("Hz", 1.0), "rpm": ("Hz", 1 / 60), "dB": ("dB", 1.0), "%rh": ("%rh", 1.0)}
_TABLE |= {"°": ("rad", math.pi / 180), "′": ("rad", math.pi / 10800), "″": ("rad", math.pi / 648000)}
_ZEROS = {"°C": 273.15, "°F": 459.67 * 5 / 9}
_FRACTIONS = {"1": 1.0, "%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_SPELLINGS = {
    "°C": ("°c", "degc", "deg c", "° c", "oc", "°с", "˚c", "celsius"),
    "°F": ("°f", "degf", "deg f"),
    "K": ("k", "kelvin", "к"),
    "Pa": ("pascal", "па"),
    "kPa": ("kpa", "k pa", "кпа"),
    "hPa": ("hpa",),
    "bar": ("bar",),
    "mbar": ("mbar", "мбар"),
    "Torr": ("torr",),
    "mTorr": ("mtorr",),
    "Hz": ("hz", "гц"),
    "kg": ("kg", "кг"),
    "1/s": ("1/s", "s-1", "/s"),
    "dB": ("db", "дб", "decibel"),
    "″": ("′′", '"', "arcsec"),
    "′": ("arcmin",),
    "%": ("percent", "per cent", "pct"),
    "%rh": ("%rh", "% rh", "%r h", "% r h", "%hr", "% hr", "%rf", "% rf", "% r f", "%ur", "% ur"),
    "ppm": ("ppm",),
    "ppb": ("ppb",),
    "1": ("-", "–", "one"),
}
_SPELT = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_CYRILLIC = dict(
    zip(
        "г м с л моль Па В А Ом Бк Гр Вт Гц Н К".split(),  # noqa: SIM905
        "g m s L mol Pa V A Ω Bq Gy W Hz N K".split(),  # noqa: SIM905
        strict=True,
    )
)
_CYRILLIC_PREFIXES = {"п": "p", "н": "n", "мк": "μ", "м": "m", "с": "c", "д": "d", "к": "k", "М": "M", "": ""}
_LATIN = {
    prefix + symbol: latin_prefix + latin
    for prefix, latin_prefix in _CYRILLIC_PREFIXES.items()
    for symbol, latin in _CYRILLIC.items()
}
_SCALE = re.compile(r"(?:[x×] ?(?=10|1e))?(?:10(?=-)|10\^|1[eE]\+?)(-?\d{1,2})(?!\d) ?(.*)")
# Names with small powers: nothing that pint could take long over.
_PLAIN = re.compile(r"(?:1/)?[^\W\d]{1,20}(?:-?\d)?(?:[ /][^\W\d]{1,20}(?:-?\d)?){0,4}")
_TERM = re.compile(r"([ /]?)((?<=/)100 ?)?([^\W\d]+|°[CF]?)(-?\d(?!\d))?")
_LOGARITHMIC = re.compile(r"m?(?:dB|Np\b)|pH$|lg\b|log|ln\b")


@dataclass(frozen=True, slots=True)
class Conversion:
    """new = old × factor + offset."""

    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, value: float) -> float:
        # Fifteen digits undo the arithmetic's last-place error, so 0.03 mbar is the same float as 3 Pa.
        return value if self.changes_nothing else float(f"{value * self.factor + self.offset:.15g}")

    @property
    def changes_nothing(self) -> bool:
        return self.factor == 1 and self.offset == 0


def factor(from_unit: str, to_unit: str) -> float:
    """What a difference or an uncertainty is multiplied by. Raises InputError for unlike units.

    >>> factor("mg", "µg"), factor("°C", "mK")
    (1000.0, 1000.0)
    """
    return _required(from_unit, to_unit, difference=True).factor


def convert(value: float, from_unit: str, to_unit: str) -> float:
    """A value in another unit, with the zeros of temperature scales. Raises InputError for unlike units.

    >>> convert(20, "°C", "K")
    293.15
    """
    return _required(from_unit, to_unit, difference=False)(value)


def compatible(unit: str, other: str) -> bool:
    """Whether a value in one can be given in the other.

    >>> compatible("mg/kg", "ppm"), compatible("mg/kg", "µmol/mol")
    (True, False)
    """
    return conversion(unit, other) is not None


def is_relative(unit: str, value_unit: str) -> bool:
    """Whether an uncertainty in `unit`, beside a value in `value_unit`, can only be a share of that value.

    >>> is_relative("%", "Pa"), is_relative("ppm", "mg/kg"), is_relative("%", "%rh"), is_relative("%", "dB")
    (True, False, False, False)
    """
    return (
        relative_size(unit) is not None
        and spelt(unit) != spelt(value_unit or "1")
        and has_true_zero(value_unit)
        and as_absolute(unit, value_unit) is None
    )


def has_true_zero(unit: str) -> bool:
    """Whether a share of a value in this unit means anything. It does not in °C, °F, dB or pH."""
    return spelt(unit) not in _ZEROS and not is_logarithmic(unit)


def is_logarithmic(unit: str) -> bool:
    return _LOGARITHMIC.match(spelt(unit)) is not None


def prefixed_forms(unit: str) -> list[tuple[str, float]]:
    """The unit under each prefix of a thousand, smallest first, with the factor from `unit` to it.

    The prefix goes on the first symbol. Empty for a unit that takes none. °C gives forms of K, which hold
    for differences only.

    >>> dict(prefixed_forms("g"))["µg"], dict(prefixed_forms("mg/kg"))["µg/kg"], prefixed_forms("%")
    (1000000.0, 1000.0, [])
    """
    unit = "K" if spelt(unit) == "°C" else unit.strip()
    first = re.match(r"[^\W\d²³¹⁰-⁹]+", unit)
    written = unicodedata.normalize("NFKC", first[0]) if first else ""
    symbols = [s for s in _PREFIXED if written.endswith(s) and written.removesuffix(s) in _PREFIXES]
    if not first or not symbols or written not in _TABLE or _product(spelt(unit)) is None:
        return []
    rest = max(symbols, key=len) + unit[first.end() :]
    forms = [prefix.replace("μ", "µ") + rest for prefix in _THOUSANDS]
    return [(form, factor(unit, form)) for form in forms if _product(spelt(form))]


@lru_cache(maxsize=1000)
def spelt(unit: str) -> str:
    """The unit in one spelling: mm², mm^2 and mm2 are the same, and so are mg kg⁻¹ and mg/kg."""
    if re.fullmatch(r"[\d.]+", unit):
        return unit  # the point in .1 is no multiplication sign
    unit = unicodedata.normalize("NFKC", re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", unit).replace("˚", "°"))
    unit = re.sub(r"[\s·⋅*.]+", " ", unit.replace("−", "-").replace("**", "^")).strip()
    unit = re.sub(r"(?<!10)\^|\^(?=-)| (?=/)|(?<=/) ", "", unit)
    if unit.casefold() in _SPELT or unit in ("pa", "PA"):
        return _SPELT.get(unit.casefold(), "Pa")
    unit = re.sub(r"[А-я]+", lambda word: _LATIN.get(word[0], word[0]), unit)
    quotient = re.fullmatch(r"([^\W\d]+\d?) ([^\W\d]+)-(\d)", unit)
    return f"{quotient[1]}/{quotient[2]}{quotient[3].replace('1', '')}" if quotient else unit


def printed(unit: str) -> str:
    """The unit with raised powers and the micro sign.

    >>> printed("kg m-3"), printed("μm2")
    ('kg m⁻³', 'µm²')
    """
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return re.sub(r"(?<=[^\W\d])-?\d(?!\d)", lambda power: power[0].translate(raised), unit).replace("μ", "µ")


def is_common(unit: str) -> bool:
    """Whether the unit is known without pint."""
    return spelt(unit) in _FRACTIONS or _product(spelt(unit)) is not None


def differ(unit: str, other: str, *, difference: bool = False) -> bool:
    """Whether both are common units of one quantity, and of different size."""
    found = conversion(unit, other, difference=difference) if is_common(unit) and is_common(other) else None
    return found is not None and not found.changes_nothing


def is_temperature(unit: str) -> bool:
    return _TABLE.get(spelt(unit), ("",))[0] == "K"


def fraction_size(unit: str) -> float | None:
    """0.01 for %, 1e-6 for 10⁻⁶, and so on; None for any unit that is written with a symbol of its own."""
    scale, rest = _scaled(spelt(unit))
    return scale * _FRACTIONS[rest or "1"] if unit and (rest or "1") in _FRACTIONS else None


def relative_size(unit: str) -> float | None:
    """As `fraction_size`, and also for a quotient of like units, such as µPa/Pa."""
    if (size := fraction_size(unit)) is not None:
        return size
    scale, rest = _scaled(spelt(unit))
    product = _product(rest)
    return float(f"{scale * product.size:.15g}") if product and product.is_ratio else None


def as_absolute(share: str, unit: str) -> str | None:
    """The absolute unit that a share may also stand for, beside a result in `unit`.

    Beside mg/kg, ppm may be that same unit; beside mm², 10⁻⁶ may be short for 10⁻⁶ mm².
    """
    pure = spelt(unit) in ("", "1")
    if _SCALE.fullmatch(spelt(share)) and not _scaled(spelt(share))[1]:
        return share if pure or relative_size(unit) else f"{share} {unit}"
    if pure:
        return None if fraction_size(share) else share
    if spelt(share) == "%":
        # Per cent is the unit itself in %rh, % vol and g/100 g.
        if "%" in unit or relative_size(unit) == 0.01:
            return share if fraction_size(unit) else unit
        return None if fraction_size(unit) is None else share
    return share if relative_size(unit) is not None and compatible(share, unit) else None


@lru_cache(maxsize=1000)
def conversion(source: str, target: str, *, difference: bool = False) -> Conversion | None:
    """The conversion between two units, or None. A `difference`, such as an uncertainty, ignores the scales'
    zeros.
    """
    (source_scale, source), (target_scale, target) = _scaled(spelt(source)), _scaled(spelt(target))
    found = _between("°C" if source == "C" and is_temperature(target) else source or "1", target or "1")
    if found is None or (found.offset and source_scale * target_scale != 1):
        return None
    size = float(f"{found.factor * source_scale / target_scale:.15g}")
    return Conversion(size, 0.0 if difference else found.offset) if 0 < size < math.inf else None


def _required(source: str, target: str, *, difference: bool) -> Conversion:
    if found := conversion(source, target, difference=difference):
        return found
    source, target = (f"“{unit}”" if unit else "a pure number" for unit in (source, target))
    raise InputError(Problem("unit", f"{source} cannot be converted to {target}"))


def _scaled(unit: str) -> tuple[float, str]:
    match = _SCALE.fullmatch(unit)
    return (float(f"1e{match[1]}"), spelt(match[2])) if match else (1.0, unit)


@dataclass(frozen=True)
class _Product:
    """Base symbols with their powers. Nothing cancels, since mg/kg is not µmol/mol."""

    size: float
    above: Counter[str]
    below: Counter[str]

    @property
    def is_ratio(self) -> bool:
        return self.above == self.below

    @property
    def is_single(self) -> bool:
        return self.above.total() == 1 and not self.below


@lru_cache(maxsize=1000)
def _product(unit: str) -> _Product | None:
    if unit in _TABLE:
        return _Product(_TABLE[unit][1], Counter([_TABLE[unit][0]]), Counter())
    text = unit[1:] if unit.startswith("1/") else unit
    terms = _TERM.findall(text) if len(text) < 40 else []
    if not terms or "".join(map("".join, terms)) != text or any(term[2] not in _TABLE for term in terms):
        return None
    if re.search(r"/[^/]* ", text.replace("100 ", "")):
        return None  # W/m K may mean W/(m K) or (W/m) K
    size, above, below = 1.0, Counter[str](), Counter[str]()
    for sign, hundred, symbol, written_power in terms:
        base, scale = _TABLE[symbol]
        power = int(written_power or 1) * (-1 if sign == "/" else 1)
        size *= (scale * (100 if hundred else 1)) ** power
        (above if power > 0 else below)[base] += abs(power)
    return _Product(size, above, below)


def _between(source: str, target: str) -> Conversion | None:
    if source == target:
        return Conversion()
    if source in _FRACTIONS or target in _FRACTIONS:
        size, target_size = relative_size(source), relative_size(target)
        return Conversion(size / target_size) if size and target_size else None
    first, second = _product(source), _product(target)
    if first and second:
        if (first.above, first.below) == (second.above, second.below):
            zero = _ZEROS.get(source, 0.0) - _ZEROS.get(target, 0.0)
            return Conversion(first.size / second.size, zero / second.size)
        if (first.is_single and second.is_single) or (first.is_ratio and second.is_ratio):
            return None
    return _by_pint(source, target)


def _by_pint(source: str, target: str) -> Conversion | None:
    if not all(_PLAIN.fullmatch(unit) or unit in _TABLE for unit in (source, target)):
        return None
    if is_logarithmic(source) or is_logarithmic(target) or "%rh" in (source, target):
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
