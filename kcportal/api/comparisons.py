"""The comparisons that the caller may see, and their protocols."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ..comparisons.models import Membership, Participation, PublishedLab, Role, Status
from ..comparisons.models.publication import searchable
from ..comparisons.rules.access import ANYONE, MEMBERS, PUBLIC, visible_comparisons
from . import examples
from .base import ListResource, PageQuery, Resource
from .protocols import ProtocolReply, protocol_reply

_LINKS = {
    "url": ("api-comparison", ANYONE),
    "page": ("overview", ANYONE),
    "protocol": ("api-protocol", ANYONE),
    "steps": ("api-steps", MEMBERS),
    "submissions": ("api-submissions", (Role.PILOT, Role.PARTICIPANT)),
    "jobs": ("api-jobs", MEMBERS),
    "evaluations": ("api-evaluations", ANYONE),
    "results": ("api-results", ANYONE),
    "reports": ("api-reports", ANYONE),
}


def _as_seen_by(user: Any) -> QuerySet:
    """The visible comparisons, named as they stand for a member and as published for anyone else."""
    own = Membership.objects.filter(comparison=OuterRef("pk"), user=user.pk or 0)

    def seen(field: str, published: Any) -> Case:
        return Case(When(role=None, then=published), default=F(field))

    return (
        visible_comparisons(user)
        .only("slug")
        .annotate(role=Subquery(own.values("role")), own_lab=Subquery(own.values("lab")))
        .annotate(
            seen_status=seen("status", Value(Status.FINAL.value)),
            **{f"seen_{f}": seen(f, F(f"publication__{f}")) for f in ("name", "title", "simulated")},
        )
        .order_by("slug")
    )


class ComparisonSerializer(serializers.Serializer):
    slug = serializers.SlugField()
    name = serializers.CharField(source="seen_name")
    title = serializers.CharField(source="seen_title")
    status = serializers.ChoiceField(Status.values, source="seen_status")
    simulated = serializers.BooleanField(source="seen_simulated")
    role = serializers.ChoiceField(Role.values, allow_null=True, help_text="Yours; null for an outsider.")
    lab = serializers.SerializerMethodField(help_text="The laboratory that you act for.")

    def get_lab(self, comparison: Any) -> str | None:
        return comparison.own_lab or None

    def get_fields(self) -> dict[str, Any]:
        links = {key: _RoleLink(name, roles) for key, (name, roles) in _LINKS.items()}
        return super().get_fields() | links


class _RoleLink(serializers.URLField):
    def __init__(self, route: str, roles: tuple[str, ...]) -> None:
        closed = {} if roles == ANYONE else {"allow_null": True, "help_text": "Null if your role has none."}
        super().__init__(source="*", read_only=True, **closed)  # type: ignore[arg-type]
        self.route, self.roles = route, roles

    @cached_property
    def around_slug(self) -> tuple[str, str, str]:
        """The route's address, split at the slug. It is resolved once for a whole list."""
        return (
            self.context["request"].build_absolute_uri(reverse(self.route, args=["SLUG"])).rpartition("SLUG")
        )

    def to_representation(self, comparison: Any) -> Any:
        before, _, after = self.around_slug
        return before + comparison.slug + after if (comparison.role or PUBLIC) in self.roles else None


class ComparisonQuery(PageQuery):
    status = serializers.ChoiceField(Status.values, required=False)
    role = serializers.ChoiceField(Role.values, required=False, help_text="Only where you have this role.")
    lab = serializers.CharField(required=False, help_text="Only where this laboratory takes part.")
    search = serializers.CharField(required=False, help_text="Text in the name or the title.")


class RootSerializer(serializers.Serializer):
    comparisons = serializers.URLField()
    schema = serializers.URLField()
    docs = serializers.URLField()


@extend_schema(tags=["comparisons"])
class Root(Resource):
    serializer_class = RootSerializer

    @extend_schema(operation_id="root", summary="Start here", examples=examples.ROOT)
    def get(self, request: Request) -> Response:
        names = RootSerializer().fields
        return self.one({name: request.build_absolute_uri(reverse(f"api-{name}")) for name in names})


@extend_schema_view(
    get=extend_schema(
        operation_id="list_comparisons",
        summary="List your comparisons and the published ones",
        tags=["comparisons"],
        examples=examples.COMPARISON,
    )
)
class Comparisons(ListResource):
    serializer_class = ComparisonSerializer
    query_class = ComparisonQuery

    def items(self) -> QuerySet:
        found = _as_seen_by(self.request.user).filter(**self.where("role"))
        member = Q(role__isnull=False)
        if status := self.query.get("status"):
            found = found.filter(seen_status=status)
        if lab := self.query.get("lab"):
            listed = Participation.objects.filter(comparison=OuterRef("pk"), lab__iexact=lab)
            printed = PublishedLab.objects.filter(publication=OuterRef("pk"), acronym=lab.casefold())
            found = found.filter(member & Exists(listed) | Exists(printed))
        if text := self.query.get("search"):
            current = Q(name__icontains=text) | Q(title__icontains=text)
            found = found.filter(member & current | Q(publication__words__contains=searchable(text)))
        return found


@extend_schema(tags=["comparisons"])
class OneComparison(Resource):
    serializer_class = ComparisonSerializer

    @extend_schema(operation_id="get_comparison", summary="Get a comparison", examples=examples.COMPARISON)
    def get(self, request: Request, slug: str) -> Response:
        return self.one(get_object_or_404(_as_seen_by(request.user), slug=slug))


@extend_schema(tags=["comparisons"])
class ProtocolResource(Resource):
    @extend_schema(
        operation_id="get_protocol",
        summary="Get the protocol",
        responses=ProtocolReply,
        examples=examples.PROTOCOL,
    )
    def get(self, request: Request, slug: str) -> Response:
        """The settings of `comparison.toml`. Only the pilot gets the secret ones.

        The pilot's decisions are listed with each evaluation.
        """
        return Response(protocol_reply(self.access.protocol, with_secrets=self.access.is_pilot))
