"""From text to words with their meanings, by `vocabulary.toml`."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

CJK = "\u3040-\u30ff\u3400-\u9fff"
_TOKEN = re.compile(rf"[{CJK}]+|\d+|[^\W\d_{CJK}]+|±")
_ENDING, _PHRASE, _SHORTEST_PART = 4, 4, 3
_NONE: frozenset[str] = frozenset()


class Word(NamedTuple):
    text: str
    meanings: frozenset[str]  # none if the word is unknown
    start: int


def fold(text: str) -> str:
    """The text without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text)).casefold()


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))


@lru_cache(maxsize=5000)
def words(text: str) -> tuple[Word, ...]:
    """The longest known phrases, from left to right.

    >>> [sorted(word.meanings) for word in words("erweiterte Messunsicherheit")]
    [['expanded'], ['measured'], ['uncertainty']]
    """
    tokens = list(_TOKEN.finditer(text[:1000]))
    keys = [unaccented(token[0]).casefold() for token in tokens]
    found: list[Word] = []
    at = 0
    while at < len(tokens):
        start = tokens[at].start()
        ends = range(min(at + _PHRASE, len(tokens)), at + 1, -1)
        phrases, _ = _vocabulary()
        # Words in a row are a phrase only if the vocabulary spells it so: "u c" is no "uc".
        end = next((end for end in ends if " ".join(keys[at:end]) in phrases), at + 1)
        written = text[start : tokens[end - 1].end()]
        if meanings := _meanings(" ".join(keys[at:end])):
            # A capital A or X after another word is a label, as in "Lab A".
            is_label = at > 0 and written in ("A", "D", "L", "N", "X")
            found.append(Word(written, _NONE if is_label else meanings, start))
        else:
            found += _parts(written, start)
        at = end
    return tuple(found)


def meanings_in(text: str) -> frozenset[str]:
    return _NONE.union(*(word.meanings for word in words(text)))


def says_only(text: str, allowed: frozenset[str] | set[str]) -> bool:
    """Whether there are words, and each has one of these meanings."""
    return bool(words(text)) and all(word.meanings & allowed for word in words(text))


def flag(text: str) -> bool | None:
    """True for a yes or a tick, False for a no, None for anything else."""
    if text in ("✓", "✔", "√", "☑", "○", "✗", "✘"):
        return text not in "✗✘"
    meanings = _meanings(unaccented(text).casefold().rstrip(".")) if len(text) < 12 else _NONE
    return True if "yes" in meanings else False if "no" in meanings else None


def inclusion(text: str) -> bool | None:
    """True for "included", False for "outlier" or "not used", None if the text speaks of neither."""
    meanings = meanings_in(text)
    if "exclude" in meanings:
        return "not" in meanings and "include" not in meanings and len(words(text)) < 4
    return "not" not in meanings if "include" in meanings else None


def _meanings(key: str) -> frozenset[str]:
    phrases, stems = _vocabulary()
    if key in phrases:
        return phrases[key]
    starts = (key[:end] for end in range(len(key), max(len(key) - _ENDING, _SHORTEST_PART) - 1, -1))
    return next((stems[start] for start in starts if start in stems), _NONE)


def _parts(token: str, start: int) -> list[Word]:
    """A compound's words. In Chinese and Japanese the known ones count even among unknown ones."""
    if not re.match(f"[{CJK}]", token):
        return _compound(token, start) or [Word(token, _NONE, start)]
    found, at = [], 0
    while at < len(token):
        ends = range(min(len(token), at + 8), at, -1)
        end = next((end for end in ends if unaccented(token[at:end]) in _vocabulary()[0]), at + 1)
        found.append(Word(token[at:end], _vocabulary()[0].get(unaccented(token[at:end]), _NONE), start + at))
        at = end
    return found


def _compound(token: str, start: int) -> list[Word] | None:
    if len(token) > 40:
        return None
    if symbol := re.fullmatch(r"([uU])(c|r|i|x|rel|REL|exp|std)", token):
        return [Word(symbol[n], _meanings(symbol[n].lower()), start + symbol.start(n)) for n in (1, 2)]
    key = unaccented(token).casefold()
    if meanings := _meanings(key):
        return [Word(token, meanings, start)]
    for end in range(len(token) - 2, _SHORTEST_PART - 1, -1):
        meanings = _vocabulary()[0].get(unaccented(token[:end]).casefold(), _NONE)
        rest = _compound(token[end:], start + end) if meanings else None
        if meanings and rest and (len(token) - end >= _SHORTEST_PART or "identifier" in rest[0].meanings):
            return [Word(token[:end], meanings, start), *rest]
    return None


@cache
def _vocabulary() -> tuple[dict[str, frozenset[str]], dict[str, frozenset[str]]]:
    """The meanings of whole phrases, with and without their spaces, and of stems."""
    phrases: dict[str, frozenset[str]] = defaultdict(frozenset)
    stems: dict[str, frozenset[str]] = defaultdict(frozenset)
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    for meaning, languages in listed.items():
        own = frozenset([meaning])
        for entry in unaccented(", ".join(languages.values())).casefold().replace("'", " ").split(", "):
            phrase = entry.removesuffix("*")
            if phrase != entry:
                stems[phrase] |= own
            for key in {phrase, phrase.replace(" ", ""), *([f"{phrase}s"] if " " in phrase else [])}:
                phrases[key] |= own
    return dict(phrases), dict(stems)
