"""Issued versions of the report, and their files."""

from __future__ import annotations

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ..comparisons.models import ReportVersion
from ..comparisons.rules.access import Access
from ..comparisons.services.drafts.files import fetch_report_file
from . import examples
from .base import Link, ListResource, PageQuery, Resource
from .files import A_FILE, FileSerializer, send_file


def _with_files(access: Access) -> QuerySet[ReportVersion]:
    files = Prefetch("files", access.report_files().order_by("name"), to_attr="visible_files")
    return access.reports().defer("record_json").prefetch_related(files)


class ReportFileSerializer(FileSerializer):
    download = Link("api-report-file", "version_id", "name")


class ReportSerializer(serializers.Serializer):
    url = Link("api-report", "pk")
    name = serializers.CharField(source="__str__", help_text="Such as Draft A.2.")
    kind = serializers.ChoiceField(ReportVersion.Kind.values)
    number = serializers.IntegerField()
    issued_at = serializers.DateTimeField(source="created_at")
    deadline = serializers.DateField(allow_null=True, help_text="For comments on a Draft A.")
    changes = serializers.ListField(child=serializers.CharField(), help_text="Since the version it replaces.")
    replaces = Link("api-report", "replaces_id", allow_null=True)
    evaluation = Link("api-evaluation", "evaluation_id")
    results = Link("api-evaluation-results", "evaluation_id")
    files = ReportFileSerializer(source="visible_files", many=True)


class ReportQuery(PageQuery):
    kind = serializers.ChoiceField(ReportVersion.Kind.values, required=False)


@extend_schema_view(
    get=extend_schema(
        operation_id="list_reports",
        summary="List the versions that you may read, newest first",
        tags=["reports"],
        examples=examples.REPORT,
    )
)
class Reports(ListResource):
    serializer_class = ReportSerializer
    query_class = ReportQuery

    def items(self) -> QuerySet:
        return _with_files(self.access).filter(**self.where("kind"))


@extend_schema(tags=["reports"])
class OneReport(Resource):
    serializer_class = ReportSerializer

    @extend_schema(operation_id="get_report", summary="Get a version", examples=examples.REPORT)
    def get(self, request: Request, slug: str, pk: int) -> Response:
        return self.one(get_object_or_404(_with_files(self.access), pk=pk))


@extend_schema(tags=["reports"])
class ReportDownload(Resource):
    @extend_schema(operation_id="download_report_file", summary="Download a version's file", responses=A_FILE)
    def get(self, request: Request, slug: str, pk: int, name: str) -> HttpResponse:
        version: Any = get_object_or_404(_with_files(self.access), pk=pk)
        file = next((file for file in version.visible_files if file.name == name), None)
        if file is None:
            raise Http404
        return send_file(self, file, lambda: fetch_report_file(self.access, file))
