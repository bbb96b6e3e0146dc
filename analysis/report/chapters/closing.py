"""What was decided, what follows, and how to check it."""

from __future__ import annotations

import hashlib
from importlib.metadata import version

from ...document import results_json
from ...exhibits.circulation import decisions_table
from ...exhibits.model import Cell, Heading, Label, Table
from ...exhibits.naming import LABORATORY, left
from ...exhibits.rounding import count_cell
from ...render import tree
from ...results import Evaluation
from .. import statements
from ..disclosures import entries_table
from ..manuscript import Manuscript
from ..markdown import reference

_MOST_SPELT_OUT = 4
_LIBRARIES = {"NumPy": "numpy", "SciPy": "scipy", "pandas": "pandas", "Typst": "typst"}


def decisions(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("decisions")
    text.show(
        ([decisions_table(evaluation.protocol)], "list the pilot’s decisions with their reasons"),
        ([entries_table(text.folder.record)], "list the revisions and the other events on the record"),
    )


def conclusions(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("discussion")
    text.write("discussion")
    text.section("conclusions")
    own = statements.Verdicts.own(evaluation)
    text.say(statements.consistency(evaluation), own.tally(), *_exceptions(own))
    # Results that each agree with the reference value can still disagree with one another.
    if paired := [point for point in evaluation.points if point.reference and point.pairs]:
        text.say(statements.pairs_tally((pair for point in paired for pair in point.pairs), paired))
    for linked in statements.Verdicts.linked(evaluation):
        text.say(linked.tally(), *_exceptions(linked))
    text.say(statements.provisional(evaluation))
    text.write("conclusions")
    text.section("acknowledgements")
    text.write("acknowledgements")


def _exceptions(verdicts: statements.Verdicts) -> list[str]:
    each = verdicts.exceptions()
    return each if 1 < len(each) <= _MOST_SPELT_OUT else [verdicts.exceptions_in_brief()]


def references(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("references")
    cited = enumerate(text.cited, len(text.own_references) + 1)
    text.add(*text.own_references, *(reference(number, (tree.Text(source),)) for number, source in cited))


def checksums(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    rows = tuple(
        (count_cell(w.step), Cell(protocol.step(w.step).lab), Cell(w.sha256)) for w in evaluation.worksheets
    )
    headings = Heading(Label("Step")), LABORATORY, left("SHA-256")
    worksheets = Table("checksums", "Checksums of the worksheets as submitted", headings, rows)
    facts = {
        "Evaluated by": f"KC Portal {evaluation.engine_version}",
        "Report built with": ", ".join(f"{name} {version(package)}" for name, package in _LIBRARIES.items()),
        "Seed of any simulation": str(protocol.reference.seed),
        "SHA-256 of results.json": hashlib.sha256(results_json(evaluation.points)).hexdigest(),
    }
    cells = tuple((Cell(name), Cell(value)) for name, value in facts.items())
    text.appendix("checksums")
    text.show(
        (
            [Table("versions", "Software and results", (left("Item"), left("Value")), cells)],
            "identify the results",
        ),
        ([worksheets] if rows else [], "identify the worksheets that they come from"),
        opening=("The command “kcportal verify” recomputes every result from the comparison’s archive.",),
    )
