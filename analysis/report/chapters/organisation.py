"""Who took part, with what, when and how."""

from __future__ import annotations

from dataclasses import replace

from ...editing import Placement
from ...exhibits.circulation import chronology_table, devices_table, incidents_table, participants_table
from ...exhibits.model import Table
from ...render import tree
from .. import conditions
from ..manuscript import Group, Manuscript, section_mention
from ..qualifications import departures
from ..sections import STANDARD
from ..subject import Subject
from ..wording import counted, listed, sentence, spelt

_LONGEST_IN_THE_BODY = 30  # rows


def participants(text: Manuscript, subject: Subject) -> None:
    protocol = subject.evaluation.protocol
    several = listed(lab.name for lab in protocol.labs if len(lab.standards) > 1)
    text.section("standards")
    for lab in protocol.labs:
        if not lab.withdrawn and (blocks := text.prose(STANDARD + lab.name, top_level=4)):
            text.add(*_named(lab.name, blocks))
    described: tree.Runs = ()
    if text.items["standards"] and text.is_printed("standards"):
        described = section_mention("standards"), tree.Text(" describes their standards.")
    text.section("participants")
    table = participants_table(protocol)
    names = _only_column(table)
    text.show(
        Group([None if names else table], "list the participants"),
        opening=[f"The participants are {listed(names)}." if len(names) > 1 else ""],
        closing=[
            described,
            several and f"{several} compared more than one standard, each with its own results.",
        ],
    )


def _named(name: str, blocks: list[tree.Block]) -> list[tree.Block]:
    """The blocks with the name at the start of the first paragraph, which takes less room than a heading."""
    first, *rest = blocks
    if isinstance(first, tree.Paragraph) and first.style == "body":
        return [replace(first, runs=(tree.Text(f"{name}. ", bold=True), *first.runs)), *rest]
    return [tree.Heading(3, name), *blocks]


def transfer_standard(text: Manuscript, subject: Subject) -> None:
    text.section("transfer-standard")
    text.write("transfer-standard")
    table = devices_table(subject.evaluation.protocol)
    if names := _only_column(table):
        text.say(f"The {'artefacts are' if len(names) > 1 else 'artefact is'} {listed(names, 25)}.")
    elif table:
        text.show(Group([table], "identify the artefacts", _place(table)))


def chronology(text: Manuscript, subject: Subject) -> None:
    protocol, record = subject.evaluation.protocol, text.record
    steps = [step for step in protocol.steps if step.status != "cancelled"]
    visits = sum(step.lab == protocol.pilot for step in steps)
    by_pilot = f", {spelt(visits)} of them at the pilot" if visits else ""
    table, incidents = chronology_table(protocol, record), incidents_table(protocol, record)
    told = _only_column(incidents)
    text.section("chronology")
    # A list of steps with no date, artefact or remark would only repeat the participants.
    if table and len(table.headings) > 2 and not protocol.design.is_ongoing:
        opening = [f"The circulation had {counted(len(steps), 'step')}{by_pilot}." * protocol.design.travels]
        closing = ["" if record.incidents else "No incident was recorded."]
        text.show(
            Group(
                [table],
                "give the order of the measurements",
                _place(table) if protocol.design.travels else "appendix",
            ),
            opening=opening,
            closing=closing,
        )
    text.show(Group([None if told else incidents], "list the incidents", fixed=True))
    for incident in told:
        text.say(sentence(incident))


def procedure(text: Manuscript, subject: Subject) -> None:
    protocol = subject.evaluation.protocol
    text.section("procedure")
    text.write("procedure")
    asked = *conditions.points(protocol, "was"), conditions.requirements(protocol, "asked")
    text.show(
        Group([conditions.measurands_table(protocol)], "list the measurands"),
        opening=(*asked, conditions.deviations(protocol)),
        closing=departures(subject.evaluation),
    )


def _place(table: Table) -> Placement:
    return "body" if len(table.rows) <= _LONGEST_IN_THE_BODY else "appendix"


def _only_column(table: Table | None) -> list[str]:
    """What a table of one column holds, since that reads better as text."""
    return [cell.text for (cell,) in table.rows] if table and len(table.headings) == 1 else []
