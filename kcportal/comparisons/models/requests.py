"""What laboratories are asked: to check their numbers before Draft A, and to agree to a change after it."""

from __future__ import annotations

from django.db import models

from .base import Signed
from .comparison import Comparison


class CheckRequest(Signed):
    """A request that a laboratory check its numbers. It has no text, so it cannot tell a size or a sign."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="check_requests")
    lab = models.CharField(max_length=60)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"request to {self.lab}"


class CheckAnswer(Signed):
    class Kind(models.TextChoices):
        CONFIRMED = "confirmed", "Confirmed"
        REVISED = "revised", "Revised"
        UNANSWERED = "unanswered", "Closed without an answer"

    request = models.OneToOneField(CheckRequest, models.PROTECT, related_name="answer")
    kind = models.CharField(max_length=10, choices=Kind)
    remark = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.get_kind_display()


class Proposal(Signed):
    """A proposed change to a laboratory's results after Draft A, which needs everyone's agreement."""

    class Kind(models.TextChoices):
        REVISION = "revision"
        WITHDRAWAL = "withdrawal"
        AMENDMENT = "amendment"  # of the protocol, or a dropped step or artefact: it names no laboratory

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="proposals")
    kind = models.CharField(max_length=10, choices=Kind)
    lab = models.CharField(max_length=60, blank=True)
    step = models.PositiveIntegerField(null=True)
    reason = models.TextField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.kind == self.Kind.AMENDMENT:
            return "an amendment that alters laboratories' results"
        if self.kind == self.Kind.WITHDRAWAL:
            return f"the withdrawal of {self.lab}"
        return f"a new worksheet from {self.lab} for step {self.step}"


class ProposalAnswer(Signed):
    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="answers")
    lab = models.CharField(max_length=60)
    agrees = models.BooleanField(null=True, help_text="Empty if it was silent, and passed over.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["proposal", "lab"], name="one_answer_per_proposal")]

    def __str__(self) -> str:
        return f"answer of {self.lab}"


class ProposalEnd(Signed):
    class Kind(models.TextChoices):
        MADE = "made", "Agreed and made"
        DECLINED = "declined", "Declined"
        DROPPED = "dropped", "Taken back"

    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="end")
    kind = models.CharField(max_length=10, choices=Kind)
    reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.get_kind_display()
