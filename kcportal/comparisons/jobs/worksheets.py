"""The jobs that read a large worksheet, submit one for a program, and clear old uploads."""

from __future__ import annotations

from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.utils import timezone

from analysis import InputError, Problem, storage

from ...core.errors import Refused
from ...core.jobs import Attempt, handler
from ..models import StoredPreview, Submission, Upload
from ..rules.access import PARTIES, access_to
from ..rules.doubts import DoubtfulError
from ..services.changes import locked
from ..services.worksheets.previews import KEPT, Source
from ..services.worksheets.submitting import latest_submission, submit


@handler("read-worksheet", "Reading the file", priority=3, attempts=2)
def read_in_worker(attempt: Attempt) -> None:
    record: Upload | Submission | None
    if "upload" in attempt.arguments:
        record = Upload.objects.filter(pk=attempt.arguments["upload"], submission=None).first()
    else:
        record = Submission.objects.filter(pk=attempt.arguments["submission"]).first()
    if record:  # or else it has been discarded or retracted meanwhile
        source = Source.of(record.comparison, record)
        preview = source.at_hand() or source.read(attempt.progress)
        with attempt.finishing():
            source.keep(preview)
            if isinstance(record, Upload) and record.unseen:
                record.delete()


@handler("submit-worksheet", "Reading and submitting the file", priority=3)
def submit_in_worker(attempt: Attempt) -> None:
    """Submit a worksheet. The job's result is the submission's key, or the code and the problems of the
    refusal.
    """
    upload = Upload.objects.get(pk=attempt.arguments["upload"])
    problems: tuple[Problem, ...]
    try:
        return _submit(attempt, upload)
    except InputError as error:
        code, message, problems = "invalid-file", str(error), error.problems
    except DoubtfulError as error:
        code, message, problems = "wrong-step", str(error), tuple(error.doubts)
    except Refused as error:
        code, message, problems = "refused", str(error), ()
    except (Http404, PermissionDenied):
        code, message, problems = "refused", "Its sender no longer acts for this step.", ()
    result = {"code": code, "problems": storage.dump(tuple[Problem, ...], problems).decode()}
    if attempt.held.update(result=result):
        upload.delete()
    raise Refused(message)


def _submit(attempt: Attempt, upload: Upload) -> None:
    if not upload.author.is_active:
        raise PermissionDenied
    access, arguments = access_to(upload.author, upload.comparison.slug), attempt.arguments
    source = Source.of(access.comparison, upload)
    preview = source.at_hand() or source.read(attempt.progress)
    with attempt.finishing(), locked(access, *PARTIES):
        source.keep(preview)
        latest = latest_submission(access, upload.step)
        if latest and latest.pk > (arguments["replaces"] or 0) and latest.sha256 != source.file.sha256:
            raise Refused(f"Another worksheet for step {upload.step} was submitted after this one was sent.")
        submission = submit(
            access, upload.step, source.file, reason=arguments["reason"], confirmed=arguments["confirmed"]
        )
        attempt.result = {"submission": submission.pk}
        upload.delete()


@handler("clear-uploads", "Clearing old uploads", every=6 * 3600, priority=-2)
def clear_old(attempt: Attempt) -> None:
    with attempt.finishing():
        # An upload that waits for its job has been acknowledged.
        for records in (
            Upload.objects.exclude(job__state__in=["queued", "running"]),
            StoredPreview.objects.all(),
        ):
            records.filter(created_at__lt=timezone.now() - KEPT).only("pk").delete()
