"""The job that evaluates every point by every method, and what it stores."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from ...core.jobs import Attempt, enqueue, handler
from ...core.models import Job
from ..access import Access
from ..changes import locked
from ..models import EvaluationRecord, MethodsRecord, Role
from ..models.evaluation import pack, unpack

if TYPE_CHECKING:
    from analysis.review import PointMethods

KIND = "side-by-side"


def start(access: Access, record: EvaluationRecord) -> Job | None:
    """None if this evaluation has been through every method already."""
    with locked(access, Role.PILOT) as comparison:
        if record.methods.exists():
            return None
        job = latest_job(access, record)
        if job and job.is_open:
            return job
        arguments = {"evaluation": record.pk}
        return enqueue(KIND, arguments, key=_key(record), scope=comparison.scope, requested_by=access.user)


def latest_job(access: Access, record: EvaluationRecord) -> Job | None:
    return access.jobs().filter(key=_key(record)).order_by("-pk").first()


def load(records: QuerySet[MethodsRecord], part: str) -> list[PointMethods]:
    """`part` is "outline" or "data"."""
    from analysis.review import PointMethods

    return [unpack(PointMethods, content) for content in records.values_list(part, flat=True)]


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


def _key(record: EvaluationRecord) -> str:
    return f"{KIND}:{record.pk}"


def _outline(point: PointMethods) -> PointMethods:
    outcomes = (
        replace(
            o,
            notices=(),
            point=replace(o.point, labs=tuple(e for e in o.point.labs if e.lab in point.depends)),
        )
        for o in point.outcomes
    )
    return replace(point, outcomes=tuple(outcomes))
