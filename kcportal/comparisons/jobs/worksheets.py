"""The jobs that read a large worksheet and clear old uploads."""

from __future__ import annotations

from django.utils import timezone

from ...core.jobs import Attempt, handler
from ..models import StoredPreview, Submission, Upload
from ..services.worksheets.previews import KEPT, Source


@handler("read-worksheet", "Reading the file", priority=3, attempts=2)
def read_in_worker(attempt: Attempt) -> None:
    record: Upload | Submission | None
    if "upload" in attempt.arguments:
        record = Upload.objects.filter(pk=attempt.arguments["upload"], submission=None).first()
    else:
        record = Submission.objects.get(pk=attempt.arguments["submission"])
    if record:  # or else its author has discarded it meanwhile
        source = Source.of(record.comparison, record)
        preview = source.at_hand() or source.read(attempt.progress)
        with attempt.finishing():
            source.keep(preview)


@handler("clear-uploads", "Clearing old uploads", every=6 * 3600, priority=-2)
def clear_old(attempt: Attempt) -> None:
    with attempt.finishing():
        for model in (Upload, StoredPreview):
            model.objects.filter(created_at__lt=timezone.now() - KEPT).only("pk").delete()
