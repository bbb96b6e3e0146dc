"""What titles, notes and row labels say. A unit or a coverage there is only a reason to ask."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ... import units
from .vocabulary import CJK, Word, inclusion, meanings_in, says_only, words

_TOKEN = re.compile(rf"(?<![^\s,;:=()\[\]/{CJK}])(?!/)[^\s,;:=()\[\]。{CJK}]{{1,24}}")
_SPELT_OUT = re.compile(r"(?:mill?i|mi[ck]ro|nano|pico|kilo|mega|centi|милли|микро|кило)\w{3}|μ\w", re.I)
_ABOVE_ONE = r"(?!1(?![.,]\d*[1-9]))[1-9](?:[.,]\d+)?(?!\d)"
_COVERAGE = re.compile(
    rf"(?<![A-Za-z])k ?[=≈:] ?{_ABOVE_ONE}|\bk ?2\b"
    r"|(?<![\w.,])(?:[23]|two|three|zwei|deux|dos)[ ×x*-]{0,3}"
    r"(?:σ|sigmas?\b|s\.?d\b|standard dev\w+)(?! ?[:=])",
    re.IGNORECASE,
)
# These speak of coverage only beside a word for uncertainty or confidence.
_COVERAGE_IN_CONTEXT = re.compile(
    r"(?<![\d.])9[59](?:[.,]\d+)? ?%|\bp ?= ?0[.,]9[59]|(?<![\w.,])[23] ?(?:s|se|u|uc)\b|\btwice\b", re.I
)
_BETWEEN = frozenset({"standard", "expanded", "combined", "measured", "filler"})
_SUMMARIES = frozenset({"mean", "summary", "spread"})
_IN_SUMMARIES = _SUMMARIES | {"reference", "weighted", "value", "filler", "uncertainty", "combined"}


class Said(NamedTuple):
    """`uncertainty_units` holds "" where uncertainties are only called relative."""

    units: tuple[str, ...]
    uncertainty_units: tuple[str, ...]
    uncertainty_words: tuple[str, ...]  # after "uncertainties in": they may be rare units
    expanded: str  # the words that say so


@lru_cache(maxsize=2000)
def said_in(note: str) -> Said:
    """What a note says of units and coverage.

    >>> said_in("Valeurs en g ; incertitudes en mg (2σ)")
    Said(units=('g', 'mg'), uncertainty_units=('mg',), uncertainty_words=(), expanded='2σ')
    """
    text = unicodedata.normalize("NFKC", re.sub(r"10(?=[⁰¹²³⁴-⁹])", "10^", note[:1000]))
    said = words(text)
    named, of_uncertainty, rare = list[str](), list[str](), list[str]()
    for start, unit, is_known in _units(text, said):
        named += [unit] if is_known else []
        if _is_about_uncertainty(text, said, start):
            (of_uncertainty if is_known or _SPELT_OUT.match(unit) else rare).append(unit)
    if not of_uncertainty and _qualifies_uncertainty(said, "relative"):
        of_uncertainty.append("")
    return Said(tuple(named), tuple(of_uncertainty[:1]), tuple(rare[:1]), _expansion(text, said))


def excludes(note: str) -> bool:
    """Whether it says that something is left out."""
    return any(inclusion(clause) is False for clause in re.split(r"[;.] ", note))


def is_summary(label: str) -> bool:
    """Whether a row's label names a mean, a total or a reference value, and so no laboratory."""
    label = re.sub(r"(?<=\S) ?\([^()]*\)", "", label)
    meanings = meanings_in(label)
    is_reference = {"reference", "value"} <= meanings
    if (
        "mean" in meanings
        or is_reference
        or any(w.meanings >= {"summary", "reference"} for w in words(label))
    ):
        # "Media Lab" and "AVG-2" are names, but "Mean of all laboratories" is none.
        is_short = any("mean" in w.meanings and w.text.casefold() in ("media", "avg") for w in words(label))
        return says_only(label, _IN_SUMMARIES) or not (is_short and len(words(label)) == 2)
    return bool(meanings & _SUMMARIES) and says_only(label, _IN_SUMMARIES)


def _units(text: str, said: tuple[Word, ...]) -> Iterator[tuple[int, str, bool]]:
    """Each unit that belongs to no number, with its place and whether it is a common one."""
    found = [
        (w.start, "%" if "percent" in w.meanings else "ppm", True)
        for w in said
        if w.meanings & {"percent", "ppm"}
    ]
    for token in _TOKEN.finditer(text):
        unit, before, after = token[0].rstrip("."), text[: token.start()].rstrip(), text[token.end() :]
        last = next((word for word in reversed(said) if word.start < token.start()), None)
        # Not in "(k = 1)", which is no kelvin, nor in "Barometer (hPa): 1013", which labels its own number.
        if (
            re.match(r" ?=|\)[:=, ]+\d", after)
            or units.spelt(unit) == "1"
            or unit == "k"
            or re.search(r"\d$|\w/$", before[-2:])
        ) and not (before.endswith("/") and last and last.meanings):
            continue
        is_led = before.endswith(("(", "[", "/")) or bool(last and last.meanings & {"in", "unit"})
        if units.is_common(unit) or units.fraction_size(unit):
            is_plain = len(unit) > 1 and not meanings_in(unit) and not unit.isupper()
            if is_led or ((is_plain or unit == "%") and _is_about_uncertainty(text, said, token.start())):
                found.append((token.start(), unit, True))
        elif is_led and unit[:1].isalpha() and not meanings_in(unit):
            found.append((token.start(), unit, False))
    yield from sorted(found)


def _is_about_uncertainty(text: str, said: tuple[Word, ...], start: int) -> bool:
    """Whether the clause up to here is about uncertainties. In "values and uncertainties in ppm", the unit is
    the values'.
    """
    clause = max(text.rfind(";", 0, start), text.rfind("。", 0, start), start - 80)
    before = [word for word in said if clause < word.start < start]
    for place in reversed(range(len(before))):
        if "uncertainty" in before[place].meanings and before[place].text not in ("se", "mu"):
            joined = [n for n in range(max(place - 3, 1), place) if "and" in before[n].meanings]
            # But "values in g and uncertainties in mg" has two clauses.
            return not joined or not before[joined[0] - 1].meanings
        if "value" in before[place].meanings and not (place and "filler" in before[place - 1].meanings):
            return False
    return False


def _qualifies_uncertainty(said: tuple[Word, ...], meaning: str) -> bool:
    for place, word in enumerate(said):
        if meaning not in word.meanings or len(word.text) < 2 or word.text.isdigit():
            continue
        following = next((w for w in said[place + 1 :] if not w.meanings & _BETWEEN), None)
        if following and "uncertainty" in following.meanings:
            return True
        is_about_another = following and following.meanings & {"deviation", "quantity", "condition"}
        if not is_about_another and any("uncertainty" in w.meanings for w in said[max(place - 6, 0) : place]):
            return True
    return False


def _expansion(text: str, said: tuple[Word, ...]) -> str:
    if found := _COVERAGE.search(text):
        return found[0]
    meanings = meanings_in(text)
    if meanings & {"uncertainty", "confidence"} and (found := _COVERAGE_IN_CONTEXT.search(text)):
        return found[0]
    for word in said:
        rest = text[word.start + len(word.text) :]
        if (
            "k" in word.meanings
            and len(word.text) > 1
            and (found := re.match(rf"\D{{0,12}}{_ABOVE_ONE}", rest))
        ):
            return word.text + found[0]
    return text[:60] if _qualifies_uncertainty(said, "expanded") else ""
