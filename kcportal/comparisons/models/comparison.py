from __future__ import annotations

from functools import lru_cache

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from analysis.protocol import Protocol

from .base import Signed


class Status(models.TextChoices):
    PLANNED = "planned", "Planned"
    MEASURING = "measuring", "Measuring"
    COMPLETE = "measurements-complete", "Measurements complete"
    DRAFT_A = "draft-a", "Draft A"
    DRAFT_B = "draft-b", "Draft B"
    FINAL = "final", "Final"
    ABANDONED = "abandoned", "Abandoned"


# The artefacts may still be on their way home when the first draft is out.
UNDER_WAY = (Status.MEASURING, Status.COMPLETE, Status.DRAFT_A, Status.DRAFT_B)
# At the final stage a worksheet or a decision prepares an amendment.
STARTED = (*UNDER_WAY, Status.FINAL)


class Role(models.TextChoices):
    PILOT = "pilot"
    PARTICIPANT = "participant"
    REVIEWER = "reviewer"


@lru_cache(maxsize=256)
def protocol_from_json(text: str) -> Protocol:
    return Protocol.model_validate_json(text)


@lru_cache(maxsize=256)
def _open_protocol(text: str) -> Protocol:
    return protocol_from_json(text).without_secrets()


@lru_cache(maxsize=256)
def _instrument(text: str) -> str:
    return _open_protocol(text).instrument.model_dump_json(exclude_defaults=True)


class Comparison(models.Model):
    slug = models.SlugField(max_length=80, unique=True)
    status = models.CharField(max_length=25, choices=Status, default=Status.PLANNED)
    # The current protocol, without the pilot's decisions. The three fields after it repeat it, for lists.
    protocol_json = models.TextField()
    name = models.CharField(max_length=60)
    title = models.TextField(blank=True)
    simulated = models.BooleanField(default=False)
    protocol_version = models.PositiveIntegerField(default=0)
    # Counts every change to the protocol, the submissions or the decisions.
    input_version = models.PositiveIntegerField(default=0)
    results_due_days = models.PositiveSmallIntegerField(
        "days until results are due", default=42, help_text="Counted from the end of a step."
    )
    comment_days = models.PositiveSmallIntegerField(
        "days to comment on a draft", default=28, help_text="The deadline proposed for each Draft A."
    )
    reminder_days = models.PositiveSmallIntegerField(
        "days of notice", default=7, help_text="How long before a deadline the first reminder goes out."
    )
    kept_labs = models.JSONField(default=list, help_text="Withdrawn, but their people still get the drafts.")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview", args=[self.slug])

    @property
    def protocol(self) -> Protocol:
        """The current protocol, with the pilot's secrets. What a user may see is `Access.protocol`."""
        return protocol_from_json(self.protocol_json)

    @property
    def open_protocol(self) -> Protocol:
        """The current protocol, without the pilot's secrets."""
        return _open_protocol(self.protocol_json)

    @property
    def instrument(self) -> str:
        """The settings that reduce a laboratory's own worksheet, as JSON."""
        return _instrument(self.protocol_json)

    @property
    def scope(self) -> str:
        return f"comparison:{self.pk}"

    @property
    def incidents_in_force(self) -> models.QuerySet:
        """The incidents in force: each as last corrected, and none that was retracted."""
        return self.incidents.filter(correction=None).exclude(description="").order_by("pk")

    @property
    def departed_labs(self) -> set[str]:
        """The withdrawn laboratories whose people get no draft that is issued after the withdrawal."""
        return {lab.name for lab in self.protocol.labs if lab.withdrawn} - set(self.kept_labs)

    @property
    def is_blind(self) -> bool:
        """Whether the comparison goes on and no draft has been issued yet."""
        return self.status in (Status.PLANNED, Status.MEASURING, Status.COMPLETE)


class ProtocolVersion(Signed):
    """The protocol as it was once saved. A version with a `reason` is an amendment."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="protocol_versions")
    number = models.PositiveIntegerField()
    protocol_json = models.TextField()
    reason = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["comparison", "number"], name="one_protocol_per_number")
        ]

    def __str__(self) -> str:
        return f"protocol version {self.number}"


class Participation(models.Model):
    """The current protocol's laboratories, so that an institute's comparisons can be found."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="participations")
    lab = models.CharField(max_length=60, db_index=True)

    def __str__(self) -> str:
        return self.lab


class Membership(models.Model):
    """A person's one role in a comparison. `lab` names a laboratory of the protocol; a reviewer has none."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=12, choices=Role)
    lab = models.CharField(max_length=60, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["comparison", "user"], name="one_role_per_person"),
            models.CheckConstraint(
                condition=~models.Q(role="participant", lab=""), name="participant_has_a_lab"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user} as {self.role}"


class Handover(models.Model):
    """The operator's proposal of a successor to a pilot who has left. A member must confirm it."""

    comparison = models.OneToOneField(Comparison, models.CASCADE, related_name="+")
    successor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"handover to {self.successor}"


class RecordEntry(Signed):
    """What the report must disclose; see `analysis.record.Entry`. Only the pilot sees it before then."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=20)
    text = models.TextField()
    day = models.DateField(null=True)
    lab = models.CharField(max_length=60, blank=True)
    step = models.PositiveIntegerField(null=True)

    def __str__(self) -> str:
        return self.kind
