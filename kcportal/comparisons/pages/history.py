from __future__ import annotations

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from ..rules.access import MEMBERS, Access
from .base import comparison_view, page


@require_safe
@comparison_view(*MEMBERS)
def history(request: HttpRequest, access: Access) -> HttpResponse:
    events = access.events()
    kinds = list(events.order_by("kind").values_list("kind", flat=True).distinct())
    kind = request.GET.get("kind", "")
    if kind in kinds:
        events = events.filter(kind=kind)
    shown = Paginator(events, 50).get_page(request.GET.get("page"))
    return page(request, access, "history/history.html", "history", page=shown, kinds=kinds, kind=kind)
