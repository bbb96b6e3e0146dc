from __future__ import annotations

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.worksheets import WorksheetFile

from ...core.models import Job
from .comparison import Comparison
from .submission import Submission


class Upload(models.Model):
    """A file between its upload and its submission. It is no part of the record, and is soon deleted."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="uploads")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    step = models.PositiveIntegerField()
    lab = models.CharField(max_length=60)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    unseen = models.BooleanField(default=False, help_text="It came through the API, and has no preview page.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # Kept for a while without its content, so that a second click on "Submit" finds the first one's receipt.
    submission = models.ForeignKey(Submission, models.CASCADE, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.comparison.slug, self.pk])

    @property
    def file(self) -> WorksheetFile:
        return WorksheetFile(self.name, bytes(self.content), self.options)


class StoredPreview(models.Model):
    """What the worker made of a large file. `key` is a digest of everything that it depends on."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="+")
    key = models.CharField(max_length=64, unique=True)
    data = models.BinaryField()
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key
