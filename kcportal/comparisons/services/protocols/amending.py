"""Changing a comparison's protocol, and starting its measurements."""

from __future__ import annotations

from django.urls import reverse

from analysis.protocol import Protocol

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Attachment, Comparison, Role, Status
from ...models.comparison import protocol_from_json
from ...rules.access import Access
from ...rules.inputs import current_submissions
from ...rules.participations import unissued_steps
from ...rules.protocols.describe import changed_parts
from ...rules.protocols.guards import labs_with_other_results, objections
from ...rules.protocols.merging import EditConflict, merge
from ...rules.standing import reporting_labs
from ..attachments import store_attachment
from ..changes import disclose, locked, log, move, notify, require_status
from ..checks import close_on_withdrawal
from ..drafts.agreements import use_agreed_change
from ..evaluations import inputs_changed
from ..folders import store_protocol

# A change after the final report leaves that report standing, and leads to an amended one.
OPEN = tuple(status for status in Status if status != Status.ABANDONED)
PERIODS = ("results_due_days", "comment_days", "reminder_days")
_AMENDMENT = "Measuring has begun, so this change is an amendment"


def change_protocol(
    access: Access, protocol: Protocol, *, based_on: int, reason: str = "", overrule: int | None = None
) -> bool:
    """Store an edit of version `based_on`, joined with whatever was saved since. False if nothing changes.

    Where both edits touch one setting, `EditConflict` says so; passing its version as `overrule` then lets
    this edit win there. The protocol's `decisions` are ignored: they are the review desk's.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the protocol")
        new = protocol.changed(decisions=())
        if based_on != comparison.protocol_version:
            new, undone = merge(protocol_at(comparison, based_on), comparison.protocol, new)
            if undone and overrule != comparison.protocol_version:
                raise EditConflict(
                    "While you were editing, someone else changed the same settings "
                    f"({'; '.join(undone[:8])}). Nothing was saved. Save again to put yours in their place.",
                    comparison.protocol_version,
                )
        if new == comparison.protocol:
            return False
        amend(access, new, reason)
        return True


def protocol_at(comparison: Comparison, number: int) -> Protocol:
    """The protocol of that version, with the pilot's secrets."""
    version = comparison.protocol_versions.filter(number=number).first()
    if version is None:
        raise Refused(f"The protocol has no version {number}.")
    return protocol_from_json(version.protocol_json)


def amend(access: Access, new: Protocol, reason: str) -> None:
    """Make `new` the protocol, under every rule for a change. Call it inside `locked`."""
    comparison = access.comparison
    old = comparison.protocol
    planned = comparison.status == Status.PLANNED
    reason = "" if planned else _required(reason, _AMENDMENT)
    if new.pilot != old.pilot:
        # The laboratory beside a pilot's name opens nothing, so it can follow a corrected acronym.
        followers = ["", old.pilot or ""] if planned else [""]
        comparison.memberships.filter(role=Role.PILOT, lab__in=followers).update(lab=new.pilot or "")
    if found := objections(comparison, new):
        raise Refused(" ".join(found))
    leaving = _withdrawn(new) - _withdrawn(old)
    _use_agreements(access, new, leaving)
    store_protocol(access, new, reason)
    inputs_changed(access)
    what = f"version {comparison.protocol_version}: {', '.join(changed_parts(old, new)).lower()}"
    if planned:
        log(access, "protocol", f"Changed the protocol ({what}).", Audience.MEMBERS)
    else:
        _announce(access, f"The protocol was amended ({what}).", reason)
    for lab in sorted(leaving):
        _record_withdrawal(access, lab, reason)


def withdraw(access: Access, lab: str, reason: str) -> None:
    """Withdraw a laboratory, as the pilot or as itself. Its worksheets stay stored, and enter no table."""
    with locked(access, Role.PILOT, Role.PARTICIPANT) as comparison:
        require_status(comparison, *OPEN, action="withdraw a laboratory")
        old = comparison.protocol
        if not access.acts_for(lab) or lab not in {known.name for known in old.labs}:
            raise Refused(f"You cannot withdraw “{lab}”.")
        if old.lab(lab).withdrawn:
            raise Refused(f"{lab} has withdrawn already.")
        if not (comparison.is_blind or access.is_pilot or lab in reporting_labs(old)):
            # It needs no agreement, yet it would void every approval.
            raise Refused(f"The report holds no results of {lab}. If it is to say more, ask the pilot.")
        reason = _required(reason, "The report prints a withdrawal")
        labs = [
            known.model_copy(update={"withdrawn": True}) if known.name == lab else known for known in old.labs
        ]
        new = old.changed(labs=labs)
        _use_agreements(access, new, {lab})
        # The reason may speak of a result, so it stays out of the version, which members read.
        store_protocol(access, new, "" if comparison.status == Status.PLANNED else f"{lab} withdrew.")
        inputs_changed(access)
        _record_withdrawal(access, lab, reason)


