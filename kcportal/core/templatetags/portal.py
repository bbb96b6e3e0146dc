"""Tags that every template can use without loading them."""

from __future__ import annotations

from typing import Any

from django import template
from django.core.paginator import Page

from ..mail import delayed

register = template.Library()


@register.inclusion_tag("parts/pages.html", takes_context=True)
def pages(context: dict[str, Any], page: Page) -> dict[str, Any]:
    return {"page": page, "request": context["request"]}


@register.inclusion_tag("parts/mail_delay.html")
def mail_delay() -> dict[str, Any]:
    return {"delayed": delayed().exists()}
