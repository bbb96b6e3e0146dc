"""A comparison's first page: what to do now, and how things stand."""

from __future__ import annotations

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from analysis.exhibits import capital, grouped
from analysis.protocol import Protocol

from ....core.models import Job
from ...models import Role, Status
from ...rules.access import ANYONE, Access
from ...rules.route import next_leg
from ...rules.schedule import schedule, whereabouts
from ...services.waiting import chasing
from ..base import comparison_view, page
from ..circulation.timeline import timeline
from ..results.viewing import Viewing
from ..results.views import graph_at
from .stages import TRACK, meaning_of_stage
from .views import to_do

_MOST_STEPS = 30
_MOST_MEASURANDS = 20


@require_safe
@comparison_view(*ANYONE)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    access = access.for_reading()
    protocol = access.protocol
    status = access.comparison.status if access.is_member else Status.FINAL
    days = [day for step in protocol.steps for day in (step.start, step.end) if day]
    reports = access.reports().defer("record_json")
    is_measuring = status in (Status.PLANNED, Status.MEASURING)
    running = access.jobs().filter(
        kind__in=["evaluate", "issue-report"], state__in=[Job.State.QUEUED, Job.State.RUNNING]
    )
    return page(
        request,
        access,
        "home/overview.html",
        "overview",
        todo=to_do(access),
        is_running=status not in (Status.FINAL, Status.ABANDONED),
        running=running if access.is_pilot else (),
        leg=next_leg(access) if is_measuring and access.is_participant else None,
        meaning=meaning_of_stage(access),
        track=TRACK if status in TRACK else [],
        reached=TRACK.index(Status(status)) if status in TRACK else None,
        protocol=protocol,
        measured=_measured(protocol),
        labs=[lab.name for lab in protocol.labs if not lab.withdrawn],
        period=days and (min(days), max(days)),
        report=reports.filter(kind=status).first() if status == Status.FINAL else reports.first(),
        **_equivalence(request, access),
        **(_timeline(access, is_measuring) if days and (is_measuring or access.is_pilot) else {}),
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


def _equivalence(request: HttpRequest, access: Access) -> dict[str, Any]:
    """The graph and heat map of the newest evaluation that this person may see, if there is one."""
    record = access.evaluations().first()
    if record is None:
        return {}
    viewing = Viewing(request, access, record)
    en = viewing.digest.en
    worst = max(range(len(en)), key=lambda index: max(map(abs, en[index].values()), default=-1))
    return {
        "viewing": viewing,
        "graph": viewing.shown.exhibits(graph_at, worst)[0],
        "graph_url": viewing.url("result-point", worst),
        "heat_map": viewing.heat_map(),
    }


def _timeline(access: Access, is_measuring: bool) -> dict[str, Any]:
    """The timeline's context. Of a long circulation it holds the steps around the present one."""
    states = schedule(access)
    ahead = (index for index, s in enumerate(states) if s.is_visited and not (s.passed or s.reported))
    start = max(min(next(ahead, len(states)) - 5, len(states) - _MOST_STEPS), 0)
    return {
        "timeline": timeline(
            states[start : start + _MOST_STEPS], timezone.localdate() if is_measuring else None
        ),
        "whereabouts": whereabouts(states) if is_measuring and access.protocol.design.travels else [],
    }


def _measured(protocol: Protocol) -> list[str]:
    """A line for each quantity and unit, which names its measurands."""
    lines = []
    for (quantity, unit), own in grouped(protocol.measurands, lambda m: (m.quantity, m.unit)).items():
        names = [m.title for m in own if m.title != quantity]
        rest, points = len(names) - _MOST_MEASURANDS, sum(len(m.points) for m in own)
        line = capital(quantity) + f", in {unit}" * bool(unit) + f", at {points} points" * (points > 1)
        line += f": {', '.join(names[:_MOST_MEASURANDS])}" * bool(names) + f" and {rest} more" * (rest > 0)
        lines.append(line)
    return lines
