"""Enforcing `KCPORTAL_REQUIRE_TOTP`: everyone must set up an authenticator app."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from .models import User

_OPEN_WITHOUT = {"account_logout", "account_reauthenticate", "healthz", "mfa_activate_totp"}


def has_totp(user: User) -> bool:
    return Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists()


def lacks_required_totp(user: User) -> bool:
    return settings.REQUIRE_TOTP and not has_totp(user)


class RequireTotpMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable, *_: Any) -> HttpResponse | None:
        if not settings.REQUIRE_TOTP or not request.user.is_authenticated:
            return None
        if (request.resolver_match and request.resolver_match.url_name in _OPEN_WITHOUT) or has_totp(
            request.user
        ):
            return None
        messages.info(request, "This site requires an authenticator app. Set one up to go on.")
        return redirect("mfa_activate_totp")
