from __future__ import annotations

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from .addresses import url_of
from .pages import DOCS, contents, files, page, search


@require_safe
def manual(request: HttpRequest, path: str = "") -> HttpResponseBase:
    """A page or a picture, or the sections that match `?q=`. Only files that the manual lists are served."""
    file = next((file for file in files() if url_of(file) == request.path), None)
    if file is None:
        pictures = {
            p.relative_to(DOCS).as_posix(): p for kind in ("png", "svg") for p in DOCS.rglob(f"*.{kind}")
        }
        if path not in pictures:
            raise Http404
        return FileResponse(pictures[path].open("rb"))
    query = request.GET.get("q", "").strip()
    parts = {
        part: [(label, url_of(own), own == file and not query) for label, own in pages]
        for part, pages in contents().items()
    }
    context = {
        "page": page(file),
        "parts": parts,
        "query": query,
        "found": list(search(query)) if query else [],
    }
    return render(request, "manual/page.html", context)
