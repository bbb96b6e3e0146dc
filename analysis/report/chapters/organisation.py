"""Who took part, with what, when and how."""

from __future__ import annotations

from collections.abc import Iterator

from ...exhibits.circulation import chronology_table, devices_table, incidents_table, participants_table
from ...exhibits.model import Table
from ...exhibits.naming import capital, nominal
from ...exhibits.rounding import plain
from ...protocol import Protocol
from ...render import tree
from ...results import Evaluation
from .. import statements
from ..manuscript import Manuscript
from ..sections import STANDARD
from ..wording import counted, listed, sentence, spelt

_REPORTED = {
    "readings": "The evaluation starts from the single readings of each step.",
    "devices": "The evaluation starts from one result for each step, device and point, with its uncertainty.",
    "results": "The evaluation starts from each laboratory’s result at each point, with its uncertainty.",
}


def introduction(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("introduction")
    text.write("introduction")
    if not text.text("introduction"):
        text.say(
            f"This is the report on the comparison {evaluation.protocol.name}.",
            statements.scope(evaluation, text.folder.record),
        )
    if source := evaluation.protocol.source:
        text.say(f"Source of the data: {sentence(source)}")


def participants(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    withdrawn = listed(lab.name for lab in protocol.labs if lab.withdrawn)
    several = listed(lab.name for lab in protocol.labs if len(lab.standards) > 1)
    text.section("participants")
    table = participants_table(protocol)
    names = _only_column(table)
    text.show(
        ([None if names else table], "list the participants"),
        opening=(f"The participants are {listed(names)}." if len(names) > 1 else "",),
        closing=(
            several and f"{several} compared more than one standard, and each has its own results.",
            withdrawn and f"{withdrawn} withdrew, and no withdrawn result is reported.",
        ),
    )
    for lab in protocol.labs:
        if not lab.withdrawn and (blocks := text.prose(STANDARD + lab.name, top_level=4)):
            text.add(tree.Heading(3, lab.name), *blocks)


def transfer_standard(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("transfer-standard")
    text.write("transfer-standard")
    text.show(([devices_table(evaluation.protocol)], "identify the transfer standard"))


def chronology(text: Manuscript, evaluation: Evaluation) -> None:
    protocol, record = evaluation.protocol, text.folder.record
    steps = [step for step in protocol.steps if step.status != "cancelled"]
    visits = sum(step.lab == protocol.pilot for step in steps)
    by_pilot = f", {spelt(visits)} of them at the pilot" if visits else ""
    if not protocol.steps:
        return
    incidents = incidents_table(protocol, record)
    told = _only_column(incidents)
    text.section("chronology")
    text.show(
        ([chronology_table(protocol, record)], "give their order"),
        ([None if told else incidents], "list the incidents"),
        opening=(f"The circulation had {counted(len(steps), 'step')}{by_pilot}.",),
        closing=("" if record.incidents else "No incident was recorded.",),
    )
    for incident in told:
        text.say(sentence(incident))


def procedure(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    text.section("procedure")
    text.write("procedure")
    text.say(*_points(protocol), _requirements(protocol), _REPORTED[protocol.level])


def _only_column(table: Table | None) -> list[str]:
    """What a table of one column holds, since that reads better as text."""
    return [cell.text for (cell,) in table.rows] if table and len(table.headings) == 1 else []


def _points(protocol: Protocol) -> Iterator[str]:
    by_points: dict[tuple[float, ...], list[str]] = {}
    for series in protocol.series:
        by_points.setdefault(series.points, []).append(series.name or "")
    for points, names in by_points.items():
        which = f"in the series {listed(names)}, " if len(protocol.series) > 1 else ""
        values = listed(nominal(protocol, point).replace(" ", "\u00a0") for point in points)
        if points and protocol.measurand.point_quantity != "point":
            yield capital(f"{which}the {protocol.measurand.point_quantity} was set to {values}.")
        elif points:
            yield capital(f"{which}the laboratories measured at {values}.")


def _requirements(protocol: Protocol) -> str:
    limits, asked = protocol.tolerances, []
    if limits.runs:
        asked.append(
            counted(limits.runs, "run") + " on separate days" * (limits.separate_days and limits.runs > 1)
        )
    if limits.repeats:
        asked.append(f"{counted(limits.repeats, 'reading')} of each point in a run")
    bounds = ("at least", limits.temperature_min), ("at most", limits.temperature_max)
    if within := [f"{word} {plain(bound)}\u00a0°C" for word, bound in bounds if bound is not None]:
        asked.append(f"a temperature of {listed(within)}")
    return f"The protocol asked for {listed(asked)}." if asked else ""
