"""Which version of the report is being written."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

from ..exhibits.naming import day_name
from ..protocol import Protocol

EditionKind = Literal["draft-a", "draft-b", "final", "working", "specimen"]

_MARKS = {
    "working": "Confidential: working copy, not for circulation",
    "draft-a": "Confidential to the participants: not to be cited",
    "draft-b": "Confidential to the participants and the reviewers: not to be cited",
    "final": "",
    "specimen": "Specimen, made from simulated results: nothing in it was measured",
}


@dataclass(frozen=True, slots=True)
class Edition:
    """`replaces` is the label of the version before this one, and `changes` says what differs from it."""

    kind: EditionKind = "working"
    label: str = "Working copy"
    issued: date | None = None
    replaces: str = ""
    changes: tuple[str, ...] = ()

    @property
    def dated_label(self) -> str:
        return f"{self.label}, {day_name(self.issued)}" if self.issued else self.label

    def mark_for(self, protocol: Protocol) -> str:
        """The mark that every page carries."""
        simulated = protocol.simulated and self.kind != "specimen"
        return ". ".join(filter(None, ("Simulated data" * simulated, _MARKS[self.kind])))


SPECIMEN = Edition("specimen", "Specimen of Draft A")
