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
from ...rules.upgrades import awaits_recomputation
from ..changes import disclose
from ..evaluations import queue_recomputation


def queue_report(access: Access, kind: str, **arguments: Any) -> Job:
    """The job that builds a version. One runs at a time, and a second click gets the same. Needs `locked`."""
    comparison = access.comparison
    arguments |= {"comparison": comparison.pk, "kind": kind}
    if job := standing.build_under_way(comparison):
        if job.arguments != arguments:
            raise Refused("Another version of the report is being built. Wait until it is done.")
        return job
    return enqueue("issue-report", arguments, scope=comparison.scope, requested_by=access.user)


def queue_successor(access: Access, approved: ReportVersion) -> Job:
    """Queue the Draft B or the final report that follows an approved draft. Call it inside `locked`."""
    _disclose_lapsed(access, approved)
    kind = Kind.DRAFT_B if approved.kind == Kind.DRAFT_A else Kind.FINAL
    return queue_report(access, kind, approved=approved.pk)


def advance(access: Access) -> Job | None:
    """Queue Draft B or the final report if nothing is in its way any more. Call it inside `locked`."""
    draft = standing.open_draft(access.comparison)
    if draft and awaits_recomputation(draft.evaluation):
        queue_recomputation(draft.evaluation, then_advance=True)
    if draft is None or standing.obstacles_to_next(draft) or standing.build_under_way(access.comparison):
        return None
    return queue_successor(access, draft)


def _disclose_lapsed(access: Access, approved: ReportVersion) -> None:
    """Put the lapsed objections on the record, except those that went there with a laboratory's silence."""
    answers = list(standing.given_answers(approved))
    for answer in {answer.author_id: answer for answer in answers}.values():
        if not answer.lapsed:  # type: ignore[attr-defined]
            continue
        text = f"{answer.party} objected to {approved}, and that lapsed when its author ceased to take part."
        text += f" Reason: {answer.reason}"
        printed = access.comparison.entries.filter(kind__in=["lapse", "dissent"], author=answer.author)
        if not printed.filter(created_at__gte=answer.created_at).exists():
            disclose(access, "lapse", text, lab=answer.lab, author=answer.author)
