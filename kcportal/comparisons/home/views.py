from __future__ import annotations

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ..access import ANYONE, Access, visible_comparisons
from ..pages import comparison_view, page


def home(request: HttpRequest) -> HttpResponse:
    return render(
        request, "home/home.html", {"comparisons": visible_comparisons(request.user).order_by("name")}
    )


@comparison_view(*ANYONE)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    return page(request, access, "home/overview.html", "overview")
