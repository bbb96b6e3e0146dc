"""Inviting people to a comparison, and removing them."""

from __future__ import annotations

from django.shortcuts import get_object_or_404

from ...accounts.invitations import invite
from ...accounts.models import User
from ...core.errors import Refused
from ...core.models import Audience
from ..models import Membership, Role, Status
from ..rules.access import Access
from .changes import locked, log


def add_member(access: Access, email: str, role: str, *, lab: str = "", name: str = "") -> Membership:
    """Invite someone. A participant needs a `lab`; a pilot gets the pilot laboratory, and a reviewer none."""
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
                f"{member.user.email} is {role_in_words(member)} already. Remove them first to change that."
            )
        member = Membership(comparison=comparison, role=role, lab=lab)
        member.user = _invite(access, member, email, name)
        member.save()
        log(
            access, "member", f"Invited {member.user.signature} as {role_in_words(member)}.", Audience.MEMBERS
        )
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
    """End a person's access at once, tokens included. An objection of theirs lapses."""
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
            f"Removed {member.user.signature}, who was {role_in_words(member)}.",
            Audience.MEMBERS,
        )
        return member


def keep_as_readers(access: Access, lab: str, *, kept: bool) -> None:
    """Let a withdrawn laboratory's people read the later drafts, or no longer. It is logged for all."""
    with locked(access, Role.PILOT) as comparison:
        if lab not in {known.name for known in comparison.protocol.labs if known.withdrawn}:
            raise Refused(f"“{lab}” is not a withdrawn laboratory.")
        if kept != (lab in comparison.kept_labs):
            comparison.kept_labs = sorted({*comparison.kept_labs} ^ {lab})
            comparison.save(update_fields=["kept_labs"])
            text = (
                f"The people of the withdrawn {lab} {'can' if kept else 'can no longer'} read later drafts."
            )
            log(access, "member", text, Audience.PARTICIPANTS)


def role_in_words(member: Membership) -> str:
    return f"a participant for {member.lab}" if member.role == Role.PARTICIPANT else f"a {member.role}"


def _invite(access: Access, member: Membership, email: str, name: str = "") -> User:
    if access.user is None:
        raise Refused("An invitation needs a sender.")
    return invite(access.user, email, f"to {access.comparison.name} as {role_in_words(member)}", name=name)
