"""Finding stored files, evaluations and events that are no longer as they were written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.apps import apps

from ..accounts.models import User
from ..comparisons.models import EvaluationRecord
from ..comparisons.models.base import StoredFile
from ..core import seals
from ..core.events import REDACTIONS, digest_of, redaction_of
from ..core.models import Event, EventChain
from .backup import open_backup, rows_of


def alterations() -> Iterator[str]:
    """A sentence for each altered record. It gives only numbers, as the operator may see no comparison."""
    yield from _broken_chains()
    texts = Event.objects.filter(scope__startswith=seals.PREFIX).values_list("text", flat=True)
    sealed = {name: sha256 for name, _, sha256 in (text.rpartition(" ") for text in texts)}
    for name, checksums in _checksums():
        if name not in sealed:
            yield f"{name} was not stored by the portal."
        elif checksums != {sealed.pop(name)}:
            yield f"{name} does not match its checksum."
    for name in sealed:
        yield f"{name} is missing."


def departures_from(backup: Path) -> Iterator[str]:
    """A sentence for each log that no longer starts with the events in this backup.

    Someone with the database could rewrite a whole chain, or pass an edit off as an erasure. Both show here.
    """
    with open_backup(backup) as (archive, manifest):
        for chain, _ in rows_of(archive, manifest, "core.eventchain"):
            then = Event.objects.filter(scope=chain["scope"], number=chain["length"], digest=chain["digest"])
            if not then.exists():
                yield f"The log {chain['scope']} does not continue the one in the backup."
        redacted = {tuple(line.split()[:2]) for line in _redactions()}
        labels = "|".join(re.escape(user.name) for user in User.objects.exclude(erased_at=None)) or "(?!)"
        for row, _ in rows_of(archive, manifest, "core.event") if redacted else ():
            if (row["scope"], str(row["number"])) in redacted and not _is_erasure_of(row, labels):
                yield f"Event {row['number']} of the log {row['scope']} was changed by more than an erasure."


def _redactions() -> set[str]:
    return set(Event.objects.filter(scope=REDACTIONS).values_list("text", flat=True))


def _is_erasure_of(then: dict[str, Any], labels: str) -> bool:
    """Whether the event is as it was then, except that these labels stand for names and addresses."""
    same = {name: then[name] for name in ("scope", "number", "at", "kind", "audience", "lab", "digest")}
    now = Event.objects.filter(**same).first()
    person = rf"(?:{labels}|(?:.{{1,120}} <)?\S+@\S+)"
    return now is not None and all(
        re.fullmatch(person.join(map(re.escape, re.split(labels, getattr(now, name)))), then[name], re.DOTALL)
        for name in ("actor", "text")
    )


def _broken_chains() -> Iterator[str]:
    ends = {chain.scope: (chain.length, chain.digest) for chain in EventChain.objects.all()}
    redactions = _redactions()
    for scope in sorted({*ends, *Event.objects.values_list("scope", flat=True).distinct()}):
        length, digest = 0, ""
        for event in Event.objects.filter(scope=scope).order_by("number"):
            if event.number != length + 1:
                yield f"The log {scope} lacks event {length + 1}."
            elif event.digest != digest_of(event, digest) and redaction_of(event) not in redactions:
                yield f"Event {event.number} of the log {scope} was altered."
            length, digest = event.number, event.digest
        if ends.get(scope) != (length, digest):
            yield f"The log {scope} does not end where it should."


def _checksums() -> Iterator[tuple[str, set[str]]]:
    for model in apps.get_models():
        if issubclass(model, StoredFile):
            for file in model._base_manager.defer("content"):
                content = model._base_manager.values_list("content", flat=True).get(pk=file.pk)
                yield f"{model._meta.label_lower} {file.pk}", {file.sha256, seals.checksum([content])}
    for key in EvaluationRecord.objects.values_list("pk", flat=True):
        yield f"{EvaluationRecord._meta.label_lower} {key}", {EvaluationRecord.objects.get(pk=key).checksum()}
