"""The operator's changes to people and institutes. None of them gives access to a comparison."""

from __future__ import annotations

from allauth.mfa.models import Authenticator
from django.db import transaction

from ..core import events, mail
from ..core.errors import Refused
from .invitations import invite
from .models import Institute, User

_RIGHTS = {"may_pilot": "the right to pilot", "is_operator": "the operator's role", "is_active": "access"}


@transaction.atomic
def invite_to_site(by: User, email: str, institute: Institute | None, *, may_pilot: bool) -> User:
    user = invite(by, email, "to KC Portal", institute=institute)
    # The account may exist already, and what the form leaves empty takes nothing from it.
    given = {"institute": institute, "may_pilot": may_pilot}
    change_person(by, user.pk, {name: value for name, value in given.items() if value})
    return user


@transaction.atomic
def change_person(by: User, user_id: int, fields: dict[str, object], *, reset_totp: bool = False) -> None:
    user = User.objects.select_for_update(no_key=True).get(pk=user_id)
    if user.erased_at:
        raise Refused("This account has been erased.")
    if user == by and not (fields.get("is_operator", True) and fields.get("is_active", True)):
        raise Refused("You cannot take away your own role or access. Another operator can.")
    for name, value in fields.items():
        if getattr(user, name) != value:
            setattr(user, name, value)
            if name in _RIGHTS:
                _log(by, f"{'Granted' if value else 'Withdrew'} {_RIGHTS[name]}: {user.signature}.")
            else:
                _log(by, f"Set the {name} of {user.signature} to {value or 'none'}.")
    user.save(update_fields=list(fields))
    if reset_totp and Authenticator.objects.filter(user=user).delete()[0]:
        _log(by, f"Removed the authenticator app of {user.signature}.")
        text = f"{by} has removed the authenticator app from your account. You can set up a new one here:"
        mail.send(
            [user.email], "KC Portal: authenticator app removed", f"{text}\n{mail.site_link('/accounts/')}\n"
        )


@transaction.atomic
def save_institute(by: User, institute: Institute) -> None:
    institute.save()
    _log(by, f"Saved the institute {institute.acronym}.")


def _log(by: User, text: str) -> None:
    events.append(events.SITE, by.signature, "account", text)
