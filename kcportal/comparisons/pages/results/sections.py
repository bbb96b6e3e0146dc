"""The sections of the results, and which of them an evaluation has."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse

from .viewing import Section, Viewing


def show(
    viewing: Viewing, name: str, heading: str, template: str = "exhibits", point: int = 0, **context: Any
) -> HttpResponse:
    """Render a page of the results. `name` is its route, and the other sections open at the same `point`."""
    pilot, has, points = viewing.access.is_pilot, viewing.digest.has, viewing.protocol.points

    def section(route: str, label: str, *numbers: int, applies: bool = True) -> Section:
        return Section(label, viewing.url(route, *numbers), route == name, applies)

    main = [
        section("results", "Summary"),
        section("result-point", "By point" if points[0][1] is not None else "Equivalence", point),
        section("result-pairs", "Pairs", point),
        section("result-labs", "By laboratory"),
        section("result-link", "Link", point, applies="link" in has),
        section("result-stability", "Stability", point, applies=pilot and "stability" in has),
    ]
    more = [
        section("result-matrix", "All points", applies=len(points) > 1),
        section("result-reported", "Reported results"),
        section("result-chronology", "Chronology"),
        section("result-youden", "Youden plots", point, applies=pilot and "youden" in has),
        section("result-uncertainties", "Uncertainties", applies=pilot and points[-1][1] is not None),
    ]
    return viewing.show(f"results/{template}.html", "results", main, more, heading=heading, **context)
