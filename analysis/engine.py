"""The one entry point, and the way that data flows through the stages."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from .estimators import by_point, evaluate_point
from .link import link_points
from .protocol import Protocol
from .reduction import reduce_worksheets
from .results import Evaluation, LabResult, Notice, PointEvaluation, WorksheetUsed
from .review import review_notices
from .version import __version__
from .worksheet import Worksheet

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
    evaluation = Evaluation(
        protocol=protocol,
        points=points,
        engine_version=__version__,
        step_quantity=reduction.step_quantity,
        lab_results=reduction.lab_results,
        step_results=reduction.step_results,
        drifts=reduction.drifts,
        notices=(*reduction.notices, *notices, *departures),
        worksheets=tuple(WorksheetUsed(w.step, w.file, w.sha256, w.declared_budget) for w in worksheets),
    )
    return replace(evaluation, notices=(*evaluation.notices, *review_notices(evaluation)))


def compare(
    protocol: Protocol, lab_results: Sequence[LabResult], *, progress: Progress | None = None
) -> tuple[tuple[PointEvaluation, ...], tuple[Notice, ...]]:
    """From laboratory results to reference values, degrees of equivalence and the link."""
    groups = by_point(protocol, lab_results)
    points: list[PointEvaluation] = []
    notices: list[Notice] = []
    for index, (key, results) in enumerate(groups.items()):
        if progress:
            progress(index / len(groups), f"Point {index + 1} of {len(groups)}")
        point, point_notices = evaluate_point(protocol, *key, results)
        points.append(point)
        notices += point_notices
    linked, link_notices = link_points(protocol, points, groups)
    return tuple(linked), (*notices, *link_notices)
