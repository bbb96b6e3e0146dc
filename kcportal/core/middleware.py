from __future__ import annotations

import logging
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

logger = logging.getLogger(__name__)

View = Callable[[HttpRequest], HttpResponse]


def never_stored(get_response: View) -> View:
    """Keep confidential replies out of proxies and off the disks of shared computers."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


class DatabaseOutageMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, OperationalError | InterfaceError):
            return None
        logger.warning("The database cannot be reached (%s).", type(error).__name__)
        # Without the request, whose user and session are in the database.
        return HttpResponse(render_to_string("503.html"), status=503, headers={"Retry-After": "60"})
