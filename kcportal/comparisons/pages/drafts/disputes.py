"""The pages on which an objection is answered, referred and ruled on."""

from __future__ import annotations

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from ....core.forms import ReasonField, form_methods
from ...models import DraftAnswer, Role
from ...rules.access import MEMBERS, Access
from ...services.drafts import disputes
from ..base import comparison_view, page, refusals_on
from .actions import act_on_form
from .forms import ReplyForm


class ReferralForm(forms.Form):
    statement = forms.CharField(
        label="Your view",
        max_length=10_000,
        widget=forms.Textarea(attrs={"rows": 6}),
        help_text="What was tried, and why the report should go on. Reviewers and participants read it.",
    )


class RulingForm(forms.Form):
    upheld = forms.TypedChoiceField(
        label="Ruling",
        choices=[
            ("no", "Set it aside: the report goes on, and prints the dissent"),
            ("yes", "Uphold it: the pilot must issue a new version"),
        ],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    reason = ReasonField(help_text="The report prints it.")


def _objection(access: Access, pk: int) -> DraftAnswer:
    return get_object_or_404(
        DraftAnswer, pk=pk, kind=DraftAnswer.Kind.OBJECTION, version__in=access.reports()
    )


@form_methods
@comparison_view(*MEMBERS)
def reply(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    objection = _objection(access, pk)
    return act_on_form(
        request,
        access,
        ReplyForm(request.POST or None),
        lambda text: disputes.reply_to_objection(access, objection, text),
        back=f"{objection.version.get_absolute_url()}#approvals",
        heading=f"Reply to the objection of {objection.lab or 'a reviewer'}",
        lead=f"“{objection.reason}”",
        button="Send the reply",
    )


@form_methods
@comparison_view(Role.PILOT)
def refer(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    objection = _objection(access, pk)
    hidden = " They do not see Draft A, so quote no more of it than they need." if objection.lab else ""
    return act_on_form(
        request,
        access,
        ReferralForm(request.POST or None),
        lambda statement: disputes.refer(access, objection, statement),
        back=f"{objection.version.get_absolute_url()}#approvals",
        heading=f"Refer the objection of {objection.lab or 'a reviewer'}",
        lead=f"The reviewers will read the objection, “{objection.reason}”, and your view of it.{hidden}",
        button="Ask for a ruling",
    )


@form_methods
@comparison_view(*MEMBERS)
def dispute(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    found = get_object_or_404(access.disputes(), pk=pk)
    if request.method == "POST":
        access.require(Role.REVIEWER)
    form = RulingForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            disputes.rule(access, found, **form.cleaned_data)
            return redirect(found)
    is_open = found in disputes.awaiting_ruling(access)
    return page(
        request,
        access,
        "drafts/dispute.html",
        "reports",
        dispute=found,
        objection=found.objection,
        is_open=is_open,
        form=form if form.is_bound or (is_open and disputes.may_rule(access, found)) else None,
    )
