from __future__ import annotations

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from ....core import mail
from ....core.forms import form_methods
from ...models import Role
from ...rules.access import MEMBERS, Access
from ...rules.schedule import labs_without_people
from ...services import handover
from ...services import people as services
from ..base import comparison_view, form_page, page, refusals_on

_ROLES = [
    (Role.PARTICIPANT, "Participant: sees only the laboratory's own results until Draft A"),
    (Role.REVIEWER, "Reviewer: sees results from Draft B on, and approves it"),
    (Role.PILOT, "Pilot: sees every result, and can change everything"),
]


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-mail", max_length=254)
    name = forms.CharField(max_length=120, required=False, help_text="Optional. They can change it.")
    role = forms.ChoiceField(choices=_ROLES, widget=forms.RadioSelect, initial=Role.PARTICIPANT)

    def __init__(self, access: Access, *data: Any, **options: Any) -> None:
        super().__init__(*data, **options)
        labs = [(lab.name, lab.name) for lab in access.protocol.labs if not lab.withdrawn]
        hint = "For a participant."
        if not access.comparison.is_blind:
            hint += " They will see Draft A at once, even if their laboratory has yet to measure."
        self.fields["lab"] = forms.ChoiceField(
            label="Laboratory", choices=[("", ""), *labs], required=False, help_text=hint
        )


@form_methods
@comparison_view(*MEMBERS)
def people(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    form = InvitationForm(access, request.POST or None, initial={"lab": request.GET.get("lab")})
    if request.method == "POST":
        access.require(Role.PILOT)
    if form.is_valid():
        with refusals_on(form):
            member = services.add_member(access, **form.cleaned_data)
            messages.success(request, f"Invited {member.user.email} as {services.role_in_words(member)}.")
            return redirect("people", comparison.slug)
    members = sorted(
        comparison.memberships.select_related("user"),
        key=lambda member: (Role.values.index(member.role), member.lab.casefold(), member.user.email),
    )
    bounces = (
        mail.bounces(member.user.email for member in members if member.user.is_active)
        if access.is_pilot
        else {}
    )
    successor = None if access.is_pilot else handover.proposed_pilot(comparison)
    return page(
        request,
        access,
        "people/people.html",
        "people",
        form=form,
        members=members,
        bounces=bounces,
        successor=successor,
        may_confirm=successor and handover.may_confirm(access, successor),
        withdrawn=[lab.name for lab in access.protocol.labs if lab.withdrawn],
        uninvited=labs_without_people(comparison) if access.is_pilot else (),
    )


@require_POST
@comparison_view(Role.PILOT)
def keep_as_readers(request: HttpRequest, access: Access) -> HttpResponse:
    services.keep_as_readers(access, request.POST.get("lab", ""), kept=request.POST.get("kept") == "yes")
    return redirect("people", access.comparison.slug)


@require_POST
@comparison_view(Role.PARTICIPANT, Role.REVIEWER)
def confirm_pilot(request: HttpRequest, access: Access) -> HttpResponse:
    handover.confirm_pilot(access, request.POST.get("successor", ""))
    messages.success(request, "The comparison has a pilot again.")
    return redirect("people", access.comparison.slug)


@require_POST
@comparison_view(Role.PILOT)
def invite_again(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    messages.success(request, f"Sent {services.invite_again(access, pk).user.email} a new invitation.")
    return redirect("people", access.comparison.slug)


@form_methods
@comparison_view(Role.PILOT)
def remove(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    member = get_object_or_404(access.comparison.memberships, pk=pk)
    form = forms.Form(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_on(form):
            services.remove_member(access, pk)
            messages.success(request, f"Removed {member.user.email}.")
            return (
                redirect("home") if member.user == access.user else redirect("people", access.comparison.slug)
            )
    lead = (
        f"{member.user.email} is {services.role_in_words(member)}. Their access ends at once, "
        "tokens included. What they have sent stays on the record, "
        "but an objection of theirs lapses, and the report says so."
    )
    return form_page(request, access, "people", form, f"Remove {member.user}", lead=lead, button="Remove")
