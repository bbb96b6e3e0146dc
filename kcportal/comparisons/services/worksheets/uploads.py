"""A file's way from upload to submission. Until then it changes nothing in the comparison."""

from __future__ import annotations

import time
from collections.abc import Mapping

from django.shortcuts import get_object_or_404

from analysis.worksheets import WorksheetFile, is_large, require_size

from ....core.downloads import safe_name
from ....core.errors import Refused
from ....core.models import Job
from ....core.worker import is_worker_alive
from ...models import Submission, Upload
from ...rules.access import Access
from ...rules.job_status import job_status
from ..changes import locked
from .previews import Source, queue_reading
from .submitting import SENDERS, check_sending, own_step, require_open, submit

PATIENCE = 90  # seconds, within the two minutes that the web server gives a request


class StillReadingError(Exception):
    """The worker goes on and keeps what it reads, so the same file is taken when it is sent again."""


def start_upload(
    access: Access, step: int, name: str, content: bytes, options: Mapping[str, str] | None = None
) -> Upload:
    """It replaces this person's earlier upload for the step."""
    require_size(len(content))
    with locked(access, *SENDERS) as comparison:
        found = own_step(access, step)
        require_open(access, found)
        access.uploads().filter(step=step, submission=None).only("pk").delete()
        upload = Upload(
            comparison=comparison, step=step, lab=found.lab, name=safe_name(name), content=content
        )
        upload.author, upload.options = access.user, dict(options or {})  # type: ignore[assignment]
        upload.save()
        return _read(access, upload)


def set_answers(access: Access, upload: Upload, options: Mapping[str, str]) -> None:
    """Read the file again, with these answers in place of any earlier ones."""
    with locked(access, *SENDERS):
        upload = get_object_or_404(access.uploads(), pk=upload.pk, submission=None)
        upload.options = dict(options)
        _read(access, upload)


def _read(access: Access, upload: Upload) -> Upload:
    upload.job = queue_reading(access, upload)
    upload.save(update_fields=["options", "job"])
    return upload


def discard(access: Access, upload: Upload) -> None:
    with locked(access, *SENDERS):
        access.uploads().filter(pk=upload.pk).only("pk").delete()


def submit_upload(access: Access, upload: Upload, *, seen: str, reason: str = "") -> Submission:
    """`seen` is the key of the preview that its author looked at: nothing else may be submitted."""
    with locked(access, *SENDERS) as comparison:
        upload = get_object_or_404(access.uploads(), pk=upload.pk)
        if upload.submission:
            return upload.submission
        if Source.of(comparison, upload).key != seen:
            raise Refused(
                "The protocol, the step's dates or your answers have changed since that preview. "
                "Look at this one first."
            )
        upload.submission, upload.content = submit(access, upload.step, upload.file, reason=reason), b""
        upload.save(update_fields=["submission", "content"])
        return upload.submission


def submit_unseen(access: Access, step: int, file: WorksheetFile, *, reason: str = "") -> Submission:
    """For a program, which wants no preview. It waits while a worker, if one runs, reads a large file."""
    if not (is_large(file.content) and is_worker_alive()):
        return submit(access, step, file, reason=reason)
    if same := check_sending(access, step, file, reason.strip()):
        return same
    upload = start_upload(access, step, file.name, file.content, file.options)
    reading = Job.objects.filter(pk=upload.job_id or 0)
    deadline = time.monotonic() + PATIENCE
    while (job := reading.get()).is_open and is_worker_alive():
        if time.monotonic() > deadline:
            raise StillReadingError
        time.sleep(0.2)
    discard(access, upload)
    if job.state == Job.State.FAILED:
        raise Refused(f"The file could not be read. {job_status(access, job)['message']}")
    return submit(access, step, file, reason=reason)


def read_again(access: Access, submission: Submission) -> None:
    with locked(access, *SENDERS):
        queue_reading(access, get_object_or_404(access.submissions(), pk=submission.pk))
