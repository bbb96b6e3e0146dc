from __future__ import annotations

from django.db import models

from analysis.worksheets import WorksheetFile

from ...core.models import Job
from .base import Signed, StoredFile
from .comparison import Comparison


class Submission(StoredFile):
    """A worksheet as uploaded. The highest revision of a step is the one that counts."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="submissions")
    step = models.PositiveIntegerField()
    lab = models.CharField(max_length=60)
    revision = models.PositiveIntegerField()
    options = models.JSONField(default=dict, help_text="The answers that settle the file's ambiguities.")
    reason = models.TextField(blank=True)
    on_behalf = models.BooleanField(default=False)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="submissions")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["comparison", "step", "revision"], name="one_file_per_revision")
        ]

    @property
    def file(self) -> WorksheetFile:
        return WorksheetFile(self.name, bytes(self.content), self.options)

    @property
    def confirmation(self) -> Confirmation | None:
        """The one that holds under today's protocol."""
        return next((c for c in self.confirmations.all() if c.instrument == self.comparison.instrument), None)


class Confirmation(Signed):
    """A laboratory's word that its worksheet was read and reduced rightly.

    A revision needs a new one, and so does an amendment of the instrument model, which reduces it.
    """

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="confirmations")
    protocol_version = models.PositiveIntegerField()
    instrument = models.TextField(help_text="As `Comparison.instrument` was then.")

    def __str__(self) -> str:
        return f"confirmation of submission {self.submission_id}"
