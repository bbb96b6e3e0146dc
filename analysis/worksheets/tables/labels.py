"""What tells the parts of a file apart: names of sheets, titles of blocks, or words in headings."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...layout import Layout
from ..grid.cells import text_of
from ..words.headings import Match, name_and_unit
from ..words.units import is_unit
from ..words.vocabulary import fold, meanings_in, says_only

# A number by itself, with the word after it. The 60 of Co-60 is none.
_QUANTITY = re.compile(
    r"(?<![^\s=:(_@])([-−+]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?)(?: ?([^\s\d,;:()_][^\s,;:()_]*))?"
)


@dataclass(frozen=True)
class Names:
    """What a column of each kind may hold, by `spellings`. A kind that is not here may hold any name."""

    known: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    seen: dict[str, dict[str, str]] = field(default_factory=dict)  # the first spellings of the others

    @property
    def all(self) -> set[str]:
        return {name for names in self.known.values() for name in names.values()}

    def only(self, kind: str) -> str | None:
        names = set(self.known.get(kind, {}).values())
        return names.pop() if len(names) == 1 else None


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Each way to write one of these names, in small letters. A name itself wins over another's variant."""
    names = list(names)
    folded = [fold(name) for name in names]
    found = {word: name for name in names for word in _SYNONYMS.get(name.casefold(), "").split()}
    twice = {short for short in folded if folded.count(short) > 1} if len(set(folded)) < len(folded) else ()
    found |= {short: name for short, name in zip(folded, names, strict=True) if short and short not in twice}
    return found | {text_of(name).casefold(): name for name in names}


_SYNONYMS = {
    "up": "ascending increasing rising upward upwards asc inc ↑",
    "down": "descending decreasing falling downward downwards desc dec ↓",
    "absolute": "abs",
    "gauge": "gage",
}


def meaning_of(
    labels: Sequence[str], layout: Layout, taken: Collection[str], names: Names
) -> tuple[str, list[Match]] | None:
    """The column that the labels stand in for, and what each says. The keys `taken` have a column."""
    if len(set(labels)) < len(labels):
        return None
    free: dict[str, str] = {
        c.kind: c.key for c in reversed(layout.columns) if c.key not in taken and c.key != "artefact"
    }
    for kind, known in names.known.items():
        found = [_name_in(label, known) for label in labels]
        if kind in free and all(found) and len(set(found)) == len(found):
            return free[kind], [
                Match(0, label, given=name) for label, name in zip(labels, found, strict=True)
            ]
    if "point" in free and (points := _points(labels, listed=bool(names.known))):
        return free["point"], [
            Match(0, label, given=point) for label, point in zip(labels, points, strict=True)
        ]
    runs = [re.sub(r"\D", "", label) for label in labels]
    if (
        "run" not in taken
        and all(runs)
        and all(says_only(re.sub(r"\d", "", x), {"run", "identifier"}) for x in labels)
    ) and any(column.key == "run" for column in layout.columns):
        return "run", [Match(0, label, given=run) for label, run in zip(labels, runs, strict=True)]
    kind = next((kind for kind in ("lab", "series") if kind in free and kind not in names.known), "")
    if not kind or not all(labels):
        return None
    return free[kind], [Match(0, label, given=_without_caption(label)) for label in labels]


def title_and_unit(title: str) -> tuple[str, str]:
    """A title split into its name and its unit. In "Analyte: K" and "Sample A" the last word is no unit."""
    name, unit = name_and_unit(title)
    is_stated = unit and re.search(r"[(\[/]| in ", title) and not _QUANTITY.search(title)
    return (name, unit) if is_stated else (title, "")


def _without_caption(label: str) -> str:
    """The bare label: Cd from "Analyte: Cd (mg/kg)" or "Results for Cd"."""
    name = title_and_unit(label)[0]
    captions = {"series", "analyte", "sample", "lab", "value", "measured", "filler", "identifier"}
    caption, colon, rest = re.sub(r"^([^:]*), ", r"\1: ", name).partition(":")
    if colon and rest.strip(", ") and says_only(caption, captions):
        return rest.strip(", ")
    parts = name.split()
    for cut in range(len(parts) - 1, 0, -1):
        rest = " ".join(parts[cut:])
        if (
            says_only(" ".join(parts[:cut]), captions - {"sample", "lab"})
            and len(rest) > 1
            and not rest.isdigit()
        ):
            return rest
    return name


def _name_in(label: str, known: Mapping[str, str]) -> str | None:
    parts = re.split(r"[\s_:,()\[\]]+", label)[:12]
    for length in range(len(parts), 0, -1):
        spans = (" ".join(parts[start : start + length]) for start in range(len(parts) - length + 1))
        found = {name for span in spans if (name := known.get(span.casefold()) or known.get(fold(span)))}
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def _points(labels: Sequence[str], *, listed: bool) -> list[str] | None:
    """The one quantity in which the labels differ, as a number with any unit."""
    found = [
        [f"{number} {unit}" if is_unit(unit) else number for number, unit in _QUANTITY.findall(label)]
        for label in labels
    ]
    rests = {
        fold(_QUANTITY.sub(lambda q: "" if is_unit(q[2] or "") else q[2] or "", label)) for label in labels
    }
    if len(rests) > 1 or len(set(map(len, found))) > 1:
        return None
    differing = [list(own) for own in zip(*found, strict=True) if len(set(own)) == len(own)]
    # In "Point 2: 200 kPa" the first number only counts.
    differing = [own for own in differing if all(" " in text for text in own)] or differing
    if len(differing) != 1:
        return None
    points, meanings = differing[0], meanings_in(labels[0])
    if unit := "" if " " in points[0] else name_and_unit(re.sub(r"[:=,]? *[-\d.,]+$", "", labels[0]))[1]:
        return [f"{point} {unit}" for point in points]
    counts = points == [str(n + 1) for n in range(len(points))]
    is_named = bool(meanings & {"point", "pressure", "temperature", "frequency", "condition"})
    is_bare = not rests.pop() or says_only(re.sub(r"[\d.,]", "", labels[0]), {"filler"})
    return points if " " in points[0] or is_named or (is_bare and (listed or not counts)) else None
