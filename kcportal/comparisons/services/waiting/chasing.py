"""A reminder that the pilot sends by hand."""

from __future__ import annotations

from collections.abc import Iterable

from django.utils import timezone

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Reminder, Role
from ...rules.access import Access
from ..changes import locked, log, notify
from .gathering import awaited_by_pilot


def chase(access: Access, labs: Iterable[str]) -> list[str]:
    """Mail each laboratory what is awaited from it, at most once a day. Returns those that were mailed."""
    mailed = []
    with locked(access, Role.PILOT) as comparison:
        holdups = [holdup for holdup in awaited_by_pilot(access) if holdup.can_be_chased]
        staffed = set(comparison.memberships.filter(user__is_active=True).values_list("lab", flat=True))
        for lab in dict.fromkeys(labs):
            own = [holdup for holdup in holdups if holdup.who == lab]
            if not own:
                raise Refused(f"Nothing is awaited from “{lab}”, so no reminder was sent.")
            today = {"subject": Reminder.BY_HAND + lab, "due": timezone.localdate(), "overdue": True}
            if lab not in staffed or Reminder.objects.filter(comparison=comparison, **today).exists():
                continue
            Reminder.objects.create(comparison=comparison, author=access.user, **today)
            items = [holdup.text + (f", due on {holdup.due}" if holdup.due else "") for holdup in own]
            text = f"The pilot is waiting for this from {lab}:\n\n" + "\n".join(f"- {item}" for item in items)
            notify(comparison, "a reminder from the pilot", text, lab=lab)
            log(access, "reminder", f"Reminded {lab}: {'; '.join(items)}.", Audience.LAB, lab)
            mailed.append(lab)
    return mailed
