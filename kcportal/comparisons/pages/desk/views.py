"""What the pilot looks over before deciding anything."""

from __future__ import annotations

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from analysis.exhibits import (
    capability_figures,
    capability_table,
    claims_table,
    grouped,
    point_name,
    weights_tables,
)
from analysis.results import Notice

from ...models import Role
from ...rules.access import Access
from ...services.drafts.stages import evaluate_again
from ...services.waiting.unresolved import title_of, unresolved
from ..base import comparison_view
from ..results.loading import MOST_BUDGETS
from ..results.viewing import Choice, Viewing, evaluation_view, number_in
from .sections import show

_SEVERITIES = ("error", "warning", "note")


@evaluation_view(Role.PILOT, tab="desk")
def overview(viewing: Viewing) -> HttpResponse:
    digest = viewing.digest
    return show(
        viewing,
        "desk",
        "Review desk",
        "desk/overview.html",
        anomalies=[(flag, viewing.url("result-lab", viewing.labs.index(flag.lab))) for flag in digest.flags],
        unresolved=unresolved(viewing.record),
        lead=digest.outcome,
        heat_map=viewing.heat_map(),
    )


@evaluation_view(Role.PILOT, tab="desk")
def weights(viewing: Viewing) -> HttpResponse:
    run, ranges = viewing.paged("desk-weights")
    return show(
        viewing,
        "desk-weights",
        "Weights and shares of chi-squared",
        choices=ranges,
        exhibits=weights_tables(viewing.shown.load(run)),
        empty="No point has a reference value, so there are no weights.",
    )


@evaluation_view(Role.PILOT, tab="desk")
def warnings(viewing: Viewing) -> HttpResponse:
    protocol = viewing.protocol
    notices = sorted(viewing.shown.notices, key=lambda n: (_SEVERITIES.index(n.severity), n.code))
    kinds = grouped(notices, lambda notice: notice.code)
    kind = viewing.request.GET.get("kind", "")
    choices = [Choice(f"All ({len(notices)})", viewing.url("desk-warnings"), kind not in kinds)]
    choices += [
        Choice(
            f"{title_of(code)} ({len(own)})",
            viewing.url("desk-warnings", kind=code),
            code == kind,
        )
        for code, own in kinds.items()
    ]
    shown = Paginator(kinds.get(kind, notices), 100).get_page(viewing.request.GET.get("page"))
    points, link = {point: i for i, point in enumerate(protocol.points)}, viewing.result_link()

    def place(notice: Notice) -> Choice:
        at = notice.series, notice.point
        name = point_name(protocol, *at) if notice.series or notice.point is not None else ""
        label = " · ".join(
            filter(None, (notice.lab, name, f"step {notice.step}" if notice.step else "", notice.device))
        )
        if at not in points:
            return Choice(label, "")
        if notice.lab in viewing.labs:
            return Choice(label, link(notice.lab or "", *at) or "")
        return Choice(label, viewing.url("result-point", points[at]))

    return show(
        viewing,
        "desk-warnings",
        "Warnings",
        "desk/warnings.html",
        choices={"Kind": choices} if len(kinds) > 1 else {},
        shown=shown,
        rows=[(notice, place(notice)) for notice in shown],
    )


@evaluation_view(Role.PILOT, tab="desk")
def capabilities(viewing: Viewing) -> HttpResponse:
    from analysis.review import capabilities as check

    protocol, index = viewing.protocol, number_in(viewing.request, "lab")
    name = viewing.lab(index)
    run, ranges = viewing.paged("desk-capabilities", most_results=MOST_BUDGETS, lab=index)
    checks = check(viewing.shown.load(run, details=["lab_results"]))
    own = [each for each in checks if each.lab == name]
    lead = "A result supports the uncertainty reported, widened until it covers the deviation, "
    lead += "and never less than the transfer standard’s."
    if not protocol.standards[name].capabilities:
        lead += f" {name} has no claim yet: enter it in the protocol, with the laboratory’s standard."
    return show(
        viewing,
        "desk-capabilities",
        f"Capability of {name}",
        lead=lead,
        choices=viewing.lab_choices("desk-capabilities", index, in_query=True) | ranges,
        exhibits=[
            *capability_figures(protocol, own),
            capability_table(protocol, own),
            claims_table(protocol, checks),
        ],
        empty="There are no degrees of equivalence yet.",
    )


@require_POST
@comparison_view(Role.PILOT)
def again(request: HttpRequest, access: Access) -> HttpResponse:
    evaluate_again(access)
    then = "issue-draft" if request.POST.get("then") == "issue-draft" else "results"
    return redirect(then, access.comparison.slug)
