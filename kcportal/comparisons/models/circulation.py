from __future__ import annotations

from django.db import models

from .base import Signed, StoredFile
from .comparison import Comparison


class Movement(Signed):
    """An arrival or departure report. A later one of the same kind and step corrects an earlier one."""

    class Kind(models.TextChoices):
        ARRIVAL = "arrival"
        DEPARTURE = "departure"

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="movements")
    step = models.PositiveIntegerField()
    lab = models.CharField(max_length=60)
    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()

    def __str__(self) -> str:
        return f"{self.kind} at step {self.step}"


class Incident(Signed):
    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="incidents")
    description = models.TextField()
    day = models.DateField(null=True)
    step = models.PositiveIntegerField(null=True)
    device = models.CharField(max_length=60, blank=True)

    def __str__(self) -> str:
        return f"incident {self.pk}"


class Attachment(StoredFile):
    """A file with a movement report, or else a version of the technical protocol."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="attachments")
    movement = models.ForeignKey(Movement, models.PROTECT, null=True, related_name="attachments")
