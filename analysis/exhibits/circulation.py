"""Who took part, what travelled, when, and what the pilot decided."""

from __future__ import annotations

from ..protocol import Decision, Protocol
from ..protocol.circulation import Step
from ..record import Record, Stay
from .model import Cell, Heading, Table
from .naming import LABORATORY, STEP, day_name, left, method_title, step_name, where
from .rounding import count_cell
from .rows import without_empty_columns

_SWITCHES = {
    "exclude": "is left out of the reference value",
    "include": "counts towards the reference value",
    "show": "is shown in graphs and pairs",
    "hide": "is left out of graphs and pairs",
}
_PURPOSES = {"characterisation": "Characterisation.", "temperature": "Run at another temperature."}
_STATES = {"cancelled": ("Cancelled.", "cancel"), "no-results": ("No worksheet.", "no results")}


def participants_table(protocol: Protocol) -> Table | None:
    rows = tuple(
        (
            Cell(standard.name + (" (pilot)" if lab.name == protocol.pilot else "")),
            Cell(lab.institute),
            Cell(lab.country),
            Cell(standard.description),
            Cell(standard.traceability),
            Cell("Withdrawn" if lab.withdrawn else ""),
        )
        for lab in protocol.labs
        for standard in lab.standards
    )
    headings = (LABORATORY, *map(left, ("Institute", "Country", "Standard", "Traceability", "Remark")))
    return _table("participants", "The participants and their standards", headings, rows)


def devices_table(protocol: Protocol) -> Table | None:
    roles = any(device.role != "travelling" for device in protocol.devices)
    rows = tuple(
        tuple(
            map(
                Cell,
                (d.name, d.description, d.serial, d.package, d.owner or "", d.role * roles, d.replaces or ""),
            )
        )
        for d in protocol.devices
    )
    headings = tuple(
        map(left, ("Artefact", "Description", "Serial number", "Package", "Owner", "Role", "Replaces"))
    )
    return _table("devices", "The artefacts", headings, rows)


def chronology_table(protocol: Protocol, record: Record | None = None) -> Table | None:
    """The steps with their dates.

    The recorded arrival and departure stand in place of the protocol's dates, where there are any.
    """
    stays = {stay.step: stay for stay in record.stays} if record else {}
    withdrawn = {lab.name for lab in protocol.labs if lab.withdrawn}
    rows: list[tuple[Cell, ...]] = []
    for step in protocol.steps:
        stay = stays.get(step.number, Stay(step=step.number))
        start = day_name(stay.arrived) or day_name(step.start, step.precision)
        end = day_name(stay.departed) or day_name(step.end, step.precision)
        texts = (step.lab, step.loop, start, end, step.package, ", ".join(step.devices))
        rows.append((count_cell(step.number), *map(Cell, texts), Cell(_remarks(step, step.lab in withdrawn))))
    dates = ["From", "To"]
    if all(row[3] == row[4] for row in rows):
        dates, rows = ["Date"], [(*row[:4], *row[5:]) for row in rows]
    headings = (STEP, LABORATORY, *map(left, ("Loop", *dates, "Package", "Artefacts", "Remarks")))
    return _table("chronology", "Chronology of the measurements", headings, tuple(rows))


def incidents_table(protocol: Protocol, record: Record) -> Table | None:
    steps = {step.number: f"{step.number} ({step.lab})" for step in protocol.steps}
    rows = tuple(
        tuple(map(Cell, (day_name(i.day), steps.get(i.step or 0, ""), i.device or "", i.description)))
        for i in record.incidents
    )
    headings = tuple(map(left, ("Date", "Step", "Artefact", "What happened")))
    return _table("incidents", "Incidents during the circulation", headings, rows, stub=0)


def decisions_table(protocol: Protocol) -> Table | None:
    rows = tuple((Cell(decision_text(protocol, d)), Cell(d.reason)) for d in protocol.decisions)
    return _table("decisions", "The pilot’s decisions", (left("Decision"), left("Reason")), rows, stub=0)


def decision_text(protocol: Protocol, decision: Decision) -> str:
    """What a decision does, as a sentence with no full stop."""
    place = where(protocol, decision.series, decision.point)
    if decision.kind in _SWITCHES:
        return f"{_entry(protocol, decision)} {_SWITCHES[decision.kind]}{place}"
    if decision.kind == "method":
        return f"The reference-value method{place} is: {method_title(decision.method or '')}"
    by = step_name(protocol, decision.step) if decision.step else decision.lab
    which = " in ".join(filter(None, (decision.device, by)))
    return f"The measurements of {which} are dropped{place}"


def _entry(protocol: Protocol, decision: Decision) -> str:
    """The laboratory, or the one entry of it that the decision names."""
    if decision.step is None:
        return str(decision.lab)
    day = next((step.end or step.start for step in protocol.steps if step.number == decision.step), None)
    return f"The entry of {decision.lab} at step {decision.step}" + (f" ({day.year})" if day else "")


def _remarks(step: Step, withdrawn: bool) -> str:
    """The step's purpose, its state unless its note already gives that, and its note."""
    state, sign = ("Withdrawn.", "withdr") if withdrawn else _STATES.get(step.status, ("", ""))
    parts = (_PURPOSES.get(step.purpose), sign not in step.note.lower() and state, step.note)
    return " ".join(part for part in parts if part)


def _table(
    key: str, caption: str, headings: tuple[Heading, ...], rows: tuple[tuple[Cell, ...], ...], stub: int = 1
) -> Table | None:
    return without_empty_columns(Table(key, caption, headings, rows, stub=stub)) if rows else None
