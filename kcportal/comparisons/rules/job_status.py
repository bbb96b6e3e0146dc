"""How a job is getting on, as far as the person asking may know."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...core.jobs import KINDS
from ...core.models import Job
from ...core.worker import is_worker_alive
from .access import Access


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
