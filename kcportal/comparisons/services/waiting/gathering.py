"""Gathering what each part of the process is waiting for."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from django.db.models import Max
from django.utils import timezone

from analysis.exhibits import grouped

from ...models import Reminder, Status
from ...rules import schedule
from ...rules.access import Access
from ...rules.todo import Holdup, Todo
from ..worksheets import submitting as worksheets
from ..writing import texts as writing
from . import checks, drafts, mishaps

_MOST_NAMED = 8


def todos_of(access: Access) -> list[Todo]:
    """What this person has to do: first what is late, then what has no date, then by date, then what
    can wait."""
    if access.comparison.status == Status.ABANDONED or not access.is_member:
        return []
    parts = (mishaps, checks, drafts, schedule, worksheets, writing)
    todos = [todo for part in parts for todo in part.waiting_for(access)]
    return sorted(todos, key=lambda todo: (not todo.is_late, todo.can_wait, todo.due or date.min))


def awaited_by_pilot(access: Access) -> list[Holdup]:
    """What the pilot awaits from the other laboratories and the reviewers, one item for each."""
    if access.comparison.status == Status.ABANDONED or not access.is_pilot:
        return []
    parts = (checks, drafts, schedule, worksheets)
    return [holdup for part in parts for holdup in part.holdups(access) if holdup.who != access.lab]


def holdups_of(access: Access) -> list[Holdup]:
    """The lines of the pilot's list, by date. Laboratories from which the same is awaited share a line."""
    alike = grouped(awaited_by_pilot(access), lambda holdup: (holdup.text, holdup.due)).values()
    if not alike:
        return []
    chased, today = _last_chased(access), timezone.localdate()
    unstaffed = set(schedule.labs_without_people(access.comparison))
    lines = []
    for group in alike:
        labs = [holdup.who for holdup in group if holdup.can_be_chased and holdup.who not in unstaffed]
        line = replace(
            group[0],
            who=_some_of([holdup.who for holdup in group]),
            to_chase=tuple(lab for lab in labs if chased.get(lab) != today),
            chased=max((chased[lab] for lab in labs if lab in chased), default=None),
        )
        lines.append(line)
    return sorted(lines, key=lambda holdup: holdup.due or date.max)


def _some_of(labs: list[str]) -> str:
    if len(labs) <= _MOST_NAMED:
        return ", ".join(labs)
    return f"{', '.join(labs[: _MOST_NAMED - 2])} and {len(labs) - _MOST_NAMED + 2} more"


def _last_chased(access: Access) -> dict[str, date]:
    sent = access.comparison.reminders.filter(subject__startswith=Reminder.BY_HAND)
    days = sent.values_list("subject").annotate(Max("due"))
    return {subject.removeprefix(Reminder.BY_HAND): day for subject, day in days}
