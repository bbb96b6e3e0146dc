"""Trying decisions, and adopting them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from pydantic import ValidationError

from analysis import InputError
from analysis.exhibits import (
    Difference,
    Figure,
    Table,
    decision_text,
    en_tables,
    equivalence_figure,
    point_name,
)

from ....core.forms import ReasonForm, form_methods
from ...models import EvaluationRecord, Role
from ...models.comparison import STARTED
from ...rules.access import Access
from ...services.desk import decisions as services
from ...services.desk.trial import try_decisions
from ..base import comparison_view, page, refusals_on
from ..results.loading import only
from ..results.viewing import Viewing, evaluation_view, named_evaluation
from .forms import WhatIfForm
from .sections import show


@evaluation_view(Role.PILOT, tab="desk")
def what_if(viewing: Viewing) -> HttpResponse:
    """The page holds the point shown. Its script asks for ?part=point, which is quick, and then ?part=all."""
    form = _form(viewing.request, viewing.record)
    part = viewing.request.GET.get("part")
    context = _trial(viewing, form, everywhere=part == "all")
    if part:
        return render(viewing.request, "desk/trial.html", context)
    heading, index = "What if", form.cleaned_data["point"]
    return show(viewing, "desk-what-if", heading, "desk/what_if.html", index, form=form, **context)


@form_methods
@comparison_view(Role.PILOT)
def adopt(request: HttpRequest, access: Access) -> HttpResponse:
    slug, record = access.comparison.slug, named_evaluation(request, access, "evaluation")
    if record is None:
        return redirect("desk-what-if", slug)
    tried = _form(request, record)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    form.fields["reason"].help_text = "The report prints it beside each of these decisions."
    if form.is_valid():
        with refusals_on(form):
            services.adopt(access, tried.decisions(form.cleaned_data["reason"]), based_on=record)
            messages.success(request, "Adopted. " + what_follows(access))
            return redirect("desk-decisions", slug)
    return page(
        request,
        access,
        "desk/decide.html",
        "desk",
        heading="Adopt these decisions",
        button="Adopt",
        form=form,
        decisions=[decision_text(tried.protocol, decision) for decision in tried.decisions()],
        needs_agreement=services.needs_agreement(access.comparison, tried.decisions()),
        cancel=f"{reverse('desk-what-if', args=[slug])}?{request.GET.urlencode()}",
    )


def what_follows(access: Access) -> str:
    if access.comparison.is_blind:
        return "The comparison is being evaluated again."
    return "The others keep seeing the issued results until you issue a new Draft A, under Reports."


def _form(request: HttpRequest, record: EvaluationRecord) -> WhatIfForm:
    form = WhatIfForm(request.GET, record)
    if not form.is_valid():
        raise Http404
    return form


def _trial(viewing: Viewing, form: WhatIfForm, *, everywhere: bool) -> dict[str, Any]:
    decisions, shown = form.decisions(), viewing.shown
    # With nothing to try, the stored results need no budgets.
    points = None if everywhere else only(form.cleaned_data["point"])
    before = shown.load(points, details=["lab_results"] * bool(decisions))
    indices = range(len(before.points))
    query = viewing.request.GET.copy()
    query.pop("part", None)
    query["evaluation"] = str(viewing.record.pk)
    context: dict[str, Any] = {
        "everywhere": everywhere,
        "result_link": None,
        "csv_link": None,
        "decisions": [decision_text(before.protocol, decision) for decision in decisions],
        "exhibits": [],
    }
    try:
        after = try_decisions(viewing.record, before, decisions, indices)
    except (InputError, ValidationError) as error:
        return context | {
            "failure": error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        }
    tried = [before.points[index] for index in indices[: len(after.points)]]
    difference = Difference(replace(before, points=tuple(tried)), after)
    places = {(point.series, point.point) for point in after.points}
    errors = [
        n for n in after.notices if n.severity == "error" and (n.series, n.point) in {*places, (None, None)}
    ]
    exhibits: list[Table | Figure | None]
    if everywhere:
        exhibits = [difference.verdicts_table(), difference.references_table()]
        exhibits += en_tables(after) if len(shown.ranges()) == 1 else []
        context |= {"reached": len(after.points), "of": len(before.points), "errors": errors}
    else:
        old, new = difference.points[0]
        references = difference.references_table()
        exhibits = [
            equivalence_figure(after, new),
            references and replace(references, key="changed-reference", caption="Reference value"),
            difference.point_table(old, new),
        ]
        context |= {"place": point_name(before.protocol, new.series, new.point), "errors": errors}
        if viewing.access.comparison.status in STARTED:
            slug = viewing.access.comparison.slug
            context["adopt_url"] = f"{reverse('desk-adopt', args=[slug])}?{query.urlencode()}"
    return context | {"summary": difference.summary() if decisions else "", "exhibits": exhibits}
