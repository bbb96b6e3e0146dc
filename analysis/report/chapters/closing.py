"""What was decided, what follows, and how to check it."""

from __future__ import annotations

from functools import cache
from importlib.metadata import version

from ...exhibits.circulation import decisions_table
from ...exhibits.model import Cell, Heading, Label, Table
from ...exhibits.naming import LABORATORY, left
from ...exhibits.rounding import count_cell
from .. import statements
from ..disclosures import entries_table
from ..manuscript import Group, Manuscript
from ..subject import Subject
from ..wording import listed
from .opening import qualified

_MOST_SPELT_OUT = 4
_LIBRARIES = {"NumPy": "numpy", "SciPy": "scipy", "pandas": "pandas", "Typst": "typst"}


def decisions(text: Manuscript, subject: Subject) -> None:
    protocol = subject.evaluation.protocol
    withdrawn = listed(lab.name for lab in protocol.labs if lab.withdrawn)
    text.section("decisions")
    text.show(
        Group([decisions_table(protocol)], "list the pilot’s decisions with their reasons", fixed=True),
        Group(
            [entries_table(text.record)], "list the revisions and the other events on the record", fixed=True
        ),
        opening=[withdrawn and f"{withdrawn} withdrew, and no withdrawn result is reported."],
    )


def conclusions(text: Manuscript, subject: Subject) -> None:
    evaluation, own = subject.evaluation, subject.verdicts
    text.section("conclusions")
    text.say(
        statements.consistency(evaluation),
        own.tally(),
        statements.without_verdicts(evaluation),
        *_exceptions(own),
        subject.pairs_tally,
    )
    for linked in subject.linked_verdicts:
        text.say(linked.tally(), *_exceptions(linked))
    text.say(qualified(subject), statements.provisional(evaluation))
    text.write("conclusions")


def _exceptions(verdicts: statements.Verdicts) -> list[str]:
    each = verdicts.exceptions()
    return each if 1 < len(each) <= _MOST_SPELT_OUT else [verdicts.exceptions_in_brief()]


def written(text: Manuscript, subject: Subject) -> None:
    """The sections that hold only what people wrote."""
    for key in "discussion", "acknowledgements", "references", *(a.key for a in text.record.editing.added):
        text.section(key)
        text.write(key)


def checksums(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.evaluation, subject.evaluation.protocol
    labs = {step.number: step.lab for step in protocol.steps}
    rows = tuple((count_cell(w.step), Cell(labs[w.step]), Cell(w.sha256)) for w in evaluation.worksheets)
    headings = Heading(Label("Step")), LABORATORY, left("SHA-256")
    worksheets = Table("checksums", "Checksums of the worksheets as submitted", headings, rows)
    facts = {
        "Evaluated by": f"KC Portal {evaluation.engine_version}",
        "Report built with": _libraries(),
        "Seed of any simulation": str(protocol.reference.seed),
        "SHA-256 of results.json": subject.results.sha256,
    }
    cells = tuple((Cell(name), Cell(value)) for name, value in facts.items())
    software = Table("versions", "Software and results", (left("Item"), left("Value")), cells)
    text.section("checksums")
    text.show(
        Group([software], "identify the results"),
        Group([worksheets] if rows else [], "identify the worksheets that they come from", "off"),
        opening=["The comparison’s archive holds the data from which every result can be recomputed."],
    )


@cache
def _libraries() -> str:
    return ", ".join(f"{name} {version(package)}" for name, package in _LIBRARIES.items())
