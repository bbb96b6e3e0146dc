"""What the pilot should know before issuing a Draft A. None of it forbids the draft."""

from __future__ import annotations

from django.urls import reverse

from ...models import EvaluationRecord, Role
from ...rules.access import Access
from ...rules.standing import open_draft, open_proposals, reporting_labs
from ...rules.todo import Todo
from ..digests import flagged_labs
from ..drafts.comments import unanswered_comments
from ..folders import evaluated_folder
from ..worksheets.submitting import unconfirmed


def cautions(access: Access, evaluation: EvaluationRecord) -> list[Todo]:
    from analysis.report import missing_glyphs

    comparison, protocol = access.comparison, access.protocol
    reporting = reporting_labs(protocol)
    members = comparison.memberships.filter(role=Role.PARTICIPANT, user__is_active=True)
    staffed = {*members.values_list("lab", flat=True), protocol.pilot or access.lab}
    decided = [protocol.lab_of(d.lab) for d in evaluation.protocol.decisions if d.lab]
    about_labs = [
        (
            "desk-decisions",
            "Withdrawn, but the report prints a decision about them, with its reason",
            [lab.name for lab in decided if lab.withdrawn],
        ),
        ("checks", "Not asked to check, despite an apparent anomaly", flagged_labs(access)),
        ("worksheets", "Data not yet confirmed by", [submission.lab for submission in unconfirmed(access)]),
        ("people", "Nobody here can approve for", [lab for lab in reporting if lab not in staffed]),
        (
            "people",
            "Without results, but their people will see the draft",
            [
                lab.name
                for lab in protocol.labs
                if lab.name in staffed - {*reporting, protocol.pilot, *comparison.departed_labs}
            ],
        ),
    ]
    found = [(name, f"{text}: {', '.join(dict.fromkeys(labs))}") for name, text, labs in about_labs if labs]
    found += [("writing", sentence) for sentence in missing_glyphs(evaluated_folder(evaluation))]
    found += [("reports", f"The proposal of {proposal} is open") for proposal in open_proposals(comparison)]
    if (draft := open_draft(comparison)) and unanswered_comments(draft).exists():
        found.append(("reports", f"Some comments on {draft} have no reply from you"))
    return [Todo(text, reverse(name, args=[comparison.slug])) for name, text in found]
