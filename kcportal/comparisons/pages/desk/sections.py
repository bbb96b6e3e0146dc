from __future__ import annotations

from typing import Any

from django.http import HttpResponse

from ..results.viewing import Choice, Viewing


def show(
    viewing: Viewing,
    name: str,
    heading: str,
    template: str = "results/exhibits.html",
    point: int = 0,
    **context: Any,
) -> HttpResponse:
    """`name` is the route of the section to mark as current. The other sections open at the same `point`."""
    warnings = sum(notice.severity != "note" for notice in viewing.evaluation.notices)
    at = {"point": point} if point else {}
    sections = {
        "desk": ("Overview", {}),
        "desk-warnings": (f"Warnings ({warnings})", {}),
        "desk-weights": ("Weights", {}),
        "desk-diagnostics": ("Diagnostics", at),
        "desk-methods": ("Methods side by side", at),
        "desk-what-if": ("What if", at),
        "desk-capabilities": ("Capabilities", {}),
        "desk-decisions": ("Decisions", {}),
        "desk-compare": ("Compare evaluations", at),
    }
    choices = [
        Choice(label, viewing.url(route, **query), route == name)
        for route, (label, query) in sections.items()
    ]
    return viewing.show(template, "desk", sections=choices, heading=heading, **context)
