"""The entries on the record, as the report discloses them."""

from __future__ import annotations

from ..exhibits.model import Cell, Table
from ..exhibits.naming import day_name, left
from ..exhibits.rows import without_empty_columns
from ..record import ENTRY_KINDS, Entry, Record
from .wording import sentence


def entry_text(entry: Entry) -> str:
    subject = ", ".join(filter(None, (entry.lab, f"step {entry.step}" if entry.step else "")))
    return f"{ENTRY_KINDS[entry.kind]}{f' ({subject})' if subject else ''}. {sentence(entry.text)}"


def entries_table(record: Record) -> Table | None:
    rows = tuple(
        (
            Cell(ENTRY_KINDS[entry.kind]),
            Cell(day_name(entry.day)),
            Cell(entry.lab or ""),
            Cell(str(entry.step or ""), entry.step),
            Cell(entry.text),
        )
        for entry in record.entries
    )
    headings = tuple(map(left, ("Event", "Date", "Laboratory", "Step", "Reason or outcome")))
    caption = "Revisions and other events on the record"
    return without_empty_columns(Table("record", caption, headings, rows)) if rows else None
