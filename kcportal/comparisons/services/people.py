"""Inviting people to a comparison, and removing them."""

from __future__ import annotations

from django.shortcuts import get_object_or_404

from ...accounts.invitations import invite
from ...accounts.models import User
from ...core.errors import Refused
from ...core.models import Audience
from ..models import Comparison, Membership, Role, Status
from ..rules.access import Access
from .changes import locked, log, notify


def add_member(access: Access, email: str, role: str, *, lab: str = "", name: str = "") -> Membership:
    """A participant needs a `lab`. A pilot belongs to the pilot laboratory, and a reviewer to none."""
    with locked(access, Role.PILOT) as comparison:
        protocol = comparison.protocol
        if comparison.status == Status.ABANDONED:
            raise Refused("Nobody can be invited to an abandoned comparison.")
        if role == Role.PARTICIPANT:
            if lab not in [known.name for known in protocol.labs if not known.withdrawn]:
                raise Refused("Choose the participant's laboratory among those that take part.")
        elif role not in Role.values:
            raise Refused(f"There is no role “{role}”.")
        elif lab and (role, lab) != (Role.PILOT, protocol.pilot):
            # Taken silently, a slip in the role would show every result to a participant.
            raise Refused(
                f"A {role} does not act for {lab}. Leave the laboratory empty, or choose participant."
            )
        else:
            lab = (protocol.pilot or "") if role == Role.PILOT else ""
        if member := comparison.memberships.filter(user__email=email.strip().lower()).first():
            raise Refused(
                f"{member.user.email} is {standing(member)} already. Remove them first to change that."
            )
        member = Membership(comparison=comparison, role=role, lab=lab)
        member.user = _invite(access, member, email, name)
        member.save()
        log(access, "member", f"Invited {member.user.signature} as {standing(member)}.", Audience.MEMBERS)
        return member


def invite_again(access: Access, pk: int) -> Membership:
    with locked(access, Role.PILOT) as comparison:
        member = get_object_or_404(comparison.memberships, pk=pk)
        if member.user.has_usable_password():
            raise Refused(f"{member.user} has an account, and can reset its password when signing in.")
        _invite(access, member, member.user.email)
        log(access, "member", f"Sent {member.user.signature} the invitation again.")
        return member


def remove_member(access: Access, pk: int) -> Membership:
    """Every request and token is checked against the membership, so access ends with it."""
    with locked(access, Role.PILOT) as comparison:
        member = get_object_or_404(comparison.memberships, pk=pk)
        others = comparison.memberships.filter(role=Role.PILOT, user__is_active=True).exclude(pk=pk)
        # An invitation may have gone to a mistyped address, so only a pilot who can sign in counts.
        if member.role == Role.PILOT and not any(
            m.user.has_usable_password() for m in others.select_related("user")
        ):
            raise Refused(
                f"{member.user} is the last pilot. Invite another, and wait until they have an account."
            )
        member.delete()
        log(
            access,
            "member",
            f"Removed {member.user.signature}, who was {standing(member)}.",
            Audience.MEMBERS,
        )
        return member


def appoint_pilot(comparison: Comparison, user: User) -> None:
    """For the operator's command alone: with no pilot left, nobody could invite one."""
    portal = Access.of_portal(comparison)
    with locked(portal, Role.PILOT):
        pilots = comparison.memberships.filter(role=Role.PILOT, user__is_active=True).select_related("user")
        if any(member.user.has_usable_password() for member in pilots):
            raise Refused(
                "It has a pilot, who can invite another. If that pilot has left, close the account first."
            )
        role = {"role": Role.PILOT, "lab": comparison.protocol.pilot or ""}
        comparison.memberships.update_or_create(user=user, defaults=role)
        text = f"No pilot was left, so the site's operator made {user.signature} a pilot."
        log(portal, "member", text, Audience.MEMBERS)
        notify(comparison, "a new pilot", text, roles=Role.values)


def standing(member: Membership) -> str:
    return f"a participant for {member.lab}" if member.role == Role.PARTICIPANT else f"a {member.role}"


def _invite(access: Access, member: Membership, email: str, name: str = "") -> User:
    if access.user is None:
        raise Refused("An invitation needs a sender.")
    return invite(access.user, email, f"to {access.comparison.name} as {standing(member)}", name=name)
