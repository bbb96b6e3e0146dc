"""Creating a comparison in one step: with its invitations, or with all its results."""

from __future__ import annotations

from collections.abc import Iterable

from django.db import transaction

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheets import WorksheetFile

from ....accounts.models import User
from ...models import Comparison, Role
from ...rules.access import Access
from ...rules.schedule import labs_without_people
from ...rules.starting.roster import emails_in
from ..changes import locked, log
from ..drafts.stages import complete_measurements
from ..folders import create_comparison, free_slug
from ..people import add_member
from ..writing.working_copy import request_working_copy


@transaction.atomic
def start_comparison(
    user: User, protocol: Protocol, *, invite: bool, others: Iterable[tuple[str, str]] = ()
) -> Access:
    """Create a comparison with this protocol.

    With `invite`, each participant's contacts are invited. `others` are further (e-mail, role).
    """
    access = create_comparison(user, free_slug(protocol.name), ComparisonFolder(protocol, {}))
    if invite:
        invite_contacts(access)
    for email, role in others:
        add_member(access, email, role)
    return access


@transaction.atomic
def start_from_results(user: User, folder: ComparisonFolder, table: WorksheetFile) -> Access:
    """A comparison whose measurements are complete, with a working copy of its report under way.

    The `table` is not kept, since no participant may see it. The log identifies it.
    """
    access = create_comparison(user, free_slug(folder.protocol.name), folder)
    answers = "".join(f", {option} = {answer}" for option, answer in table.options.items())
    log(access, "import", f"Took the results from {table.name} (SHA-256 {table.sha256}{answers}).")
    complete_measurements(access)
    request_working_copy(access)
    return access


def uninvited_contacts(comparison: Comparison) -> list[tuple[str, str]]:
    """(laboratory, e-mail) for the laboratories that have nobody yet, from the protocol's contacts."""
    members = set(comparison.memberships.values_list("user__email", flat=True))
    contacts = {lab.name: lab.contact for lab in comparison.protocol.labs}
    labs = labs_without_people(comparison)
    return [(lab, email) for lab in labs for email in emails_in(contacts[lab]) if email not in members]


def invite_contacts(access: Access) -> int:
    """Invite all of `uninvited_contacts`, or none if one is refused. Returns how many."""
    with locked(access, Role.PILOT) as comparison:
        contacts = uninvited_contacts(comparison)
        for lab, email in contacts:
            add_member(access, email, Role.PARTICIPANT, lab=lab)
        return len(contacts)
