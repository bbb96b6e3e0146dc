"""The append-only log. Each event's digest covers its fields and the digest of the event before it."""

from __future__ import annotations

import hashlib
import json
from datetime import UTC

from django.db import transaction
from django.utils import timezone

from .models import Audience, Event, EventChain

SITE = "site"
REDACTIONS = "redactions"


@transaction.atomic
def append(
    scope: str, actor: str, kind: str, text: str, audience: str = Audience.PILOT, lab: str = ""
) -> Event:
    """Add an event. Call it inside the transaction that makes the change, so that both happen or neither."""
    chain, _ = EventChain.objects.select_for_update().get_or_create(scope=scope)
    chain.length += 1
    event = Event(
        scope=scope,
        number=chain.length,
        at=timezone.now(),
        actor=actor,
        kind=kind,
        text=text,
        audience=audience,
        lab=lab,
    )
    event.digest = chain.digest = digest_of(event, chain.digest)
    event.save()
    chain.save()
    return event


@transaction.atomic
def redact(event: Event, actor: str, text: str) -> None:
    """Replace an event's words, to erase a person from it.

    Its digest stays, so the chain continues the one in earlier backups. The digest of the new words goes
    into the chain `REDACTIONS`, against which the integrity check compares the event from then on.
    """
    event.actor, event.text = actor, text
    Event._base_manager.filter(pk=event.pk).update(actor=actor, text=text)
    append(REDACTIONS, "", "redaction", redaction_of(event))


def redaction_of(event: Event) -> str:
    """The line in `REDACTIONS` that vouches for this event's present words."""
    return f"{event.scope} {event.number} {digest_of(event, event.digest)}"


def digest_of(event: Event, previous: str) -> str:
    at = event.at.astimezone(UTC).isoformat(timespec="microseconds")
    fields = [
        event.scope,
        event.number,
        at,
        event.actor,
        event.kind,
        event.text,
        str(event.audience),
        event.lab,
    ]
    return hashlib.sha256(json.dumps([previous, *fields]).encode()).hexdigest()
