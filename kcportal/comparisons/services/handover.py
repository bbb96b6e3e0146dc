"""Giving a comparison whose pilot has left to a new one. The operator does it, and sees no result by it."""

from __future__ import annotations

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from ...accounts.models import User
from ...core import events
from ...core.errors import Refused
from ...core.models import Audience
from ..models import Comparison, Handover, Membership, Role, Status, Submission
from ..rules.access import Access
from .changes import disclose, locked, log, notify


def _able_members() -> QuerySet[Membership]:
    """The members who can sign in. An invitation may have gone to a mistyped address."""
    members = Membership.objects.filter(user__is_active=True)
    return members.exclude(user__password__startswith=UNUSABLE_PASSWORD_PREFIX)


def without_pilot() -> QuerySet[Comparison]:
    has_pilot = Exists(_able_members().filter(comparison=OuterRef("pk"), role=Role.PILOT))
    return Comparison.objects.filter(~has_pilot).exclude(status=Status.ABANDONED)


def appoint_pilot(comparison: Comparison, user: User) -> None:
    """Make someone the pilot at once. For the command, whose user could read the database anyway."""
    portal = Access.of_portal(comparison)
    with locked(portal, Role.PILOT):
        _require_allowed(comparison, user)
        _appoint(portal, user)


def propose_pilot(operator: User, comparison: Comparison, user: User) -> bool:
    """Name a successor from the browser. Returns whether it took effect at once, as it does with no results.

    Otherwise a member must confirm it, or an operator could read the results through a second account.
    """
    portal = Access.of_portal(comparison)
    with locked(portal, Role.PILOT):
        _require_allowed(comparison, user)
        events.append(
            events.SITE, operator.signature, "account", f"As operator proposed {user.signature} as a pilot."
        )
        if not Submission.with_retracted.filter(comparison=comparison).exists():
            _appoint(portal, user)
            return True
        if (
            not _able_members()
            .filter(comparison=comparison, user__is_operator=False)
            .exclude(user=user)
            .exists()
        ):
            raise Refused("No member is left who could confirm a successor. Use the command appoint_pilot.")
        Handover.objects.update_or_create(comparison=comparison, defaults={"successor": user})
        text = f"No pilot is left, so the site's operator proposed {user.signature} as the new one."
        log(portal, "member", text, Audience.MEMBERS)
        ask = f"{text} A pilot sees every result. Confirm it only if you know this to be the successor."
        notify(
            comparison,
            "please confirm a new pilot",
            ask,
            roles=Role.values,
            path=reverse("people", args=[comparison.slug]),
        )
        return False


def proposed_pilot(comparison: Comparison) -> User | None:
    """The successor who awaits a member's confirmation."""
    proposals = Handover.objects.filter(comparison=comparison, successor__is_active=True)
    handover = proposals.filter(comparison__in=without_pilot()).select_related("successor").first()
    return handover.successor if handover else None


def may_confirm(access: Access, successor: User) -> bool:
    return access.user is not None and access.user != successor and not access.user.is_operator


def confirm_pilot(access: Access, successor: str) -> None:
    """Confirm the operator's proposal. `successor` is the address that this member was shown."""
    with locked(access, Role.PARTICIPANT, Role.REVIEWER) as comparison:
        user = proposed_pilot(comparison)
        if user is None or user.email != successor:
            raise Refused("This person is not proposed as the pilot.")
        if not may_confirm(access, user):
            raise Refused("A member who is neither the successor nor an operator must confirm this.")
        _require_allowed(comparison, user)
        _appoint(access, user)


def _require_allowed(comparison: Comparison, user: User) -> None:
    if _able_members().filter(comparison=comparison, role=Role.PILOT).exists():
        raise Refused(
            "It has a pilot, who can invite another. If that pilot has left, close the account first."
        )
    if user.is_operator:
        raise Refused("An operator cannot be the successor, since a pilot sees every result.")
    outside = comparison.memberships.filter(user=user).exclude(lab=comparison.protocol.pilot or "")
    if comparison.is_blind and outside.exists():
        raise Refused(f"{user.email} acts for another laboratory, which may not see the results yet.")


def _appoint(access: Access, user: User) -> None:
    comparison = access.comparison
    role = {"role": Role.PILOT, "lab": comparison.protocol.pilot or ""}
    comparison.memberships.update_or_create(user=user, defaults=role)
    Handover.objects.filter(comparison=comparison).delete()
    text = f"No pilot was left, so the site's operator made {user.signature} a pilot."
    log(access, "member", text, Audience.MEMBERS)
    disclose(
        Access.of_portal(comparison),
        "handover",
        "The pilot had left, and the site's operator appointed a successor.",
    )
    notify(comparison, "a new pilot", text, roles=Role.values)
