from __future__ import annotations

from typing import Any, ClassVar

from django.db import models

from analysis.worksheets import WorksheetFile

from ...core.models import AppendOnlyQuerySet, Job
from .base import FileManager, Signed, StoredFile
from .comparison import Comparison


class StandingManager(FileManager):
    def get_queryset(self) -> AppendOnlyQuerySet:
        return super().get_queryset().exclude(pk__in=Retraction.objects.values("submission"))


class Submission(StoredFile):
    """A worksheet as uploaded. The highest revision of a step is the one that counts.

    `objects`, and with it `comparison.submissions`, leaves out those that were retracted.
    """

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="submissions")
    step = models.PositiveIntegerField()
    lab = models.CharField(max_length=60)
    revision = models.PositiveIntegerField()
    options = models.JSONField(default=dict, help_text="The answers that settle the file's ambiguities.")
    reason = models.TextField(blank=True)
    on_behalf = models.BooleanField(default=False)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="submissions")
    watched = models.BooleanField(default=True, help_text="False if looks at its receipt went unrecorded.")

    objects: ClassVar[Any] = StandingManager()
    with_retracted: ClassVar[Any] = FileManager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["comparison", "step", "revision"], name="one_file_per_revision")
        ]

    @property
    def file(self) -> WorksheetFile:
        return WorksheetFile(self.name, bytes(self.content), self.options)

    @property
    def confirmation(self) -> Confirmation | None:
        """The laboratory's confirmation, if it was given under the present instrument model."""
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


class Opening(Signed):
    """The first time that a participant opened a worksheet in this way."""

    class Way(models.TextChoices):
        RECEIPT = "receipt", "Looked at the data"
        DOWNLOAD = "download", "Downloaded the file"

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="openings")
    way = models.CharField(max_length=10, choices=Way)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["submission", "author", "way"], name="one_opening_each")
        ]

    def __str__(self) -> str:
        return self.get_way_display()


class Retraction(Signed):
    """The pilot's order that a worksheet is hidden from its laboratory, and counts for nothing."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="retraction")
    reason = models.TextField()
    owner = models.CharField(
        max_length=60, blank=True, help_text="The other laboratory whose results it holds."
    )

    def __str__(self) -> str:
        return f"retraction of submission {self.submission_id}"
