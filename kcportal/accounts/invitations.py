"""Inviting people, which is the only way to get an account."""

from __future__ import annotations

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ..core import events, mail
from ..core.errors import Refused
from .models import Institute, Invitation, User, digest_of, new_secret

VALID_DAYS = 30


def create_account(email: str, password: str | None = None, **fields: object) -> User:
    user = User.objects.create_user(email, password, **fields)
    # The invitation proves the address, and TOTP can only be set up for a proven one.
    EmailAddress.objects.create(user=user, email=user.email, verified=True, primary=True)
    return user


@transaction.atomic
def invite(
    by: User, email: str, occasion: str, *, name: str = "", institute: Institute | None = None
) -> User:
    """The account for this address, made if need be. Someone with no password yet gets a link to choose one.

    `occasion` completes "… invites you": for instance "to take part in CCM.P-K15". The link goes only to
    the address, so whoever invites cannot take the account over.
    """
    user = User.objects.filter(email=email.strip().lower()).first()
    if user is None:
        user = create_account(email, name=name, institute=institute)
        events.append(events.SITE, by.signature, "account", f"Invited {user.signature}.")
    if not user.is_active:
        raise Refused(f"The account of {user.email} is closed. The site's operator can open it again.")
    if user.has_usable_password():
        action = f"Sign in with your existing account:\n{mail.site_link('/')}"
    else:
        action = f"Choose your password here, within {VALID_DAYS} days:\n{invitation_link(user)}"
    mail.send(
        [user.email], f"KC Portal: an invitation {occasion}", f"{by} invites you {occasion}.\n\n{action}\n"
    )
    return user


def invitation_link(user: User) -> str:
    """A new link with which this person chooses a password."""
    secret = new_secret()
    Invitation.objects.create(
        user=user, digest=digest_of(secret), expires_at=timezone.now() + timedelta(VALID_DAYS)
    )
    return mail.site_link(reverse("invitation", args=[secret]))


def invited_by_secret(secret: str) -> User | None:
    """The account that this link may set a password for, or None if the link is spent."""
    valid = Invitation.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    invitation = valid.filter(digest=digest_of(secret)).first()
    return invitation.user if invitation and not invitation.user.has_usable_password() else None


@transaction.atomic
def accept(user: User, name: str, password: str) -> None:
    if not user.invitations.all().delete()[0]:
        raise Refused("This invitation has been used already.")
    user.name = name
    user.set_password(password)
    user.save(update_fields=["name", "password"])
    events.append(events.SITE, user.signature, "account", "Accepted the invitation.")
