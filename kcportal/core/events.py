"""The append-only log."""

from __future__ import annotations

import hashlib
import json
from datetime import UTC

from django.db import transaction
from django.utils import timezone

from .models import Audience, Event, EventChain

SITE = "site"


@transaction.atomic
def append(
    scope: str, actor: str, kind: str, text: str, audience: str = Audience.PILOT, lab: str = ""
) -> Event:
    """Call it inside the transaction that makes the change, so that both happen or neither."""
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
