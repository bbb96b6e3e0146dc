"""Limits per minute that hold across all web processes.

The count is in the database. So that a read seldom needs a write, a process reserves a hundredth of the limit
at a time. The limit is never exceeded, and each further process may leave up to that hundredth unused.
"""

from __future__ import annotations

import threading

from django.db import transaction

from .models import Quota


class Counters:
    """The requests that this process has reserved and not yet used."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.clear()

    def clear(self) -> None:
        self._minute = 0
        self._left: dict[str, int] = {}
        self._spent: set[str] = set()

    def take(self, key: str, limit: int, minute: int) -> bool:
        """Count one request, and return whether it is within the limit."""
        with self._lock:
            if minute != self._minute:
                self.clear()
                self._minute = minute
            if self._left.get(key):
                self._left[key] -= 1
                return True
            if key in self._spent:
                return False
        granted = _reserve(key, limit, minute)
        with self._lock:
            if minute == self._minute and granted:
                self._left[key] = self._left.get(key, 0) + granted - 1
            elif minute == self._minute:
                self._spent.add(key)
        return granted > 0


@transaction.atomic
def _reserve(key: str, limit: int, minute: int) -> int:
    quota, _ = Quota.objects.select_for_update().get_or_create(key=key)
    # A machine whose clock is slightly behind must not start the count again.
    if minute not in (quota.minute, quota.minute - 1):
        quota.minute, quota.reserved = minute, 0
    granted = max(0, min(max(limit // 100, 1), limit - quota.reserved))
    quota.reserved += granted
    quota.save()
    return granted
