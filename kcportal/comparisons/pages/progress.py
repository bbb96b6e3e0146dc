"""The address that a page polls while a job runs."""

from __future__ import annotations

from django.http import HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from ..rules.access import MEMBERS, Access
from ..rules.job_status import job_status
from .base import comparison_view


@require_safe
@comparison_view(*MEMBERS)
def poll(request: HttpRequest, access: Access, job_id: int) -> JsonResponse:
    return JsonResponse(job_status(access, get_object_or_404(access.jobs(), pk=job_id)))
