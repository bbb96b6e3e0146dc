"""The sections of the review desk, and which of them an evaluation has."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse

from ..results.viewing import Section, Viewing


def show(
    viewing: Viewing,
    name: str,
    heading: str,
    template: str = "results/exhibits.html",
    point: int = 0,
    **context: Any,
) -> HttpResponse:
    """Render a page of the desk. `name` is its route, and the other sections open at the same `point`."""
    warnings = sum(notice.severity != "note" for notice in viewing.shown.notices)
    at, has = {"point": point} if point else {}, viewing.digest.has

    def section(route: str, label: str, needs: str = "", **query: int) -> Section:
        return Section(label, viewing.url(route, **query), route == name, not needs or needs in has)

    main = [
        section("desk", "At a glance"),
        section("desk-warnings", f"Warnings ({warnings})"),
        section("desk-what-if", "What if", "", **at),
        section("desk-methods", "Methods side by side", "methods", **at),
        section("desk-decisions", "Decisions"),
    ]
    more = [
        section("desk-diagnostics", "Diagnostics", "methods", **at),
        section("desk-weights", "Weights", "weights", **at),
        section("desk-capabilities", "Capabilities", "capabilities"),
        section("desk-compare", "Compare evaluations", "", **at),
    ]
    return viewing.show(template, "desk", main, more, heading=heading, **context)
