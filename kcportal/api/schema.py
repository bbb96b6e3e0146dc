"""What the OpenAPI description says of every resource."""

from __future__ import annotations

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse

from .errors import NOT_FOUND, ErrorSerializer, error_data
from .policy import BearerToken

# By status: what it means, and an example's code and detail.
_ERRORS = {
    400: ("The input is refused.", "invalid", "page: A valid integer is required."),
    401: ("The token is missing or bad.", "authentication-failed", "This token is unknown or revoked."),
    403: ("Not for your role or token.", "forbidden", "Your role in this comparison does not allow this."),
    404: ("It does not exist, or you are an outsider.", "not-found", NOT_FOUND),
    429: ("Too many requests; see Retry-After.", "throttled", "Request was throttled."),
    503: (
        "The database is down, or a large worksheet is still being read.",
        "unavailable",
        "The database cannot be reached. Try again shortly.",
    ),
}
_UPLOAD_ERRORS = {
    409: ("The rules do not allow this now.", "refused", "A revision needs a reason."),
    413: ("The file is too large.", "too-large", "The file is larger than the limit of 20 MB."),
    415: ("The body is not a multipart form.", "unsupported-media-type", "Unsupported media type."),
}
_IN_PATH = {
    "slug": (str, "The comparison's address.", "euramet-m-p-k8"),
    "step": (int, "The step's number.", 1),
}


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Create one on your account's page."}


class Schema(AutoSchema):
    """Adds the parameters and errors that all resources share to each one's description."""

    view: Any

    def get_override_parameters(self) -> list[Any]:
        shared: list[Any] = [
            OpenApiParameter(name, kind, "path", True, text, examples=[OpenApiExample(name, example)])
            for name, (kind, text, example) in _IN_PATH.items()
            if f"{{{name}}}" in self.path
        ]
        if self.method == "GET":
            shared += [
                *[self.view.query_class] * bool(self.view.query_class().fields),
                OpenApiParameter("If-None-Match", str, "header", description="An earlier reply's ETag."),
                OpenApiParameter("ETag", str, "header", response=[200, 304]),
            ]
        return shared

    def _is_list_view(self, serializer: Any = None) -> bool:
        is_page = self.method == "GET" and self.view.pagination_class is not None
        return is_page and not isinstance(serializer, ErrorSerializer)

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        responses = super()._get_response_bodies(direction)
        reading = self.method == "GET"
        if reading:
            responses["304"] = {"description": "Unchanged since the ETag in If-None-Match."}
        for status, (text, code, detail) in (_ERRORS if reading else _ERRORS | _UPLOAD_ERRORS).items():
            example = OpenApiExample(code, error_data(code, detail), status_codes=[status])
            error = OpenApiResponse(ErrorSerializer, text, [example])
            responses[str(status)] = self._get_response_for_code(error, str(status), direction=direction)
        return dict(sorted(responses.items()))

    def get_auth(self) -> list[Any]:
        token = [way for way in super().get_auth() if way]
        return [*token, {}] if self.method == "GET" else token
