"""Queueing the next version of the report."""

from __future__ import annotations

from typing import Any

from ....core.errors import Refused
from ....core.jobs import enqueue
from ....core.models import Job
from ...models import ReportVersion
from ...rules import standing
from ...rules.access import Access
from ...rules.standing import Kind


def queue_report(access: Access, kind: str, **arguments: Any) -> Job:
    """Call it inside `locked`. Only one version is built at a time, and a second click gets the same job."""
    comparison = access.comparison
    arguments |= {"comparison": comparison.pk, "kind": kind}
    if job := standing.build_under_way(comparison):
        if job.arguments != arguments:
            raise Refused("Another version of the report is being built. Wait until it is done.")
        return job
    return enqueue("issue-report", arguments, scope=comparison.scope, requested_by=access.user)


def queue_successor(access: Access, approved: ReportVersion) -> Job:
    kind = Kind.DRAFT_B if approved.kind == Kind.DRAFT_A else Kind.FINAL
    return queue_report(access, kind, approved=approved.pk)


def advance(access: Access) -> Job | None:
    """Queue Draft B or the final report if nothing is in its way any more. Call it inside `locked`."""
    draft = standing.open_draft(access.comparison)
    if draft is None or standing.obstacles_to_next(draft) or standing.build_under_way(access.comparison):
        return None
    return queue_successor(access, draft)
