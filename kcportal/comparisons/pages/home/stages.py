"""What each stage means to each role, in a sentence."""

from __future__ import annotations

from ...models import Role, Status
from ...rules.access import Access
from ...rules.participations import unissued_steps

TRACK: list[Status] = [status for status in Status if status != Status.ABANDONED]

_NOT_YET = "You can read the protocol and the schedule. The report comes to you as Draft B."
_PUBLIC = "The final report and its results are public. The worksheets stay confidential."
_NEW = "A new participation is under way. Until a draft holds it, only its laboratory and the pilot see it."
_ABANDONED = "The comparison was abandoned. The history gives the reason, and nothing more will change."
_MEANINGS: dict[str, dict[str, str]] = {
    Role.PILOT: {
        Status.PLANNED: "Finish the protocol, invite the laboratories' people, then start measuring.",
        Status.MEASURING: "Only you see the results. When all are in, declare the measurements complete.",
        Status.COMPLETE: "Review the results, ask for checks if need be, write the text, then issue Draft A.",
        Status.DRAFT_A: "Answer the comments. The last participant's approval makes the draft Draft B.",
        Status.DRAFT_B: "The participants have approved the report. A reviewer's approval makes it final.",
    },
    Role.PARTICIPANT: {
        Status.PLANNED: "The pilot is preparing the protocol. Check your laboratory's entry and its dates.",
        Status.MEASURING: "Measure at your step, upload your worksheet, and confirm it as read. "
        "Until Draft A, only you and the pilot see your results.",
        Status.COMPLETE: "The pilot is preparing Draft A. Until then you can revise, with a reason.",
        Status.DRAFT_A: "The participants now see each other's results. Comment on the draft or approve it.",
        Status.DRAFT_B: "The participants have approved the report. It waits for a reviewer.",
    },
    Role.REVIEWER: {
        **dict.fromkeys(TRACK[:4], _NOT_YET),
        Status.DRAFT_B: "Read Draft B. Your approval makes it the final report, open to everyone.",
    },
}


def meaning_of_stage(access: Access) -> str:
    status = access.comparison.status
    if access.is_member and any(access.acts_for(step.lab) for step in unissued_steps(access.comparison)):
        return _NEW
    if status == Status.FINAL or not access.is_member:
        return _PUBLIC
    return _ABANDONED if status == Status.ABANDONED else _MEANINGS[access.role][status]
