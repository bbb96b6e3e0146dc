from __future__ import annotations

from django.db import models

from .base import Signed, StoredFile
from .comparison import Comparison
from .evaluation import EvaluationRecord


class ReportVersion(Signed):
    """An issued report. It exists only with all its files, and its kind decides who sees its evaluation."""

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


class ReportFile(StoredFile):
    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="files")
    pilot_only = models.BooleanField(default=False, help_text="It holds worksheets.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["version", "name"], name="one_report_file_per_name")]
