"""A reminder before each deadline and one after it, once each."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from ...core.jobs import Attempt, handler
from ...core.models import Audience
from ..models import Comparison, Proposal, Reminder, ReportVersion, Role, Status
from ..rules.access import Access
from ..rules.schedule import awaited_now
from ..rules.standing import is_overtaken, open_draft, open_proposals, outstanding
from ..services.changes import locked, log, notify
from ..services.drafts.agreements import deadline_of, yet_to_agree


@handler("circulation-reminders", "Sending reminders", every=3600)
def send_reminders(attempt: Attempt) -> None:
    # Each reminder is stored with its mail, so a second attempt repeats none and needs no `finishing`.
    proposed = Q(pk__in=Proposal.objects.filter(end=None).values("comparison")) & ~Q(status=Status.ABANDONED)
    running = Q(status__in=[Status.MEASURING, Status.DRAFT_A])
    # A new participation in an ongoing comparison leaves the newest report behind its inputs.
    current = ReportVersion.objects.filter(
        comparison=OuterRef("pk"), evaluation__input_version=OuterRef("input_version")
    )
    overtaken = Q(~Exists(current), status__in=[Status.DRAFT_B, Status.FINAL])
    for comparison in Comparison.objects.filter(running | proposed | overtaken):
        access = Access.of_portal(comparison)
        with locked(access, Role.PILOT):
            for subject, due, what, lab, path in _deadlines(access):
                remind(access, subject, due, what, lab=lab, path=path)


def remind(access: Access, subject: str, due: date, what: str, *, lab: str, path: str) -> None:
    """Remind a laboratory if it is time; once it is late, the pilot hears too. Call it inside `locked`.

    `subject` tells this deadline from the comparison's others, and `what` names what is due.
    """
    comparison = access.comparison
    days_left = (due - timezone.localdate()).days
    if days_left > comparison.reminder_days:
        return
    overdue = days_left < 0
    if not (overdue or comparison.memberships.filter(lab=lab, user__is_active=True).exists()):
        return  # someone invited later still gets it
    if Reminder.objects.get_or_create(comparison=comparison, subject=subject, due=due, overdue=overdue)[1]:
        text = f"{what} from {lab} {'was' if overdue else 'is'} due on {due}."
        roles = [Role.PILOT] if overdue else []
        notify(comparison, "overdue" if overdue else "reminder", text, roles=roles, lab=lab, path=path)
        log(access, "reminder", f"Sent a reminder. {text}", Audience.LAB, lab)


def _deadlines(access: Access) -> Iterator[tuple[str, date, str, str, str]]:
    comparison = access.comparison
    slug = comparison.slug
    draft = open_draft(comparison) if comparison.status == Status.DRAFT_A else None
    if draft and draft.deadline and not is_overtaken(draft):
        for lab, answer in outstanding(draft).items():
            if answer is None:
                yield (
                    f"draft:{draft.pk}:{lab}",
                    draft.deadline,
                    f"The answer to {draft}",
                    lab,
                    draft.get_absolute_url(),
                )
    for proposal in open_proposals(comparison):
        what, path = "The answer to a proposed change", reverse("reports", args=[slug])
        for lab in yet_to_agree(proposal):
            yield f"proposal:{proposal.pk}:{lab}", deadline_of(proposal), what, lab, path
    for state in awaited_now(access):
        number, lab = state.step.number, state.step.lab
        if state.due and not (state.reported or state.held_up):
            path = reverse("worksheets", args=[slug])
            yield f"results:{number}", state.due, f"The worksheet of step {number}", lab, path
        if (
            comparison.protocol.design.travels
            and state.holds_standard
            and state.step.end
            and not state.is_home
        ):
            path = reverse("stay", args=[slug, number])
            yield f"departure:{number}", state.step.end, f"The departure report of step {number}", lab, path
