from __future__ import annotations

from django.db import models

from .comparison import Comparison


class WorkingCopy(models.Model):
    """The pilot's latest trial PDF of the report. It is no record: the next one replaces it."""

    comparison = models.OneToOneField(Comparison, models.PROTECT, related_name="+")
    content = models.BinaryField()
    built_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"working copy {self.pk}"
