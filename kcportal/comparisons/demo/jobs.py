"""The demo's drafts take a while to build, so the worker brings their examples to their stages."""

from __future__ import annotations

from datetime import timedelta

from django.utils import timezone

from ...core.jobs import Attempt, enqueue, handler
from ...core.models import Job
from ..models import Comparison, Role, Status
from ..rules import standing
from ..rules.access import Access, access_to
from ..services.changes import locked
from ..services.drafts.stages import approve

# Below all that a user starts, and above the files of the published examples.
_PRIORITY = 0


def in_background(job: Job) -> None:
    Job.objects.filter(pk=job.pk).update(priority=_PRIORITY)


def queue_approvals(comparison: Comparison, seconds: float = 0) -> None:
    not_before = timezone.now() + timedelta(seconds=seconds)
    enqueue("demo-approvals", {"comparison": comparison.pk}, not_before=not_before)


@handler("demo-approvals", "Approving an example's Draft A", priority=_PRIORITY)
def approve_draft(attempt: Attempt) -> None:
    portal = Access.of_portal(Comparison.objects.get(pk=attempt.arguments["comparison"]))
    with attempt.finishing(), locked(portal, Role.PILOT) as comparison:
        if standing.build_under_way(comparison):
            queue_approvals(comparison, seconds=2)
        elif comparison.status == Status.DRAFT_A:
            for member in comparison.memberships.filter(role=Role.PARTICIPANT, user__is_demo=True):
                if job := approve(access_to(member.user, comparison.slug), comparison.reports.all()[0]):
                    in_background(job)
