from __future__ import annotations

from typing import Any

from django import template

from ...core.models import Job
from ..rules.job_status import job_status

register = template.Library()


@register.inclusion_tag("parts/job.html", takes_context=True)
def job(context: dict[str, Any], job: Job, then: str = "") -> dict[str, Any]:
    """A job's state, kept up to date without a reload. `then` is a path to open once it is done."""
    access = context["access"]
    return {"job": job, "status": job_status(access, job), "comparison": access.comparison, "then": then}
