"""The parts of the results, and which of them an evaluation has."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse

from .viewing import Choice, Viewing


def show(
    viewing: Viewing, name: str, heading: str, template: str = "exhibits", point: int = 0, **context: Any
) -> HttpResponse:
    """`name` is the route of the section to mark as current. The other sections open at the same `point`."""
    evaluation, pilot = viewing.evaluation, viewing.access.is_pilot
    protocol = evaluation.protocol
    sections: list[tuple[str, str, tuple[int, ...], bool]] = [
        ("results", "Summary", (), True),
        ("result-point", "By point", (point,), True),
        ("result-matrix", "All points", (), len(protocol.points) > 1),
        ("result-pairs", "Pairs", (point,), True),
        ("result-labs", "By laboratory", (), True),
        ("result-link", "Link", (point,), any(p.link for p in evaluation.points)),
        ("result-reported", "Reported results", (), True),
        ("result-chronology", "Chronology", (), True),
        ("result-stability", "Stability", (point,), pilot),
        ("result-youden", "Youden plots", (point,), pilot and len(protocol.devices) > 1),
        ("result-uncertainties", "Uncertainties", (), pilot and any(s.points for s in protocol.series)),
    ]
    choices = [
        Choice(label, viewing.url(route, *numbers), route == name)
        for route, label, numbers, wanted in sections
        if wanted
    ]
    return viewing.show(f"results/{template}.html", "results", sections=choices, heading=heading, **context)
