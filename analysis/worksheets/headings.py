"""Which of a file's columns is which of the layout's, in what unit, and at what coverage."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from ..layout import Column
from . import units
from .grid import Cell

# Columns that qualify others: the coverage factor of U, and the unit of a result, row by row.
COVERAGE = Column("k", "number", "The coverage factor", required=False, blank=True, positive=True)
UNIT = Column("unit", "choice", "The unit of the result", required=False, blank=True)

DOUBTFUL = 10  # added to the rank of a heading whose "unit" may be something else

_ALIASES = {
    "lab": "laboratory laboratoryname labs labname labid labcode lablabel lablabels label "
    "participant institute nmi labor laboratoire laboratorio",
    "point": "nominal nominalvalue nominalpressure nominalpoint targetpressure setpoint pnom pnominal",
    "value": "values result results measuredvalue measuredvalues reportedvalue x xi mean "
    "wert messwert valeur valor",
    "dof": "df degreesoffreedom nu ν νeff nueff veff",
    "include": "included inclusion",
    "date": "day datum fecha measurementdate dateofmeasurement datetime timestamp",
    "run": "cycle runno runnumber",
    "device": "rotor gauge sensor instrument artefact",
    "direction": "dir",
    "frequency": "f freq",
    "k": "coveragefactor coverage kfactor",
    "unit": "units einheit unité unidad",
}
_ROLE_ALIASES = {"applied": "pressure appliedpressure generatedpressure", "temperature": "temperature temp"}
_STANDARD = {"standard", "std", "se"}
_EXPANDED = {"expanded", "exp"}
_RELATIVE = {"relative", "rel", "r"}
_UNCERTAINTY = {"u", "unc", "uncert", "uncertainty", "uncertainties", "se"}
_FILLERS = {"combined", "c", "absolute", "abs", "of", "the", "95", "i"}
# The terms of the GUM's German, French and Spanish editions.
_TRANSLATED = {
    "standard uncertainty": "standard(?:mess)?unsicherheit|incertitude[- ]type"
    "|incertidumbre (?:t[ií]pica|est[aá]ndar)",
    "expanded uncertainty": "erweiterte (?:mess)?unsicherheit|incertitude [eé]largie|incertidumbre expandida",
    "uncertainty": "(?:mess)?unsicherheit|incertitude|incertidumbre",
}
_RUN_TOGETHER = re.compile(
    r"^([uU])(c|r|rel|REL|i|95)\b|(std|standard|expanded|exp|rel)(?=unc)", re.IGNORECASE
)
_K = re.compile(r"[,;]? ?(?:\b|(?<=_))k ?(?:= ?|(?=\d))(\d{1,2}(?:[.,]\d+)?)[,;]?", re.IGNORECASE)
_LEVEL = re.compile(r"[,;]? ?\b9[59](?:[.,]\d+)? ?%[,;]?")
_BRACKETED = re.compile(r"(.*?) ?(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})")
_LOOSE = re.compile(r" in | ?/ ?|, ?|_| |(?=%)")
_SIGMAS = re.compile(r"\b([123]) ?(?:σ|sigma)\b", re.IGNORECASE)
_UNIT_WITHIN = re.compile(
    r"10[-^−]|1e[-+]?\d|[x×*/] ?100|[%‰°\[]|(?<![a-z])(?:ppm|m?bar|m?torr|[hkm]pa)\b", re.I
)


@dataclass(frozen=True, slots=True)
class Match:
    """One of the file's columns. A lower `rank` is a closer match. `k` is None where it is not stated."""

    index: int
    heading: str
    unit: str = ""
    rank: int = 0
    k: float | None = None
    relative: bool = False
    k_stated: bool = False  # in figures, and not just implied by a small u


def fold(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text)).casefold()


