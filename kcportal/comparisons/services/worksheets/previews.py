"""A small file is read while the page waits. A large one is read once, by the worker, and kept."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from datetime import date, timedelta

from analysis import __version__
from analysis.worksheets import Preview, Progress, WorksheetFile, is_large, preview_worksheet

from ....core.errors import Refused
from ....core.jobs import enqueue
from ....core.models import Job
from ...models import Comparison, StoredPreview, Submission, Upload
from ...models.packing import pack, unpack
from ...rules.access import Access

KEPT = timedelta(days=7)


@dataclass(frozen=True)
class Source:
    """A file as the comparison's present protocol reads it. The caller has checked who may see it."""

    comparison: Comparison
    step: int
    file: WorksheetFile

    @classmethod
    def of(cls, comparison: Comparison, record: Upload | Submission) -> Source:
        return cls(comparison, record.step, record.file)

    @property
    def key(self) -> str:
        comparison, file = self.comparison, self.file
        parts = [__version__, comparison.pk, comparison.protocol_version, self.step, file.name, file.sha256]
        parts += [sorted(file.options.items()), sorted(self.stay().items())]
        return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()

    def stay(self) -> dict[str, date | None]:
        """The step's start and end, as far as reports of arrival and departure replace the plan."""
        days = dict(
            self.comparison.movements.filter(step=self.step).order_by("pk").values_list("kind", "day")
        )
        if "arrival" in days:
            return {"start": days["arrival"], "end": days.get("departure")}
        return {"end": days["departure"]} if days else {}

    def at_hand(self) -> Preview | None:
        """The preview, or None for a large file that the worker has yet to read."""
        if not is_large(self.file.content):
            return self.read()
        stored = StoredPreview.objects.filter(key=self.key).first()
        return unpack(Preview, stored.data) if stored else None

    def read(self, progress: Progress | None = None) -> Preview:
        protocol = self.comparison.protocol
        if self.step not in {step.number for step in protocol.steps}:
            raise Refused(f"The protocol no longer has a step {self.step}.")
        steps = (s.model_copy(update=self.stay()) if s.number == self.step else s for s in protocol.steps)
        protocol = protocol.model_copy(update={"steps": tuple(steps)})
        is_new = not self.comparison.submissions.filter(step=self.step, sha256=self.file.sha256).exists()
        return preview_worksheet(protocol, self.step, self.file, is_new=is_new, progress=progress)

    def keep(self, preview: Preview) -> None:
        if is_large(self.file.content):
            defaults = {"comparison": self.comparison, "data": pack(Preview, preview)}
            StoredPreview.objects.get_or_create(key=self.key, defaults=defaults)


def earlier_answers(
    access: Access, upload: Upload, preview: Preview
) -> tuple[Submission, dict[str, str]] | None:
    """The laboratory's latest worksheet with the same headings, and its answers about the columns."""
    steps = {step.number for step in access.comparison.protocol.steps}
    answered = access.submissions().filter(lab=upload.lab, step__in=steps).exclude(options={})
    for submission in answered.order_by("-pk")[:5] if preview.layout_key else ():
        answers = {name: answer for name, answer in submission.options.items() if not name.startswith("row:")}
        earlier = Source.of(access.comparison, submission).at_hand() if answers else None
        if earlier and earlier.layout_key == preview.layout_key:
            return submission, answers
    return None


def queue_reading(access: Access, record: Upload | Submission) -> Job | None:
    """Have the worker read the file, if it is large."""
    source = Source.of(access.comparison, record)
    if not is_large(source.file.content):
        return None
    kind = "upload" if isinstance(record, Upload) else "submission"
    return enqueue(
        "read-worksheet",
        {kind: record.pk},
        key=f"read:{kind}:{record.pk}",
        scope=access.comparison.scope,
        requested_by=access.user,
        lab=record.lab,
    )


def last_reading(access: Access, submission: Submission) -> Job | None:
    return access.jobs().filter(key=f"read:submission:{submission.pk}").order_by("pk").last()
