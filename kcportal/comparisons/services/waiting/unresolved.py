"""What an evaluation leaves open, which the pilot decides or acknowledges before a draft goes out."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.urls import reverse

from analysis.exhibits import capital, grouped, point_name
from analysis.protocol import Protocol
from analysis.results import Notice

from ....core.models import Job
from ...models import EvaluationRecord
from ...rules.access import Access
from ..changes import log
from ..drafts.stages import issue_draft

_TITLES = {
    "inconsistent": "The chi-squared check fails",
    "inconclusive-pass": "A pass is inconclusive",
    "verdict-tie": "A verdict is a tie",
    "jumps": "An artefact changed more than is allowed for",
    "simplification": "A published simplification changes the results",
    "magnitude": "A number looks too large or too small",
    "total-below-component": "A total uncertainty is below one of its components",
    "no-common-part": "No common part of an uncertainty is stated",
    "counts-twice": "A laboratory counts twice",
    "not-connected": "No artefact connects some laboratories",
    "drift-not-fixed": "The data do not fix a drift",
    "withdrawn": "A laboratory has withdrawn",
    "unstable": "An artefact was unstable",
}


@dataclass(frozen=True)
class Unresolved:
    """All the errors and warnings of one kind. `url` leads to where the pilot can decide about them."""

    code: str
    title: str
    messages: list[str]
    url: str
    action: str


def title_of(code: str) -> str:
    """The heading for a kind of notice."""
    return _TITLES.get(code) or capital(code.replace("-", " "))


def unresolved(record: EvaluationRecord) -> list[Unresolved]:
    """One item for each kind of error or warning, errors first."""
    outline = record.outline
    notices = sorted((n for n in outline.notices if n.severity != "note"), key=lambda n: n.severity)
    found = []
    for code, own in grouped(notices, lambda notice: notice.code).items():
        query: dict[str, Any] = {"evaluation": record.pk}
        place = own[0].series, own[0].point
        if code == "inconsistent" and place in outline.protocol.points:
            route, action = "desk-what-if", "Try another method, or leave a result out"
            query["point"] = outline.protocol.points.index(place)
        else:
            route, action = "desk-warnings", "See each warning"
            query["kind"] = code
        url = reverse(route, args=[record.comparison.slug], query=query)
        found.append(
            Unresolved(code, title_of(code), [_placed(outline.protocol, n) for n in own], url, action)
        )
    return found


@transaction.atomic
def issue_acknowledged(access: Access, acknowledged: Iterable[Unresolved], **fields: Any) -> Job:
    """`issue_draft`, with a line in the pilot's log for each item that the pilot lets stand."""
    job = issue_draft(access, **fields)
    for item in acknowledged:
        log(access, "acknowledgement", f"Acknowledged for Draft A: {item.title} ({len(item.messages)}).")
    return job


def _placed(protocol: Protocol, notice: Notice) -> str:
    if notice.series is None and notice.point is None:
        return notice.message
    return f"{point_name(protocol, notice.series, notice.point)}: {notice.message}"
