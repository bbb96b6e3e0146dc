"""Taking back a worksheet that went to the wrong step."""

from __future__ import annotations

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from ....core.errors import Refused
from ....core.models import Audience
from ...models import Retraction, Role, Status, Submission
from ...rules import standing
from ...rules.access import Access
from ...rules.inputs import current_submissions
from ...rules.participations import is_step_blind
from ..changes import disclose, locked, log, move, notify, required
from ..drafts.agreements import agreed_change, use_agreed_change
from ..evaluations import inputs_changed


def retract(access: Access, submission: Submission, reason: str, *, owner: str = "") -> Retraction:
    """Hide a worksheet from its step's laboratory, and leave it out of every later evaluation and archive.

    `owner` names the other laboratory whose results it holds, if any: the report then discloses an exposure.
    The step's previous revision, if there is one, counts again.
    """
    with locked(access, Role.PILOT) as comparison:
        if done := access.retractions().filter(submission=submission).first():
            return done
        submission = get_object_or_404(access.submissions(), pk=submission.pk)
        reason, owner = required(reason), "" if owner == submission.lab else owner
        if owner and owner not in {lab.name for lab in comparison.protocol.labs}:
            raise Refused(f"The protocol has no laboratory “{owner}”.")
        counted = submission in current_submissions(comparison)
        if counted:
            _keep_issued_results(access, submission)
        retraction = Retraction.objects.create(
            submission=submission, author=access.user, reason=reason, owner=owner
        )
        if counted:
            inputs_changed(access)
        _announce(access, retraction)
        if comparison.status == Status.COMPLETE and standing.missing_steps(comparison):
            move(access, Status.MEASURING)
        return retraction


def _keep_issued_results(access: Access, submission: Submission) -> None:
    """Refuse a retraction that would change issued results without agreement.

    After Draft A a retraction needs the agreement of all, unless it restores the issued worksheet.
    """
    comparison, lab, step = access.comparison, submission.lab, submission.step
    version = standing.last_version(comparison)
    fallback = access.submissions().filter(step=step).exclude(pk=submission.pk).order_by("revision").last()
    if (
        not version
        or is_step_blind(comparison, step)
        or fallback == Submission.with_retracted.filter(evaluations=version.evaluation, step=step).first()
    ):
        return
    try:
        agreed_change(comparison, "revision", lab=lab, step=step)
    except Refused as refusal:
        raise Refused(f"This would change the results of {version}. {refusal}") from None
    # With no earlier revision to fall back on, the agreement is left for the worksheet that follows.
    if fallback:
        use_agreed_change(access, "revision", lab=lab, step=step)


def _announce(access: Access, retraction: Retraction) -> None:
    comparison, submission, owner = access.comparison, retraction.submission, retraction.owner
    lab, step = submission.lab, submission.step
    news = f"The pilot retracted revision {submission.revision} of the worksheet of {lab} for step {step}."
    text = f"{news} {_exposure(access, retraction)}" if owner else news
    kind = "exposure" if owner else "retraction"
    disclose(access, kind, f"{text} Reason: {retraction.reason}", lab=lab, step=step)
    # The reason and the owner's name would tell the laboratory what it has seen.
    log(access, "retraction", f"{text} Reason: {retraction.reason}")
    log(access, "retraction", news, Audience.LAB, lab)
    path = reverse("worksheets", args=[comparison.slug])
    advice = "It counts for nothing. If you hold a copy that is not your own, please delete it unread."
    notify(comparison, f"a worksheet for step {step} was retracted", f"{news} {advice}", lab=lab, path=path)
    if owner:
        told = f"A worksheet with results of {owner} was open to {lab} by mistake. The report discloses this."
        log(access, "retraction", told, Audience.LAB, owner)
        notify(comparison, "your results were exposed", told, lab=owner)


def _exposure(access: Access, retraction: Retraction) -> str:
    submission, lab = retraction.submission, retraction.submission.lab
    start, end = (timezone.localdate(record.created_at) for record in (submission, retraction))
    period = f"on {start}" if start == end else f"from {start} to {end}"
    if people := submission.openings.order_by().values("author").distinct().count():
        opened = f"{people} of its people opened it."
    elif access.reports().filter(evaluation__submissions=submission).exists():
        opened = "An issued draft showed its results to all participants."
    elif submission.watched:
        opened = "None of its people opened it."
    else:
        opened = "None of its people downloaded it; whether they looked at its data was not recorded."
    had_own = access.submissions().filter(lab=lab, step=submission.step, pk__lt=submission.pk).exists()
    return (
        f"It held results of {retraction.owner}, and {lab} could read it {period}, "
        f"{'after' if had_own else 'before'} it had submitted its own for that step. {opened}"
    )


def fetch_retracted(access: Access, retraction: Retraction) -> tuple[str, bytes]:
    """The file's name and bytes, for the pilot. The download is logged."""
    access.require(Role.PILOT)
    submission = retraction.submission
    text = f"Downloaded the retracted revision {submission.revision} of step {submission.step}."
    log(access, "download", text)
    return submission.name, bytes(submission.content)
