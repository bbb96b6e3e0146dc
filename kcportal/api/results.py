"""Evaluations and their results."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

from django.core.cache.backends.locmem import LocMemCache
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis import TABLES, __version__, results_csv, results_json
from analysis.protocol import Decision
from analysis.results import Equivalence, LinkResult, PointEvaluation

from ..comparisons.models import EvaluationRecord, ReportVersion
from ..comparisons.services.changes import log
from ..core.downloads import download
from . import examples
from .base import Link, ListResource, Query, Resource, etag_of, not_modified, tagged
from .document import Results

T = TypeVar("T", PointEvaluation, LinkResult)
# This process's latest replies by their tag. They are the same for everyone who may see the evaluation.
_recent = LocMemCache("results", {"OPTIONS": {"MAX_ENTRIES": 32}})
_LARGEST_KEPT = 2_000_000


class EvaluationSerializer(serializers.Serializer):
    url = Link("api-evaluation", "pk")
    results = Link("api-evaluation-results", "pk")
    created_at = serializers.DateTimeField()
    engine_version = serializers.CharField()
    provisional = serializers.BooleanField()
    current = serializers.SerializerMethodField(
        help_text="No input has changed since. Only the pilot is told."
    )

    def get_current(self, evaluation: EvaluationRecord) -> bool | None:
        return evaluation.is_current if self.context["view"].access.is_pilot else None


class NoticeSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    severity = serializers.ChoiceField(["error", "warning", "note"])
    series = serializers.CharField(allow_null=True)
    point = serializers.FloatField(allow_null=True)
    lab = serializers.CharField(allow_null=True)
    step = serializers.IntegerField(allow_null=True)
    device = serializers.CharField(allow_null=True)


class EvaluationDetailSerializer(EvaluationSerializer):
    submissions = serializers.SerializerMethodField(help_text="Those of its worksheets that you may see.")
    decisions = serializers.SerializerMethodField()
    notices = serializers.SerializerMethodField(help_text="What the pilot must know; null for anyone else.")

    @extend_schema_field(serializers.ListField(child=serializers.URLField()))
    def get_submissions(self, evaluation: EvaluationRecord) -> list[str]:
        view = self.context["view"]
        visible = view.access.submissions().filter(evaluations=evaluation).order_by("step")
        return [view.link("api-submission", pk) for pk in visible.values_list("pk", flat=True)]

    @extend_schema_field({"type": "array", "items": Decision.model_json_schema()})
    def get_decisions(self, evaluation: EvaluationRecord) -> list[dict[str, Any]]:
        return [decision.model_dump(mode="json") for decision in evaluation.protocol.decisions]

    @extend_schema_field(NoticeSerializer(many=True, allow_null=True))
    def get_notices(self, evaluation: EvaluationRecord) -> Any:
        if not self.context["view"].access.is_pilot:
            return None
        return NoticeSerializer(evaluation.outline.notices, many=True).data


@extend_schema_view(
    get=extend_schema(
        operation_id="list_evaluations",
        summary="List evaluations, newest first",
        description="The pilot gets all of them, and anyone else those of the reports that they may read.",
        tags=["results"],
        examples=examples.EVALUATION,
    )
)
class Evaluations(ListResource):
    serializer_class = EvaluationSerializer

    def items(self) -> QuerySet:
        return self.access.evaluations()


@extend_schema(tags=["results"])
class OneEvaluation(Resource):
    serializer_class = EvaluationDetailSerializer

    @extend_schema(
        operation_id="get_evaluation", summary="Get an evaluation", examples=examples.EVALUATION_DETAIL
    )
    def get(self, request: Request, slug: str, pk: int) -> Response:
        return self.one(get_object_or_404(self.access.evaluations(), pk=pk))


class ResultsQuery(Query):
    series = serializers.ListField(child=serializers.CharField(allow_blank=True), required=False)
    point = serializers.ListField(child=serializers.FloatField(), required=False, help_text="Nominal values.")
    lab = serializers.ListField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="Keeps their results, and the pairs with them.",
    )
    format = serializers.ChoiceField(["json", "csv"], required=False, help_text="json by default.")
    table = serializers.ChoiceField(TABLES, default="labs", help_text="What the CSV lists.")
    pairs = serializers.ChoiceField(
        ["yes", "no"],
        default="yes",
        help_text="With no, the JSON has empty lists of pairs, and is far smaller.",
    )


_RESULTS: dict[str, Any] = {
    "tags": ["results"],
    "responses": {(200, "application/json"): Results, (200, "text/csv"): OpenApiTypes.STR},
    "examples": examples.RESULTS,
}


class ResultsResource(Resource):
    query_class = ResultsQuery

    def send(self, evaluation: EvaluationRecord) -> HttpResponse:
        accepts_csv = self.request.headers.get("Accept", "").startswith("text/csv")
        as_csv = self.query.get("format", "csv" if accepts_csv else "json") == "csv"
        # An evaluation never changes, so its tag is known without loading it.
        etag = etag_of(repr((evaluation.pk, evaluation.created_at, __version__, as_csv, self.query)).encode())
        response = not_modified(etag) if self.is_unchanged(etag) else self.body(evaluation, as_csv, etag)
        response["Link"] = f'<{self.link("api-evaluation", evaluation.pk)}>; rel="via"'
        response["Vary"] = "Accept"
        if self.access.is_pilot:
            response["KC-Current"] = "true" if evaluation.is_current else "false"
        return response

    def body(self, evaluation: EvaluationRecord, as_csv: bool, etag: str) -> HttpResponse:
        if not evaluation.reports.filter(kind=ReportVersion.Kind.FINAL).exists():
            text = f"Downloaded the results of evaluation {evaluation.input_version} through the API."
            log(self.access, "download", text)
        table = self.query["table"]
        if (content := _recent.get(etag)) is None:
            points = self.points(evaluation, as_csv)
            content = results_csv(points, table).encode() if as_csv else results_json(points)
            if len(content) <= _LARGEST_KEPT:
                _recent.set(etag, content)
        response = (
            download(f"{self.kwargs['slug']}-{table}.csv", content) if as_csv else HttpResponse(content)
        )
        response["Content-Type"] = "text/csv; charset=utf-8" if as_csv else "application/json"
        return tagged(response, etag)

    def points(self, evaluation: EvaluationRecord, as_csv: bool) -> Iterator[PointEvaluation]:
        query = self.query
        records = evaluation.points_with_pairs()
        if series := query.get("series"):
            records = records.filter(series__in=series)
        if nominals := query.get("point"):
            records = records.filter(point__in=[nominal for nominal in nominals if math.isfinite(nominal)])
        labels = set(query.get("lab", ()))
        if labels:
            labs = [lab for lab in evaluation.protocol.labs if lab.name in labels]
            labels |= {standard.name for lab in labs for standard in lab.standards}
        with_pairs = query["table"].endswith("pairs") if as_csv else query["pairs"] == "yes"
        for record in records:
            point = record.load(pairs=with_pairs)
            # A bilateral comparison's table of laboratories takes its deviation from the one pair.
            if as_csv and not with_pairs and point.reference is None:
                point = record.load(pairs=True)
            if labels:
                point = replace(_only(labels, point), link=point.link and _only(labels, point.link))
            yield point


def _only(labels: set[str], source: T) -> T:
    """These laboratories' results and their pairs. In an ongoing comparison, pairs name labels."""
    labs: tuple[Equivalence, ...] = tuple(lab for lab in source.labs if lab.lab in labels)
    return replace(source, labs=labs, pairs=source.pairs.with_any_of({*labels, *(lab.label for lab in labs)}))


class LatestResults(ResultsResource):
    @extend_schema(operation_id="get_results", summary="Get the results", **_RESULTS)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The newest results that you may see, unrounded and in the comparison's units.

        The pilot gets the latest evaluation, with the header `KC-Current: false` if an input has changed
        since. Anyone else gets those of the newest report that they may read. A filter may be repeated.
        """
        if evaluation := self.access.evaluations().first():
            return self.send(evaluation)
        if self.access.is_pilot:
            raise exceptions.NotFound("No worksheet has been evaluated yet.", "not-evaluated")
        draft = "Draft B" if self.access.is_reviewer else "Draft A"
        raise exceptions.PermissionDenied(
            f"The results are confidential until {draft} is issued.", "not-issued"
        )


class EvaluationResults(ResultsResource):
    @extend_schema(operation_id="get_evaluation_results", summary="Get one evaluation's results", **_RESULTS)
    def get(self, request: Request, slug: str, pk: int) -> HttpResponse:
        return self.send(get_object_or_404(self.access.evaluations(), pk=pk))
