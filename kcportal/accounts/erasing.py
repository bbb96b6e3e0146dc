"""Erasing an account: the name and the addresses go, and what the person did stays under a neutral label."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import datetime

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from ..core import events
from ..core.errors import Refused
from ..core.models import Bounce, Event, Job
from .models import FormerAddress, User

# The words after which a log's text names a person. Where they end, the name starts.
_BEFORE_A_NAME = (
    r"(?:Invited|Sent|Removed the authenticator app of|Removed|Set the \w+ of|(?:Granted|Withdrew) [^:]*:"
    r"|.*?operator (?:made|proposed))"
)


def label_of(user: User) -> str:
    """What stands for an erased person, such as "Former member 12 (METAS)"."""
    labs = set(user.memberships.exclude(lab="").values_list("lab", flat=True))
    institute = user.institute or (labs.pop() if len(labs) == 1 else None)
    return f"Former member {user.pk}" + (f" ({institute})" if institute else "")


@transaction.atomic
def erase(by: User, user_id: int) -> User:
    """Close the account for good, and replace its name and addresses in every log. Returns the account."""
    user = User.objects.select_for_update(no_key=True).get(pk=user_id)
    if user == by:
        raise Refused("You cannot erase your own account. Another operator can.")
    if user.erased_at:
        return user
    label = label_of(user)
    for email, until in [*user.former_addresses.values_list("email", "until"), (user.email, timezone.now())]:
        _redact(list(_events_naming(user, email, until)), email, label)
        if email == user.email or not User.objects.filter(email=email).exists():
            Job.objects.filter(kind="mail", arguments__to__0=email).delete()
            Bounce.objects.filter(address=email).delete()
    for model in EmailAddress, Authenticator, FormerAddress:
        model.objects.filter(user=user).delete()
    user.tokens.all().delete()
    user.invitations.all().delete()
    Session.objects.filter(pk__in=list(_sessions_of(user))).delete()
    user.name, user.email, user.erased_at = label, f"erased-{user.pk}@invalid", timezone.now()
    user.is_active = user.is_operator = user.may_pilot = False
    user.set_unusable_password()
    user.save()
    events.append(events.SITE, by.signature, "account", f"Erased the account of {label}.")
    return user


def _events_naming(user: User, email: str, until: datetime) -> QuerySet[Event]:
    """The events that name this person. An address can pass to a successor, so only the time in which it was
    theirs counts.
    """
    found = Event.objects.filter(Q(actor__contains=email) | Q(text__contains=email), at__lte=until)
    others = FormerAddress.objects.filter(email=email, until__lt=until).exclude(user=user)
    since = others.aggregate(last=Max("until"))["last"]
    return found.filter(at__gt=since) if since else found


def _redact(found: list[Event], email: str, label: str) -> None:
    bracketed = f" <{re.escape(email)}>"
    # People rename themselves, so the names are taken from the log.
    signed = [re.fullmatch(f"(.+){bracketed}", event.actor, re.DOTALL) for event in found]
    named = [re.match(f"{_BEFORE_A_NAME} (.+?){bracketed}", event.text, re.DOTALL) for event in found]
    names = sorted({match[1] for match in signed + named if match}, key=len, reverse=True)
    alone = rf"(?<![\w.+-]){re.escape(email)}(?![\w-]|\.\w)"
    person = re.compile("|".join([*(re.escape(name) + bracketed for name in names), alone]))
    for event in found:
        actor, text = (person.sub(lambda _: label, words) for words in (event.actor, event.text))
        if (actor, text) != (event.actor, event.text):
            events.redact(event, actor, text)


def _sessions_of(user: User) -> Iterator[str]:
    """The keys of this person's sessions. A session keeps the address with which it was opened."""
    for session in Session.objects.iterator():
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            yield session.pk
