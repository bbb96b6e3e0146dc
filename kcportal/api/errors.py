"""The one error format: a `code` for programs, a `detail` for people, and the `problems` with the input."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response

from analysis import InputError, Problem

from ..comparisons.rules.doubts import DoubtfulError
from ..comparisons.services.worksheets.unseen import StillReadingError
from ..core.errors import Refused

logger = logging.getLogger(__name__)
NOT_FOUND = "There is nothing at this address that you may see."


class TooLarge(exceptions.APIException):
    status_code = 413
    default_code = "too-large"


class QuestionSerializer(serializers.Serializer):
    option = serializers.CharField(help_text="Send the answer as a form field of this name.")
    prompt = serializers.CharField()
    choices = serializers.SerializerMethodField(help_text="Empty if the answer is a number.")

    def get_choices(self, question: Any) -> list[str]:
        return [value for value, _ in question.choices]


class ProblemSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    severity = serializers.ChoiceField(["error", "warning", "note"])
    field = serializers.CharField(allow_null=True, help_text="The parameter or form field.")
    sheet = serializers.CharField(allow_null=True)
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)
    cell = serializers.CharField(allow_null=True)
    question = QuestionSerializer(allow_null=True)


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="Stable, for programs.")
    detail = serializers.CharField(help_text="For people.")
    problems = ProblemSerializer(many=True)


def problems_data(problems: Iterable[Problem], field: str | None = "file") -> list[dict[str, Any]]:
    return [ProblemSerializer(problem).data | {"field": field} for problem in problems]


def error_data(code: str, detail: str, problems: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
    return {"code": code, "detail": detail, "problems": list(problems)}


def as_response(error: Exception, context: dict[str, Any]) -> Response:
    headers = {}
    if header := getattr(error, "auth_header", None):
        headers["WWW-Authenticate"] = header
    if wait := getattr(error, "wait", None):
        headers["Retry-After"] = str(wait)
    status, data = _describe(error)
    return Response(data, status, headers=headers)


def _describe(error: Exception) -> tuple[int, dict[str, Any]]:
    match error:
        case Http404():
            return 404, error_data("not-found", NOT_FOUND)
        case PermissionDenied():
            return 403, error_data("forbidden", "Your role in this comparison does not allow this.")
        case DoubtfulError():
            detail = f"{error} If it does belong to this step, send it again with confirmed=true."
            return 409, error_data("wrong-step", detail, problems_data(error.doubts))
        case Refused():
            return 409, error_data("refused", str(error))
        case StillReadingError():
            detail = "The file is still being read, and is not submitted. Send it again in a minute."
            return 503, error_data("still-reading", detail)
        case InputError():
            return 400, error_data("invalid-file", str(error), problems_data(error.problems))
        case exceptions.ValidationError(detail=dict() as fields):
            problems = [
                data
                for field, messages in fields.items()
                for message in _leaves(messages)
                for data in problems_data([Problem(_code(message), str(message))], field)
            ]
            detail = " ".join(f"{problem['field']}: {problem['message']}" for problem in problems)
            return 400, error_data("invalid", detail, problems)
        case exceptions.APIException():
            return error.status_code, error_data(_code(error.detail), str(error.detail))
        case SuspiciousOperation():
            return 400, error_data(
                "invalid", "The request is malformed, or has too many or too large fields."
            )
        case OperationalError() | InterfaceError():
            logger.warning("The database cannot be reached (%s).", type(error).__name__)
            return 503, error_data("unavailable", "The database cannot be reached. Try again shortly.")
    logger.error("An API request met a fault.", exc_info=error)
    return 500, error_data("fault", "The portal met a fault. Please tell the site's operator.")


def _leaves(messages: Any) -> list[Any]:
    if isinstance(messages, dict | list):
        inner = messages.values() if isinstance(messages, dict) else messages
        return [leaf for message in inner for leaf in _leaves(message)]
    return [messages]


def _code(detail: Any) -> str:
    return str(getattr(detail, "code", None) or "invalid").replace("_", "-")
