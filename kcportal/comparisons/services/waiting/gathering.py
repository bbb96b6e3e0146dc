"""Gathering what each part of the process is waiting for."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from ...models import Status
from ...rules import schedule
from ...rules.access import Access
from ...rules.todo import Holdup, Todo
from ..worksheets import submitting as worksheets
from ..writing import texts as writing
from . import checks, drafts


def todos_of(access: Access) -> list[Todo]:
    """What is late comes first, then what can be done now, then what has a date ahead."""
    if access.comparison.status == Status.ABANDONED or not access.is_member:
        return []
    parts = (checks, drafts, schedule, worksheets, writing)
    todos = [todo for part in parts for todo in part.waiting_for(access)]
    return sorted(todos, key=lambda todo: (not todo.is_late, todo.due or date.min))


def holdups_of(access: Access) -> list[Holdup]:
    """Of the other laboratories, by date. Those from which the same is awaited share a line."""
    if access.comparison.status == Status.ABANDONED or not access.is_pilot:
        return []
    alike: dict[tuple[str, date | None], list[Holdup]] = {}
    for part in checks, drafts, schedule, worksheets:
        for holdup in part.holdups(access):
            if holdup.who != access.lab:
                alike.setdefault((holdup.text, holdup.due), []).append(holdup)
    lines = [replace(group[0], who=", ".join(holdup.who for holdup in group)) for group in alike.values()]
    return sorted(lines, key=lambda holdup: holdup.due or date.max)
