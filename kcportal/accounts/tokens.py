"""API tokens. A token acts as its owner, so it loses whatever access the owner loses."""

from __future__ import annotations

from django.db import transaction
from django.utils import timezone

from ..core import events
from .models import ApiToken, User, digest_of, new_secret
from .second_factor import lacks_required_totp


@transaction.atomic
def create_token(user: User, name: str, *, may_write: bool) -> str:
    """Make a token and return its secret, which is not stored and cannot be shown again."""
    secret = new_secret("kcp_")
    ApiToken.objects.create(user=user, name=name, digest=digest_of(secret), may_write=may_write)
    kind = "read-write" if may_write else "read-only"
    events.append(events.SITE, user.signature, "token", f"Created the {kind} API token “{name}”.")
    return secret


@transaction.atomic
def revoke_token(token: ApiToken) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        events.append(events.SITE, token.user.signature, "token", f"Revoked the API token “{token.name}”.")


def find_token(secret: str) -> ApiToken | None:
    """The token with this secret, or None if it is revoked or its owner may not sign in."""
    valid = ApiToken.objects.filter(revoked_at=None, user__is_active=True).select_related("user")
    token = valid.filter(digest=digest_of(secret)).first()
    if token is None or lacks_required_totp(token.user):
        return None
    if token.last_used_on != timezone.localdate():
        ApiToken.objects.filter(pk=token.pk).update(last_used_on=timezone.localdate())
    return token
