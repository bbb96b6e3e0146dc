"""The choice of method: every one side by side, and the tests that speak for one or another."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.exhibits import (
    dependence_tables,
    diagnostics_table,
    grouped,
    method_title,
    method_verdicts_table,
    methods_figure,
    methods_table,
    point_name,
    references_tables,
)

from ...models import Role
from ...rules.access import Access
from ...services.desk import side_by_side
from ..base import comparison_view
from ..results.loading import MOST_BUDGETS, MOST_POINTS
from ..results.viewing import Viewing, evaluation_view, named_evaluation, number_in
from .sections import show


@evaluation_view(Role.PILOT, tab="desk")
def all_methods(viewing: Viewing) -> HttpResponse:
    from analysis.protocol import ESTIMATORS

    record, protocol = viewing.record, viewing.protocol
    index = number_in(viewing.request, "point")
    place, results = viewing.place(index), viewing.digest.results
    context: dict[str, Any] = {
        "methods": [each for each in ESTIMATORS.values() if each.fewest],
        "results": results,
    }
    if outlines := side_by_side.load(record.methods.all(), "outline"):
        run = viewing.range_of(index, MOST_POINTS * len(viewing.labs))
        places = set(protocol.points[run.start : run.stop])
        nearby = [outline for outline in outlines if (outline.series, outline.point) in places]
        context |= {
            "done": True,
            "depends": sum(len(outline.depends) for outline in outlines),
            "dependence": dependence_tables(protocol, outlines),
            "place": point_name(protocol, *place),
            "by_point": viewing.point_choices("desk-methods", index, in_query=True),
            "references": references_tables(protocol, nearby) if nearby[1:] else [],
        }
        for point in side_by_side.load(record.methods.filter(index=index), "data"):
            context["exhibits"] = [
                methods_figure(protocol, point),
                methods_table(protocol, point),
                method_verdicts_table(protocol, point),
            ]
    else:
        context["methods_job"] = side_by_side.latest_job(viewing.access, record)
    return show(viewing, "desk-methods", "Methods side by side", "desk/methods.html", index, **context)


@require_POST
@comparison_view(Role.PILOT)
def run_methods(request: HttpRequest, access: Access) -> HttpResponse:
    record = named_evaluation(request, access, "evaluation") or get_object_or_404(access.evaluations()[:1])
    side_by_side.start(access, record)
    return redirect(f"{reverse('desk-methods', args=[access.comparison.slug])}?{request.GET.urlencode()}")


@evaluation_view(Role.PILOT, tab="desk")
def diagnostics(viewing: Viewing) -> HttpResponse:
    from analysis.review import diagnose

    protocol = viewing.protocol
    index = number_in(viewing.request, "point")
    place, run = viewing.place(index), viewing.range_of(index, MOST_BUDGETS)
    results = grouped(
        viewing.shown.load(run, details=["lab_results"]).lab_results,
        lambda result: (result.series, result.point),
    )
    diagnoses = [
        diagnose(protocol, *point, results.get(point, [])) for point in protocol.points[run.start : run.stop]
    ]
    context: dict[str, Any] = {}
    if diagnosis := diagnoses[index - run.start]:
        method = diagnosis.recommended
        context = {
            "findings": list(filter(None, (diagnosis.homogeneity, diagnosis.shape, diagnosis.symmetry))),
            "recommended": method_title(method),
            "try_url": method != protocol.method_at(*place)
            and viewing.url("desk-what-if", point=index, method=method),
        }
    return show(
        viewing,
        "desk-diagnostics",
        "Diagnostics",
        "desk/diagnostics.html",
        index,
        points=viewing.point_choices("desk-diagnostics", index, in_query=True),
        place=point_name(protocol, *place),
        diagnosis=diagnosis,
        exhibits=[diagnostics_table(protocol, [each for each in diagnoses if each])],
        **context,
    )
