"""The front page, for those who are not signed in."""

from __future__ import annotations

from functools import cache
from typing import Any

from django.conf import settings
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

import analysis
from analysis.exhibits import Figure, equivalence_figure

from ...models import Publication
from ..results.loading import Shown
from ..results.views import graph_at

_LISTED = 6
# Shown until the site has a final report of its own.
_EXAMPLE = "ccm-p-k4-2012"


def front_page(request: HttpRequest) -> HttpResponse:
    """Show the largest final report's graph, a real comparison's before a simulated one's."""
    published = (
        Publication.objects.select_related("comparison", "report__evaluation")
        .defer("words", "comparison__protocol_json", "report__record_json")
        .annotate(size=Count("labs"))
        .order_by("simulated", "-size", "name")
    )
    listed = list(published[:_LISTED])
    context: dict[str, Any] = {"listed": listed}
    if listed:
        record = listed[0].report.evaluation
        (figure,) = Shown(record, record.created_at, to_pilot=False).exhibits(graph_at, 0)
        context |= {"figure": figure, "featured": listed[0]}
    if not context.get("figure"):
        context |= {"featured": None} | dict(zip(("figure", "example"), _example(), strict=True))
    return render(request, "home/welcome.html", context)


@cache
def _example() -> tuple[Figure | None, str]:
    folder = analysis.load_folder(settings.EXAMPLES_DIR / _EXAMPLE)
    evaluation = analysis.evaluate_folder(folder)
    return equivalence_figure(evaluation, evaluation.points[-1]), folder.protocol.name
