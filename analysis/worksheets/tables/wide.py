"""Wide tables: a group of columns for each point, laboratory, measurand or replicate."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ... import units
from ...layout import Column, Layout
from ..grid.cells import is_number, text_of
from ..grid.sheet import column_letters
from ..words.headings import LOOSE, NAMED, Match, is_qualifier, match_heading, name_and_unit, stated_factor
from ..words.units import is_unit
from ..words.vocabulary import fold, meanings_in, says_only, words
from .header import Header
from .labels import Names, meaning_of

_TOKEN = re.compile(r"\[[^\]]*\]|\([^()]*\)|[^\s_()\[\]]+")
_MOST_TOKENS = 10


@dataclass
class _Group:
    label: str
    found: dict[str, list[Match]] = field(default_factory=dict)
    is_bare: bool = False  # its value's heading is only the label


def wide_parts(
    header: Header,
    layout: Layout,
    columns: tuple[Column, ...],
    names: Names,
    said: set[str],
    answers: Mapping[str, str],
) -> list[tuple[Header, dict[str, Match]]]:
    """For each group, a header of its columns alone, and what its label says. None in a long table."""
    measured = tuple(c for c in columns if c.kind in ("number", "uncertainty") or c.key == "unit")
    main = next((c for c in measured if c.key == "value"), None) or next(
        (c for c in measured if c.role == "indication"), None
    )
    if (
        main is None
        or f"column:{main.key}" in answers
        or main.key in (a for n, a in answers.items() if n.startswith("meaning:"))
    ):
        return []
    plain = [m for m in header.found.get(main.key, ()) if m.rank < NAMED and not m.doubtful]
    if any("\n" not in header.text(m.index) for m in plain) or (plain and len(header.found[main.key]) < 2):
        return []
    keys = {c.key for c in measured}
    fixed = {
        key: own
        for key, ms in header.found.items()
        if key not in keys and (own := [m for m in ms if m.rank < LOOSE])
    }
    unused = {i for i in range(len(header.cells)) if answers.get(f"meaning:{column_letters(i)}") == "unused"}
    groups = _groups(header, measured, main, unused | {m.index for ms in fixed.values() for m in ms})
    fixed |= {key: [] for key in said}
    uncertain = {c.key for c in columns if c.kind == "uncertainty"}
    complete = [
        g for g in groups if uncertain & set(g.found) or _has_spreads(header, g.found[main.key][0].index)
    ]
    if len(complete) > 1:
        meant = meaning_of([g.label for g in complete], layout, {*fixed, "run"}, names)
        groups = complete + [g for g in groups if g not in complete and not g.is_bare]
        meant = meant and meaning_of([g.label for g in groups], layout, fixed, names)
    else:
        groups, meant = _without_uncertainties(
            groups, layout, fixed, names, has_u=bool(uncertain & set(header.found))
        )
    if not meant or len(groups) < 2:
        return []
    grouped = {m.index for g in groups for ms in g.found.values() for m in ms}
    shared = {
        key: own for key, ms in header.found.items() if (own := [m for m in ms if m.index not in grouped])
    }
    parts = []
    for group, label in zip(groups, meant[1], strict=True):
        part = replace(header, found={k: v for k, v in shared.items() if k != meant[0]} | group.found)
        part.body = header.body
        parts.append((part, {meant[0]: replace(label, index=group.found[main.key][0].index)}))
    return parts


def _without_uncertainties(
    groups: list[_Group], layout: Layout, fixed: dict[str, list[Match]], names: Names, *, has_u: bool
) -> tuple[list[_Group], tuple[str, list[Match]] | None]:
    """Replicates side by side, or the protocol's own names above columns that share an uncertainty."""
    if names.known:
        return groups, meaning_of([g.label for g in groups], layout, fixed, names) if groups else None
    counted = [
        g
        for g in groups
        if re.search(r"\d$", g.label)
        and (
            not g.is_bare
            or says_only(g.label.rstrip("0123456789"), {"run", "value", "measured", "identifier"})
        )
    ]
    if has_u or "lab" not in fixed or "run" in fixed or not any(c.key == "run" for c in layout.columns):
        return [], None
    return counted, ("run", [Match(0, g.label, given=str(n)) for n, g in enumerate(counted, 1)])


