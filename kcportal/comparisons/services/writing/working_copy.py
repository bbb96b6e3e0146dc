"""The report as it would be issued now, for the pilot's eyes only."""

from __future__ import annotations

from ....core.jobs import enqueue
from ....core.models import Job
from ...models import Role, WorkingCopy
from ...rules.access import Access
from ..changes import locked, log

KIND = "working-copy"


def request_working_copy(access: Access) -> Job:
    with locked(access, Role.PILOT) as comparison:
        scope = comparison.scope
        return enqueue(KIND, {"comparison": comparison.pk}, key=f"{KIND}:{scope}", scope=scope)


def fetch_working_copy(access: Access) -> bytes | None:
    with locked(access, Role.PILOT) as comparison:
        copy = WorkingCopy.objects.filter(comparison=comparison).first()
        if copy is None:
            return None
        log(access, "download", "Downloaded the working copy of the report.")
        return bytes(copy.content)
