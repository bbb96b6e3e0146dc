"""Amending a reason that the report prints. The log keeps both wordings, and the report says that it was."""

from __future__ import annotations

import re

from django.shortcuts import get_object_or_404

from analysis.exhibits import decision_text
from analysis.record import ENTRY_KINDS

from ...core.errors import Refused
from ...core.models import Audience
from ..models import DecisionRecord, RecordEntry, Role, Status
from ..rules.access import MEMBERS, Access
from ..rules.inputs import current_decisions
from .changes import disclose, locked, log, required
from .evaluations import inputs_changed

# By kind of entry, the portal's own statement of the facts, which nobody may amend. The reason follows it.
_FACTS = {
    "revision": r".*? was revised: ",
    "check": r".*? Its remark: ",
    "withdrawal": r".*? withdrew\. ",
    "amendment": r"The .*?(?:amended \(.*?\)|replaced)\. ",
    "agreed-change": r"After Draft A, .*? agreed to .*?: ",
}
_FACTS_OF_OTHERS = r".*? Reason: "
# The pilot is a party to these.
_THEIR_AUTHORS_ALONE = ("dissent", "ruling", "lapse")


def facts_and_reason(entry: RecordEntry) -> tuple[str, str]:
    """An entry's text in its two parts. The second is empty if it states no reason."""
    facts = re.match(_FACTS.get(entry.kind, _FACTS_OF_OTHERS), entry.text, re.DOTALL)
    return (facts[0], entry.text[facts.end() :]) if facts else (entry.text, "")


def may_amend(access: Access, entry: RecordEntry) -> bool:
    is_allowed = entry.author == access.user or (access.is_pilot and entry.kind not in _THEIR_AUTHORS_ALONE)
    return is_allowed and access.comparison.status != Status.ABANDONED and bool(facts_and_reason(entry)[1])


def amend_entry(access: Access, entry: RecordEntry, reason: str) -> None:
    """Give an entry's reason new words, for every version that is issued from a later Draft A."""
    with locked(access, *MEMBERS):
        entry = get_object_or_404(access.entries(), pk=entry.pk)
        if not may_amend(access, entry):
            raise Refused("You cannot amend this entry.")
        facts, old = facts_and_reason(entry)
        if (reason := required(reason)) != old:
            RecordEntry._base_manager.filter(pk=entry.pk).update(text=facts + reason)
            what = f"the reason in the entry “{ENTRY_KINDS[entry.kind]}”"
            _announce(access, f"{what} of {entry.day}" if entry.day else what, old, reason, entry.lab)


def amend_decision(access: Access, record: DecisionRecord, reason: str) -> None:
    """Give a decision's reason new words. An evaluation holds its decisions, so a new one follows."""
    with locked(access, Role.PILOT) as comparison:
        record = get_object_or_404(current_decisions(comparison), pk=record.pk)
        if comparison.status == Status.ABANDONED:
            raise Refused("Nothing can be changed in an abandoned comparison.")
        old = record.decision
        if (reason := required(reason)) != old.reason:
            DecisionRecord._base_manager.filter(pk=record.pk).update(data=record.data | {"reason": reason})
            what = f"the reason for the decision “{decision_text(comparison.protocol, old)}”"
            _announce(access, what, old.reason, reason)
            inputs_changed(access)


def _announce(access: Access, what: str, old: str, new: str, lab: str = "") -> None:
    who = "The pilot" if access.is_pilot else access.lab or "A reviewer"
    news = f"{who} amended the wording of {what}."
    disclose(access, "rewording", news, lab=lab)
    audience = Audience.LAB if access.is_participant else Audience.PILOT
    log(access, "rewording", f"{news} It was “{old}”, and is now “{new}”.", audience, access.lab)
