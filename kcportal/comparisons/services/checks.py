from __future__ import annotations

from django.urls import reverse

from ...core.errors import Refused
from ...core.models import Audience
from ..models import CheckAnswer, CheckRequest, Comparison, Role, Status, Submission
from ..rules.access import Access
from ..rules.participations import blind_steps, unissued_steps
from .changes import disclose, locked, log, notify, require_status

# The same words for every laboratory and every anomaly.
REQUEST = (
    "The pilot asks you to check the results that you reported for errors of calculation, transcription "
    "or units. Please confirm them, or upload a revised worksheet with the reason. The pilot is not allowed "
    "to tell you the size or the sign of any anomaly. The report records this request and your answer."
)
BLIND = (Status.MEASURING, Status.COMPLETE)


def labs_that_can_check(comparison: Comparison) -> set[str]:
    """The laboratories with a worksheet whose results have not been issued."""
    blind = [step.number for step in blind_steps(comparison)]
    return set(comparison.submissions.filter(step__in=blind).values_list("lab", flat=True))


def request_check(access: Access, lab: str) -> CheckRequest:
    with locked(access, Role.PILOT) as comparison:
        _require_blind(comparison, lab, "ask for a check")
        if lab not in labs_that_can_check(comparison):
            raise Refused("This laboratory has reported nothing that it could check.")
        if waiting := access.checks().filter(lab=lab, answer=None).first():
            return waiting
        request = CheckRequest.objects.create(comparison=comparison, author=access.user, lab=lab)
        log(access, "check", f"Asked {lab} to check its results.", Audience.LAB, lab)
        path = reverse("checks", args=[comparison.slug])
        notify(comparison, "please check your results", REQUEST, lab=lab, path=path)
        return request


def confirm_results(access: Access, request: CheckRequest, remark: str = "") -> None:
    """Answer a request to check: the results stand. Only the laboratory itself can."""
    with locked(access, Role.PILOT, Role.PARTICIPANT):
        _require_open(access, request)
        if access.lab != request.lab:
            raise Refused(f"Only {request.lab} can confirm its results.")
        _answer(access, request, CheckAnswer.Kind.CONFIRMED, "It confirmed them.", remark.strip())


def close_unanswered(access: Access, request: CheckRequest) -> None:
    with locked(access, Role.PILOT):
        _require_open(access, request)
        _answer(access, request, CheckAnswer.Kind.UNANSWERED, "It gave no answer, so they stand.")


def answer_by_revision(access: Access, submission: Submission) -> None:
    """A revised worksheet answers an open request. Call it inside the `locked` that stores the worksheet."""
    if access.submissions().filter(step=submission.step).count() > 1:
        for request in access.checks().filter(lab=submission.lab, answer=None):
            outcome = f"It revised the worksheet of step {submission.step}."
            _answer(access, request, CheckAnswer.Kind.REVISED, outcome)


def close_on_withdrawal(access: Access, lab: str) -> None:
    """Close the laboratory's open request to check. Call it inside the `locked` that withdraws it."""
    for request in access.checks().filter(lab=lab, answer=None):
        _answer(access, request, CheckAnswer.Kind.UNANSWERED, "It withdrew.")


def _require_blind(comparison: Comparison, lab: str, action: str) -> None:
    if all(step.lab != lab for step in unissued_steps(comparison)):
        require_status(comparison, *BLIND, action=action)


def _require_open(access: Access, request: CheckRequest) -> None:
    _require_blind(access.comparison, request.lab, "answer a request to check")
    if not access.checks().filter(pk=request.pk, answer=None).exists():
        raise Refused("This request is closed.")


def _answer(access: Access, request: CheckRequest, kind: str, outcome: str, remark: str = "") -> None:
    lab, comparison = request.lab, access.comparison
    CheckAnswer.objects.create(request=request, author=access.user, kind=kind, remark=remark)
    text = (
        f"On {request.created_at:%Y-%m-%d} the pilot asked {lab} to check its results, "
        f"without telling it the size or the sign of any anomaly. {outcome}"
    )
    disclose(access, "check", f"{text} Its remark: {remark}" if remark else text, lab=lab)
    log(access, "check", text, Audience.LAB, lab)
    path = reverse("checks", args=[comparison.slug])
    notify(comparison, f"the request to {lab} is closed", text, roles=[Role.PILOT], lab=lab, path=path)
