from __future__ import annotations

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from analysis.protocol import ESTIMATORS

from ....core.downloads import download
from ....core.forms import form_methods
from ....core.models import Job
from ...models import Rehearsal, Role
from ...rules.access import Access
from ...services import rehearsal as services
from ..base import comparison_view, page, refusals_on
from .forms import ExpectationsForm


@form_methods
@comparison_view(Role.PILOT)
def rehearsal(request: HttpRequest, access: Access) -> HttpResponse:
    # Here, so that a web process starts without the engine.
    from analysis import rehearse

    from .tables import hope_tables

    comparison, posted = access.comparison, request.method == "POST"
    protocol = comparison.protocol
    kept = Rehearsal.objects.defer("specimen").filter(comparison=comparison).first()
    form = ExpectationsForm(protocol, request.POST if posted else kept and kept.typed)
    context: dict[str, Any] = {"form": form, "protocol": protocol}
    if form.is_valid():
        with refusals_on(form):
            found = rehearse(protocol, form.expected)
            if posted:
                if "specimen" in request.POST:
                    services.request_specimen(access, form.typed(), form.expected)
                else:
                    services.keep_expectations(access, form.typed())
                return redirect("rehearsal", comparison.slug)
            job = access.jobs().filter(kind=services.KIND).order_by("pk").last()
            context |= {
                "found": found,
                "tables": hope_tables(protocol, found.hopes),
                "faults": list(dict.fromkeys(notice.message for notice in found.notices))[:10],
                "replaced": [ESTIMATORS[name].title for name in found.replaced],
                "job": job if job and job.state != Job.State.DONE else None,
                "has_specimen": kept and kept.protocol_version == comparison.protocol_version,
            }
    return page(request, access, "rehearsal/rehearsal.html", "rehearsal", **context)


@require_safe
@comparison_view(Role.PILOT)
def specimen(request: HttpRequest, access: Access) -> HttpResponse:
    kept = Rehearsal.objects.filter(comparison=access.comparison).first()
    if kept is None or kept.specimen is None:
        raise Http404
    return download(f"{access.comparison.slug}-specimen.pdf", bytes(kept.specimen))
