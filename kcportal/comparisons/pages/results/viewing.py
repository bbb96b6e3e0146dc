"""One person looking at one evaluation: what is loaded for them, and what every such page shares."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache, wraps
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.exhibits import Figure, Table, against_pilot, grouped, nominal, point_name
from analysis.protocol import Protocol
from analysis.render import table_csv
from analysis.results import Evaluation, PointEvaluation

from ....core.downloads import download
from ....core.models import Job
from ...models import EvaluationRecord, ReportVersion
from ...rules.access import Access
from ...services.changes import log
from ..base import View, comparison_view, page

Exhibits = list[Table | Figure | None]
MakeExhibits = Callable[..., Exhibits]
_MOST_RESULTS_KEPT = 1000


@dataclass(frozen=True)
class Choice:
    """One of a row of links."""

    label: str
    url: str
    current: bool = False


class Viewing:
    """With `details`, the budgets, step results and drifts are loaded. Pairs come one point at a time."""

    def __init__(self, request: HttpRequest, access: Access, record: EvaluationRecord, details: bool) -> None:
        self.request, self.access, self.record, self.details = request, access, record, details
        self.pinned = "evaluation" in request.GET

    @cached_property
    def _is_small(self) -> bool:
        """Enough to be kept between requests."""
        protocol = self.access.comparison.protocol
        return not self.details and len(protocol.standards) * len(protocol.points) <= _MOST_RESULTS_KEPT

    @cached_property
    def evaluation(self) -> Evaluation:
        if self._is_small:
            return _kept(self.record, self.record.created_at, self.access.is_pilot)
        return _as_shown(self.record, self.access.is_pilot, self.details)

    def exhibits(self, make: MakeExhibits, *arguments: Hashable) -> Exhibits:
        """`make(record, evaluation, *arguments)`, which must depend on nothing else, since it is kept."""
        if self._is_small:
            return list(
                _kept_exhibits(self.record, self.record.created_at, self.access.is_pilot, make, *arguments)
            )
        return make(self.record, self.evaluation, *arguments)

    @property
    def protocol(self) -> Protocol:
        return self.evaluation.protocol

    @cached_property
    def labs(self) -> list[str]:
        """A laboratory's number in an address is its place here."""
        return list(self.protocol.standards)

    @cached_property
    def report(self) -> ReportVersion | None:
        return self.access.reports().filter(evaluation=self.record).first()

    @property
    def is_superseded(self) -> bool:
        return self.pinned and self.record != self.access.evaluations().first()

    def point(self, index: int) -> PointEvaluation:
        if index >= len(self.evaluation.points):
            raise Http404
        return self.evaluation.points[index]

    def lab(self, index: int) -> str:
        if index >= len(self.labs):
            raise Http404
        return self.labs[index]

    def url(self, name: str, *numbers: int, **query: object) -> str:
        """Stays with this evaluation if the address named it."""
        query = {"evaluation": self.record.pk, **query} if self.pinned else query
        path = reverse(name, args=[self.access.comparison.slug, *numbers])
        return f"{path}?{urlencode(query)}" if query else path

    def point_choices(
        self, name: str, current: int, *, in_query: bool = False, **query: object
    ) -> dict[str | None, list[Choice]]:
        """By series; nothing if there is only one point."""
        points = list(enumerate(self.protocol.points))
        return {
            series: [
                Choice(
                    nominal(self.protocol, point) or point_name(self.protocol, series, point),
                    self.url(name, point=index, **query) if in_query else self.url(name, index, **query),
                    index == current,
                )
                for index, (_, point) in own
            ]
            for series, own in grouped(points if points[1:] else [], lambda item: item[1][0]).items()
        }

    def lab_choices(self, name: str, current: int, *, in_query: bool = False) -> dict[str, list[Choice]]:
        urls = (self.url(name, lab=i) if in_query else self.url(name, i) for i in range(len(self.labs)))
        return {"Laboratory": [Choice(self.labs[i], url, i == current) for i, url in enumerate(urls)]}

    def result_link(self) -> Callable[[str, str | None, float | None], str | None]:
        points = {point: index for index, point in enumerate(self.protocol.points)}
        labs = {lab: index for index, lab in enumerate(self.labs)}
        # Reversing once: a table of 220 laboratories has thousands of these links.
        start, _, end = self.url("result", 0, 0).rpartition("0/labs/0")
        return lambda lab, series, point: f"{start}{points[series, point]}/labs/{labs[lab]}{end}"

    def show(self, template: str, tab: str, **context: Any) -> HttpResponse:
        """The page or, with ?csv=KEY, the table of that key among those that it would show."""
        if key := self.request.GET.get("csv"):
            return self._csv(key, context)
        shared = {
            "viewing": self,
            "exhibits": [],
            "job": evaluation_job(self.access),
            "result_link": self.result_link(),
            "csv_link": self._csv_link,
        }
        return page(self.request, self.access, template, tab, **shared | context)

    def _csv_link(self, key: str) -> str:
        query = self.request.GET.copy()
        # So that the file holds the numbers on the screen, even if a newer evaluation has come since.
        query["evaluation"], query["csv"] = str(self.record.pk), key
        return f"?{query.urlencode()}"

    def _csv(self, key: str, context: dict[str, Any]) -> HttpResponse:
        table = next((table for table in _tables(context) if table.key == key), None)
        if table is None:
            raise Http404
        if self.access.is_member:
            log(self.access, "download", f"Downloaded the table “{key}” of {str(self.record).lower()}.")
        name = f"{self.access.comparison.slug}-{key}{'-provisional' * self.record.provisional}.csv"
        # Excel takes a file for UTF-8 only if it starts with the byte order mark.
        return download(name, table_csv(table).encode("utf-8-sig"))


