"""What every resource shares: its access, its query, its pages, its links and its ETag."""

from __future__ import annotations

import hashlib
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseNotModified
from django.urls import reverse
from django.utils.cache import patch_vary_headers
from django.utils.http import parse_etags
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.generics import GenericAPIView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from ..comparisons.rules.access import ANYONE, Access, access_to


class AlwaysJson(DefaultContentNegotiation):
    """Chooses JSON whatever was asked for. A view that has other formats reads `format` itself."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Pages(PageNumberPagination):
    page_size = 50
    max_page_size = 500
    page_size_query_param = "page_size"


class Query(serializers.Serializer):
    """A resource's query parameters. A bad value is refused, never replaced by the default."""


class PageQuery(Query):
    page = serializers.IntegerField(min_value=1, required=False)
    page_size = serializers.IntegerField(
        min_value=1, max_value=Pages.max_page_size, required=False, help_text=f"{Pages.page_size} by default."
    )


class Resource(GenericAPIView):
    query_class: ClassVar[type[Query]] = Query
    # The roles that may ask, for a resource below a comparison.
    roles: ClassVar[tuple[str, ...]] = ANYONE
    content_negotiation_class = AlwaysJson
    http_method_names = ["get", "head", "post"]

    @cached_property
    def access(self) -> Access:
        access = access_to(self.request.user, self.kwargs["slug"])
        access.require(*self.roles)
        return access

    @cached_property
    def query(self) -> dict[str, Any]:
        # As a plain mapping: DRF passes over a form's empty values, and a filter would then match all.
        lists = {
            name
            for name, field in self.query_class().fields.items()
            if isinstance(field, serializers.ListField)
        }
        sent = self.request.query_params.lists()
        query = self.query_class(
            data={name: values if name in lists else values[-1] for name, values in sent}
        )
        query.is_valid(raise_exception=True)
        return dict(query.validated_data)

    def link(self, name: str, *arguments: object) -> str:
        """The address of a resource of this comparison."""
        return self.request.build_absolute_uri(reverse(name, args=[self.kwargs["slug"], *arguments]))

    def one(self, item: object) -> Response:
        return Response(self.get_serializer(item).data)

    def is_unchanged(self, etag: str) -> bool:
        """Whether the request's If-None-Match holds this ETag."""
        known = [tag.removeprefix("W/") for tag in parse_etags(self.request.headers.get("If-None-Match", ""))]
        return etag in known or "*" in known

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if isinstance(response, Response) and response.status_code == 200:
            etag = etag_of(response.render().content)
            response = not_modified(etag) if self.is_unchanged(etag) else tagged(response, etag)
        patch_vary_headers(response, ["Authorization"])
        return response


class ListResource(Resource):
    query_class: ClassVar[type[Query]] = PageQuery
    pagination_class = Pages

    def items(self) -> QuerySet | list:
        raise NotImplementedError

    def where(self, *names: str) -> dict[str, Any]:
        """The query's values for these filters, leaving out those that were not given."""
        return {name: self.query[name] for name in names if name in self.query}

    def get(self, request: Request, **route: Any) -> Response:
        items: Any = self.items()
        _ = self.query
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(items), many=True).data)


@extend_schema_field({"type": "string", "format": "uri"})
class Link(serializers.Field):
    """The address of the route `name` in this comparison, given these attributes of the item."""

    def __init__(self, name: str, *attributes: str, **kwargs: Any) -> None:
        super().__init__(source="*", read_only=True, **kwargs)
        self.route, self.attributes = name, attributes

    def to_representation(self, item: Any) -> str | None:
        arguments = [attrgetter(attribute)(item) for attribute in self.attributes]
        return None if None in arguments else str(self.context["view"].link(self.route, *arguments))


def etag_of(content: bytes) -> str:
    return f'"{hashlib.sha256(content).hexdigest()}"'


def tagged(response: HttpResponse, etag: str) -> HttpResponse:
    response["ETag"] = etag
    return response


def not_modified(etag: str) -> HttpResponse:
    return tagged(HttpResponseNotModified(), etag)
