"""Keeping the pilot's rehearsal, and asking for its specimen report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.jobs import enqueue
from ..models import Rehearsal, Role
from ..rules.access import Access
from .changes import locked

if TYPE_CHECKING:
    from analysis import Expectation

KIND = "specimen"


def keep_expectations(access: Access, typed: dict[str, str]) -> None:
    """Store the rehearsal's figures. If they have changed, the specimen report is discarded."""
    with locked(access, Role.PILOT) as comparison:
        if not Rehearsal.objects.filter(comparison=comparison, typed=typed).exists():
            fresh = {"typed": typed, "specimen": None, "protocol_version": None}
            Rehearsal.objects.update_or_create(comparison=comparison, defaults=fresh)


def request_specimen(access: Access, typed: dict[str, str], expected: list[Expectation]) -> None:
    with locked(access, Role.PILOT) as comparison:
        keep_expectations(access, typed)
        arguments = {
            "comparison": comparison.pk,
            "typed": typed,
            "expected": [e.model_dump() for e in expected],
        }
        enqueue(KIND, arguments, scope=comparison.scope)