def change_periods(access: Access, periods: dict[str, int], reason: str = "") -> None:
    """Change some of the `PERIODS`, given in days."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="change the periods")
        changed = {n: periods[n] for n in PERIODS if n in periods and periods[n] != getattr(comparison, n)}
        if not changed:
            return
        for name, days in changed.items():
            setattr(comparison, name, days)
        comparison.save(update_fields=list(changed))
        titles = {field.name: field.verbose_name for field in Comparison._meta.fields}
        what = "; ".join(f"{titles[name]}: {days}" for name, days in changed.items())
        if comparison.status == Status.PLANNED:
            log(access, "protocol", f"Changed the periods ({what}).", Audience.MEMBERS)
        else:
            reason = _required(reason, _AMENDMENT)
            _announce(access, f"The periods were amended ({what}).", reason)


def attach_technical_protocol(access: Access, name: str, content: bytes, reason: str = "") -> Attachment:
    """Store a version of the technical protocol, which every member may download. Earlier ones stay."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="attach the technical protocol")
        earlier = access.attachments().filter(movement=None).exists()
        attachment = store_attachment(access, name, content)
        if earlier and comparison.status != Status.PLANNED:
            _announce(access, "The technical protocol was replaced.", _required(reason, _AMENDMENT))
        else:
            log(access, "protocol", "Attached the technical protocol.", Audience.MEMBERS)
        return attachment


def missing_before_start(protocol: Protocol) -> list[str]:
    measuring = {step.lab for step in protocol.awaited_steps}
    labs = [lab.name for lab in protocol.labs if not lab.withdrawn]
    scheduled: set[str | None] = {step.lab for step in protocol.steps}
    if not protocol.design.travels:
        scheduled.add(protocol.pilot)  # it may only prepare what the others measure
    missing = []
    if protocol.pilot is None:
        missing.append("Name the pilot laboratory.")
    if len(labs) < 2:
        missing.append("List at least two laboratories.")
    if idle := [lab for lab in labs if lab not in scheduled]:
        missing.append(f"Give a step to {', '.join(idle)}.")
    elif len(labs) > 1 and len(measuring) < 2:
        missing.append("Results must be expected from at least two laboratories.")
    return missing


def start_measuring(access: Access) -> None:
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, Status.PLANNED, action="start measuring")
        if missing := missing_before_start(comparison.protocol):
            raise Refused(f"Measuring cannot start yet. {' '.join(missing)}")
        move(access, Status.MEASURING)
        notify(
            comparison,
            "measuring has begun",
            "The protocol is agreed and the circulation has begun. Your dates are in the schedule.",
            roles=[Role.PILOT, Role.PARTICIPANT],
            path=reverse("circulation", args=[comparison.slug]),
        )


def _announce(access: Access, text: str, reason: str) -> None:
    """Tell the members of an amendment. The reason could hold a result, so only the report prints it."""
    log(access, "amendment", text, Audience.MEMBERS)
    disclose(access, "amendment", f"{text} {reason}")
    path = reverse("protocol", args=[access.comparison.slug])
    notify(access.comparison, "amendment", text, roles=[Role.PILOT, Role.PARTICIPANT], path=path)


def _record_withdrawal(access: Access, lab: str, reason: str) -> None:
    close_on_withdrawal(access, lab)
    text = f"{lab} withdrew."
    log(access, "withdrawal", text, Audience.MEMBERS)
    disclose(access, "withdrawal", f"{text} {reason}".strip(), lab=lab)
    notify(access.comparison, f"{lab} withdrew", text, roles=[Role.PILOT, Role.PARTICIPANT], lab=lab)


def _use_agreements(access: Access, new: Protocol, leaving: set[str]) -> None:
    if new.pilot in leaving:
        raise Refused(f"{new.pilot} is the pilot laboratory, so it cannot withdraw.")
    comparison = access.comparison
    if comparison.is_blind:
        return
    new_steps = {step.number for step in unissued_steps(comparison)}
    for lab in sorted(leaving & {s.lab for s in current_submissions(comparison) if s.step not in new_steps}):
        use_agreed_change(access, "withdrawal", lab=lab)
    if altered := labs_with_other_results(comparison, new):
        try:
            use_agreed_change(access, "amendment", lab="")
        except Refused as refusal:
            raise Refused(f"This would alter the results of {', '.join(altered)}. {refusal}") from None


def _withdrawn(protocol: Protocol) -> set[str]:
    return {lab.name for lab in protocol.labs if lab.withdrawn}


def _required(reason: str, why: str) -> str:
    if not reason.strip():
        raise Refused(f"{why}: give a reason.")
    return reason.strip()
