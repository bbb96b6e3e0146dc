"""Gathering what each part of the process is waiting for."""

from __future__ import annotations

from datetime import date
from typing import TypeVar

from ..access import Access
from ..checks import waiting as checks
from ..circulation import schedule
from ..drafts import waiting as drafts
from ..models import Status
from ..worksheets import services as worksheets
from ..writing import services as writing
from .todo import Holdup, Todo

T = TypeVar("T", bound=Todo)


def todos_of(access: Access) -> list[Todo]:
    if access.comparison.status == Status.ABANDONED or not access.is_member:
        return []
    parts = (checks, schedule, worksheets, drafts, writing)
    return _by_urgency([todo for part in parts for todo in part.waiting_for(access)])


def holdups_of(access: Access) -> list[Holdup]:
    if access.comparison.status == Status.ABANDONED or not access.is_pilot:
        return []
    parts = (checks, schedule, worksheets, drafts)
    return _by_urgency([holdup for part in parts for holdup in part.holdups(access)])


def _by_urgency(todos: list[T]) -> list[T]:
    """What is late comes first, then what can be done now, then what has a date ahead."""
    return sorted(todos, key=lambda todo: (not todo.is_late, todo.due or date.min))
