from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from django.conf import settings
from django.db import connection, models, transaction
from django.utils import timezone

from analysis import SetAside

from ...core.models import AppendOnly, AppendOnlyQuerySet
from ...core.seals import seal


class Signed(AppendOnly):
    """A record with its author and time. The author is empty where the portal itself acted."""

    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True


class FileManager(models.Manager):
    def get_queryset(self) -> AppendOnlyQuerySet:
        return AppendOnlyQuerySet(self.model, using=self._db).defer("content")


@contextmanager
def _sent_as_binary() -> Iterator[None]:
    """Send parameters apart from the query. As hex within it, a file takes five times its size in memory."""
    if connection.vendor != "postgresql":
        yield
        return
    from django.db.backends.postgresql.base import ServerBindingCursor  # type: ignore[attr-defined]

    raw = connection.connection
    usual, raw.cursor_factory = raw.cursor_factory, ServerBindingCursor
    try:
        yield
    finally:
        raw.cursor_factory = usual


class StoredFile(Signed):
    """A file kept in the database, so that one transaction and one backup cover it.

    `content` loads lazily.
    """

    name = models.CharField(max_length=255)
    content = models.BinaryField()
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)

    objects: ClassVar[Any] = FileManager()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def owner_id(self) -> int:
        """The comparison that it belongs to."""
        return self.serializable_value("comparison")

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.size = len(self.content)
        self.sha256 = hashlib.sha256(self.content).hexdigest()
        self._insert(*args, **kwargs)

    def save_from(self, source: SetAside) -> None:
        """Save it with this content. SQLite takes it in parts, which saves one copy of the whole."""
        self.size, self.sha256 = len(source), source.sha256
        in_parts = connection.vendor == "sqlite"
        self.content = models.Func(self.size, function="zeroblob") if in_parts else bytes(source)
        with transaction.atomic(savepoint=False):
            self._insert()
            if in_parts:
                with connection.connection.blobopen(self._meta.db_table, "content", self.pk) as blob:
                    for part in source.parts():
                        blob.write(part)
        del self.content  # it loads lazily again

    def _insert(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic(savepoint=False):
            with _sent_as_binary():
                super().save(*args, **kwargs)
            seal(self.owner_id, self, self.sha256)
