"""The entries and decisions that the report prints, and the pages that amend their reasons."""

from __future__ import annotations

from collections.abc import Callable

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.exhibits import decision_text
from analysis.record import ENTRY_KINDS

from ....core.forms import ReasonForm, form_methods
from ...models import Role
from ...rules.access import MEMBERS, Access
from ...rules.inputs import current_decisions
from ...services import rewording
from ..base import comparison_view, page
from .actions import act_on_form


@require_safe
@comparison_view(*MEMBERS)
def record(request: HttpRequest, access: Access) -> HttpResponse:
    comparison = access.comparison
    shown = Paginator(access.entries().select_related("author"), 100).get_page(request.GET.get("page"))
    entries = [(entry, ENTRY_KINDS[entry.kind], rewording.may_amend(access, entry)) for entry in shown]
    decisions = [
        (each.pk, decision_text(comparison.protocol, each.decision), each.decision.reason)
        for each in (current_decisions(comparison) if access.is_pilot else ())
    ]
    return page(
        request, access, "drafts/record.html", "record", page=shown, entries=entries, decisions=decisions
    )


@form_methods
@comparison_view(*MEMBERS)
def amend_entry(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    entry = get_object_or_404(access.entries(), pk=pk)
    if not rewording.may_amend(access, entry):
        raise PermissionDenied
    facts, old = rewording.facts_and_reason(entry)
    facts = facts.removesuffix(" Reason: ").removesuffix(" Its remark: ").rstrip(".: ")
    return _amend(request, access, facts, old, lambda reason: rewording.amend_entry(access, entry, reason))


@form_methods
@comparison_view(Role.PILOT)
def amend_decision(request: HttpRequest, access: Access, pk: int) -> HttpResponse:
    found = get_object_or_404(current_decisions(access.comparison), pk=pk)
    facts, old = decision_text(access.comparison.protocol, found.decision), found.decision.reason
    return _amend(request, access, facts, old, lambda reason: rewording.amend_decision(access, found, reason))


def _amend(
    request: HttpRequest, access: Access, facts: str, old: str, act: Callable[..., None]
) -> HttpResponse:
    form = ReasonForm(request.POST or None, initial={"reason": old})
    form.fields["reason"].help_text = (
        "The history keeps both wordings, and the report says that it was amended. "
        "Issued versions stay as they are: the new words enter with the next Draft A."
    )
    back = reverse("record", args=[access.comparison.slug])
    return act_on_form(request, access, form, act, back=back, heading="Amend a reason", lead=f"{facts}.")
