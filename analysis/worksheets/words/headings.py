"""The grammar of a heading: a quantity, qualifiers, a unit and a coverage, in any order and on any lines."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ... import units
from ...layout import Column
from ..grid.sheet import Cell
from .units import is_unit, without_qualifier
from .vocabulary import CJK, Word, fold, inclusion, meanings_in, says_only, words

# Columns that qualify others, row by row.
COVERAGE = Column("k", "number", "The coverage factor", required=False, blank=True, positive=True)
UNIT = Column("unit", "choice", "The unit of the result", required=False, blank=True)

# Ranks. Below OTHER_NAME a heading is the column's key; from NAMED on it also names a quantity or an owner.
OTHER_NAME, NAMED, LOOSE, INFERRED = 2, 10, 20, 100

QUANTITIES = frozenset({"quantity", "pressure", "temperature", "frequency", "condition"})
_OF_UNCERTAINTY = frozenset({"uncertainty", "standard", "expanded", "combined", "relative", "absolute"})
_OF_VALUE = frozenset({"value", "mean", "measured", "version", "filler", "lab"})
# The other meanings that may stand in the heading of each kind of column.
_BESIDE = {
    "lab": {"identifier"},
    "series": {"identifier"},
    "device": {"identifier"},
    "artefact": {"identifier"},
    "run": {"identifier", "measured"},
    "point": {"value", "measured", *QUANTITIES},
    "value": _OF_VALUE,
    "dof": {"effective", "identifier", "uncertainty"},
    "k": {"uncertainty", "expanded"},
    "unit": {"value", "measured"},
    "date": {"measured"},
    "include": {"exclude", "not", "reference", "value", "mean", "weighted", "identifier", "lab"},
}
# A heading with one of these is about something other than the result and its uncertainty.
OTHER_THINGS = frozenset(
    {"point", "reference", "spread", "part", "score", "limit", "lower", "upper", "censored", "confidence"}
    | {"k", "dof", "unit", "date", "run", "include", "exclude", "identifier", "device", "artefact"}
)

_K = re.compile(r"[,;]? ?(?:(?<![^\W_])|(?<=[Uu]))k ?(?:[=≈:] ?|(?=\d))(\d{1,2}(?:[.,]\d+)?)[,;]?", re.I)
_SIGMAS = re.compile(
    r"(?<![\w.,])([123]) ?[-×x*]? ?(?:σ|sigmas?\b|s\.?d\b\.?|se\b)|(?<![\w.,])([123])s\b", re.I
)
_LEVEL = re.compile(
    r"[,;]? ?(?:\bp ?= ?0[.,]9[59]\d*|(?:\bp ?= ?)?(?<![\d.])9[59](?:[.,]\d+)? ?%)[,;]?", re.I
)
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_GAP = re.compile(rf" (?:in|en|em|в) | ?/ ?|, ?|_| |(?=%)|(?<=[{CJK}])(?![{CJK}])", re.IGNORECASE)
_UNIT_WITHIN = re.compile(
    r"10[-^−]|1e[-+]?\d|[x×*/] ?100|[%‰°\[]|(?<![a-z])(?:ppm|m?bar|m?torr|[hkm]pa)\b", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Match:
    """One of the file's columns, with what its heading says. A lower `rank` is a closer match."""

    index: int
    heading: str
    unit: str = ""
    rank: int = 0
    k: float | None = None  # None where the heading leaves it open
    relative: bool = False
    k_stated: bool = False  # in figures, and not just implied by a small u
    absolute: bool = False
    doubtful: bool = False  # the "unit" may be something else, as in "p (nominal)"
    other_unit: str = ""  # that another line of the heading gives
    inverted: bool = False  # a yes means that the result is excluded
    answer: str = ""  # what the sender has said of the unit
    units_from: int | None = None  # the column that gives each row's unit
    given: str | None = None  # what every row holds, where a title or a heading says it

    @property
    def order(self) -> tuple[bool, bool, int]:
        return self.rank >= LOOSE, self.doubtful, self.rank


class Qualifiers(NamedTuple):
    unit: str
    k: float | None
    relative: bool


def match_row(row: Sequence[Cell], columns: tuple[Column, ...]) -> dict[str, list[Match]]:
    """For each column's key, the headings that may mean it, the closest first."""
    texts = tuple(cell if isinstance(cell, str) and len(cell) < 300 else "" for cell in row)
    return {key: list(matches) for key, matches in _match_texts(texts, columns).items()}


