"""The title page's abstract and graph, the list of changes, and the introduction."""

from __future__ import annotations

from ...render import tree
from .. import statements
from ..manuscript import Group, Manuscript, section_mention
from ..qualifications import in_brief
from ..subject import Subject
from ..wording import sentence


def abstract(text: Manuscript, subject: Subject) -> None:
    evaluation, own = subject.evaluation, subject.verdicts
    text.section("abstract")
    text.write("abstract")
    text.show(
        Group(subject.summary_figures[:1], "summarise the results"),
        opening=(
            statements.scope(evaluation, text.record),
            statements.reference_method(evaluation),
            statements.consistency(evaluation),
            own.tally(),
            statements.without_verdicts(evaluation),
            own.exceptions_in_brief(),
            statements.links(evaluation),
            *(s for v in subject.linked_verdicts for s in (v.tally(), v.exceptions_in_brief())),
            qualified(subject),
            statements.provisional(evaluation),
        ),
    )


def qualified(subject: Subject) -> tree.Runs:
    """One sentence that names every qualification, and says where they are spelt out."""
    if not subject.qualifications:
        return ()
    return (
        tree.Text("The verdicts are qualified ("),
        section_mention("equivalence"),
        *tree.sentence_runs(f"): {in_brief(subject.qualifications)}."),
    )


def changes(text: Manuscript, subject: Subject) -> None:
    edition = subject.edition
    text.section("changes")
    text.bullets(edition.changes)
    if edition.replaces and not edition.changes:
        text.say("The results and the text are unchanged.")


def introduction(text: Manuscript, subject: Subject) -> None:
    protocol = subject.evaluation.protocol
    text.section("introduction")
    text.write("introduction")
    if not text.text("introduction"):
        text.say(
            f"This is the report on the comparison {protocol.name}.",
            statements.scope(subject.evaluation, text.record),
        )
    if protocol.source:
        text.say(f"Source of the data: {sentence(protocol.source)}")
