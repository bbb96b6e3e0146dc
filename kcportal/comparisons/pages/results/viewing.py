"""One person looking at one evaluation: the links and the frame that every such page shares."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.exhibits import Table, grouped, nominal_name, point_name
from analysis.protocol import PointKey, Protocol
from analysis.render import table_csv
from analysis.results import Evaluation, PointEvaluation

from ....core.downloads import download
from ....core.models import Job
from ...models import EvaluationRecord, ReportVersion
from ...rules.access import Access
from ...services.changes import log
from ...services.digests import Digest, digest_of
from ..base import View, comparison_view, page
from .heat_map import HeatMap, heat_map
from .loading import MOST_POINTS, Shown, only


@dataclass(frozen=True)
class Choice:
    """One of a row of links."""

    label: str
    url: str
    current: bool = False


Rows = dict[str, list[Choice]]


@dataclass(frozen=True)
class Section(Choice):
    applies: bool = True


class Viewing:
    def __init__(self, request: HttpRequest, access: Access, record: EvaluationRecord) -> None:
        self.request, self.access, self.record = request, access, record
        self.shown = Shown.to(access, record)
        self.pinned = "evaluation" in request.GET

    @property
    def protocol(self) -> Protocol:
        return self.shown.protocol

    @property
    def digest(self) -> Digest:
        return digest_of(self.record)

    @cached_property
    def labs(self) -> list[str]:
        """The labels of the results. An address names one by its place in this list."""
        return list(self.protocol.standards)

    @cached_property
    def report(self) -> ReportVersion | None:
        return self.access.reports().filter(evaluation=self.record).first()

    @property
    def is_superseded(self) -> bool:
        return self.pinned and self.record != self.access.evaluations().first()

    def place(self, index: int) -> PointKey:
        """The measurand and nominal value of the point with this number in an address."""
        if index >= len(self.protocol.points):
            raise Http404
        return self.protocol.points[index]

    def at(self, index: int, **what: Any) -> tuple[Evaluation, PointEvaluation]:
        """The evaluation with this point alone, and the point. `what` goes to `Shown.load`."""
        self.place(index)
        evaluation = self.shown.load(only(index), **what)
        return evaluation, evaluation.points[0]

    def range_of(self, index: int, most_results: int | None = None) -> range:
        self.place(index)
        return next(run for run in self.shown.ranges(most_results) if index in run)

    def paged(
        self, name: str, *numbers: int, most_results: int | None = None, **query: object
    ) -> tuple[range, Rows]:
        """The run of points that ?point= is in, and links to the other runs if there are any."""
        run = self.range_of(number_in(self.request, "point"), most_results)
        return run, self._range_choices(
            run, self.shown.ranges(most_results), lambda index: self.url(name, *numbers, point=index, **query)
        )

    def lab(self, index: int) -> str:
        if index >= len(self.labs):
            raise Http404
        return self.labs[index]

    def url(self, name: str, *numbers: int, **query: object) -> str:
        """The address of a route of this comparison. It keeps ?evaluation= if this page's address has it."""
        query = {"evaluation": self.record.pk, **query} if self.pinned else query
        path = reverse(name, args=[self.access.comparison.slug, *numbers])
        return f"{path}?{urlencode(query)}" if query else path

    def point_choices(self, name: str, current: int, *, in_query: bool = False, **query: object) -> Rows:
        """Links to the other measurands, and to the other points of this one."""
        protocol, (series, point) = self.protocol, self.place(current)
        points = protocol.points

        def url(index: int) -> str:
            return self.url(name, point=index, **query) if in_query else self.url(name, index, **query)

        by_measurand = grouped(range(len(points)), lambda index: points[index][0])
        rows: Rows = {}
        if len(by_measurand) > 1:
            rows["Measurand"] = [
                Choice(
                    point_name(protocol, other, None),
                    url(next((index for index in own if points[index][1] == point), own[0])),
                    other == series,
                )
                for other, own in by_measurand.items()
            ]
        first, end = by_measurand[series][0], by_measurand[series][-1] + 1
        runs = [range(start, min(start + MOST_POINTS, end)) for start in range(first, end, MOST_POINTS)]
        run = next(run for run in runs if current in run)
        rows |= self._range_choices(run, runs, url)
        if end - first > 1:
            rows["Point"] = [Choice(nominal_name(protocol, *points[i]), url(i), i == current) for i in run]
        return rows

    def _range_choices(self, current: range, runs: list[range], url: Callable[[int], str]) -> Rows:
        def label(run: range) -> str:
            ends = (point_name(self.protocol, *self.protocol.points[index]) for index in (run[0], run[-1]))
            return " to ".join(dict.fromkeys(ends))

        return (
            {"Range": [Choice(label(run), url(run[0]), run == current) for run in runs]} if runs[1:] else {}
        )

    def lab_choices(self, name: str, current: int, *, in_query: bool = False) -> Rows:
        urls = (self.url(name, lab=i) if in_query else self.url(name, i) for i in range(len(self.labs)))
        return {"Laboratory": [Choice(self.labs[i], url, i == current) for i, url in enumerate(urls)]}

    def result_link(self) -> Callable[[str, str | None, float | None], str | None]:
        points = {point: index for index, point in enumerate(self.protocol.points)}
        link = self._result_address()
        return lambda lab, series, point: link(lab, points[series, point])

    def heat_map(self) -> HeatMap | None:
        return heat_map(self.protocol, self.digest.en, self._result_address())

    def _result_address(self) -> Callable[[str, int], str]:
        labs = {lab: index for index, lab in enumerate(self.labs)}
        # Reversing once: a table of 220 laboratories has thousands of these links.
        start, _, end = self.url("result", 0, 0).rpartition("0/labs/0")
        return lambda lab, point: f"{start}{point}/labs/{labs[lab]}{end}"

    def show(
        self, template: str, tab: str, main: list[Section], more: list[Section], **context: Any
    ) -> HttpResponse:
        """The page or, with ?csv=KEY, the table of that key among those that it would show."""
        if key := self.request.GET.get("csv"):
            return self._csv(key, context)
        shared = {
            "viewing": self,
            "exhibits": [],
            "sections": [each for each in main + more if each.current or (each.applies and each in main)],
            "more": [each for each in more if each.applies and not each.current],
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


def evaluation_view(*roles: str, tab: str = "results") -> Callable[[View], View]:
    """Call `view(viewing, …)` on the newest evaluation that this person may see, or on ?evaluation=."""

    def decorate(view: View) -> View:
        @require_safe
        @comparison_view(*roles)
        @wraps(view)
        def found(request: HttpRequest, access: Access, **kwargs: int) -> HttpResponse:
            record = named_evaluation(request, access, "evaluation") or access.evaluations().first()
            if record is None:
                return page(request, access, "results/waiting.html", tab, job=evaluation_job(access))
            return view(Viewing(request, access, record), **kwargs)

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


def evaluation_job(access: Access) -> Job | None:
    """The latest evaluation job, for the pilot only. None if it is done."""
    job = access.jobs().filter(kind="evaluate").order_by("-pk").first() if access.is_pilot else None
    return job if job and job.state != Job.State.DONE else None


def _tables(value: object) -> Iterator[Table]:
    if isinstance(value, Table):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _tables(item)