@lru_cache(maxsize=500)
def _match_texts(texts: tuple[str, ...], columns: tuple[Column, ...]) -> dict[str, list[Match]]:
    found: dict[str, list[Match]] = {}
    # An artefact, and so its column, may have any name: 627B, or K2.
    odd = {c.heading: c for c in columns if c.role == "indication"}
    columns = _with_own_symbol(texts, columns)
    for index, text in enumerate(texts):
        if column := odd.get(text.strip(" '")):
            found.setdefault(column.key, []).append(Match(index, column.heading, column.unit))
        elif text and (not text[0].isdigit() or re.search(r"[\s_]\D", text) or _SIGMAS.match(text)):
            for key, match in match_heading(text, columns):
                found.setdefault(key, []).append(replace(match, index=index))
    return {key: sorted(matches, key=lambda match: match.order) for key, matches in found.items()}


def _with_own_symbol(texts: tuple[str, ...], columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """The columns, with the file's own symbol for the value.

    Beside a heading u(m), the column m is the value, and m is no metre.
    """
    subjects = {found[1] for text in texts if (found := re.search(r"\b[uU]_?c? ?\(([^()]{1,20})\)", text))}
    named = (
        subjects & {name_and_unit(line)[0] for text in texts for line in text.split("\n")} if subjects else ()
    )
    if len(named) != 1 or any(match_heading(name, columns) for name in named):
        return columns
    if any(key == "value" and m.rank < NAMED for text in texts for key, m in match_heading(text, columns)):
        return columns
    return tuple(replace(c, aliases=(*c.aliases, *named)) if c.key == "value" else c for c in columns)


@lru_cache(maxsize=4000)
def match_heading(heading: str, columns: tuple[Column, ...]) -> tuple[tuple[str, Match], ...]:
    """The columns that one heading fits best."""
    lines, k = _lines(heading)
    found = []
    for column in columns:
        for name, unit, penalty, rest in _readings(lines, column.unit):
            rank = _rank(name, column, columns)
            if rank is None or (rank >= LOOSE and not unit and _split(name, column.unit)[1]):
                continue
            if column.kind in ("number", "uncertainty") and meanings_in(rest) & {
                "part",
                "reference",
                "spread",
            }:
                continue
            if not unit and (rank >= LOOSE or rest) and _hides_unit(rest or name):
                unit = rest or name
            match = _described(heading, f"{name} {rest}", unit, k, column)
            if column.kind == "uncertainty" and rank >= OTHER_NAME:
                rank += (0 if match.k == 1 else 1 if match.k else 2) + 3 * match.relative
            found.append((column.key, replace(match, rank=rank + penalty)))
            break
    closest = min((match.order for _, match in found), default=None)
    return tuple((key, match) for key, match in found if match.order == closest)


def chosen(index: int, heading: str, column: Column) -> Match:
    """A column that has been named otherwise, with whatever its heading says of unit and coverage."""
    lines, k = _lines(heading[:1000])
    splits = _splits(lines, column.unit)
    name, unit = " ".join(name for name, _ in splits), next((unit for _, unit in splits if unit), "")
    unit = unit or name * _hides_unit(name)
    return replace(_described(heading, name, unit, k, column), index=index, doubtful=False)


def _hides_unit(name: str) -> bool:
    """Whether the name holds a unit or a scale factor that is not understood, and so must not be ignored."""
    parts = re.findall(r"(?<!\d )(?<![^\s(_])[^\s()_,]{2,}", name)
    return bool(_UNIT_WITHIN.search(name)) or any(
        units.is_common(part) and not meanings_in(part) for part in parts
    )


def name_and_unit(heading: str) -> tuple[str, str]:
    """The words of a heading or title, and the common unit that it states, if any."""
    splits = _splits(_lines(heading)[0], "")
    unit = next((unit for _, written in splits if is_unit(unit := qualifiers(written).unit)), "")
    return (" ".join(name for name, _ in splits).strip() if unit else " ".join(_lines(heading)[0])), unit


def stated_factor(heading: str) -> float | None:
    return _lines(heading)[1]


def qualifiers(text: str) -> Qualifiers:
    """What stands in brackets, in a row of units or in an answer.

    >>> qualifiers("rel. % (k=2)")
    Qualifiers(unit='%', k=2.0, relative=True)
    """
    lines, k = _lines(text)
    text, relative = " ".join(lines), False
    for word in reversed(words(text)):
        if len(word.text) > 2 and word.meanings & {"relative", "absolute", "expanded", "standard"}:
            relative |= "relative" in word.meanings
            text = text[: word.start] + text[word.start + len(word.text) :].lstrip(".,")
    text = text.strip(" ,;")
    while (inside := _BRACKETS.fullmatch(text)) is not None:
        text = inside[inside.lastindex or 0].strip(" ,;")
    return Qualifiers(without_qualifier(re.sub(r"^(?:(?:in|en) |/ ?(?!s$))", "", text)), k, relative)


def is_qualifier(text: str) -> bool:
    unit, k, relative = qualifiers(text)
    return unit == "1" or is_unit(unit) or (not unit and bool(k or relative))


def is_heading(text: str) -> bool:
    """Whether it consists of a unit, a coverage and words that are at home in headings."""
    name, _ = name_and_unit(text)
    allowed = _OF_UNCERTAINTY | _OF_VALUE | QUANTITIES | {"part", "k", "dof", "point", "identifier", "unit"}
    return is_qualifier(text) or says_only(name, allowed)


@lru_cache(maxsize=2000)
def _lines(heading: str) -> tuple[tuple[str, ...], float | None]:
    """The lines without their statements of coverage, and the coverage factor."""
    text = re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", heading).replace("\u200b", "").replace("\u200e", "")
    text = re.sub(r"\+/?[-−]", "±", unicodedata.normalize("NFKC", text))
    factors: set[float] = set()
    lines = []
    for line in text.split("\n"):
        line = " ".join(line.split())
        is_bare_sigma = _SIGMAS.fullmatch(name_of := _BRACKETS.sub("", line).strip()) and len(text) == len(
            line
        )
        line = f"u {line}" if is_bare_sigma and name_of[-1] in "σa" else line
        line = _SIGMAS.sub(lambda sigmas: f"k={sigmas[1] or sigmas[2]}", line)
        factors |= {float(factor.replace(",", ".")) for factor in _K.findall(line)} - {0}
        # "Result ± U" heads values that carry their uncertainties.
        joined = re.search(r"(?<=\w) ?± ?([^\W\d][^\d()\[\]/,=]*?)(?= ?(?:[()\[\]/,]|in |k ?=|$))", line)
        if (
            joined
            and meanings_in(line[: joined.start()]) & {"value", "mean"}
            and says_only(joined[1], _OF_UNCERTAINTY)
        ):
            is_standard = (joined[1][0] == "u" and len(joined[1]) < 4) or "standard" in meanings_in(joined[1])
            factors |= {1.0} if is_standard and not factors else set()
            line = line[: joined.start()] + line[joined.end() :]
        # A level of confidence says that an uncertainty is expanded, but not by how much.
        line = _LEVEL.sub(" ", f"expanded {line}" if _LEVEL.search(line) else line)
        lines.append(" ".join(re.sub(r"[(\[] *[)\]]", "", _K.sub(" ", line)).split()).strip(" #*:'"))
    if len(factors) > 1:
        lines.append("expanded")  # which of them holds has to be asked
    return tuple(dict.fromkeys(filter(None, lines))), factors.pop() if len(factors) == 1 else None


def _readings(lines: tuple[str, ...], expected: str) -> Iterator[tuple[str, str, int, str]]:
    """The ways to read the lines: a name, a unit, what it adds to the rank, and the words left over."""
    splits = _splits(lines, expected)
    if len(lines) == 1:
        yield lines[0], "", 0, ""
    elif len(lines) > 1:
        # In "u(x)" the brackets hold no unit.
        splits = [
            (line, "") if says_only(unit, _OF_VALUE | _OF_UNCERTAINTY) and not is_unit(unit) else (name, unit)
            for line, (name, unit) in zip(lines, splits, strict=True)
        ]
    unit = "\n".join(dict.fromkeys(unit for _, unit in splits if unit))
    names = [name for name, _ in splits if name]
    if len(names) > 1:
        # A line that is a column's key says which, as in "Pressure" above "u_p".
        for place, name in enumerate(reversed(names)):
            rest = " ".join(other for other in names if other != name)
            if place == 0 and says_only(rest, _OF_VALUE | _OF_UNCERTAINTY):
                yield " ".join(names), unit, 0, ""
            yield name, unit, NAMED + place, rest
    yield " ".join(names), unit, 0, ""


def _splits(lines: tuple[str, ...], expected: str) -> list[tuple[str, str]]:
    splits = [_split(line, expected, alone=len(lines) > 1) for line in lines]
    # Under "Mass" or above "g", the line m is a symbol, and under "Pressure" the line Pa is not.
    for place, line in enumerate(lines):
        others = [other for n, other in enumerate(splits) if n != place]
        is_named = line not in ("g", "K", "Ω", expected) and any(
            meanings_in(name) & QUANTITIES for name, _ in others
        )
        if (
            len(line) == 1
            and line.isalpha()
            and (line == "k" or is_named or any(len(unit) > 1 for _, unit in others))
        ):
            splits[place] = line, ""
    return splits


def _split(line: str, expected: str, *, alone: bool = False) -> tuple[str, str]:
    """A line as a name and a unit. With `alone`, the whole line may be the unit."""

    def known(text: str) -> bool:
        unit = qualifiers(text).unit
        return is_unit(unit) or (bool(unit) and units.spelt(unit) == units.spelt(expected))

    if alone and known(line):
        return "", line
    brackets = [(found, found[found.lastindex or 0].strip()) for found in _BRACKETS.finditer(line)]
    for found, inside in reversed(brackets):
        is_subject = found[0][0] == "(" and re.search(r"\b[uU]_?c?$", line[: found.start()])
        before, after = line[: found.start()].rstrip(" /,"), line[found.end() :]
        # In "u(m) / mg" the unit follows, and in "W/(m K)" it has begun.
        begun = line[: found.start()].endswith("/") and known(before.rpartition(" ")[2])
        if known(inside) and not (is_subject and after.strip()) and not begun:
            return f"{before} {after.strip()}".strip(), inside
    for gap in _GAP.finditer(line):
        name, unit = line[: gap.start()], line[gap.end() :]
        if not name or name.count("(") > name.count(")") or name.count("[") > name.count("]"):
            continue
        is_letter = len(unit) == 1 and unit.isalpha() and unit not in f"KgmVΩ{expected}"
        says_unit = gap[0].lower() in (" / ", " in ") and not says_only(unit, _OF_VALUE | {"reference"})
        if says_unit or (known(unit) and not (is_letter and gap[0] in " _") and not name[-1].isdigit()):
            return name, unit
    first, _, rest = line.partition(" ")
    if rest and (
        first in ("%", "ppm") or (len(first) > 1 and units.is_common(first) and not meanings_in(first))
    ):
        return rest, first
    if brackets and brackets[-1][0].end() == len(line):
        return line[: brackets[-1][0].start()].strip(), brackets[-1][1]
    return line, ""


def _described(heading: str, name: str, written: str, k: float | None, column: Column) -> Match:
    # In u(R), and in a column's own key such as u_R or u_U, the letter names the quantity.
    name = re.sub(r"(?<=[uUc])\([RrU]\)", " ", name)
    if column.kind == "uncertainty" and fold(name)[1:] == fold(column.key)[1:] != "" and name[0] in "uU":
        name = name[0]
    stated = [qualifiers(line) for line in written.split("\n")]
    found = list({units.spelt(unit): unit for unit, _, _ in stated if unit not in ("", "-")}.values())
    found = [unit for unit in found if is_unit(unit)] or found[-1:]
    unit = found[0] if found else ""
    unit = units.printed(unit) if units.printed(unit) in heading else unit
    said = [*words(name), *(word for word in words(written) if len(word.text) > 2)]
    meanings = frozenset().union(*(word.meanings for word in said if word.text != "R" or heading.isupper()))
    is_uncertainty = column.kind == "uncertainty"
    return Match(
        0,
        " ".join(heading.split()),
        unit,
        k=k or (_implied_k(said, name, column) if is_uncertainty else None),
        relative=is_uncertainty and ("relative" in meanings or _is_ratio(name)),
        k_stated=bool(k),
        absolute="absolute" in meanings,
        doubtful=bool(unit) and not is_unit(unit) and units.spelt(unit) != units.spelt(column.unit),
        other_unit="".join(found[1:2]),
        inverted=column.key == "include" and inclusion(name) is False,
    )


def _rank(name: str, column: Column, columns: tuple[Column, ...]) -> int | None:
    """How well a name without unit fits the column; None if it does not."""
    if not words(name) or re.search(r"[%‰°\[]", name):  # the unit has yet to be split off
        return None
    if column.kind == "uncertainty":
        return _rank_uncertainty(name, column, columns)
    if name == column.key:
        return 0
    if fold(name) == fold(column.key):
        # t and T differ: where both are asked for, only the exact letter will do.
        return None if any(c.key != column.key and fold(c.key) == fold(name) for c in columns) else 1
    if fold(name) in {fold(alias) for alias in column.aliases}:
        return OTHER_NAME
    head, said = _meaning(column), words(name)
    heads = {
        "value": {"value", "mean"},
        "include": {"include", "exclude"},
        "device": {"device", "artefact"},
    }.get(head, {head})
    if head == "lab" and fold(name) in ("label", "labels"):
        return OTHER_NAME
    # A capital K after other words is the kelvin.
    if not any(word.meanings & heads and word.text != "K" for word in said):
        return None
    others = [word for word in said if not word.meanings & {*heads, "filler", *_BESIDE.get(head, ())}]
    if not others:
        return OTHER_NAME + (
            head == "value" and ("version" in meanings_in(name) or "value" not in meanings_in(name))
        )
    rest = frozenset().union(*(word.meanings for word in others))
    if head == "value" and all(word.meanings & QUANTITIES for word in others):
        return NAMED
    foreign = OTHER_THINGS | {"uncertainty", "deviation"} | (_OF_VALUE if head == "lab" else set())
    return LOOSE if head in ("value", "lab") and not rest & foreign else None


def _meaning(column: Column) -> str:
    by_key = {"measurand": "series", "included": "include"}
    by_role = {"applied": "pressure", "temperature": "temperature"}
    if column.role == "indication" and column.key != "value":
        return ""
    known = column.key in _BESIDE or column.key in ("direction", "frequency", "shown")
    return by_role.get(column.role or "") or by_key.get(column.key) or (column.key if known else "")


def _rank_uncertainty(name: str, column: Column, columns: tuple[Column, ...]) -> int | None:
    if name[1:] == column.key[1:] and name[0].lower() == column.key[0] == "u":
        return 0 if name[0] == "u" else 1
    if name == column.key or name in column.aliases:
        return 1
    if fold(name) in map(fold, column.aliases) and not says_only(name, _OF_UNCERTAINTY):
        return OTHER_NAME
    said = words(name.partition("/")[0] if _is_ratio(name) else name)
    if not any("uncertainty" in word.meanings for word in said) or ("/" in name and not _is_ratio(name)):
        return None
    siblings = [other for other in columns if other.kind == "uncertainty"]
    is_main = column.key == "u" or sum(other.of == column.of for other in siblings) == 1
    of = next((other for other in columns if other.key == column.of and is_main), None)
    own = {fold(column.key[1:])} if column.key.startswith("u") else set()
    own |= {fold(alias) for alias in (of.key, *of.aliases)} if of else set()
    if _is_ratio(name) and not (
        fold(bottom := name.partition("/")[2]) in own or says_only(bottom, _OF_VALUE)
    ):
        return None
    # The subject is what remains without the words for an uncertainty, as p in "standard uncertainty of p".
    subject = [w for w in said if not w.meanings & (_OF_UNCERTAINTY | {"filler", "measured", "confidence"})]
    short = [w for w in said if w in subject or (len(w.text) == 1 and "uncertainty" not in w.meanings)]
    if own & {fold("".join(word.text for word in part)) for part in (subject, short)} or (
        not subject and len(siblings) == 1
    ):
        return OTHER_NAME
    if not (of and subject):
        return None
    if all(word.meanings & (_OF_VALUE if of.key == "value" else {_meaning(of)}) for word in subject):
        return OTHER_NAME
    if column.key != "u" or any(word.meanings & (OTHER_THINGS | {"deviation"}) for word in subject):
        return None
    if all(word.meanings & (_OF_VALUE | {"quantity"}) for word in subject):
        return NAMED
    is_spelt_out = any("uncertainty" in word.meanings and len(word.text) > 2 for word in said)
    return LOOSE if is_spelt_out else None


def _is_ratio(name: str) -> bool:
    """Whether the name is a ratio, as u(p)/p and u/x are."""
    top, slash, bottom = name.partition("/")
    return bool(top.strip() and slash and bottom.strip())


def _implied_k(said: list[Word], name: str, column: Column) -> float | None:
    """The coverage factor that a heading implies: 1 for u and a standard uncertainty. U, "expanded" and a
    bare "uncertainty" imply none.
    """
    if any(word.text == "U" or "expanded" in word.meanings for word in said):
        return None
    if not any("uncertainty" in word.meanings for word in said):
        return 1.0 if fold(name) in map(fold, (column.key, *column.aliases)) else None
    # In "uncertainty of the standard", the standard is the apparatus.
    is_standard = any(
        "standard" in word.meanings and not (place and "filler" in said[place - 1].meanings)
        for place, word in enumerate(said)
    )
    is_key = column.key == "u_standard" and sum("standard" in word.meanings for word in said) == 1
    leads = next(word for word in said if word.meanings & {"standard", "uncertainty"})
    small = any(word.text == "u" for word in said)
    return 1.0 if small or (is_standard and not (is_key and "standard" not in leads.meanings)) else None
