from __future__ import annotations

from django.urls import reverse

from ...rules.access import Access
from ...rules.todo import Holdup, Todo
from ..checks import BLIND


def waiting_for(access: Access) -> list[Todo]:
    if access.lab and access.lab in _labs_asked(access):
        return [Todo("Check your results, as the pilot asks", _url(access))]
    return []


def holdups(access: Access) -> list[Holdup]:
    return [Holdup("Answer to the request to check", _url(access), who=lab) for lab in _labs_asked(access)]


def _labs_asked(access: Access) -> list[str]:
    if access.comparison.status not in BLIND:
        return []
    return list(access.checks().filter(answer=None).values_list("lab", flat=True))


def _url(access: Access) -> str:
    return reverse("checks", args=[access.comparison.slug])
