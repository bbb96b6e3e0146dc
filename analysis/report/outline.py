"""The report from title page to appendix. Drafts and the final report differ only in their `Edition`."""

from __future__ import annotations

from dataclasses import dataclass

from ..exhibits.model import Table
from ..record import ComparisonFolder
from ..render import tree
from ..results import Evaluation
from . import statements
from .chapters import closing, equivalence, measurements, organisation
from .edition import Edition
from .manuscript import Manuscript, paragraph
from .sections import SECTION_TITLES

_CHAPTERS = (
    organisation.introduction,
    organisation.participants,
    organisation.transfer_standard,
    organisation.chronology,
    organisation.procedure,
    measurements.reduction,
    measurements.stability,
    measurements.results,
    equivalence.reference,
    equivalence.degrees,
    equivalence.link,
    closing.decisions,
    closing.conclusions,
    closing.references,
    equivalence.matrices,
    closing.checksums,
)


@dataclass(frozen=True, slots=True)
class Report:
    """`unprinted` holds the tables that are too long for paper."""

    document: tree.Document
    unprinted: tuple[Table, ...]


def write_report(folder: ComparisonFolder, evaluation: Evaluation, edition: Edition) -> Report:
    protocol, text = evaluation.protocol, Manuscript(folder)
    front = _abstract(text, evaluation)
    _changes(text, edition)
    for chapter in _CHAPTERS:
        chapter(text, evaluation)
    document = tree.Document(
        name=protocol.name,
        title=protocol.title,
        edition=edition.dated_label,
        body=(tree.NewPage(), *map(text.resolved, text.blocks)),
        issued=edition.issued,
        author=protocol.pilot or "",
        byline=_byline(text, evaluation, edition),
        front=tuple(map(text.resolved, front)),
        mark=edition.mark_for(protocol),
    )
    return Report(document, tuple(text.unprinted))


def _byline(text: Manuscript, evaluation: Evaluation, edition: Edition) -> tuple[tree.Runs, ...]:
    protocol = evaluation.protocol
    authors = text.prose("authors")
    lines = [f"This version replaces {edition.replaces}."] if edition.replaces else []
    if protocol.pilot:
        institute = protocol.lab(protocol.pilot).institute
        lines.append(f"Pilot laboratory: {protocol.pilot}" + (f" ({institute})" if institute else ""))
    if protocol.simulated or edition.kind == "specimen":
        lines.append("The data are simulated. They describe no real laboratory’s measurements.")
    return (
        *(b.runs for b in authors if isinstance(b, tree.Paragraph)),
        *((tree.Text(line),) for line in lines),
    )


def _abstract(text: Manuscript, evaluation: Evaluation) -> list[tree.Block]:
    own = statements.Verdicts.own(evaluation)
    summary = paragraph(
        statements.scope(evaluation, text.folder.record),
        statements.reference_method(evaluation),
        statements.consistency(evaluation),
        own.tally(),
        own.exceptions_in_brief(),
        statements.links(evaluation),
        *(s for v in statements.Verdicts.linked(evaluation) for s in (v.tally(), v.exceptions_in_brief())),
        statements.provisional(evaluation),
    )
    return [tree.Heading(1, SECTION_TITLES["abstract"]), *text.prose("abstract"), summary]


def _changes(text: Manuscript, edition: Edition) -> None:
    if edition.replaces or edition.changes:
        text.add(tree.Heading(1, f"Changes since {edition.replaces or 'the last version'}"))
        text.bullets(edition.changes)
        text.say("" if edition.changes else "The results and the text are unchanged.")
