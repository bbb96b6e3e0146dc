"""The worker's jobs, as far as the caller may know of them."""

from __future__ import annotations

from functools import cached_property
from types import SimpleNamespace
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis import Problem, storage

from ..comparisons.rules.access import MEMBERS
from ..comparisons.rules.job_status import job_status
from ..core.models import Job
from ..core.worker import is_worker_alive
from . import examples
from .base import Link, ListResource, PageQuery, Resource
from .errors import ErrorSerializer, error_data, problems_data


@extend_schema_field(ErrorSerializer)
class _Error(serializers.JSONField):
    pass


class JobSerializer(serializers.Serializer):
    url = Link("api-job", "pk")
    kind = serializers.CharField()
    title = serializers.CharField()
    state = serializers.ChoiceField(Job.State.values)
    progress = serializers.FloatField(help_text="From 0 to 1.")
    message = serializers.CharField(help_text="What is under way, or why it failed.")
    created_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)
    submission = Link(
        "api-submission", "submission", allow_null=True, help_text="What an upload's job stored."
    )
    error = _Error(allow_null=True, help_text="Why an upload's job stored nothing.")

    @cached_property
    def has_worker(self) -> bool:
        """Whether a worker lives. One query serves a whole list."""
        return is_worker_alive()

    def to_representation(self, job: Job) -> dict[str, Any]:
        moments = {name: getattr(job, name) for name in ("pk", "created_at", "finished_at")}
        # The job's own message never gets here: it may quote another laboratory's worksheet.
        access = self.context["view"].access
        status = job_status(access, job, lambda: self.has_worker)
        outcome: dict[str, Any] = {"submission": None, "error": None}
        if job.kind == "submit-worksheet" and access.acts_for(job.lab):
            outcome["submission"] = job.result.get("submission")
            if job.state == Job.State.FAILED:
                problems = storage.load(tuple[Problem, ...], job.result.get("problems", "[]"))
                outcome["error"] = error_data(
                    job.result.get("code", "fault"), job.message, problems_data(problems)
                )
        return super().to_representation(SimpleNamespace(**moments, **status, **outcome))


class JobQuery(PageQuery):
    state = serializers.ChoiceField(Job.State.values, required=False)
    kind = serializers.CharField(required=False, help_text="Such as evaluate.")


@extend_schema_view(
    get=extend_schema(
        operation_id="list_jobs", summary="List jobs, newest first", tags=["jobs"], examples=examples.JOB
    )
)
class Jobs(ListResource):
    serializer_class = JobSerializer
    query_class = JobQuery
    roles = MEMBERS

    def items(self) -> QuerySet:
        return self.access.jobs().filter(**self.where("state", "kind")).order_by("-pk")


@extend_schema(tags=["jobs"])
class OneJob(Resource):
    serializer_class = JobSerializer
    roles = MEMBERS

    @extend_schema(operation_id="get_job", summary="Follow a job", examples=examples.JOB)
    def get(self, request: Request, slug: str, job_id: int) -> Response:
        """Ask again until `state` is `done` or `failed`."""
        return self.one(get_object_or_404(self.access.jobs(), pk=job_id))
