from __future__ import annotations

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from analysis.exhibits import point_name

from ....core.forms import ReasonField
from ...models import EvaluationRecord, Role
from ...rules.access import Access
from ...rules.inputs import latest_by_step
from ...rules.participations import unissued_steps
from ...services import checks as services
from ...services.digests import Flag, flags_by_lab
from ..base import comparison_view, page, refusals_on


class ConfirmForm(forms.Form):
    remark = ReasonField(label="Remark", required=False, help_text="Optional. The report prints it.")


@require_safe
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def checks(request: HttpRequest, access: Access) -> HttpResponse:
    return _checks_page(request, access, ConfirmForm())


@require_POST
@comparison_view(Role.PILOT)
def ask(request: HttpRequest, access: Access) -> HttpResponse:
    sent = services.request_check(access, request.POST.get("lab", ""))
    messages.success(request, f"{sent.lab} has been asked to check its results.")
    return redirect("checks", access.comparison.slug)


@require_POST
@comparison_view(Role.PILOT, Role.PARTICIPANT)
def confirm(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    asked, form = get_object_or_404(access.checks(), pk=pk), ConfirmForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            services.confirm_results(access, asked, form.cleaned_data["remark"])
            return redirect("checks", access.comparison.slug)
    return _checks_page(request, access, form)


@require_POST
@comparison_view(Role.PILOT)
def close(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    services.close_unanswered(access, get_object_or_404(access.checks(), pk=pk))
    return redirect("checks", access.comparison.slug)


def _anomalies(record: EvaluationRecord) -> list[tuple[str, list[tuple[Flag, list[str]]]]]:
    """The apparent anomalies by laboratory, each with the names of its points."""
    names = [point_name(record.protocol, *point) for point in record.protocol.points]
    return [
        (lab, [(flag, [names[index] for index in flag.points]) for flag in flags])
        for lab, flags in flags_by_lab(record).items()
    ]


def _checks_page(request: HttpRequest, access: Access, form: ConfirmForm) -> HttpResponse:
    requests = list(access.checks().select_related("answer"))
    is_blind = access.comparison.status in services.BLIND or bool(unissued_steps(access.comparison))
    waiting = {asked.lab: asked for asked in requests if is_blind and not hasattr(asked, "answer")}
    submissions = latest_by_step(access.submissions()).values()
    context: dict[str, Any] = {
        "wording": services.REQUEST,
        "requests": requests,
        "is_blind": is_blind,
        "own": waiting.get(access.lab),
        "own_steps": sorted(s.step for s in submissions if s.lab == access.lab),
        "form": form,
    }
    if access.is_pilot:
        evaluation = access.evaluations().first()
        reported = services.labs_that_can_check(access.comparison)
        context |= {
            "evaluation": evaluation,
            "anomalies": _anomalies(evaluation) if evaluation else [],
            "askable": [
                lab.name for lab in access.protocol.labs if lab.name in reported and lab.name not in waiting
            ],
        }
    return page(request, access, "checks/checks.html", "checks", **context)
