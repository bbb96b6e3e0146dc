"""The operator's page for comparisons without a pilot. It shows their names, and nothing else of them."""

from __future__ import annotations

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ....accounts.models import User
from ....accounts.operator_views import form_methods, operator_view
from ...services import handover
from ..base import refusals_on


class HandoverForm(forms.Form):
    comparison: Any = forms.ModelChoiceField(
        None, to_field_name="slug", empty_label=None, widget=forms.RadioSelect
    )
    email = forms.EmailField(label="Successor's address", max_length=254, help_text="Of an open account.")

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.comparisons = handover.without_pilot().only("name", "slug").order_by("slug")
        field: Any = self.fields["comparison"]
        field.queryset = self.comparisons
        field.label_from_instance = lambda comparison: f"{comparison.name} ({comparison.slug})"

    def clean_email(self) -> User:
        user = User.objects.filter(email=self.cleaned_data["email"].lower(), is_active=True).first()
        if user is None:
            raise forms.ValidationError("This address has no open account. Invite them to the site first.")
        return user


@form_methods
@operator_view
def hand_over(request: HttpRequest, operator: User) -> HttpResponse:
    form = HandoverForm(request.POST or None)
    if form.is_valid():
        comparison, user = form.cleaned_data["comparison"], form.cleaned_data["email"]
        with refusals_on(form):
            if handover.propose_pilot(operator, comparison, user):
                messages.success(request, f"{user.email} is the pilot of {comparison}.")
            else:
                messages.success(request, f"The members of {comparison} are asked to confirm {user.email}.")
            return redirect("operator-handover")
    return render(request, "accounts/handover.html", {"part": "handover", "form": form})
