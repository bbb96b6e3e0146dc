"""Which example stands at which stage, and who has an account in it."""

from __future__ import annotations

from dataclasses import dataclass

from django.utils.text import slugify

from ..models import Role, Status


@dataclass(frozen=True)
class Seat:
    """Each account is in one comparison only, so that every other one shows what an outsider gets."""

    comparison: str
    role: str
    lab: str = ""

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.role.capitalize(), self.lab)))

    @property
    def email(self) -> str:
        return f"{slugify(self.lab or self.role)}.{self.comparison.removeprefix('simulated-')}@example.org"


@dataclass(frozen=True)
class Example:
    slug: str
    stage: Status
    participants: tuple[str, ...] = ()
    has_reviewer: bool = False

    @property
    def seats(self) -> list[Seat]:
        """The pilot's comes first."""
        participants = [Seat(self.slug, Role.PARTICIPANT.value, lab) for lab in self.participants]
        reviewers = [Seat(self.slug, Role.REVIEWER.value)] * self.has_reviewer
        return [Seat(self.slug, Role.PILOT.value), *participants, *reviewers]


# Its last worksheet is left for the user to upload. Every laboratory has an account, so it can be made final.
UNFINISHED = Example(
    "simulated-rotor-loops", Status.MEASURING, tuple(f"Lab {lab}" for lab in "ABCDEF"), has_reviewer=True
)
EXAMPLES = (
    UNFINISHED,
    Example("simulated-transducers", Status.MEASURING, ("Lab A",)),
    Example("simulated-gauge-package", Status.COMPLETE, ("Lab A",)),
    Example("simulated-pressure-balance", Status.DRAFT_A, ("Lab A",), has_reviewer=True),
    Example("simulated-rotor-bilateral", Status.DRAFT_B, ("Lab A",), has_reviewer=True),
    # Their reports are built in this order. The largest is last, since a running build holds up an upload.
    Example("coomet-m-p-k15", Status.FINAL),
    Example("apmp-m-p-k7-1", Status.FINAL),
    Example("ccm-p-k4-2012", Status.FINAL),
    Example("ccm-p-k15", Status.FINAL),
    Example("euramet-m-p-k8", Status.FINAL),
)
