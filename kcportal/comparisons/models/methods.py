from __future__ import annotations

from django.db import models

from ...core.models import AppendOnly
from .evaluation import EvaluationRecord


class MethodsRecord(AppendOnly):
    """One point of an evaluation under every method, for the pilot alone. It enters no report.

    `outline` is `data` with only the results whose verdict depends on the method.
    """

    evaluation = models.ForeignKey(EvaluationRecord, models.PROTECT, related_name="methods")
    index = models.PositiveIntegerField()
    outline = models.BinaryField()
    data = models.BinaryField()

    class Meta:
        ordering = ["index"]
        constraints = [
            models.UniqueConstraint(fields=["evaluation", "index"], name="one_methods_record_per_point")
        ]

    def __str__(self) -> str:
        return f"methods at point {self.index}"
