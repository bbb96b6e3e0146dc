from __future__ import annotations

from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from .worker import is_worker_alive


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        status = {"database": True, "worker": is_worker_alive()}
    except DatabaseError:
        status = {"database": False, "worker": False}
    return JsonResponse(status, status=200 if all(status.values()) else 503)
