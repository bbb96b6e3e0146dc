"""Which example stands at which stage, and who has an account in it."""

from __future__ import annotations

from dataclasses import dataclass

from django.conf import settings
from django.utils.text import slugify

from analysis.protocol import Protocol

from ..models import Role, Status


@dataclass(frozen=True)
class Seat:
    """A demo account's role in one comparison. In all the others it is an outsider."""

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
    ended: int = 45  # for a simulated one: how many days before the first start its last step ended

    @property
    def seats(self) -> list[Seat]:
        """The accounts to make, the pilot's first."""
        participants = [Seat(self.slug, Role.PARTICIPANT.value, lab) for lab in self.participants]
        reviewers = [Seat(self.slug, Role.REVIEWER.value)] * self.has_reviewer
        return [Seat(self.slug, Role.PILOT.value), *participants, *reviewers]


# Its last worksheet is left for the user to upload. Every laboratory has an account, so it can be made final.
UNFINISHED = Example(
    "simulated-rotor-loops",
    Status.MEASURING,
    tuple(f"Lab {lab}" for lab in "ABCDEF"),
    has_reviewer=True,
    ended=2,
)
_STAGED = (
    UNFINISHED,
    Example("simulated-transducers", Status.MEASURING, ("Lab A",), ended=14),
    Example("simulated-gauge-package", Status.COMPLETE, ("Lab A",)),
    Example("simulated-pressure-balance", Status.DRAFT_A, ("Lab A",), has_reviewer=True, ended=70),
    Example("simulated-rotor-bilateral", Status.DRAFT_B, ("Lab A",), has_reviewer=True, ended=120),
)
# Reports are built in the order of loading. The largest is last, since a running build holds up an upload.
_LARGEST = "euramet-m-p-k8"
OPERATOR = "operator@example.org"


def example_slugs() -> list[str]:
    """Every folder of examples, in the order of loading."""
    staged = [example.slug for example in _STAGED]
    others = {path.parent.name for path in settings.EXAMPLES_DIR.glob("*/comparison.toml")} - set(staged)
    return staged + sorted(others, key=lambda slug: (slug == _LARGEST, slug))


def plan_for(slug: str, protocol: Protocol) -> Example:
    """Unless it is staged above, a published example is final, and a simulated one ready for its Draft A."""
    if staged := next((example for example in _STAGED if example.slug == slug), None):
        return staged
    if not protocol.simulated:
        return Example(slug, Status.FINAL)
    participants = [lab.name for lab in protocol.labs if lab.name != protocol.pilot]
    return Example(slug, Status.COMPLETE, tuple(participants[:1]))
