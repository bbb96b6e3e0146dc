from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Case, Exists, OuterRef, Q, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from ...models import Membership, Proposal, ReportVersion, Role, Status
from ...rules.access import ANYONE, Access
from ...rules.schedule import schedule, whereabouts
from ...services.digests import flagged_labs
from ...services.waiting import chasing
from ...services.waiting.gathering import holdups_of, todos_of
from ..base import comparison_view, page
from .stages import TRACK, meaning_of_stage

# Each comparison that is still running costs some queries, so this bounds them.
PAGE_SIZE = 10


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not user.is_authenticated:
        return render(request, "home/welcome.html")
    proposed = Exists(Proposal.objects.filter(comparison=OuterRef("comparison"), end=None))
    reports = ReportVersion.objects.filter(comparison=OuterRef("comparison"))
    reported = Exists(reports.filter(evaluation__input_version=OuterRef("comparison__input_version")))
    at_rest = Q(comparison__status=Status.ABANDONED) | Q(reported, ~proposed, comparison__status=Status.FINAL)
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
            running.append(_standing(access.for_reading()))
    context = {"page": shown, "running": running, "closed": closed, "search": search}
    return render(request, "home/home.html", context)


@require_safe
@comparison_view(*ANYONE)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    access = access.for_reading()
    comparison, protocol = access.comparison, access.protocol
    status = comparison.status if access.is_member else Status.FINAL
    days = [day for step in protocol.steps for day in (step.start, step.end) if day]
    reports = access.reports().defer("record_json")
    return page(
        request,
        access,
        "home/overview.html",
        "overview",
        standing=_standing(access),
        meaning=meaning_of_stage(access),
        track=TRACK if status in TRACK else [],
        reached=TRACK.index(Status(status)) if status in TRACK else None,
        protocol=protocol,
        labs=[lab for lab in protocol.labs if not lab.withdrawn],
        period=days and (min(days), max(days)),
        report=reports.filter(kind=status).first() if status == Status.FINAL else reports.first(),
        whereabouts=whereabouts(schedule(access)) if status == Status.MEASURING else [],
    )


@require_POST
@comparison_view(Role.PILOT)
def chase(request: HttpRequest, access: Access) -> HttpResponse:
    if mailed := chasing.chase(access, request.POST.getlist("lab")):
        messages.success(request, f"A reminder is on its way to {', '.join(mailed)}.")
    else:
        messages.warning(
            request, "Nothing was sent: they were reminded today, or nobody is invited for them."
        )
    return redirect(access.comparison)


def _standing(access: Access) -> dict[str, Any]:
    return {
        "access": access,
        "todos": todos_of(access),
        "holdups": holdups_of(access),
        "flagged": flagged_labs(access),
    }
