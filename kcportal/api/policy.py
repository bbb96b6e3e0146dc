"""Authentication by token, the right to write, and the throttle."""

from __future__ import annotations

from time import time
from typing import Any

from django.conf import settings
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from ..accounts.models import ApiToken, User
from ..accounts.tokens import find_token
from ..core.quotas import Counters

counters = Counters()


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        words = get_authorization_header(request).decode("latin-1").split()
        if not words:
            return None
        if len(words) != 2 or words[0].lower() != "bearer":
            raise AuthenticationFailed("Send the token as “Authorization: Bearer TOKEN”.")
        if token := find_token(words[1]):
            return token.user, token
        raise AuthenticationFailed("This token is unknown or revoked.")

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenMayWrite(BasePermission):
    code = "read-only-token"
    message = "This token is read-only. Create a read-write token on your account's page."

    def has_permission(self, request: Request, view: Any) -> bool:
        # A method that the resource lacks gets its 405, whoever asks.
        if request.method in SAFE_METHODS or request.method not in view.allowed_methods:
            return True
        return isinstance(request.auth, ApiToken) and request.auth.may_write


class PerMinute(BaseThrottle):
    """Limits each person, or each IP address without a token, over all web processes together."""

    def allow_request(self, request: Request, view: Any) -> bool:
        kind = "reads" if request.method in SAFE_METHODS else "uploads"
        who = f"user-{request.user.pk}" if request.user.is_authenticated else self.get_ident(request)
        return counters.take(f"{kind}:{who}"[:100], settings.API_PER_MINUTE[kind], int(time() // 60))

    def wait(self) -> float:
        return 60 - time() % 60