def evaluation_view(*roles: str, tab: str = "results", details: bool = False) -> Callable[[View], View]:
    """Call `view(viewing, …)` on the newest evaluation that this person may see, or on ?evaluation=."""

    def decorate(view: View) -> View:
        @require_safe
        @comparison_view(*roles)
        @wraps(view)
        def found(request: HttpRequest, access: Access, **kwargs: int) -> HttpResponse:
            record = named_evaluation(request, access, "evaluation") or access.evaluations().first()
            if record is None:
                return page(request, access, "results/waiting.html", tab, job=evaluation_job(access))
            return view(Viewing(request, access, record, details), **kwargs)

        return found

    return decorate


def named_evaluation(request: HttpRequest, access: Access, parameter: str) -> EvaluationRecord | None:
    if parameter not in request.GET:
        return None
    return get_object_or_404(access.evaluations(), pk=number_in(request, parameter))


def number_in(request: HttpRequest, parameter: str) -> int:
    text = request.GET.get(parameter, "0")
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Http404
    return int(text)


def _as_shown(record: EvaluationRecord, to_pilot: bool, details: bool) -> Evaluation:
    evaluation = load_for_pages(record, details=details)
    if to_pilot:
        return evaluation
    # The report prints the decisions, so they are no secret from those who may read it.
    protocol = evaluation.protocol.without_secrets()
    protocol = protocol.model_copy(update={"decisions": evaluation.protocol.decisions})
    return replace(evaluation, protocol=protocol, notices=())


@lru_cache(maxsize=32)
def _kept(record: EvaluationRecord, created_at: datetime, to_pilot: bool) -> Evaluation:
    """An evaluation never changes. Its time is in the key, since a restored database reuses its numbers."""
    return _as_shown(record, to_pilot, details=False)


@lru_cache(maxsize=128)
def _kept_exhibits(
    record: EvaluationRecord, created_at: datetime, to_pilot: bool, make: MakeExhibits, *arguments: Hashable
) -> Exhibits:
    return make(record, _kept(record, created_at, to_pilot), *arguments)


def load_for_pages(record: EvaluationRecord, *, details: bool = False) -> Evaluation:
    """Without the pairs, apart from the points with no reference value, whose deviations they are."""
    evaluation = record.load(details=details)
    points = list(evaluation.points)
    bilateral = [
        i for i, p in enumerate(points) if evaluation.protocol.method_at(p.series, p.point) == "none"
    ]
    if bilateral:
        for stored in record.points.filter(index__in=bilateral).iterator(chunk_size=4):
            points[stored.index] = against_pilot(evaluation.protocol, stored.load(pairs=True))
    return replace(evaluation, points=tuple(points))


def evaluation_job(access: Access) -> Job | None:
    """For the pilot: the latest evaluation job, unless it is done."""
    job = access.jobs().filter(kind="evaluate").order_by("-pk").first() if access.is_pilot else None
    return job if job and job.state != Job.State.DONE else None


def _tables(value: object) -> Iterator[Table]:
    if isinstance(value, Table):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _tables(item)
