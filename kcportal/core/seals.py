"""The checksum of each stored file and evaluation, chained like the log.

A record that was changed together with its own checksum, or removed, no longer matches its seal.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

from django.db.models import Model

from . import events

PREFIX = "seals:"


def seal(comparison_id: int, record: Model, sha256: str) -> None:
    events.append(f"{PREFIX}{comparison_id}", "", "seal", f"{record._meta.label_lower} {record.pk} {sha256}")


def checksum(parts: Iterable[bytes | memoryview]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
