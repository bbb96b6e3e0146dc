"""Which worksheets are still to be sent or confirmed."""

from __future__ import annotations

from datetime import date

from django.urls import reverse
from django.utils import timezone

from ...models import Submission
from ...models.comparison import UNDER_WAY
from ...rules.access import Access
from ...rules.inputs import latest_by_step
from ...rules.participations import blind_steps
from ...rules.schedule import schedule
from ...rules.todo import Holdup, Todo
from ..drafts.agreements import speaks_for


def unconfirmed(access: Access) -> list[Submission]:
    """The current worksheets that this person may see, and that their laboratory has yet to confirm."""
    latest = latest_by_step(access.submissions().prefetch_related("confirmations"))
    current = (latest.get(step.number) for step in access.comparison.protocol.awaited_steps)
    return [submission for submission in current if submission and not submission.confirmation]


def waiting_for(access: Access) -> list[Todo]:
    comparison, lab = access.comparison, speaks_for(access)
    if not lab or not access.acts_for(lab):
        return []
    todos, blind = [], {step.number for step in blind_steps(comparison)}
    if comparison.status not in UNDER_WAY and not blind:
        return []
    if blind:
        owed = [
            s for s in schedule(access) if s.step.lab == lab and s.step.number in blind and not s.reported
        ]
        for index, state in enumerate(owed):
            # A laboratory's next step, and any later one that has begun or begins with it.
            by = max(timezone.localdate(), owed[0].step.start or date.min)
            if index == 0 or state.arrived or (state.step.start and state.step.start <= by):
                url = reverse("step", args=[comparison.slug, state.step.number])
                todos.append(Todo(f"Upload your results for step {state.step.number}", url, state.due))
    own = [
        s for s in unconfirmed(access) if s.lab == lab and (comparison.status in UNDER_WAY or s.step in blind)
    ]
    if own:
        steps = f"step{'s' * (len(own) > 1)} {', '.join(str(submission.step) for submission in own)}"
        text = f"Confirm your data of {steps} as read and reduced"
        todos.append(Todo(text, _receipt(access, own[0]), can_wait=True))
    return todos


def holdups(access: Access) -> list[Holdup]:
    if not access.is_pilot or access.comparison.status not in UNDER_WAY:
        return []
    url = reverse("worksheets", args=[access.comparison.slug])
    labs = dict.fromkeys(submission.lab for submission in unconfirmed(access))
    return [
        Holdup("Confirmation of the data as read", url, who=lab) for lab in labs if lab != speaks_for(access)
    ]


def _receipt(access: Access, submission: Submission) -> str:
    return reverse("submission", args=[access.comparison.slug, submission.pk])
