"""Starting the evaluation by every method, and loading its results."""

from __future__ import annotations

from typing import TYPE_CHECKING

from django.db.models import QuerySet

from ....core.jobs import enqueue
from ....core.models import Job
from ...models import EvaluationRecord, MethodsRecord, Role
from ...models.packing import unpack
from ...rules.access import Access
from ..changes import locked

if TYPE_CHECKING:
    from analysis.review import PointMethods

KIND = "side-by-side"


def start(access: Access, record: EvaluationRecord) -> Job | None:
    """Queue the evaluation by every method. Returns the job, or None if that has been done."""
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
    """The stored results by every method: whole if `part` is "data", and in brief if it is "outline"."""
    from analysis.review import PointMethods

    return [unpack(PointMethods, content) for content in records.values_list(part, flat=True)]


def _key(record: EvaluationRecord) -> str:
    return f"{KIND}:{record.pk}"
