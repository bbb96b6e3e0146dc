"""A file's way from upload to submission. Until then it changes nothing in the comparison."""

from __future__ import annotations

from collections.abc import Mapping

from django.shortcuts import get_object_or_404

from analysis.worksheets import require_size

from ....core.downloads import safe_name
from ....core.errors import Refused
from ...models import Submission, Upload
from ...rules.access import PARTIES, Access
from ..changes import locked
from .previews import Source, queue_reading
from .submitting import own_step, require_open, submit


def start_upload(
    access: Access, step: int, name: str, content: bytes, options: Mapping[str, str] | None = None
) -> Upload:
    """Keep a file for its preview, in place of this person's earlier one for the step."""
    require_size(len(content))
    with locked(access, *PARTIES) as comparison:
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
    with locked(access, *PARTIES):
        upload = get_object_or_404(access.uploads(), pk=upload.pk, submission=None)
        upload.options = dict(options)
        _read(access, upload)


def _read(access: Access, upload: Upload) -> Upload:
    upload.job = queue_reading(access, upload)
    upload.save(update_fields=["options", "job"])
    return upload


def discard(access: Access, upload: Upload) -> None:
    with locked(access, *PARTIES):
        access.uploads().filter(pk=upload.pk).only("pk").delete()


def submit_upload(
    access: Access, upload: Upload, *, seen: str, reason: str = "", confirmed: bool = False
) -> Submission:
    """Submit the upload as its author saw it: `seen` is that preview's key. See `submit` for `confirmed`."""
    with locked(access, *PARTIES) as comparison:
        upload = get_object_or_404(access.uploads(), pk=upload.pk)
        if upload.submission:
            return upload.submission
        if Source.of(comparison, upload).key != seen:
            raise Refused(
                "The protocol, the step's dates or your answers have changed since that preview. "
                "Look at this one first."
            )
        upload.submission = submit(access, upload.step, upload.file, reason=reason, confirmed=confirmed)
        upload.content = b""
        upload.save(update_fields=["submission", "content"])
        return upload.submission


def read_again(access: Access, submission: Submission) -> None:
    with locked(access, *PARTIES):
        queue_reading(access, get_object_or_404(access.submissions(), pk=submission.pk))
