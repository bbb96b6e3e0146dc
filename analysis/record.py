"""What happened in a comparison and what its people wrote: all that a report needs besides the numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from .editing import Editing
from .protocol import Protocol
from .protocol.base import Name, Part
from .worksheet import WorksheetFile

# A record can come from an imported file, so it admits nothing that a database would refuse.
Words = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")]
StepNumber = Annotated[int, Field(ge=1, le=99999)]

# What a report discloses, with its title there.
ENTRY_KINDS = {
    "revision": "Revised worksheet",
    "check": "Request to check",
    "withdrawal": "Withdrawal",
    "amendment": "Amendment",
    "on-behalf": "Submitted by the pilot",
    "silence": "No answer by the deadline",
    "agreed-change": "Agreed change",
    "retraction": "Retracted worksheet",
    "exposure": "Exposure of results",
    "dissent": "Dissent",
    "ruling": "Reviewer's ruling",
    "lapse": "Lapsed objection",
    "kept-figures": "Earlier figures kept",
    "rewording": "Amended reason",
    "handover": "Change of pilot",
}


class Stay(Part):
    """When the transfer standard really arrived at a step, and left."""

    step: StepNumber
    arrived: date | None = None
    departed: date | None = None


class Incident(Part):
    description: Words
    day: date | None = None
    step: StepNumber | None = None
    device: Name | None = None


class Entry(Part):
    """Something that the report must disclose, with its reason or outcome in `text`."""

    kind: Literal[tuple(ENTRY_KINDS)]  # type: ignore[valid-type]
    text: Words
    day: date | None = None
    lab: Name | None = None
    step: StepNumber | None = None


class Record(Part):
    stays: tuple[Stay, ...] = ()
    incidents: tuple[Incident, ...] = ()
    entries: tuple[Entry, ...] = ()
    # Markdown, by the key of its section; "standard:PTB" is a laboratory's text on its own standard.
    prose: dict[Annotated[Words, StringConstraints(max_length=80)], Words] = {}
    editing: Editing = Editing()


@dataclass(frozen=True)
class ComparisonFolder:
    """A whole comparison in memory, whether it came from a folder, an archive or the portal."""

    protocol: Protocol
    files: Mapping[int, WorksheetFile]  # by step
    record: Record = field(default_factory=Record)
    images: Mapping[str, bytes] = field(default_factory=dict)  # that the prose names
