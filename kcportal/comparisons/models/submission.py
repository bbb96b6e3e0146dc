from __future__ import annotations

from typing import TYPE_CHECKING

from django.db import models

from analysis.worksheets.model import WorksheetFile

from ...core.models import Job
from .base import StoredFile
from .comparison import Comparison

if TYPE_CHECKING:
    from .upload import Confirmation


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
