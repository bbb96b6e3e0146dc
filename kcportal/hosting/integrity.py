"""Finding stored files, evaluations and events that are no longer as they were written."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from django.apps import apps

from ..comparisons.models import EvaluationRecord
from ..comparisons.models.base import StoredFile
from ..core import seals
from ..core.events import digest_of
from ..core.models import Event, EventChain
from .backup import open_backup, rows_of


def alterations() -> Iterator[str]:
    """They name records by number alone, because the operator may not see a comparison."""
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
    """Someone with the database could rewrite a whole chain, but not the end of it in an earlier backup."""
    with open_backup(backup) as (archive, manifest):
        for chain, _ in rows_of(archive, manifest, "core.eventchain"):
            then = Event.objects.filter(scope=chain["scope"], number=chain["length"], digest=chain["digest"])
            if not then.exists():
                yield f"The log {chain['scope']} does not continue the one in the backup."


def _broken_chains() -> Iterator[str]:
    ends = {chain.scope: (chain.length, chain.digest) for chain in EventChain.objects.all()}
    for scope in sorted({*ends, *Event.objects.values_list("scope", flat=True).distinct()}):
        length, digest = 0, ""
        for event in Event.objects.filter(scope=scope).order_by("number"):
            if event.number != length + 1:
                yield f"The log {scope} lacks event {length + 1}."
            elif event.digest != digest_of(event, digest):
                yield f"Event {event.number} of the log {scope} was altered."
            length, digest = event.number, event.digest
        if ends.get(scope) != (length, digest):
            yield f"The log {scope} does not end where it should."


def _checksums() -> Iterator[tuple[str, set[str]]]:
    for model in apps.get_models():
        if issubclass(model, StoredFile):
            for file in model.objects.all():
                content = model.objects.values_list("content", flat=True).get(pk=file.pk)
                yield f"{model._meta.label_lower} {file.pk}", {file.sha256, seals.checksum([content])}
    for key in EvaluationRecord.objects.values_list("pk", flat=True):
        yield f"{EvaluationRecord._meta.label_lower} {key}", {EvaluationRecord.objects.get(pk=key).checksum()}
