from __future__ import annotations

from typing import Any, NoReturn

from django.conf import settings
from django.db import models
from django.utils import timezone

from analysis import libraries


def present_libraries() -> dict[str, str]:
    """The versions of Python, numpy and scipy: a field's default, which a migration must be able to name."""
    return libraries()


class AppendOnlyQuerySet(models.QuerySet):
    def update(self, **kwargs: Any) -> NoReturn:
        raise TypeError(f"A {self.model._meta.verbose_name} is never changed.")

    def delete(self) -> NoReturn:
        raise TypeError(f"A {self.model._meta.verbose_name} is never deleted.")


class AppendOnly(models.Model):
    """A record that is written once. A correction is a new record."""

    objects = AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A {self._meta.verbose_name} is never changed.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(f"A {self._meta.verbose_name} is never deleted.")


class Job(models.Model):
    """Work for a worker. `scope` names what it belongs to, as in `Event`."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=40)
    scope = models.CharField(max_length=40, blank=True)
    lab = models.CharField(
        max_length=60, blank=True, help_text="Set if the job uses this laboratory's data alone."
    )
    key = models.CharField(max_length=200, blank=True, db_index=True)
    arguments = models.JSONField(default=dict)
    priority = models.SmallIntegerField(default=0)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True)
    result = models.JSONField(default=dict)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    not_before = models.DateTimeField(default=timezone.now)
    lease_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "not_before"]), models.Index(fields=["scope", "kind"])]

    def __str__(self) -> str:
        return f"{self.kind} job {self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state in (self.State.QUEUED, self.State.RUNNING)


class Heartbeat(models.Model):
    worker = models.CharField(max_length=255, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.worker


class Bounce(models.Model):
    """An address that the mail server refused for good. The next message that it accepts removes this."""

    address = models.CharField(max_length=254, primary_key=True)
    reply = models.CharField(max_length=300)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.address


class Quota(models.Model):
    """How many requests the web processes have reserved for one caller in one minute."""

    key = models.CharField(max_length=100, primary_key=True)
    minute = models.BigIntegerField(default=0)
    reserved = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.key


class CacheEntry(models.Model):
    """The table of Django's database cache, as a model so that `migrate` makes it."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.cache_key


class Audience(models.TextChoices):
    """Who may read an event, besides the pilot."""

    PILOT = "pilot"
    LAB = "lab"  # the laboratory that it names
    PARTICIPANTS = "participants"
    MEMBERS = "members"  # reviewers too


class Event(AppendOnly):
    """A line of the log. Each digest covers the one before it in its `scope`: "site" or "comparison:ID"."""

    scope = models.CharField(max_length=40)
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    actor = models.CharField(max_length=400, blank=True)
    kind = models.CharField(max_length=40)
    text = models.TextField()
    audience = models.CharField(max_length=12, choices=Audience)
    lab = models.CharField(max_length=60, blank=True)
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scope", "number"], name="one_event_per_number")]

    def __str__(self) -> str:
        return f"{self.scope} #{self.number}"


class EventChain(models.Model):
    """The length and last digest of a scope's log. Writers lock it, and it shows a log that was cut short."""

    scope = models.CharField(max_length=40, primary_key=True)
    length = models.PositiveIntegerField(default=0)
    digest = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return self.scope
