"""Old figures beside new, after an upgrade that changed them."""

from __future__ import annotations

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from ....core.forms import ReasonForm, form_methods
from ...models import Role
from ...rules.access import Access
from ...rules.upgrades import concerned_version, differing_recomputation
from ...services.drafts.keeping import keep_old_figures
from ..base import comparison_view, page, refusals_on


@form_methods
@comparison_view(Role.PILOT)
def upgrade(request: HttpRequest, access: Access) -> HttpResponse:
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            keep_old_figures(access, form.cleaned_data["reason"])
            messages.success(request, "The old figures stand, and your reason is on the record.")
            return redirect("reports", access.comparison.slug)
    recomputation = differing_recomputation(access)
    figures = recomputation.figures if recomputation else []
    return page(
        request,
        access,
        "drafts/upgrade.html",
        "reports",
        recomputation=recomputation,
        version=concerned_version(access),
        page=Paginator(figures, 25).get_page(request.GET.get("page")),
        form=form,
    )
