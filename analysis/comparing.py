"""From the laboratories' results to reference values, degrees of equivalence and the link."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from .designs import design_of
from .estimators import by_point, evaluate_point
from .link import link_for, link_point, unlinked_points
from .protocol import PointKey, Protocol
from .results import LabResult, Notice, PointEvaluation

Progress = Callable[[float, str], None]

# A link needs deviations from one reference value, and takes their uncertainties at k = 2.
_CUSTOMARY = {"leave_one_out": False, "coverage_factor": None, "coverage_probability": None}


def compare(
    protocol: Protocol, lab_results: Sequence[LabResult], *, progress: Progress | None = None
) -> tuple[tuple[PointEvaluation, ...], tuple[Notice, ...]]:
    """Evaluate every point of the protocol, with its pairs and link. Returns the points and notices."""
    groups = by_point(protocol, lab_results)
    points: list[PointEvaluation] = []
    notices: list[Notice] = []
    for index, (key, results) in enumerate(groups.items()):
        if progress:
            progress(index / len(groups), f"Point {index + 1} of {len(groups)}")
        point, found = compare_point(protocol, key, results, link=True)
        points.append(point)
        notices += found
    return tuple(points), (*notices, *unlinked_points(protocol))


def compare_point(
    protocol: Protocol, key: PointKey, results: Sequence[LabResult], *, pairs: bool = True, link: bool = False
) -> tuple[PointEvaluation, tuple[Notice, ...]]:
    """Evaluate one point by the protocol's design and reference-value method. A link needs the pairs."""
    comparable = design_of(protocol).comparable(protocol, key, results)
    point, notices = evaluate_point(protocol, *key, comparable.results, pairs=pairs, **comparable.arguments)
    if link and point.labs and (parent := link_for(protocol, key)):
        reference, plain = protocol.reference.model_copy(update=_CUSTOMARY), point
        if reference != protocol.reference:
            customary = protocol.model_copy(update={"reference": reference})
            plain, _ = evaluate_point(customary, *key, comparable.results, **comparable.arguments)
        linked, found = link_point(protocol, parent, plain, comparable.results)
        point, notices = replace(point, link=linked), (*notices, *found)
    return comparable.finish(point), (*comparable.notices, *notices)
