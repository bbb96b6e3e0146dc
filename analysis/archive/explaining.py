"""Which differences from an earlier release's results its known corrections can explain."""

from __future__ import annotations

import math
from typing import Any

from ..corrections import Correction, corrections_for
from ..protocol import Protocol
from ..record import ComparisonFolder
from .differences import Difference, is_number, named
from .recomputing import Recomputed

# The stages that a correction can move, in the order in which each feeds the next, with what they cover.
STAGES = {
    "value": "the laboratories' values",
    "u": "the laboratories' uncertainties",
    "equivalence": "the reference value, the consistency check and the degrees of equivalence",
    "relative": "the relative degrees of equivalence",
    "link": "the link",
}
_FOLLOWS = {"value": "equivalence", "u": "equivalence", "equivalence": "relative", "relative": "link"}


def stage_of(difference: Difference) -> str:
    """The earliest of `STAGES` that can cause this difference, or an empty text if none can."""
    path, key = difference.path[1:], difference.key
    if "link" in (*path, key):
        return "link"
    if not difference.path or key in ("series", "point", "lab", "other", "method"):
        return ""
    if not key or (path == () and key in ("reference", "consistency", "provisional")):
        return "value"  # a result is there or not
    if path == ("labs",) and key in ("value", "u", "included"):
        return "u" if key == "u" else "value"
    return "relative" if key in ("d_rel", "U_d_rel") else "equivalence"


def possible_corrections(folder: ComparisonFolder, release: str) -> list[Correction]:
    """The corrections since that release which can apply to this protocol and these worksheets."""
    known = corrections_for(folder.protocol, release) if release[:1].isdecimal() else ()
    return [each for each in known if any(each.needs.search(file.content) for file in folder.files.values())]


def explained(
    found: list[Difference], correction: Correction, protocol: Protocol, fresh: dict[str, Any]
) -> list[Difference]:
    """Those of the differences that lie at or after a stage that the correction moves."""
    moved = set(correction.moves)
    if moved == {"relative"} and "relative" not in map(stage_of, found):
        return []  # nor can it have moved the link
    for stage, following in _FOLLOWS.items():
        moved |= {following} if stage in moved else set()
    points = named("points", fresh["points"])
    factors = _common_factors(found, points) if protocol.reference.normalise else {}

    def follows_the_reference(difference: Difference) -> bool:
        reference = points.get(difference.place[0], {}).get("reference") or {}
        if difference.key == "included":
            return reference.get("method") == "largest-consistent-subset"
        return _is_scaled(difference, factors.get(difference.place[0], math.nan))

    return [
        difference
        for difference in found
        if (stage := stage_of(difference)) in moved
        or (stage and "equivalence" in moved and follows_the_reference(difference))
    ]


def _common_factors(found: list[Difference], points: dict[str, Any]) -> dict[str, float]:
    """By point, the factor by which all its values differ: normalising makes them follow the reference."""
    values: dict[str, list[Difference]] = {}
    for difference in found:
        if (difference.path, difference.key) == (("points", "labs"), "value") and difference.new:
            values.setdefault(difference.place[0], []).append(difference)
    return {
        name: own[0].old / own[0].new
        for name, own in values.items()
        if len(own) == len(points[name]["labs"]) and type(own[0].old) is float
    }


def _is_scaled(difference: Difference, factor: float) -> bool:
    old, new = difference.old, difference.new
    return type(old) is float and is_number(new) and abs(old - factor * new) <= 2 * difference.noise


def sort_out(
    again: Recomputed, corrections: list[Correction], protocol: Protocol
) -> tuple[list[Correction], list[Difference]]:
    """The corrections that explain a difference, and the differences that they explain.

    Where today's release gives a point no result at all, any of them may be why.
    """
    by_correction = {
        each: explained(again.differences, each, protocol, again.document) for each in corrections
    }
    known = {id(difference) for found in by_correction.values() for difference in found}
    emptied = {name for name, point in again.points.items() if not point["labs"]}
    is_emptied = any(each.place and each.place[0] in emptied for each in again.differences)
    return (
        [each for each in corrections if by_correction[each] or is_emptied],
        [difference for difference in again.differences if id(difference) in known],
    )
