"""The OpenAPI description as served, the page that shows it, and the reply to an unknown address."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import resolve
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView

from .errors import NOT_FOUND, error_data


class OnceGenerator(SchemaGenerator):
    """Generates the description once in each process, as it is slow and the same for everyone."""

    kept: dict[str, Any] | None = None

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        if OnceGenerator.kept is None:
            OnceGenerator.kept = super().get_schema(request, public)
        return OnceGenerator.kept


schema = SpectacularAPIView.as_view(
    generator_class=OnceGenerator,
    http_method_names=["get", "head"],
)


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")


@csrf_exempt
def unknown(request: HttpRequest) -> HttpResponse:
    if request.method in ("GET", "HEAD") and resolve(f"{request.path_info}/").func is not unknown:
        return redirect(request.get_full_path(force_append_slash=True), permanent=True)
    return JsonResponse(error_data("not-found", NOT_FOUND), status=404)
