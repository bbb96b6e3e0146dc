"""The circulation's steps, and the worksheet to fill in at each."""

from __future__ import annotations

from django.http import Http404, HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ..comparisons.rules.access import MEMBERS, Access
from ..comparisons.rules.schedule import StepState, schedule
from ..comparisons.services.worksheets.submitting import template_for
from ..core.downloads import download
from . import examples
from .base import Link, ListResource, PageQuery, Query, Resource, etag_of, not_modified, tagged
from .files import A_FILE

TEMPLATE_FORMATS = ("xlsx", "csv")


def _state_of(access: Access, number: int) -> StepState:
    for state in schedule(access):
        if state.step.number == number:
            return state
    raise Http404


class TemplatesSerializer(serializers.Serializer):
    xlsx = serializers.URLField()
    csv = serializers.URLField()


class StepStateSerializer(serializers.Serializer):
    url = Link("api-step", "step.number")
    number = serializers.IntegerField(source="step.number")
    lab = serializers.CharField(source="step.lab")
    loop = serializers.CharField(source="step.loop")
    start = serializers.DateField(source="step.start", allow_null=True, help_text="As planned.")
    end = serializers.DateField(source="step.end", allow_null=True, help_text="As planned.")
    arrived = serializers.DateField(allow_null=True)
    departed = serializers.DateField(allow_null=True)
    awaited = serializers.BooleanField(source="is_awaited", help_text="Whether the step gives a worksheet.")
    due = serializers.DateField(allow_null=True, help_text="When the worksheet is due.")
    reported = serializers.BooleanField(allow_null=True, help_text="Null unless you act for the laboratory.")
    templates = serializers.SerializerMethodField(help_text="Null unless you act for the laboratory.")
    submissions = serializers.SerializerMethodField(help_text="Null unless you act for the laboratory.")

    @extend_schema_field(TemplatesSerializer(allow_null=True))
    def get_templates(self, state: StepState) -> dict[str, str] | None:
        view, step = self.context["view"], state.step
        if not (state.is_awaited and view.access.acts_for(step.lab)):
            return None
        return {kind: f"{view.link('api-template', step.number)}?format={kind}" for kind in TEMPLATE_FORMATS}

    @extend_schema_field(serializers.URLField(allow_null=True))
    def get_submissions(self, state: StepState) -> str | None:
        view, step = self.context["view"], state.step
        return (
            f"{view.link('api-submissions')}?step={step.number}" if view.access.acts_for(step.lab) else None
        )


class StepQuery(PageQuery):
    lab = serializers.CharField(required=False)


@extend_schema_view(
    get=extend_schema(
        operation_id="list_steps", summary="List the steps in order", tags=["steps"], examples=examples.STEP
    )
)
class Steps(ListResource):
    serializer_class = StepStateSerializer
    query_class = StepQuery
    roles = MEMBERS

    def items(self) -> list[StepState]:
        return [state for state in schedule(self.access) if self.query.get("lab") in (None, state.step.lab)]


@extend_schema(tags=["steps"])
class OneStep(Resource):
    serializer_class = StepStateSerializer
    roles = MEMBERS

    @extend_schema(operation_id="get_step", summary="Get a step", examples=examples.STEP)
    def get(self, request: Request, slug: str, step: int) -> Response:
        return self.one(_state_of(self.access, step))


class TemplateQuery(Query):
    format = serializers.ChoiceField(TEMPLATE_FORMATS, default="xlsx")


@extend_schema(tags=["steps"])
class Template(Resource):
    query_class = TemplateQuery
    roles = MEMBERS

    @extend_schema(operation_id="download_template", summary="Download a step's template", responses=A_FILE)
    def get(self, request: Request, slug: str, step: int) -> HttpResponse:
        file = template_for(self.access, step, self.query["format"])
        etag = etag_of(file.content)
        return (
            not_modified(etag) if self.is_unchanged(etag) else tagged(download(file.name, file.content), etag)
        )
