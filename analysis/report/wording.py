"""Lists, counts and places, as a sentence says them."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ..exhibits.naming import nominal_name
from ..protocol import PointKey, Protocol

_MOST_POINTS_NAMED = 8
_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def listed(items: Iterable[str], most: int | None = None) -> str:
    """Each item once: "A, B and C". Beyond `most`, the rest are counted."""
    names = list(dict.fromkeys(items))
    if most and len(names) > most + 1:
        names[most:] = [f"{len(names) - most} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def spelt(n: int) -> str:
    return _NUMBERS[n] if n < len(_NUMBERS) else str(n)


def counted(n: int, noun: str, plural: str = "") -> str:
    return f"{spelt(n) if n else 'no'} {noun if n == 1 else plural or noun + 's'}"


def all_of(n: int, plural: str) -> str:
    return f"both {plural}" if n == 2 else f"all {counted(n, plural, plural)}"


def sentence(text: str) -> str:
    text = text.strip()
    return text if not text or text.endswith((".", "!", "?", ":")) else f"{text}."


def places(protocol: Protocol, keys: Collection[PointKey]) -> str:
    """The points in words, such as " at 25 kPa (gauge) and at every point (absolute)". Empty if there is only
    one.
    """
    keys = set(keys)
    if len(protocol.points) == 1:
        return ""
    if len(keys) == len(protocol.points):
        return " {} every {}".format(*place_words(protocol))
    phrases, single = [], []
    for measurand in protocol.measurands:
        here = [point for point in measurand.points or (None,) if (measurand.id, point) in keys]
        which = f" ({measurand.title})" if len(protocol.measurands) > 1 else ""
        if not here:
            continue
        if not measurand.points:
            single.append(measurand.title)
        elif len(here) == len(measurand.points) > 1:
            phrases.append(f"at every point{which}")
        elif len(here) > _MOST_POINTS_NAMED:
            phrases.append(f"at {len(here)} of the {len(measurand.points)} points{which}")
        else:
            phrases.append(
                f"at {listed(nominal_name(protocol, measurand.id, point) for point in here)}{which}"
            )
    phrases += [f"for {listed(single, _MOST_POINTS_NAMED)}"] * bool(single)
    return " " + " and ".join(phrases)


def place_words(protocol: Protocol) -> tuple[str, str]:
    """("at", "point"), or ("for", "measurand") where no measurand has points."""
    return ("at", "point") if any(m.points for m in protocol.measurands) else ("for", "measurand")
