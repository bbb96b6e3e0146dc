from __future__ import annotations

from django.db import models

from .base import Signed, StoredFile
from .comparison import Comparison


class Prose(Signed):
    """One saved version of a section's Markdown. The latest counts."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="prose")
    section = models.CharField(max_length=80)
    text = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.section


class ProseImage(StoredFile):
    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="images")
    lab = models.CharField(max_length=60, blank=True, help_text="Empty if the pilot added it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["comparison", "name"], name="one_image_per_name")]


class EditorChoices(Signed):
    """One saved version of the pilot's choices as the report's editor: an `Editing`. The latest counts."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="editor_choices")
    data = models.JSONField()

    def __str__(self) -> str:
        return f"editor’s choices {self.pk}"
