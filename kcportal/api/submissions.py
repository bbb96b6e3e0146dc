"""Worksheets: listing, downloading, and uploading with the checks of the page."""

from __future__ import annotations

import re
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.worksheets import MAX_BYTES, OPTIONS, WorksheetFile, is_option

from ..comparisons.models import Submission
from ..comparisons.rules.access import PARTIES, Access
from ..comparisons.rules.doubts import doubts_about
from ..comparisons.services.worksheets import submitting, unseen
from ..core.models import Job
from . import examples
from .base import Link, ListResource, PageQuery, Resource
from .errors import ProblemSerializer, TooLarge, problems_data
from .files import A_FILE, FileSerializer, send_file
from .jobs import JobSerializer

_ROOM_FOR_FIELDS = 2**16
_RESPOND_ASYNC = re.compile(r"(?:^|,)\s*respond-async\s*(?:[,;]|$)", re.IGNORECASE)


def _visible(access: Access) -> QuerySet[Submission]:
    later = Submission.objects.filter(
        comparison=OuterRef("comparison"), step=OuterRef("step"), revision__gt=OuterRef("revision")
    )
    return access.submissions().annotate(latest=~Exists(later)).order_by("step", "revision")


class SubmissionSerializer(FileSerializer):
    url = Link("api-submission", "pk")
    download = Link("api-submission-download", "pk")
    lab = serializers.CharField()
    step = serializers.IntegerField()
    revision = serializers.IntegerField()
    latest = serializers.BooleanField(help_text="The latest revision of a step is the one that counts.")
    reason = serializers.CharField()
    options = serializers.DictField(child=serializers.CharField(), help_text="The answers given with it.")
    on_behalf = serializers.BooleanField(help_text="The pilot sent it for the laboratory.")
    created_at = serializers.DateTimeField()
    job = Link("api-job", "job_id", allow_null=True, help_text="The evaluation that it started.")


class ReceiptSerializer(SubmissionSerializer):
    problems = serializers.SerializerMethodField(
        help_text="Departures from the protocol, and notes on the reading. Null for an old, large file."
    )

    @extend_schema_field(ProblemSerializer(many=True, allow_null=True))
    def get_problems(self, submission: Submission) -> list[dict[str, Any]] | None:
        access = self.context["view"].access
        preview = submitting.preview_of(access, submission)
        if preview is None:
            return None
        doubts = doubts_about(
            access, access.protocol.step(submission.step), submission.file, preview.problems
        )
        return problems_data(dict.fromkeys([*doubts, *preview.problems]))


@extend_schema_field(OpenApiTypes.BINARY)
class _File(serializers.FileField):
    pass


class UploadSerializer(serializers.Serializer):
    file = _File(help_text="The worksheet, in any form that the upload page takes.")
    step = serializers.IntegerField(required=False, help_text="Needed unless you act for one step only.")
    reason = serializers.CharField(
        required=False, allow_blank=True, max_length=2000, help_text="Needed for a revision."
    )
    confirmed = serializers.BooleanField(
        required=False, help_text="The pilot's word that a file which looks like another step's belongs here."
    )

    def get_fields(self) -> dict[str, Any]:
        sent = getattr(self, "initial_data", {})
        answers = {
            name: serializers.CharField(required=False, max_length=200, help_text=OPTIONS.get(name))
            for name in (*OPTIONS, *filter(is_option, sent))
        }
        return super().get_fields() | answers


class SubmissionQuery(PageQuery):
    step = serializers.IntegerField(required=False)
    lab = serializers.CharField(required=False)


@extend_schema(tags=["submissions"])
@extend_schema_view(
    get=extend_schema(
        operation_id="list_submissions",
        summary="List worksheets",
        description="The pilot gets all of them, and a participant its own laboratory's.",
        examples=examples.SUBMISSION,
    )
)
class Submissions(ListResource):
    serializer_class = SubmissionSerializer
    query_class = SubmissionQuery
    roles = PARTIES

    def items(self) -> QuerySet:
        return _visible(self.access).filter(**self.where("step", "lab"))

    @extend_schema(
        operation_id="submit",
        summary="Submit a worksheet",
        request=UploadSerializer,
        parameters=[
            OpenApiParameter("Prefer", str, "header", description="respond-async asks for a job to follow.")
        ],
        responses={201: ReceiptSerializer, 202: JobSerializer},
        examples=[*examples.RECEIPT, *examples.ACCEPTED],
    )
    def post(self, request: Request, slug: str) -> Response:
        """A file with errors is refused with all its problems, and changes nothing.

        A problem with a `question` is settled by sending the file again with the field that it names.
        Besides those below, there are `column:KEY`, `unit:KEY` and `k:KEY`.
        The same file sent twice is stored once.
        A large file is read by the worker while the request waits. With `Prefer: respond-async` the reply is
        202 at once, with a job that ends in a `submission` or an `error`.
        """
        access = self.access
        if int(request.META.get("CONTENT_LENGTH") or 0) > MAX_BYTES + _ROOM_FOR_FIELDS:
            raise TooLarge(f"The file is larger than the limit of {MAX_BYTES // 2**20} MB.")
        upload = UploadSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        fields = upload.validated_data
        options = {name: value for name, value in fields.items() if is_option(name)}
        file = WorksheetFile(fields["file"].name, fields["file"].read(), options)
        send = (
            unseen.submit_later
            if _RESPOND_ASYNC.search(request.headers.get("Prefer", ""))
            else unseen.submit_now
        )
        sent = send(
            access,
            self.step(fields.get("step")),
            file,
            reason=fields.get("reason", ""),
            confirmed=fields.get("confirmed", False),
        )
        if isinstance(sent, Job):
            job = JobSerializer(sent, context={"view": self}).data
            return Response(job, 202, headers={"Location": job["url"], "Preference-Applied": "respond-async"})
        receipt = ReceiptSerializer(_visible(access).get(pk=sent.pk), context={"view": self}).data
        return Response(receipt, 201, headers={"Location": receipt["url"]})

    def step(self, sent: int | None) -> int:
        """The step's number: from the form, from the address, or the only step that the sender acts for."""
        protocol = self.access.protocol
        number = self.query.get("step") if sent is None else sent
        if self.query.get("step", number) != number:
            raise serializers.ValidationError({"step": "The form and the address name different steps."})
        own = [step.number for step in protocol.awaited_steps if self.access.acts_for(step.lab)]
        if number is None and len(own) == 1:
            return own[0]
        if number is None or all(step.number != number for step in protocol.steps):
            choices = ", ".join(map(str, own)) or "there is none"
            raise serializers.ValidationError({"step": f"Name one of your steps: {choices}."})
        return int(number)


@extend_schema(tags=["submissions"])
class OneSubmission(Resource):
    serializer_class = ReceiptSerializer
    roles = PARTIES

    @extend_schema(operation_id="get_submission", summary="Get a receipt", examples=examples.RECEIPT)
    def get(self, request: Request, slug: str, pk: int) -> Response:
        return self.one(get_object_or_404(_visible(self.access), pk=pk))


@extend_schema(tags=["submissions"])
class SubmissionDownload(Resource):
    roles = PARTIES

    @extend_schema(operation_id="download_submission", summary="Download a worksheet", responses=A_FILE)
    def get(self, request: Request, slug: str, pk: int) -> HttpResponse:
        """The bytes as they were submitted."""
        file = get_object_or_404(self.access.submissions(), pk=pk)
        return send_file(self, file, lambda: (file.name, submitting.fetch(self.access, file).content))
