"""The technical protocol as a document, for the participants to approve before the start."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from ..exhibits.circulation import chronology_table, devices_table, participants_table
from ..exhibits.model import Cell, Table
from ..exhibits.naming import LABORATORY, day_name, left
from ..exhibits.rows import without_empty_columns
from ..link import explain_link
from ..protocol import Protocol
from ..record import Record
from ..render import tree
from ..render.pdf import document_pdf
from ..render.word import document_docx
from ..worksheets.blank import template_layout
from . import conditions
from .arranging import arranged
from .manuscript import Group, Manuscript
from .methods import methods_of
from .sections import PROTOCOL_TEXT, Section
from .symbols import symbols_of
from .wording import counted, listed

_SECTIONS = (
    Section("summary", "Summary"),
    Section("purpose", "Purpose"),
    Section("participants", "Participants"),
    Section("artefacts", "Artefacts"),
    Section("schedule", "Schedule"),
    Section("handling", "Handling and transport"),
    Section("measurement", "Measurements"),
    Section("reporting", "What to report"),
    Section("evaluation", "Method of evaluation"),
    Section("publication", "Confidentiality and publication"),
    Section("references", "References"),
    Section("symbols", "Symbols", "appendix"),
)


@dataclass(frozen=True, slots=True)
class Terms:
    """What the comparison fixes besides its protocol. Periods are in days."""

    version: int = 1
    dated: date | None = None
    results_due: int = 42
    comments_due: int | None = None


def protocol_file(
    protocol: Protocol, prose: Mapping[str, str], images: Mapping[str, bytes], terms: Terms, kind: str
) -> bytes:
    """The document as "pdf" or "docx". Secret settings and the report's texts never enter it."""
    document = protocol_document(protocol, prose, images, terms)
    return document_pdf(document, {}) if kind == "pdf" else document_docx(document, {}, {})


def protocol_document(
    protocol: Protocol, prose: Mapping[str, str], images: Mapping[str, bytes], terms: Terms
) -> tree.Document:
    protocol = protocol.without_secrets()
    own = {key: text for key, text in prose.items() if key.startswith(PROTOCOL_TEXT)}
    text = Manuscript(_SECTIONS, Record(prose=own), images)
    _organisation(text, protocol)
    _instructions(text, protocol, terms)
    _evaluation(text, protocol, terms)
    arrangement = arranged(text, symbols_of(protocol))
    return tree.Document(
        name=protocol.name,
        title=protocol.title,
        edition=", ".join(
            filter(None, (f"Technical protocol, version {terms.version}", day_name(terms.dated)))
        ),
        body=(*arrangement.front, *(b for b in arrangement.body if not isinstance(b, tree.NewPage))),
        issued=terms.dated,
        author=protocol.pilot or "",
        mark="Simulated comparison" * protocol.simulated,
    )


def _organisation(text: Manuscript, protocol: Protocol) -> None:
    labs = [lab for lab in protocol.labs if not lab.withdrawn]
    pilot = f", with {protocol.pilot} as the pilot" if protocol.pilot else ""
    text.section("summary")
    text.say(
        f"In {protocol.name}, {counted(len(labs), 'laboratory compares', 'laboratories compare')} their "
        f"{conditions.compared(protocol)}{conditions.extent(protocol)}{pilot}.",
        "This protocol says what is measured, when and how, what each laboratory reports, and how the "
        "results will be evaluated.",
    )
    text.section("purpose")
    text.write(PROTOCOL_TEXT + "purpose")
    text.section("participants")
    text.show(
        Group([participants_table(protocol)], "list the participants"),
        Group([_addresses(protocol)], "give their contacts and addresses"),
    )
    text.section("artefacts")
    text.write(PROTOCOL_TEXT + "artefacts")
    text.show(Group([devices_table(protocol)], "identify the artefacts"))
    text.section("schedule")
    schedule = chronology_table(protocol)
    text.show(
        Group(
            [schedule and Table("schedule", "Schedule", schedule.headings, schedule.rows)],
            "give the schedule",
        ),
        closing=["A laboratory that cannot keep its dates tells the pilot at once."] * bool(schedule),
    )


def _addresses(protocol: Protocol) -> Table | None:
    rows = tuple(
        (Cell(lab.name), Cell(lab.contact), Cell(lab.address)) for lab in protocol.labs if not lab.withdrawn
    )
    headings = LABORATORY, left("Contact"), left("Address")
    table = without_empty_columns(Table("addresses", "Contacts and addresses for shipping", headings, rows))
    return table if len(table.headings) > 1 else None


def _instructions(text: Manuscript, protocol: Protocol, terms: Terms) -> None:
    text.section("handling")
    text.write(PROTOCOL_TEXT + "handling")
    text.say(
        "Each laboratory inspects what it receives, and reports any damage or fault at once.",
        "It tells the pilot the days of arrival and dispatch." * protocol.design.travels,
    )
    text.section("measurement")
    text.write(PROTOCOL_TEXT + "measurement")
    text.show(
        Group([conditions.measurands_table(protocol)], "list the measurands"),
        opening=[*conditions.points(protocol, "is"), conditions.requirements(protocol, "asks")],
    )
    text.section("reporting")
    columns, instructions = _worksheet(protocol)
    text.show(
        Group([columns], "list the columns of a worksheet"),
        opening=[
            f"Each laboratory sends the pilot a worksheet for each of its steps, within {terms.results_due} "
            "days of the step’s end.",
            "A result is accepted only with its uncertainty." * protocol.uncertainties,
            conditions.deviations(protocol),
        ],
    )
    text.bullets(instructions)


def _worksheet(protocol: Protocol) -> tuple[Table | None, tuple[str, ...]]:
    """The columns and the instructions of a participant's template."""
    steps = sorted(protocol.awaited_steps, key=lambda step: step.lab == protocol.pilot)
    if not steps:
        return None, ()
    layout = template_layout(protocol, steps[0].number)
    rows = tuple(
        (Cell(c.key), Cell(c.unit), Cell(c.description), Cell("yes" if c.required else "no"))
        for c in layout.columns
    )
    headings = tuple(map(left, ("Column", "Unit", "Meaning", "Required")))
    return without_empty_columns(
        Table("columns", "The columns of a worksheet", headings, rows)
    ), layout.instructions


def _evaluation(text: Manuscript, protocol: Protocol, terms: Terms) -> None:
    text.section("evaluation")
    methods = methods_of(protocol)
    text.explain(methods.reduction, headed=True, first=True)
    text.explain(methods.reference, headed=True)
    text.say(*_contributions(protocol))
    text.explain((*methods.deviations, *methods.pairs), headed=True)
    text.explain(explain_link(protocol), headed=True)
    comments = f" Participants have {terms.comments_due} days to comment on it." * bool(terms.comments_due)
    text.section("publication")
    text.say(
        "Until Draft A, only the pilot sees a laboratory’s results. It may ask a laboratory with an apparent "
        "anomaly to check its numbers, without telling the size or the sign. Until then a laboratory may "
        "revise its results, with a reason that the report prints.",
        f"Draft A is confidential to the participants.{comments} After it, a change or a withdrawal needs "
        "the agreement of all. Their approval makes it Draft B, and a reviewer’s makes that final.",
    )


def _contributions(protocol: Protocol) -> Iterator[str]:
    outside = [name for name, standard in protocol.standards.items() if not standard.included]
    if outside and protocol.reference.method != "none":
        yield f"The results of {listed(outside)} will stay outside the reference value."
