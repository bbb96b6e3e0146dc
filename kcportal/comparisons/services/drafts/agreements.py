"""Proposals to change a laboratory's results after Draft A, to which every laboratory must agree."""

from __future__ import annotations

from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Comparison, Proposal, ProposalAnswer, ProposalEnd, Role
from ...rules.access import PARTIES, Access
from ...rules.standing import UNBLINDED, open_proposals, reporting_labs
from ..changes import disclose, locked, log, notify, require_status
from .issuing import advance


def speaks_for(access: Access) -> str:
    """The laboratory in whose name this person agrees and approves."""
    return access.lab or (access.is_pilot and access.comparison.protocol.pilot) or ""


def yet_to_agree(proposal: Proposal) -> list[str]:
    protocol = proposal.comparison.protocol
    parties = {*reporting_labs(protocol), protocol.pilot, proposal.lab}
    settled = {answer.lab for answer in proposal.answers.all() if answer.agrees is not False}
    return [lab.name for lab in protocol.labs if lab.name in parties - settled]


def passed_over(proposal: Proposal) -> list[str]:
    return [answer.lab for answer in proposal.answers.all() if answer.agrees is None]


def deadline_of(proposal: Proposal) -> date:
    return timezone.localdate(proposal.created_at) + timedelta(proposal.comparison.comment_days)


def may_be_passed_over(access: Access, proposal: Proposal) -> list[str]:
    """The silent laboratories that the pilot may go on without. Never the one whose results are to change."""
    if not access.is_pilot or timezone.localdate() <= deadline_of(proposal):
        return []
    return [lab for lab in yet_to_agree(proposal) if lab not in (proposal.lab, speaks_for(access))]


def propose_change(access: Access, kind: str, *, lab: str, step: int | None = None, reason: str) -> Proposal:
    """Ask all laboratories, and agree for one's own. A revision names a step, and an amendment no `lab`."""
    with locked(access, *PARTIES) as comparison:
        require_status(comparison, *UNBLINDED, action="propose a change")
        protocol = comparison.protocol
        if not access.acts_for(lab):
            raise Refused("You can propose a change only to your own laboratory's results.")
        if lab in {known.name for known in protocol.labs if known.withdrawn}:
            raise Refused(f"{lab} has withdrawn, so the report holds no results of it.")
        if kind == Proposal.Kind.AMENDMENT:
            access.require(Role.PILOT)
            lab, step = "", None
        elif kind == Proposal.Kind.WITHDRAWAL:
            step = None
            if lab == protocol.pilot or lab not in reporting_labs(protocol):
                raise Refused(f"{lab} is the pilot or has no results, so it cannot withdraw.")
        elif kind != Proposal.Kind.REVISION or (step, lab) not in {(s.number, s.lab) for s in protocol.steps}:
            raise Refused(f"Name one of the steps of {lab} to revise.")
        if not reason.strip():
            raise Refused("A change needs a reason, which the report prints.")
        if same := open_proposals(comparison).filter(kind=kind, lab=lab, step=step).first():
            raise Refused(f"There is an open proposal of {same} already.")
        proposal = Proposal.objects.create(
            comparison=comparison, author=access.user, kind=kind, lab=lab, step=step, reason=reason.strip()
        )
        log(access, "proposal", f"Proposed {proposal}: {proposal.reason}", Audience.PARTICIPANTS)
        text = f"Please agree to {proposal}, or decline it, by {deadline_of(proposal)}."
        _tell(comparison, "a change is proposed", text)
        if speaks_for(access) in yet_to_agree(proposal):
            agree(access, proposal)
        return proposal


def agree(access: Access, proposal: Proposal) -> None:
    with locked(access, *PARTIES):
        proposal = _still_open(access, proposal)
        if proposal.answers.filter(lab=speaks_for(access), agrees=True).exists():
            return
        lab = _answer(access, proposal, agrees=True)
        log(access, "proposal", f"{lab} agreed to {proposal}.", Audience.PARTICIPANTS)
        _tell_if_agreed(proposal)


