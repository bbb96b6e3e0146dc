"""Changing one's e-mail address, by a link that is sent to the new one."""

from __future__ import annotations

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.core import signing
from django.db import IntegrityError, transaction
from django.urls import reverse

from ..core import events, mail
from ..core.errors import Refused
from .models import FormerAddress, User

VALID = timedelta(days=3)
_SALT = "kcportal.accounts.addresses"


def request_change(user: User, email: str) -> None:
    """Mail a link to the new address. Only its owner learns whether it has an account already."""
    email = email.strip().lower()
    if email == user.email:
        raise Refused("This is your address already.")
    secret = signing.dumps([user.pk, user.email, email], salt=_SALT)
    text = (
        f"{user} wants to use this address for KC Portal in place of {user.email}. If that is you, sign in "
        f"with the old address and confirm it here, within {VALID.days} days:"
    )
    link = mail.site_link(reverse("confirm-address", args=[secret]))
    mail.send([email], "KC Portal: confirm your new address", f"{text}\n{link}\n")


def requested_address(user: User, secret: str) -> str:
    """The address that a link confirms. Raises `Refused` if it is spent, or was made for another account."""
    try:
        key, old, new = signing.loads(secret, salt=_SALT, max_age=VALID)
    except signing.BadSignature:
        key = old = new = None
    if (key, old) != (user.pk, user.email):
        raise Refused("This link has expired, has been used, or belongs to another account.")
    return str(new)


@transaction.atomic
def confirm_change(user: User, secret: str) -> None:
    """Give the account its new address, and tell the old one. Its roles and tokens stay."""
    user.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    old, new = user.email, requested_address(user, secret)
    try:
        with transaction.atomic():
            User.objects.filter(pk=user.pk).update(email=new)
    except IntegrityError:
        raise Refused(
            f"{new} has an account of its own, perhaps from an invitation. The operator can erase that."
        ) from None
    user.email = new
    EmailAddress.objects.filter(user=user).update(email=new)
    events.append(events.SITE, user.signature, "account", f"Changed the address from {old}.")
    FormerAddress.objects.create(user=user, email=old)
    text = f"Your account now has the address {new}. If you did not ask for this, tell the site's operator.\n"
    mail.send([old], "KC Portal: your address has changed", text)