def match_row(row: list[Cell], columns: tuple[Column, ...]) -> dict[str, list[Match]]:
    """For each column's key, the headings that may mean it, the closest first."""
    found: dict[str, list[Match]] = {}
    # A device, and so its column, may have any name: 627B, or K2.
    odd = {c.heading: c for c in columns if c.role == "indication"}
    for index, cell in enumerate(row):
        if isinstance(cell, str) and (column := odd.get(cell.strip(" '"))):
            found.setdefault(column.key, []).append(Match(index, column.heading, column.unit))
        elif isinstance(cell, str) and 0 < len(cell) < 200 and not cell[0].isdigit():
            for key, match in _match_heading(cell, columns):
                found.setdefault(key, []).append(replace(match, index=index))
    return {key: sorted(matches, key=lambda match: match.rank) for key, matches in found.items()}


def chosen(index: int, heading: str, column: Column) -> Match:
    """A column that the user has named, with whatever its heading says of unit and coverage."""
    text, k = _without_coverage(heading)
    name, unit = next(((name, unit) for name, unit in _splits(text, column.unit) if unit), (text, ""))
    if not unit and _UNIT_WITHIN.search(text):
        unit = text  # a unit or scale factor that is not understood must not be ignored
    words = _words(name)
    relative = column.kind == "uncertainty" and bool(_RELATIVE & {word.casefold() for word in words})
    return Match(index, heading.strip(), unit, k=k or _implied_k(words), relative=relative, k_stated=bool(k))


def split_unit(text: str) -> tuple[str, float | None, bool]:
    """What stands in a units row or an answer: the unit, any coverage factor, and whether it is relative."""
    text, k = _without_coverage(text)
    text, relative = re.subn(r"\brel(?:ative)?\b[.,]?", "", text, flags=re.IGNORECASE)
    return re.sub(r"^(?:in |/ ?(?!s$))", "", text.strip(" []()")), k, bool(relative)


@lru_cache(maxsize=2000)
def _match_heading(heading: str, columns: tuple[Column, ...]) -> tuple[tuple[str, Match], ...]:
    text, k = _without_coverage(heading)
    found = []
    for column in columns:
        for name, written in _splits(text, column.unit):
            if match := _match_name(name, column, columns):
                unit, _, relative = split_unit(written)
                # "p (nominal)" is less likely to be p than "p (Pa)" is.
                doubtful = bool(unit) and not _is_unit(unit, column.unit)
                rank = match.rank + DOUBTFUL * doubtful
                shown = " ".join(heading.split())
                match = Match(0, shown, unit, rank, k or match.k, relative or match.relative, bool(k))
                found.append((column.key, match))
                break
    closest = min((match.rank for _, match in found), default=0)
    return tuple((key, match) for key, match in found if match.rank == closest)


def _without_coverage(heading: str) -> tuple[str, float | None]:
    text = re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", heading).replace("\u200b", "").replace("\u200e", "")
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    text = _SIGMAS.sub(r"k=\1", text)
    stated = _K.search(text)
    # A level of confidence says that an uncertainty is expanded, but not by how much.
    text = _LEVEL.sub(" ", f"expanded {text}" if _LEVEL.search(text) else text)
    text = re.sub(r"[(\[] *[)\]]", "", _K.sub(" ", text))
    return text.strip(" #*:'"), float(stated[1].replace(",", ".")) or None if stated else None


def _splits(text: str, expected: str) -> Iterator[tuple[str, str]]:
    """The ways to read a heading as a name and a unit."""
    yield text, ""
    if match := _BRACKETED.fullmatch(text):
        yield match[1], (match[2] or match[3] or match[4] or "").strip()
    for gap in _LOOSE.finditer(text):
        unit = text[gap.end() :]
        if (
            _is_unit(unit, expected)
            or gap[0] in (" / ", " in ")
            or (unit != "1" and units.fraction_size(unit))
        ):
            yield text[: gap.start()], unit


