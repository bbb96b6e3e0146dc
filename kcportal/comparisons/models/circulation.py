from __future__ import annotations

from django.db import models

from .base import Signed, StoredFile
from .comparison import Comparison


class Movement(Signed):
    """An arrival or departure report. A later one of the same kind and step corrects an earlier one."""

    class Kind(models.TextChoices):
        ARRIVAL = "arrival"
        DEPARTURE = "departure"

    class Condition(models.TextChoices):
        GOOD = "good", "In good order"
        DOUBTFUL = "doubtful", "Usable, with remarks"
        DAMAGED = "damaged", "Damaged or incomplete"

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="movements")
    step = models.PositiveIntegerField()
    lab = models.CharField(max_length=60)
    kind = models.CharField(max_length=10, choices=Kind)
    day = models.DateField()
    condition = models.CharField(max_length=10, choices=Condition, blank=True)
    remarks = models.TextField(blank=True)
    author_lab = models.CharField(max_length=60, blank=True, help_text="Empty if the pilot wrote it.")

    def __str__(self) -> str:
        return f"{self.kind} at step {self.step}"


class Incident(Signed):
    """A mishap during the circulation. It replaces the one that it `corrects`, or retracts it if empty."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="incidents")
    description = models.TextField()
    day = models.DateField(null=True)
    step = models.PositiveIntegerField(null=True)
    device = models.CharField(max_length=60, blank=True)
    author_lab = models.CharField(max_length=60, blank=True, help_text="Empty if the pilot wrote it.")
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")

    def __str__(self) -> str:
        return f"incident {self.pk}"


class Attachment(StoredFile):
    """A file with a movement report, or else a version of the technical protocol."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="attachments")
    movement = models.ForeignKey(Movement, models.PROTECT, null=True, related_name="attachments")


class Reminder(Signed):
    """A reminder that was sent, kept so that it is not sent twice for the same deadline."""

    BY_HAND = "by-hand:"  # and the laboratory: the subject of one that the pilot sent, on the day `due`

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="reminders")
    subject = models.CharField(max_length=120)
    due = models.DateField()
    overdue = models.BooleanField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["comparison", "subject", "due", "overdue"], name="one_reminder_each"
            )
        ]

    def __str__(self) -> str:
        return f"reminder of {self.subject}"
