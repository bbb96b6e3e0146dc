from __future__ import annotations

from django.db import models

from .comparison import Comparison


class Rehearsal(models.Model):
    """The pilot's latest rehearsal. It is no record, and no evaluation or report reads it."""

    comparison = models.OneToOneField(Comparison, models.PROTECT, related_name="+")
    typed = models.JSONField(default=dict, help_text="The expected uncertainties, as the form holds them.")
    specimen = models.BinaryField(null=True)
    protocol_version = models.PositiveIntegerField(null=True, help_text="The one that the specimen shows.")

    def __str__(self) -> str:
        return f"rehearsal {self.pk}"