def go_past(access: Access, proposal: Proposal, lab: str) -> None:
    """Go on without a laboratory that has let the deadline pass in silence. The report says so."""
    with locked(access, Role.PILOT) as comparison:
        proposal = _still_open(access, proposal)
        if lab not in may_be_passed_over(access, proposal):
            raise Refused(
                f"You can go on only after {deadline_of(proposal)}, and only without a silent laboratory "
                "that is neither yours nor the one concerned."
            )
        ProposalAnswer.objects.create(proposal=proposal, author=access.user, lab=lab, agrees=None)
        text = f"{lab} had not answered the proposal of {proposal}, and the pilot went on without it."
        log(access, "proposal", text, Audience.PARTICIPANTS)
        path = reverse("reports", args=[comparison.slug])
        notify(comparison, "going on without your agreement", text, lab=lab, path=path)
        _tell_if_agreed(proposal)


def decline(access: Access, proposal: Proposal, reason: str) -> None:
    """Refuse a proposal for one's laboratory, which ends it."""
    with locked(access, *PARTIES):
        proposal = _still_open(access, proposal)
        if not reason.strip():
            raise Refused("Say why you decline.")
        lab = _answer(access, proposal, agrees=False)
        _give_up(access, proposal, ProposalEnd.Kind.DECLINED, f"{lab} declined {proposal}", reason.strip())


def take_back(access: Access, proposal: Proposal) -> None:
    with locked(access, *PARTIES):
        proposal = _still_open(access, proposal)
        if not access.acts_for(proposal.lab):
            raise Refused("Only the laboratory concerned or the pilot can take a proposal back.")
        _give_up(access, proposal, ProposalEnd.Kind.DROPPED, f"The proposal of {proposal} was taken back")


def agreed_change(comparison: Comparison, kind: str, *, lab: str, step: int | None = None) -> Proposal:
    """The proposal that allows this change, or a refusal that says what is lacking."""
    require_status(comparison, *UNBLINDED, action="change a laboratory's results")
    proposal = open_proposals(comparison).filter(kind=kind, lab=lab, step=step).first()
    if proposal is None:
        raise Refused(
            f"Draft A has been issued, so this {kind} needs every participant's agreement. "
            "Propose it under Reports."
        )
    if waiting := yet_to_agree(proposal):
        raise Refused(f"This {kind} still needs the agreement of {', '.join(waiting)}.")
    return proposal


def use_agreed_change(access: Access, kind: str, *, lab: str, step: int | None = None) -> None:
    """Close the agreed proposal, which allows one change. Call it inside the `locked` that makes that."""
    proposal = agreed_change(access.comparison, kind, lab=lab, step=step)
    ProposalEnd.objects.create(proposal=proposal, author=access.user, kind=ProposalEnd.Kind.MADE)
    text = f"After Draft A, {_who_agreed(proposal)} agreed to {proposal}: {proposal.reason}"
    disclose(access, "agreed-change", text, lab=lab, step=step)
    log(access, "proposal", f"Made the agreed change: {proposal}.", Audience.PARTICIPANTS)


def _who_agreed(proposal: Proposal) -> str:
    if silent := ", ".join(passed_over(proposal)):
        asked = timezone.localdate(proposal.created_at)
        return f"every participant but {silent} (asked on {asked}, and silent past the deadline)"
    return "every participant"


def _tell_if_agreed(proposal: Proposal) -> None:
    if not yet_to_agree(proposal):
        text = f"The change can now be made: {_who_agreed(proposal)} has agreed to {proposal}."
        _tell(proposal.comparison, "a change is agreed", text)


def _still_open(access: Access, proposal: Proposal) -> Proposal:
    require_status(access.comparison, *UNBLINDED, action="answer a proposal")
    if found := open_proposals(access.comparison).filter(pk=proposal.pk).first():
        return found
    raise Refused("This proposal is closed.")


def _answer(access: Access, proposal: Proposal, *, agrees: bool) -> str:
    lab = speaks_for(access)
    if lab not in yet_to_agree(proposal):
        raise Refused("No answer to this proposal is awaited from your laboratory.")
    ProposalAnswer.objects.create(proposal=proposal, author=access.user, lab=lab, agrees=agrees)
    return lab


def _give_up(access: Access, proposal: Proposal, kind: str, news: str, reason: str = "") -> None:
    ProposalEnd.objects.create(proposal=proposal, author=access.user, kind=kind, reason=reason)
    log(access, "proposal", f"{news}. {reason}".strip(), Audience.PARTICIPANTS)
    _tell(access.comparison, "a proposed change will not be made", f"{news}.")
    advance(access)


def _tell(comparison: Comparison, subject: str, text: str) -> None:
    notify(comparison, subject, text, roles=PARTIES, path=reverse("reports", args=[comparison.slug]))
