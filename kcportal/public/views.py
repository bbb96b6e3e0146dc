"""These pages are the same for everyone. They read only the index of final reports and what it points to."""

from __future__ import annotations

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Count, Min, OuterRef, Prefetch, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from ..comparisons.models import Publication, PublishedLab
from ..comparisons.models.publication import searchable
from ..comparisons.rules.access import public_files
from .institute import overview_figure, showings

_DOWNLOADS = {
    "report.pdf": "PDF",
    "report.docx": "Word",
    "results.xlsx": "Excel",
    "results.json": "JSON",
    "public-archive.zip": "Archive",
}
_MAX_WORDS = 12


@require_safe
def comparisons(request: HttpRequest) -> HttpResponse:
    search = request.GET.get("q", "").strip()
    files = Prefetch("report__files", public_files().filter(name__in=_DOWNLOADS), to_attr="public_files")
    found = (
        Publication.objects.select_related("comparison", "report")
        .defer("words", "comparison__protocol_json", "report__record_json")
        .prefetch_related("labs", files)
        .order_by("simulated", "name", "pk")
    )
    for word in searchable(search).split()[:_MAX_WORDS]:
        found = found.filter(words__contains=word)
    page = _page(request, found, 25)
    rows = [(publication, _downloads(publication.report)) for publication in page]
    return render(request, "public/comparisons.html", {"page": page, "rows": rows, "search": search})


@require_safe
def institutes(request: HttpRequest) -> HttpResponse:
    """The list of institutes, or with ?lab= one of them. An acronym can hold a slash, as in NMIJ/AIST."""
    labs = PublishedLab.objects.all()
    if wanted := request.GET.get("lab", "").replace("\0", "\ufffd"):
        named = labs.filter(acronym=wanted.casefold())
        if "country" in request.GET:
            named = named.filter(country=request.GET["country"].replace("\0", "\ufffd"))
        keys = set(named.values_list("key", flat=True))
        if not keys:
            raise Http404
        if len(keys) == 1:
            return _institute(request, keys.pop())
        labs = labs.filter(key__in=keys)
    # Each institute under the name that it was first published with.
    own = PublishedLab.objects.filter(key=OuterRef("key")).order_by().values("key")
    found = labs.filter(
        pk__in=labs.order_by().values("key").annotate(first=Min("pk")).values("first")
    ).annotate(comparisons=Subquery(own.annotate(count=Count("publication", distinct=True)).values("count")))
    return render(request, "public/institutes.html", {"page": _page(request, found.order_by("key"), 200)})


def _institute(request: HttpRequest, key: str) -> HttpResponse:
    found = (
        PublishedLab.objects.filter(key=key)
        .select_related("publication__comparison", "publication__report")
        .defer("publication__comparison__protocol_json", "publication__report__record_json")
        .order_by("publication__simulated", "publication__name", "pk")
    )
    page = _page(request, found, 10)
    entries = list(page)
    shown = showings(entries)
    context = {
        "page": page,
        "lab": next((entry for entry in entries if entry.institute), entries[0]),
        "showings": shown,
        "overview": overview_figure(entries[0].lab, shown),
    }
    return render(request, "public/institute.html", context)


def _page(request: HttpRequest, found: Any, size: int) -> Page:
    return Paginator(found, size).get_page(request.GET.get("page"))


def _downloads(report: Any) -> list[tuple[str, str]]:
    stored = {file.name for file in report.public_files}
    return [(name, label) for name, label in _DOWNLOADS.items() if name in stored]