def _is_unit(unit: str, expected: str) -> bool:
    return (units.is_common(unit) and unit != "1") or units.spelt(unit) == units.spelt(expected)


def _match_name(name: str, column: Column, columns: tuple[Column, ...]) -> Match | None:
    if not fold(name) or re.search(r"[%‰°\[]", name):  # the unit has yet to be split off
        return None
    if column.kind == "uncertainty":
        return _match_uncertainty(name, column, columns)
    if name == column.key:
        return Match(0, "")
    if fold(name) == fold(column.key):
        # t and T differ: where both are asked for, only the exact letter will do.
        twins = [other for other in columns if other.key != column.key and fold(other.key) == fold(name)]
        return None if twins else Match(0, "", rank=1)
    return Match(0, "", rank=2) if fold(name) in _other_names(column) else None


def _other_names(column: Column) -> set[str]:
    common = f"{_ALIASES.get(column.key, '')} {_ROLE_ALIASES.get(column.role or '', '')}".split()
    # Where series are optional, a column called mode is more likely a remark.
    common += ["mode"] if column.kind == "series" and column.required else []
    return {fold(name) for name in (*column.aliases, *common)}


def _match_uncertainty(name: str, column: Column, columns: tuple[Column, ...]) -> Match | None:
    words = _words(name)
    lowered = {word.casefold() for word in words}
    k = _implied_k(words)
    if name[1:] == column.key[1:] and name[0].lower() == column.key[0] and column.key[0] == "u":
        return Match(0, "", rank=0 if k else 1, k=k)
    if name == column.key or fold(name) in {fold(alias) for alias in column.aliases}:
        return Match(0, "", rank=2, k=k or (None if _UNCERTAINTY & lowered else 1.0))
    if not _UNCERTAINTY & lowered:
        return None
    subject = [
        word
        for word in words
        if word.casefold() not in _UNCERTAINTY | _STANDARD | _EXPANDED | _RELATIVE | _FILLERS
    ]
    names = _subjects(column, columns)
    top, slash, bottom = name.partition("/")
    # As in u(p)/p and u/x.
    ratio = bool(slash) and fold(bottom) in names - {""}
    if ratio:
        subject = subject[: len(subject) - len(_words(bottom))]
    elif slash and top:
        return None
    if fold("".join(subject)) not in names:
        return None
    relative = ratio or bool(_RELATIVE & lowered)
    return Match(0, "", rank=2 + (k is None) + 2 * relative, k=k, relative=relative)


def _subjects(column: Column, columns: tuple[Column, ...]) -> set[str]:
    """What may follow "u" or "uncertainty of" in this column's heading."""
    names = {fold(column.key[1:])} if column.key.startswith("u") else set()
    siblings = [other for other in columns if other.kind == "uncertainty"]
    if column.key == "u" or sum(other.of == column.of for other in siblings) == 1:
        for measured in columns:
            if measured.key == column.of:
                names |= {fold(measured.key), *_other_names(measured)}
    return names | {""} if len(siblings) == 1 else names


def _words(name: str) -> list[str]:
    for english, foreign in _TRANSLATED.items():
        name = re.sub(rf"\b(?:{foreign})\b", english, name, flags=re.IGNORECASE)
    parted = _RUN_TOGETHER.sub(lambda run: f"{run[1]} {run[2]}" if run[1] else f"{run[3]} ", name)
    return re.findall(r"[^\W_]+", parted)


def _implied_k(words: list[str]) -> float | None:
    """1 for u and for a standard uncertainty. U, "expanded" and a bare "uncertainty" state no factor."""
    lowered = [word.casefold() for word in words]
    if "U" in words or (_EXPANDED | {"95"}) & set(lowered):
        return None
    # The first of these words decides: in "uncertainty of the standard", the standard is the apparatus.
    first = next((word for word in lowered if word in _STANDARD | _UNCERTAINTY), None)
    return 1.0 if "u" in words or first in _STANDARD else None
