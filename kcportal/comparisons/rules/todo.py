"""What each part of the process tells the home page."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from django.utils import timezone


@dataclass(frozen=True)
class Todo:
    """Something to do, worded as an order, with the page that does it."""

    text: str
    url: str
    due: date | None = None
    can_wait: bool = False  # it holds nothing up

    @property
    def is_late(self) -> bool:
        return self.due is not None and self.due < timezone.localdate()


@dataclass(frozen=True, kw_only=True)
class Holdup(Todo):
    """Something that the pilot awaits from `who`, worded as a noun."""

    who: str
    can_be_chased: bool = True  # whether a reminder to `who` makes sense
    to_chase: tuple[str, ...] = ()  # the laboratories that a reminder would reach today
    chased: date | None = None
