"""The list of a person's comparisons, with what waits in each."""

from __future__ import annotations

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Case, Exists, OuterRef, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from ...models import Membership, Proposal, Publication, Recomputation, ReportVersion, Role, Status
from ...rules.access import Access
from ...services.digests import flagged_labs
from ...services.waiting.gathering import holdups_of, todos_of
from .front import front_page

# Each comparison that is still running costs some queries, so this bounds them.
PAGE_SIZE = 10


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not user.is_authenticated:
        return front_page(request)
    proposed = Exists(Proposal.objects.filter(comparison=OuterRef("comparison"), end=None))
    reports = ReportVersion.objects.filter(comparison=OuterRef("comparison"))
    reported = Exists(reports.filter(evaluation__input_version=OuterRef("comparison__input_version")))
    changed = Recomputation.objects.filter(
        ~Q(count=0, refusal=""), keeping=None, evaluation__reports__in=Publication.objects.values("report")
    )
    upgraded = Q(Exists(changed.filter(evaluation__comparison=OuterRef("comparison"))), role=Role.PILOT)
    at_rest = Q(comparison__status=Status.ABANDONED) | Q(
        reported, ~proposed, ~upgraded, comparison__status=Status.FINAL
    )
    memberships = Membership.objects.filter(user=user).annotate(
        at_rest=Case(When(at_rest, then=True), default=False)
    )
    if search := request.GET.get("q", "").replace("\0", "").strip():
        memberships = memberships.filter(
            Q(comparison__name__icontains=search) | Q(comparison__title__icontains=search)
        )
    # The protocols are large: they are fetched for one page, not sorted with all the rest.
    ordered = memberships.order_by("at_rest", "-comparison").prefetch_related("comparison")
    shown = Paginator(ordered, PAGE_SIZE).get_page(request.GET.get("page"))
    running, closed = [], []
    for membership in shown:
        access = Access(membership.comparison, user, membership.role, membership.lab)
        if membership.at_rest:
            closed.append(access)
        else:
            running.append(to_do(access.for_reading()))
    context = {"page": shown, "running": running, "closed": closed, "search": search}
    return render(request, "home/home.html", context)


def to_do(access: Access) -> dict[str, Any]:
    """What waits for this person and, for a pilot, for others."""
    return {
        "access": access,
        "todos": todos_of(access),
        "holdups": holdups_of(access),
        "flagged": flagged_labs(access),
    }
