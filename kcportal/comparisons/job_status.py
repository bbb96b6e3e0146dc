"""How a job is getting on, as far as the person asking may know."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from ..core.jobs import KINDS
from ..core.models import Job
from ..core.worker import is_worker_alive
from .access import MEMBERS, Access
from .pages import comparison_view


def job_status(access: Access, job: Job, has_worker: Callable[[], bool] = is_worker_alive) -> dict[str, Any]:
    # The message of a job on the whole comparison may quote another laboratory's worksheet.
    in_full = access.is_pilot or (bool(job.lab) and access.acts_for(job.lab))
    message = job.message if in_full else ""
    if job.state == Job.State.FAILED and not in_full:
        message = "What you sent is safe. The pilot can see the cause."
    elif job.is_open and not has_worker():
        message = "No worker is answering. Nothing is lost: the job runs when one is back."
    return {
        "kind": job.kind,
        "title": KINDS[job.kind].title if job.kind in KINDS else job.kind,
        "state": job.state,
        "progress": job.progress,
        "message": message,
    }


@require_safe
@comparison_view(*MEMBERS)
def poll(request: HttpRequest, access: Access, job_id: int) -> JsonResponse:
    return JsonResponse(job_status(access, get_object_or_404(access.jobs(), pk=job_id)))