def _groups(header: Header, measured: tuple[Column, ...], main: Column, fixed: set[int]) -> list[_Group]:
    groups: dict[str, _Group] = {}
    latest: _Group | None = None
    unlabelled: dict[str, list[_Group]] = {}
    for index, heading in enumerate(header.cells):
        if index in fixed or not heading or index in header.sheet.hidden_columns:
            continue
        label, key, match = _labelled(heading, measured, main, latest.label if latest else "")
        # K is potassium, unless an uncertainty is waiting for its coverage factor.
        waiting = [m for ms in (latest.found.values() if latest else ()) for m in ms if m.k is None]
        if key == "k" and not label and heading[0] == "K" and len(waiting) < 2:
            key, match = main.key, None
        is_bare = match is None
        if match is None:
            if not any(map(is_number, header.body.cells(index)[:50])):
                continue
            name, unit = name_and_unit(heading)
            label, unit = (heading, "") if is_number(heading.split()[-2:][0]) and unit else (name, unit)
            k = stated_factor(heading)
            match = Match(index, "", unit, k=k, k_stated=bool(k))
        if label:
            latest = groups.setdefault(
                fold(label) + re.sub(r"[^-.,\d]", "", label).lstrip("-" * label[0].isalpha()), _Group(label)
            )
        if latest:
            unlabelled.setdefault(key, []).extend([] if label else [latest])
            latest.found.setdefault(key, []).append(
                replace(match, index=index, heading=" ".join(heading.split()))
            )
            latest.is_bare |= is_bare
    for key, own in unlabelled.items():
        if len(own) == 1 == sum(key in group.found for group in groups.values()):
            del own[0].found[key]  # one column for all groups
    for group in groups.values():
        for matches in group.found.values():
            matches.sort(key=lambda match: match.order)
    return [group for group in groups.values() if main.key in group.found]


def _labelled(
    heading: str, measured: tuple[Column, ...], main: Column, previous: str
) -> tuple[str, str, Match | None]:
    """A heading as a label and the rest. No match where the heading is only a label."""
    for label, rest in _cuts(re.sub(r"(?<=[uUk])\.\d+$", "", heading), previous):
        for key, match in () if label and "lab" in meanings_in(rest) else match_heading(rest, measured):
            if match.rank < NAMED and not match.doubtful and (label or key != main.key):
                return label, key, match
    return "", main.key, None


def _cuts(heading: str, previous: str) -> Iterator[tuple[str, str]]:
    """The ways to take a label out of a heading, the likeliest first."""
    if (
        previous
        and (
            rest := re.sub(
                rf"[(_]?(?<![^\W_]){re.escape(previous)}(?![^\W_]|[.,]\d)\)?", " ", heading, count=1
            )
        )
        != heading
    ):
        yield previous, rest.strip()
    lines = heading.split("\n")
    for place, line in enumerate(lines if len(lines) > 1 else ()):
        if not is_qualifier(line) or is_number(line):
            name, unit = name_and_unit(line)
            has_unit = unit and not re.search(r"\d\)?$", name)
            others = [*lines[:place], *lines[place + 1 :], *([f"[{unit}]"] if has_unit else [])]
            said = [w for w in words(line) if w.meanings & {"value", "mean", "uncertainty"} and w.text != "X"]
            if not said:
                yield (name if has_unit else line), "\n".join(others)
    yield "", heading
    if len(lines) > 1 and is_qualifier(lines[0]):
        yield lines[0], "\n".join(lines[1:])  # a label that looks like a unit, such as K or Mg
    spans = [token.span() for token in _TOKEN.finditer(heading)]
    for place in reversed(range(1, len(spans))):
        before, text = (heading[slice(*spans[n])] for n in (place - 1, place))
        # A number keeps its unit, and a word its letter, as in "10 kPa" and "Lab C".
        is_quantity = (is_number(before) and is_unit(text) and units.spelt(text) != "K") or (
            is_number(before) and text == "K"
        )
        is_lettered = re.fullmatch("[A-TV-Z]", text) and says_only(before, {"lab", "sample"})
        if is_quantity or is_lettered:
            spans[place - 1 : place + 1] = [(spans[place - 1][0], spans[place][1])]
    for length in range(1, len(spans) if len(spans) <= _MOST_TOKENS else 0):
        for first in range(len(spans) - length + 1):
            start, end = spans[first][0], spans[first + length - 1][1]
            label = heading[start:end]
            label = label[1:-1] if length == 1 and label[0] in "([" else label.strip(",:")
            if fold(label) and not (heading[start] == "[" and is_qualifier(label)):
                yield label, f"{heading[:start].rstrip('_@:- ')} {heading[end:].lstrip('_:- ')}".strip()


def _has_spreads(header: Header, index: int) -> bool:
    return any(re.search(r"\d ?(?:\(\d|±|\+/?-)", text_of(cell)) for cell in header.body.cells(index)[:50])
