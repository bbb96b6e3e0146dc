"""What every change to a comparison goes through: its lock, its log, its stage and its mail."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.http import Http404
from django.utils import timezone

from ...accounts.models import User
from ...core import events, mail
from ...core.errors import Refused
from ...core.models import Audience
from ..models import Comparison, RecordEntry, Role, Status
from ..rules.access import Access

_MOVES = {
    Status.PLANNED: {Status.MEASURING, Status.ABANDONED},
    Status.MEASURING: {Status.COMPLETE, Status.ABANDONED},
    Status.COMPLETE: {Status.MEASURING, Status.DRAFT_A, Status.ABANDONED},
    Status.DRAFT_A: {Status.DRAFT_B, Status.ABANDONED, Status.FINAL},  # the last to drop an amendment
    Status.DRAFT_B: {Status.DRAFT_A, Status.FINAL, Status.ABANDONED},
    Status.FINAL: {Status.DRAFT_A},  # to amend the report
    Status.ABANDONED: set(),
}


@contextmanager
def locked(access: Access, *roles: str) -> Iterator[Comparison]:
    """A transaction in which nobody else changes the comparison, for an actor in one of these roles.

    `access.comparison` is read afresh, so what is checked inside still holds at the commit.
    """
    access.require(*roles)
    with transaction.atomic():
        comparison = access.comparison
        comparison.refresh_from_db(from_queryset=Comparison.objects.select_for_update(no_key=True))
        if access.user and not comparison.memberships.filter(user=access.user, role=access.role).exists():
            raise Http404
        yield comparison


def required(reason: str) -> str:
    """The reason without its outer spaces. Raises `Refused` if that leaves nothing."""
    if not reason.strip():
        raise Refused("Give a reason.")
    return reason.strip()


def require_status(comparison: Comparison, *allowed: str, action: str) -> None:
    if comparison.status not in allowed:
        raise Refused(f"You cannot {action} at the stage “{comparison.get_status_display()}”.")


def move(access: Access, to: Status, reason: str = "") -> None:
    """Move the comparison to another stage, which nothing else does. Call it inside `locked`."""
    comparison = access.comparison
    if to not in _MOVES[Status(comparison.status)]:
        raise Refused(f"A comparison cannot go from “{comparison.get_status_display()}” to “{to.label}”.")
    comparison.status = to
    comparison.save(update_fields=["status"])
    log(access, "stage", f"Moved to the stage “{to.label}”. {reason}".strip(), Audience.MEMBERS)


def log(access: Access, kind: str, text: str, audience: str = Audience.PILOT, lab: str = "") -> None:
    actor = access.user.signature if access.user else ""
    events.append(access.comparison.scope, actor, kind, text, audience, lab)


def disclose(
    access: Access,
    kind: str,
    text: str,
    *,
    lab: str = "",
    step: int | None = None,
    author: User | None = None,
) -> None:
    """Put something on the record that the report prints. `author` wrote its reason, if the actor did not."""
    RecordEntry.objects.create(
        comparison=access.comparison,
        author=author or access.user,
        kind=kind,
        text=text,
        day=timezone.localdate(),
        lab=lab,
        step=step,
    )


def notify(
    comparison: Comparison,
    subject: str,
    text: str,
    *,
    roles: Iterable[str] = (),
    lab: str = "",
    path: str = "",
) -> None:
    """Mail the members in these roles, unless their laboratory has departed, and the people of `lab`.

    Put no result in mail: anyone may read it.
    """
    members = comparison.memberships.filter(user__is_active=True).select_related("user")
    roles, departed = set(roles), comparison.departed_labs
    addresses = [
        m.user.email
        for m in members
        if (m.role in roles and m.lab not in departed) or (lab and m.lab == lab and m.role != Role.REVIEWER)
    ]
    link = mail.site_link(path or comparison.get_absolute_url())
    mail.send(addresses, f"{comparison.name}: {subject}", f"{text}\n\n{link}\n")
