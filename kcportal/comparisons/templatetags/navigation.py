"""The tabs of a comparison, gathered by task."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from django import template
from django.urls import reverse

from ..models import Role, Status
from ..rules.access import ANYONE, MEMBERS, PARTIES, Access

register = template.Library()
_CIRCULATING = (Status.PLANNED, Status.MEASURING)

# Each tab's pages: route, label and the roles that may open it. A tab opens at its first page.
TABS: dict[str, list[tuple[str, str, tuple[str, ...]]]] = {
    "Overview": [("overview", "Overview", ANYONE)],
    "Set-up": [
        ("protocol", "Protocol", MEMBERS),
        ("people", "People", MEMBERS),
        ("rehearsal", "Rehearsal", (Role.PILOT,)),
    ],
    "Measurements": [
        ("worksheets", "Worksheets", PARTIES),
        ("circulation", "Circulation", MEMBERS),
        ("checks", "Requests to check", PARTIES),
    ],
    "Results": [("results", "Results", ANYONE)],
    "Review desk": [("desk", "Review desk", (Role.PILOT,))],
    "Reports": [
        ("reports", "Versions", ANYONE),
        ("outline", "Outline", (Role.PILOT,)),
        ("writing", "Text", PARTIES),
        ("record", "Record", MEMBERS),
    ],
}


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    current: bool


@register.inclusion_tag("comparisons/tabs.html", takes_context=True)
def tabs(context: dict[str, Any]) -> dict[str, Any]:
    """The tabs that this person may open, and the pages of the current one."""
    access, here = context["access"], context.get("tab")
    found: dict[str, Any] = {"tabs": [], "pages": [], "access": access, "tab": here}
    for title, pages in TABS.items():
        links = [
            Link(label, reverse(route, args=[access.comparison.slug]), route == here)
            for route, label, roles in pages
            if access.role in roles and (route == here or _applies(access, route))
        ]
        current = any(link.current for link in links)
        if links:
            found["tabs"].append(Link(title, links[0].url, current))
        if current and len(links) > 1:
            found["pages"] = links
    return found


def _applies(access: Access, route: str) -> bool:
    if route == "circulation":
        protocol = access.protocol
        is_dated = any(step.start or step.end for step in protocol.steps)
        return is_dated or (protocol.design.travels and access.comparison.status in _CIRCULATING)
    if route == "rehearsal":
        return access.comparison.status in (Status.PLANNED, Status.MEASURING)
    if route == "checks":
        return access.comparison.input_version > 0
    return True
