"""The decisions taken, and what differs between two evaluations."""

from __future__ import annotations

from dataclasses import replace

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from analysis.exhibits import Difference, decision_text, point_name, step_name
from analysis.results import Evaluation, PointEvaluation

from ....core.forms import ReasonForm, form_methods
from ...models import EvaluationRecord, Role
from ...models.comparison import STARTED
from ...rules.access import Access
from ...rules.protocols.describe import changed_parts
from ...services.desk import decisions as services
from ..base import comparison_view, page, refusals_on
from ..results.loading import Shown
from ..results.viewing import Viewing, evaluation_view, named_evaluation, number_in
from .sections import show
from .what_if import what_follows


@evaluation_view(Role.PILOT, tab="desk")
def decisions(viewing: Viewing) -> HttpResponse:
    comparison = viewing.access.comparison
    records = list(comparison.decisions.select_related("author").order_by("-pk"))
    withdrawals = {record.withdraws_id: record for record in records}
    rows = [
        (record, decision_text(comparison.protocol, record.decision), withdrawals.get(record.pk))
        for record in records
        if record.withdraws_id is None
    ]
    is_open = comparison.status in STARTED
    return show(viewing, "desk-decisions", "Decisions", "desk/decisions.html", rows=rows, is_open=is_open)


@form_methods
@comparison_view(Role.PILOT)
def withdraw(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    record = get_object_or_404(access.comparison.decisions, pk=pk, withdraws=None)
    back = reverse("desk-decisions", args=[access.comparison.slug])
    form = ReasonForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_on(form):
            services.withdraw_decision(access, record, form.cleaned_data["reason"])
            messages.success(request, "Withdrawn. " + what_follows(access))
            return redirect(back)
    return page(
        request,
        access,
        "desk/decide.html",
        "desk",
        heading="Withdraw this decision",
        button="Withdraw",
        form=form,
        decisions=[decision_text(access.comparison.protocol, record.decision)],
        needs_agreement=services.needs_agreement(access.comparison, [record.decision]),
        cancel=back,
    )


@evaluation_view(Role.PILOT, tab="desk")
def compare(viewing: Viewing) -> HttpResponse:
    """Compare ?evaluation= with ?before=, which is by default the evaluation before it."""
    access = viewing.access
    records = list(access.evaluations())
    issued = {report.evaluation_id: report for report in access.reports().reverse()}
    earlier = records[records.index(viewing.record) + 1 :] or [r for r in records if r != viewing.record]
    before = named_evaluation(viewing.request, access, "before") or next(iter(earlier), None)
    heading = "Compare evaluations"
    if before is None:
        empty = (
            "There is only one evaluation so far. Each new worksheet, decision or amendment makes another."
        )
        return show(viewing, "desk-compare", heading, exhibits=[], empty=empty)
    difference = Difference(Shown.to(access, before).load(), viewing.shown.load())
    index = number_in(viewing.request, "point")
    if index >= len(difference.points):
        raise Http404
    old, new = difference.points[index]
    old, new = _with_pairs(before, difference.before, old), _with_pairs(viewing.record, difference.after, new)
    return show(
        viewing,
        "desk-compare",
        heading,
        "desk/compare.html",
        before=before,
        records=[(record, issued.get(record.pk)) for record in records],
        names=[point_name(viewing.protocol, p.series, p.point) for _, p in difference.points],
        index=index,
        inputs=_changed_inputs(difference.before, difference.after),
        summary=difference.summary(),
        result_link=None,
        exhibits=[
            difference.verdicts_table(),
            difference.references_table(),
            difference.point_table(old, new),
            difference.point_table(old, new, linked=True),
            difference.pairs_table(old, new),
        ],
    )


def _with_pairs(record: EvaluationRecord, evaluation: Evaluation, point: PointEvaluation) -> PointEvaluation:
    if point not in evaluation.points:
        return point
    stored = record.points_with_pairs().get(index=evaluation.points.index(point))
    return replace(point, pairs=stored.load(pairs=True).pairs)


def _changed_inputs(before: Evaluation, after: Evaluation) -> list[str]:
    old, new = before.protocol, after.protocol
    had, has = ({worksheet.step: worksheet.sha256 for worksheet in e.worksheets} for e in (before, after))
    found = [f"Worksheet added: {step_name(new, step)}" for step in has if step not in had]
    found += [f"Worksheet no longer used: {step_name(old, step)}" for step in had if step not in has]
    found += [
        f"Another worksheet: {step_name(new, step)}" for step in has if had.get(step, has[step]) != has[step]
    ]
    found += [f"Decided: {decision_text(new, d)}" for d in new.decisions if d not in old.decisions]
    found += [f"No longer decided: {decision_text(old, d)}" for d in old.decisions if d not in new.decisions]
    if parts := changed_parts(old.changed(decisions=()), new.changed(decisions=())):
        found.append(f"Protocol changed: {', '.join(parts).lower()}")
    if before.engine_version != after.engine_version:
        found.append(f"Software: version {after.engine_version}, was {before.engine_version}")
    return found
