"""The report from title page to appendix. Drafts and the final report differ only in their `Edition`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..editing import Author
from ..record import ComparisonFolder
from ..render import tree
from ..results import Evaluation
from .arranging import Arrangement, arranged
from .chapters import closing, equivalence, measurements, opening, organisation
from .edition import Edition
from .manuscript import Manuscript
from .sections import sections_of
from .subject import Subject
from .symbols import symbols_of

_CHAPTERS = (
    opening.abstract,
    opening.changes,
    opening.introduction,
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
    equivalence.matrices,
    closing.decisions,
    closing.conclusions,
    closing.written,
    closing.checksums,
)


@dataclass(frozen=True, slots=True)
class Report:
    document: tree.Document
    arrangement: Arrangement


def write_report(folder: ComparisonFolder, evaluation: Evaluation, edition: Edition) -> Report:
    return report_on(Subject(folder, evaluation, edition))


def report_on(subject: Subject) -> Report:
    protocol, record, edition = subject.evaluation.protocol, subject.folder.record, subject.edition
    titles = {"changes": f"Changes since {edition.replaces or 'the last version'}"}
    if not protocol.design.travels or any(device.owner for device in protocol.devices):
        titles |= {"transfer-standard": "Artefacts", "stability": "Stability of the artefacts"}
    sections = [replace(s, title=titles.get(s.key, s.title)) for s in sections_of(record.editing)]
    text = Manuscript(sections, record, subject.folder.images)
    for chapter in _CHAPTERS:
        chapter(text, subject)
    arrangement = arranged(text, symbols_of(protocol))
    document = tree.Document(
        name=protocol.name,
        title=protocol.title,
        edition=edition.dated_label,
        body=arrangement.body,
        issued=edition.issued,
        author=", ".join(author.name for author in record.editing.authors) or protocol.pilot or "",
        byline=_byline(text, subject),
        front=arrangement.front,
        mark=edition.mark_for(protocol),
    )
    return Report(document, arrangement)


def _byline(text: Manuscript, subject: Subject) -> tuple[tree.Runs, ...]:
    protocol, edition = subject.evaluation.protocol, subject.edition
    lines = [f"This version replaces {edition.replaces}."] if edition.replaces else []
    if protocol.pilot:
        institute = protocol.lab(protocol.pilot).institute
        lines.append(f"Pilot laboratory: {protocol.pilot}" + (f" ({institute})" if institute else ""))
    if protocol.simulated or edition.kind == "specimen":
        lines.append("The data are simulated. They describe no real laboratory’s measurements.")
    return (
        *_authors(text.record.editing.authors),
        *(block.runs for block in text.prose("authors") if isinstance(block, tree.Paragraph)),
        *((tree.Text(line),) for line in lines),
    )


def _authors(authors: tuple[Author, ...]) -> list[tree.Runs]:
    """The names with raised numbers, and then the affiliations that these stand for."""
    affiliations = list(dict.fromkeys(filter(None, (a for author in authors for a in author.affiliations))))
    names: list[tree.Run] = []
    for author in authors:
        numbers = ",".join(str(affiliations.index(a) + 1) for a in author.affiliations if a)
        names += tree.Text(", " * bool(names) + author.name), tree.Text(numbers, script="super")
    addresses = [
        run
        for number, address in enumerate(affiliations, 1)
        for run in (tree.Text(str(number), script="super"), tree.Text(f"{address}  ", italic=True))
    ]
    return [tuple(runs) for runs in (names, addresses) if runs]
