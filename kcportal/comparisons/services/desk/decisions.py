"""Adopting and withdrawing the pilot's decisions."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import ValidationError

from analysis.exhibits import decision_text
from analysis.protocol import Decision

from ....core.errors import Refused
from ....core.models import Job
from ...models import Comparison, DecisionRecord, EvaluationRecord, Role
from ...models.comparison import STARTED
from ...rules.access import Access
from ...rules.inputs import current_decisions, protocol_with_decisions
from ...rules.participations import is_step_blind
from ..changes import locked, log, require_status
from ..drafts.agreements import use_agreed_change
from ..evaluations import inputs_changed


def adopt(access: Access, decisions: Sequence[Decision], *, based_on: EvaluationRecord) -> Job | None:
    """Store the decisions that were tried on `based_on`. None if they are the latest stored already."""
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *STARTED, action="adopt a decision")
        if not decisions:
            raise Refused("Nothing differs from the evaluation, so there is nothing to adopt.")
        protocol = protocol_with_decisions(comparison)
        if based_on.input_version != comparison.input_version:
            if protocol.decisions[-len(decisions) :] == tuple(decisions):
                return None
            raise Refused(
                "The protocol, a worksheet or a decision has changed since the evaluation that you tried "
                "this on. Nothing was stored: try it again on the latest."
            )
        try:
            protocol.with_decisions(decisions)
        except ValidationError as error:
            raise Refused(f"This cannot be adopted: {error.errors()[0]['msg']}") from None
        _use_agreement(access, decisions)
        for decision in decisions:
            data = decision.model_dump(mode="json", exclude_none=True)
            DecisionRecord.objects.create(comparison=comparison, author=access.user, data=data)
            log(access, "decision", f"Decided: {decision_text(protocol, decision)}. {decision.reason}")
        return inputs_changed(access)


def withdraw_decision(access: Access, record: DecisionRecord, reason: str) -> Job:
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *STARTED, action="withdraw a decision")
        if not current_decisions(comparison).filter(pk=record.pk).exists():
            raise Refused("This decision has been withdrawn already.")
        if not (reason := reason.strip()):
            raise Refused("Give a reason.")
        _use_agreement(access, [record.decision])
        DecisionRecord.objects.create(
            comparison=comparison, author=access.user, data={"reason": reason}, withdraws=record
        )
        text = decision_text(comparison.protocol, record.decision)
        log(access, "decision", f"Withdrew the decision: {text}. {reason}")
        return inputs_changed(access)


def alters_results(decisions: Sequence[Decision]) -> bool:
    """Whether any drops an artefact or a step. The other kinds move only the reference value."""
    return any(decision.kind in ("drop-device", "drop-step") for decision in decisions)


def needs_agreement(comparison: Comparison, decisions: Sequence[Decision]) -> bool:
    """Whether any of them alters results that have been issued."""
    return any(alters_results([d]) and not is_step_blind(comparison, d.step) for d in decisions)


def _use_agreement(access: Access, decisions: Sequence[Decision]) -> None:
    if needs_agreement(access.comparison, decisions):
        try:
            use_agreed_change(access, "amendment", lab="")
        except Refused as refusal:
            raise Refused(f"A dropped artefact or step alters laboratories’ results. {refusal}") from None
