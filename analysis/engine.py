"""The one entry point, and the way that data flows through the stages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from .link import link_points
from .protocol import PointKey, Protocol
from .reduction import reduce_worksheets
from .reference import evaluate_point
from .results import Evaluation, LabResult, Notice, PointEvaluation, WorksheetUsed
from .review import review_notices
from .version import __version__
from .worksheets.model import Worksheet

Progress = Callable[[float, str], None]


def evaluate(
    protocol: Protocol, worksheets: Iterable[Worksheet], *, progress: Progress | None = None
) -> Evaluation:
    """Reduce the worksheets by the protocol's stages and compare the laboratories at every point.

    A point that cannot be evaluated gets a notice and leaves the others alone. `progress` is told the
    fraction done and what is under way.
    """
    worksheets = sorted(worksheets, key=lambda worksheet: worksheet.step)
    reduction = reduce_worksheets(protocol, worksheets)
    points, notices = compare(protocol, reduction.lab_results, progress=progress)
    departures = [
        Notice(problem.code, str(problem), lab=protocol.step(worksheet.step).lab, step=worksheet.step)
        for worksheet in worksheets
        for problem in worksheet.problems
        if problem.severity == "warning"
    ]
    review = review_notices(protocol, reduction.step_results, reduction.lab_results, points)
    return Evaluation(
        protocol=protocol,
        points=points,
        engine_version=__version__,
        step_quantity=reduction.step_quantity,
        lab_results=reduction.lab_results,
        step_results=reduction.step_results,
        drifts=reduction.drifts,
        notices=(*reduction.notices, *notices, *departures, *review),
        worksheets=tuple(WorksheetUsed(w.step, w.file, w.sha256, w.declared_budget) for w in worksheets),
    )


def compare(
    protocol: Protocol, lab_results: Sequence[LabResult], *, progress: Progress | None = None
) -> tuple[tuple[PointEvaluation, ...], tuple[Notice, ...]]:
    """From laboratory results to reference values, degrees of equivalence and the link."""
    order = {label: index for index, label in enumerate(protocol.standards)}
    at_point: dict[PointKey, list[LabResult]] = defaultdict(list)
    for result in sorted(lab_results, key=lambda result: order[result.lab]):
        at_point[result.series, result.point].append(result)

    points, notices = [], []
    keys = protocol.points
    for index, key in enumerate(keys):
        if progress:
            progress(index / len(keys), f"Point {index + 1} of {len(keys)}")
        point, point_notices = evaluate_point(protocol, *key, at_point[key])
        points.append(point)
        notices += point_notices
    linked, link_notices = link_points(protocol, points)
    return tuple(linked), (*notices, *link_notices)
