"""The section of the manual that explains each page of the site."""

from __future__ import annotations

from typing import Any

from django import template

from ..addresses import url_of

register = template.Library()

# By the start of a route's name; the longest that fits counts.
SECTIONS = {
    "": "index.md",
    "account": "guides/participant.md",
    "api": "api.md",
    "operator": "operator.md",
    "import": "archive.md#importing",
    **dict.fromkeys(("new", "start", "protocol", "people", "member", "rehears"), "guides/pilot-setup.md"),
    **dict.fromkeys(
        ("circulation", "stay", "incident", "postpone", "replace"), "guides/pilot-setup.md#circulation"
    ),
    **dict.fromkeys(("worksheets", "step", "upload", "submission"), "worksheets.md"),
    "submission-retract": "guides/pilot.md#a-worksheet-at-the-wrong-step",
    "participation": "guides/pilot.md#an-ongoing-comparison",
    "overview": "guides/pilot.md#finding-your-way",
    "check": "guides/pilot.md#before-draft-a",
    "result": "review-desk.md#results",
    "desk": "review-desk.md#the-review-desk",
    **dict.fromkeys(("report", "issue", "propos"), "guides/pilot.md#draft-a"),
    **dict.fromkeys(("dispute", "objection"), "guides/pilot.md#an-objection"),
    "record": "guides/pilot.md#a-reason-that-needs-other-words",
    "upgrade": "guides/pilot.md#after-an-upgrade",
    "outline": "report.md#editing-the-outline",
    "writing": "report.md#writing-the-text",
}
# For someone in another role, in place of a page that is written for pilots.
GUIDES = {"participant": "guides/participant.md", "reviewer": "guides/reviewer.md"}


@register.simple_tag(takes_context=True)
def help_url(context: dict[str, Any]) -> str:
    match = getattr(context.get("request"), "resolver_match", None)
    route = getattr(match, "url_name", None) or ""
    section = SECTIONS[max((start for start in SECTIONS if route.startswith(start)), key=len)]
    role = str(getattr(context.get("access"), "role", ""))
    return url_of(GUIDES.get(role, section) if section.startswith("guides/pilot") else section)
