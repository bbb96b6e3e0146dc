"""Worksheets from programs, which want no preview: the request either waits, or gets a job to follow."""

from __future__ import annotations

import hashlib
import json
import time
from dataclasses import replace

from django.db.models import QuerySet

from analysis.worksheets import WorksheetFile, is_large, require_size

from ....core.downloads import safe_name
from ....core.errors import Refused
from ....core.jobs import enqueue
from ....core.models import Job
from ....core.worker import is_worker_alive
from ...models import Submission, Upload
from ...rules.access import PARTIES, Access
from ...rules.job_status import job_status
from ..changes import locked
from ..drafts.agreements import speaks_for
from .previews import Source
from .submitting import check_sending, latest_submission, own_step, submit

PATIENCE = 50  # seconds, within the minute that a proxy usually gives a request


class StillReadingError(Exception):
    """The worker goes on and keeps what it reads, so the same file is taken when it is sent again."""


def submit_now(
    access: Access, step: int, file: WorksheetFile, *, reason: str = "", confirmed: bool = False
) -> Submission:
    """Submit a file within the request, which waits while a worker, if one runs, reads a large one."""
    file = _as_stored(file)
    if same := check_sending(access, step, file, reason.strip()):
        return same
    source = Source(access.comparison, step, file)
    if is_large(file.content) and is_worker_alive() and source.at_hand() is None:
        with locked(access, *PARTIES):
            key = _key(access, "read", source.key)
            job = _open_jobs(access).filter(key=key).first() or _queue(access, "read-worksheet", key, source)
        _wait_for(access, job)
    return submit(access, step, file, reason=reason, confirmed=confirmed or _is_own(access, step))


def submit_later(
    access: Access, step: int, file: WorksheetFile, *, reason: str = "", confirmed: bool = False
) -> Job | Submission:
    """Keep a file, and return the job that will read and submit it.

    The same request again gets the same job, while that is open or its worksheet is the current one. A file
    that became the current revision in another way is returned as that.
    """
    file, reason = _as_stored(file), reason.strip()
    with locked(access, *PARTIES) as comparison:
        this_step = f"submit:{comparison.pk}:{step}:"
        key = _key(access, this_step, file.sha256, sorted(file.options.items()), reason, confirmed)
        if same := check_sending(access, step, file, reason):
            return access.jobs().filter(key=key, result__submission=same.pk).first() or same
        if under_way := _open_jobs(access).filter(key__startswith=this_step).first():
            if under_way.key != key:
                raise Refused(
                    f"Another worksheet for step {step} is being read. Wait until its job has ended."
                )
            return under_way
        latest = latest_submission(access, step)
        return _queue(
            access,
            "submit-worksheet",
            key,
            Source(comparison, step, file),
            reason=reason,
            confirmed=confirmed or _is_own(access, step),
            replaces=latest and latest.pk,
        )


def _is_own(access: Access, step: int) -> bool:
    """Whether the step is that of this person's laboratory.

    Only a file for another laboratory's step can show results to someone who does not have them.
    """
    return own_step(access, step).lab == speaks_for(access)


def _as_stored(file: WorksheetFile) -> WorksheetFile:
    require_size(len(file.content))
    return replace(file, name=safe_name(file.name), options=dict(file.options))


def _key(access: Access, prefix: str, *parts: object) -> str:
    return prefix + hashlib.sha256(json.dumps([access.user and access.user.pk, *parts]).encode()).hexdigest()


def _open_jobs(access: Access) -> QuerySet[Job]:
    return Job.objects.filter(scope=access.comparison.scope, finished_at=None)


def _queue(access: Access, kind: str, key: str, source: Source, **arguments: object) -> Job:
    assert access.user
    upload = Upload.objects.create(
        comparison=access.comparison,
        author=access.user,
        step=source.step,
        lab=own_step(access, source.step).lab,
        name=source.file.name,
        content=source.file.content,
        options=source.file.options,
        unseen=True,
    )
    upload.job = enqueue(
        kind,
        {"upload": upload.pk, **arguments},
        key=key,
        scope=access.comparison.scope,
        requested_by=access.user,
        # A failure may quote the file, and what the pilot sends may not be this laboratory's.
        lab=access.lab if access.is_participant else "",
    )
    upload.save(update_fields=["job"])
    return upload.job


def _wait_for(access: Access, job: Job) -> None:
    deadline = time.monotonic() + PATIENCE
    while job.is_open and is_worker_alive():
        if time.monotonic() > deadline:
            raise StillReadingError
        time.sleep(0.2)
        job.refresh_from_db()
    if job.state == Job.State.FAILED:
        raise Refused(f"The file could not be read. {job_status(access, job)['message']}")
