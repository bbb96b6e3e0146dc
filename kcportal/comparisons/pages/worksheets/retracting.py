"""The pilot's pages for retracting a worksheet, and for the record of a retraction."""

from __future__ import annotations

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from ....core.downloads import download
from ....core.forms import ReasonField, form_methods
from ...models import Role, Submission
from ...rules.access import Access
from ...services.worksheets import retracting
from ..base import comparison_view, page, refusals_on


class RetractionForm(forms.Form):
    def __init__(self, access: Access, submission: Submission, *data: Any) -> None:
        super().__init__(*data)
        own = submission.lab
        others = [(lab.name, lab.name) for lab in access.protocol.labs if lab.name != own]
        twin = access.submissions().filter(sha256=submission.sha256).exclude(lab=own).first()
        self.fields["owner"] = forms.ChoiceField(
            label="Whose results does it hold?",
            choices=[("", ""), *others, (own, f"No other laboratory's: it shows {own} nothing new")],
            initial=twin and twin.lab,
            help_text="Another laboratory is told, and the report discloses the exposure.",
        )
        self.fields["reason"] = ReasonField(help_text="The report prints it. Until then only pilots read it.")


@form_methods
@comparison_view(Role.PILOT)
def retract(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    retraction = access.retractions().filter(submission=pk).first()
    submission = retraction.submission if retraction else get_object_or_404(access.submissions(), pk=pk)
    form = None if retraction else RetractionForm(access, submission, request.POST or None)
    if form and form.is_valid():
        with refusals_on(form):
            retracting.retract(access, submission, **form.cleaned_data)
            messages.success(
                request, f"The worksheet is retracted, and {submission.lab} can no longer open it."
            )
            return redirect(request.path)
    return page(
        request,
        access,
        "worksheets/retraction.html",
        "worksheets",
        submission=submission,
        retraction=retraction,
        form=form,
        openings=submission.openings.select_related("author"),
    )


@require_safe
@comparison_view(Role.PILOT)
def download_retracted(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    return download(
        *retracting.fetch_retracted(access, get_object_or_404(access.retractions(), submission=pk))
    )
