"""Recomputing an archive, and naming what differs."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from .. import document
from ..folder import evaluate_folder
from ..problems import InputError, Problem
from .contents import RESULTS, Archive, read_json

# Machines differ in the last digits of a sum, and in where an iteration stops. These two allow for that:
# a fraction of the number's uncertainty, and a fraction of the values that it was computed from.
OF_UNCERTAINTY, OF_VALUE = 1e-7, 1e-13
_MOST_NOISE = 1e-3  # of an uncertainty, however small that is beside its value
_UNCERTAINTY_OF = {"value": "u", "tau": "u", "monte_carlo_error": "u", "d": "U_d", "d_rel": "U_d_rel"}
_PURE_NUMBERS = ("En", "chi2", "p", "birge_ratio")
_NAMING = {"points": ("series", "point"), "labs": ("lab", "origin"), "pairs": ("lab", "other")}


def verify(archive: Archive) -> list[str]:
    """Each difference from the archive's checksums and results, as a sentence. An empty list is a pass."""
    if not archive.sealed:
        raise InputError(Problem("no-archive", "the zip has no checksums, so it is not an archive"))
    differences = archive.altered()
    try:
        if RESULTS not in archive.contents:
            raise InputError(Problem("no-results", "the archive holds no results to compare with"))
        stored = read_json(archive.contents[RESULTS], RESULTS, document.FORMAT)
        recomputed = document.results_document(evaluate_folder(archive.folder).points)
    except InputError as error:
        if not differences:
            raise
        return [*differences, *(f"not recomputed: {problem}" for problem in error.problems)]
    return [*differences, *_compare(stored, recomputed, (RESULTS,), OF_UNCERTAINTY)]


def _compare(
    stored: dict[str, Any], fresh: dict[str, Any], place: tuple[str, ...], noise: float
) -> Iterator[str]:
    for key in {**fresh, **stored}:
        old, new = stored.get(key), fresh.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _compare(old, new, (*place, key), noise)
        elif isinstance(old, list) and isinstance(new, list):
            yield from _compare_lists(key, old, new, place, noise)
        elif not _agree(old, new, noise * _scale(key, fresh)):
            yield f"{', '.join(place)}: {key} is {_shown(old)} in the archive, but {_shown(new)} recomputed"


def _compare_lists(
    kind: str, stored: list[Any], fresh: list[Any], place: tuple[str, ...], noise: float
) -> Iterator[str]:
    def identity(item: Any) -> str:
        return json.dumps([item.get(key) for key in _NAMING[kind]] if isinstance(item, dict) else item)

    unmatched = {identity(item): item for item in fresh}
    for old in stored:
        if new := unmatched.pop(identity(old), None):
            own_noise = _noise(new) if kind == "points" else noise
            yield from _compare(old, new, (*place, _name(kind, new)), own_noise)
        else:
            yield f"{', '.join(place)}: {_name(kind, old)} is in the archive, but not recomputed"
    for new in unmatched.values():
        yield f"{', '.join(place)}: {_name(kind, new)} is recomputed, but not in the archive"


def _noise(point: dict[str, Any]) -> float:
    """What rounding can do at this point, as a fraction of an uncertainty."""
    ratios = [abs(lab["value"]) / lab["u"] for lab in point["labs"] if lab["value"] and lab["u"]]
    return min(OF_UNCERTAINTY + OF_VALUE * max(ratios, default=0), _MOST_NOISE)


def _scale(key: str, fresh: dict[str, Any]) -> float:
    """The size against which a change in this number is judged."""
    number = fresh.get(key)
    if not _is_number(number):
        return 0
    if key in _PURE_NUMBERS:
        return max(1, abs(number or 0))
    return abs(fresh.get(_UNCERTAINTY_OF.get(key, key)) or 0)


def _agree(old: Any, new: Any, tolerance: float) -> bool:
    if _is_number(old) and _is_number(new):
        tolerance = max(tolerance, 1e-15 * abs(new))
        return bool(new - tolerance <= old <= new + tolerance)
    return type(old) is type(new) and bool(old == new)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _name(kind: str, item: Any) -> str:
    if not isinstance(item, dict):
        return _shown(item)
    first, second = (item.get(key) for key in _NAMING[kind])
    if kind == "pairs":
        return f"{first} − {second}"
    if kind == "labs":
        return f"{first} ({second})" if second else str(first)
    names = [first and f"series {first}", second is not None and f"point {second}"]
    return ", ".join(name for name in names if name) or "the only point"


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "present"
    return "absent" if value is None else json.dumps(value, ensure_ascii=False)
