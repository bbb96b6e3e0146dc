"""The job that evaluates every point by every method."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.jobs import Attempt, handler
from ..models import EvaluationRecord, MethodsRecord
from ..models.packing import pack
from ..services.desk.side_by_side import KIND

if TYPE_CHECKING:
    from analysis.review import PointMethods


@handler(KIND, "All methods", time_limit=1800)
def run(attempt: Attempt) -> None:
    # Here, so that a web process starts without scipy.
    from analysis.review import PointMethods, side_by_side

    record = EvaluationRecord.objects.get(pk=attempt.arguments["evaluation"])
    evaluation = record.load(details=True)
    points = side_by_side(evaluation.protocol, evaluation.lab_results, progress=attempt.progress)
    rows = [
        MethodsRecord(
            evaluation=record,
            index=evaluation.protocol.points.index((point.series, point.point)),
            outline=pack(PointMethods, _outline(point)),
            data=pack(PointMethods, point),
        )
        for point in points
    ]
    with attempt.finishing():
        MethodsRecord.objects.bulk_create(rows, ignore_conflicts=True)


def _outline(point: PointMethods) -> PointMethods:
    outcomes = (
        replace(
            o,
            notices=(),
            point=replace(o.point, labs=tuple(e for e in o.point.labs if e.label in point.depends)),
        )
        for o in point.outcomes
    )
    return replace(point, outcomes=tuple(outcomes))
