from __future__ import annotations

from datetime import date

from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.record import Record

from .base import Signed, StoredFile
from .comparison import Comparison, Role
from .evaluation import EvaluationRecord


class ReportVersion(Signed):
    """An issued report. Its files are frozen, and its kind decides who sees its evaluation."""

    class Kind(models.TextChoices):
        DRAFT_A = "draft-a", "Draft A"
        DRAFT_B = "draft-b", "Draft B"
        FINAL = "final", "Final"

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="reports")
    kind = models.CharField(max_length=10, choices=Kind)
    number = models.PositiveIntegerField()
    evaluation = models.ForeignKey(EvaluationRecord, models.PROTECT, related_name="reports")
    record_json = models.TextField(default="{}", help_text="The record and prose as printed.")
    changes = models.JSONField(default=list, help_text="What changed since the version before, as sentences.")
    note = models.TextField(blank=True, help_text="The pilot's word on this version, or why it amends.")
    deadline = models.DateField(null=True)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replaced_by")

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["comparison", "kind", "number"], name="one_report_per_number")
        ]

    def __str__(self) -> str:
        if self.kind == self.Kind.FINAL:
            return "Final report" if self.number == 1 else f"Final report, amendment {self.number - 1}"
        return f"{self.get_kind_display()}.{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("report", args=[self.comparison.slug, self.pk])

    @property
    def is_past_deadline(self) -> bool:
        return self.deadline is not None and self.deadline < timezone.localdate()

    def extend_to(self, deadline: date) -> None:
        """Move the deadline. Nothing else of a version can change, and no file prints the deadline."""
        ReportVersion._base_manager.filter(pk=self.pk).update(deadline=deadline)
        self.deadline = deadline

    @property
    def record(self) -> Record:
        return Record.model_validate_json(self.record_json)


class ReportFile(StoredFile):
    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="files")
    pilot_only = models.BooleanField(default=False, help_text="It holds worksheets.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["version", "name"], name="one_report_file_per_name")]

    @property
    def owner_id(self) -> int:
        return self.version.comparison_id


class Comment(Signed):
    """A comment on one section of a draft, or with no `section` on the whole. Its readers are the draft's.

    One with an `objection` is a reply to that, and is shown beside it.
    """

    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="comments")
    section = models.CharField(max_length=80, blank=True)
    reply_to = models.ForeignKey("self", models.PROTECT, null=True, related_name="replies")
    objection = models.ForeignKey("DraftAnswer", models.PROTECT, null=True, related_name="replies")
    role = models.CharField(max_length=12, choices=Role)
    lab = models.CharField(max_length=60, blank=True)
    text = models.TextField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"comment {self.pk}"


class DraftAnswer(Signed):
    """An approval, objection or silence, by a laboratory or (with no `lab`) a reviewer. The latest counts."""

    class Kind(models.TextChoices):
        APPROVAL = "approval", "Approved"
        OBJECTION = "objection", "Objects"
        SILENCE = "silence", "Silent, passed over"

    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="answers")
    lab = models.CharField(max_length=60, blank=True)
    kind = models.CharField(max_length=10, choices=Kind)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["version", "lab"],
                condition=models.Q(kind="approval") & ~models.Q(lab=""),
                name="one_approval_per_lab",
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def party(self) -> str:
        return self.lab or "A reviewer"

    @property
    def ruling(self) -> Ruling | None:
        return getattr(getattr(self, "dispute", None), "ruling", None)

    @property
    def holds_the_draft(self) -> bool:
        """Whether it is an objection that no reviewer has set aside."""
        return self.kind == self.Kind.OBJECTION and (self.ruling is None or self.ruling.upheld)


class Dispute(Signed):
    """An objection that the pilot has referred to the reviewers, with the pilot's own view."""

    objection = models.OneToOneField(DraftAnswer, models.PROTECT, related_name="dispute")
    statement = models.TextField()

    def __str__(self) -> str:
        return f"the objection of {self.objection.lab or 'a reviewer'} to {self.objection.version}"

    def get_absolute_url(self) -> str:
        return reverse("dispute", args=[self.objection.version.comparison.slug, self.pk])


class Ruling(Signed):
    """A reviewer's decision of a dispute. An objection that is upheld calls for a new version."""

    dispute = models.OneToOneField(Dispute, models.PROTECT, related_name="ruling")
    upheld = models.BooleanField()
    reason = models.TextField()

    def __str__(self) -> str:
        return "Upheld" if self.upheld else "Set aside"
