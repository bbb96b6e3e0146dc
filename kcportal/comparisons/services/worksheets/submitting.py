"""Submitting and confirming worksheets. The pages and the API both come through here."""

from __future__ import annotations

from dataclasses import replace

from django.db import transaction
from django.http import Http404
from django.urls import reverse

from analysis import InputError
from analysis.protocol import Step
from analysis.worksheets import Preview, WorksheetFile

from ....core.downloads import safe_name
from ....core.errors import Refused
from ....core.models import Audience
from ...models import Confirmation, Opening, Role, Submission
from ...models.comparison import STARTED
from ...rules.access import PARTIES, Access
from ...rules.doubts import DoubtfulError, doubts_about
from ...rules.participations import is_step_blind
from ..changes import disclose, locked, log, notify, require_status
from ..checks import answer_by_revision
from ..drafts.agreements import agreed_change, speaks_for, use_agreed_change
from ..evaluations import inputs_changed
from .previews import Source
from .todo import holdups, unconfirmed, waiting_for

__all__ = [
    "confirm",
    "fetch",
    "holdups",
    "preview_of",
    "submit",
    "template_for",
    "unconfirmed",
    "waiting_for",
]

_LONGEST_REASON = 2000


def own_step(access: Access, number: int) -> Step:
    """The step with this number. Another laboratory's gives 404, as if it did not exist."""
    access.require(*PARTIES)
    step = next((step for step in access.comparison.protocol.steps if step.number == number), None)
    if step is None or not access.acts_for(step.lab):
        raise Http404
    return step


def latest_submission(access: Access, step: int) -> Submission | None:
    return access.comparison.submissions.filter(step=step).order_by("revision").last()


def require_open(access: Access, step: Step) -> None:
    """Refuse unless the rules take a worksheet for this step now."""
    comparison = access.comparison
    require_status(comparison, *STARTED, action="submit a worksheet")
    if step not in comparison.protocol.awaited_steps:
        raise Refused(
            f"No worksheet is awaited for step {step.number}. The pilot can change that in the protocol."
        )
    if not is_step_blind(comparison, step.number):
        agreed_change(comparison, "revision", lab=step.lab, step=step.number)


def template_for(access: Access, step: int, format: str) -> WorksheetFile:
    """The step's empty worksheet, as xlsx or csv."""
    from analysis.worksheets import TEMPLATE_FORMATS, make_template

    own_step(access, step)
    if format not in TEMPLATE_FORMATS:
        raise Http404
    return make_template(access.comparison.open_protocol, step, format)


def submit(
    access: Access, step: int, file: WorksheetFile, *, reason: str = "", confirmed: bool = True
) -> Submission:
    """Store a worksheet, or return the current revision if it is this very file.

    Raises `InputError` with all of the file's problems, and unless it is `confirmed` to be this step's,
    `DoubtfulError` if it looks like another's.
    """
    file = replace(file, name=safe_name(file.name), options=dict(file.options))
    reason = reason.strip()
    if same := check_sending(access, step, file, reason):
        return same
    while True:
        # Reading may take a while, so it is done before the lock, and again if the protocol has moved on.
        version = access.comparison.protocol_version
        source = Source(access.comparison, step, file)
        preview = source.at_hand() or source.read()
        if preview.errors:
            raise InputError(preview.problems)
        with locked(access, *PARTIES) as comparison:
            if same := check_sending(access, step, file, reason):
                return same
            if comparison.protocol_version == version:
                if not confirmed and (
                    doubts := doubts_about(access, own_step(access, step), file, preview.problems)
                ):
                    raise DoubtfulError(doubts)
                source.keep(preview)
                return _store(access, own_step(access, step), file, reason, preview)


def check_sending(access: Access, number: int, file: WorksheetFile, reason: str) -> Submission | None:
    """Refuse what the rules forbid. Returns the current revision if it is this very file."""
    step = own_step(access, number)
    latest = latest_submission(access, number)
    if latest and latest.lab == step.lab and (latest.sha256, latest.options) == (file.sha256, file.options):
        return latest
    require_open(access, step)
    if latest and not reason:
        raise Refused(
            f"Step {number} has a worksheet already. A revision needs a reason, which the report prints."
        )
    if len(reason) > _LONGEST_REASON or "\0" in reason:
        raise Refused(f"The reason must be text of up to {_LONGEST_REASON:,} characters.")
    return None


def _store(access: Access, step: Step, file: WorksheetFile, reason: str, preview: Preview) -> Submission:
    comparison, lab, number = access.comparison, step.lab, step.number
    if not is_step_blind(comparison, number):
        use_agreed_change(access, "revision", lab=lab, step=number)
    latest = latest_submission(access, number)
    ever = Submission.with_retracted.filter(comparison=comparison, step=number)
    submission = Submission.objects.create(
        comparison=comparison,
        author=access.user,
        step=number,
        lab=lab,
        revision=ever.count() + 1,
        name=file.name,
        content=file.content,
        options=file.options,
        reason=reason,
        on_behalf=speaks_for(access) != lab,
        job=inputs_changed(access),
    )
    what = f"revision {submission.revision} of the worksheet" if latest else "the worksheet"
    what += f" of {lab} for step {number}"
    by = " by the pilot, on the laboratory's behalf" if submission.on_behalf else ""
    if latest:
        disclose(
            access,
            "revision",
            f"The worksheet of {lab} for step {number} was revised: {reason}",
            lab=lab,
            step=number,
        )
    if submission.on_behalf:
        disclose(
            access,
            "on-behalf",
            f"The pilot uploaded {what} on the laboratory's behalf.",
            lab=lab,
            step=number,
        )
    text = f"Submitted {what}{by} (SHA-256 {submission.sha256})."
    log(access, "submission", f"{text} Reason: {reason}" if reason else text, Audience.LAB, lab)
    answer_by_revision(access, submission)
    warned = " It has warnings." if any(problem.severity == "warning" for problem in preview.problems) else ""
    notify(
        comparison,
        f"worksheet received for step {number}",
        f"The portal has received {what}{by and ', sent' + by}.{warned} "
        f"{lab} is asked to look at the receipt, and to confirm its data as read and reduced.",
        roles=[Role.PILOT],
        lab=lab,
        path=reverse("submission", args=[comparison.slug, submission.pk]),
    )
    return submission


def confirm(access: Access, submission: Submission) -> Confirmation:
    """Confirm the data as read and reduced.

    Only the laboratory itself can, even if the pilot uploaded them.
    """
    with locked(access, *PARTIES) as comparison:
        _require_visible(access, submission)
        if speaks_for(access) != submission.lab:
            raise Refused(f"Only {submission.lab} can confirm its data.")
        if done := submission.confirmations.filter(instrument=comparison.instrument).first():
            return done
        require_status(comparison, *STARTED, action="confirm a worksheet")
        if latest_submission(access, submission.step) != submission:
            raise Refused("A later revision has replaced this one. Confirm that instead.")
        text = f"Confirmed revision {submission.revision} of step {submission.step} as read and reduced."
        log(access, "confirmation", text, Audience.LAB, submission.lab)
        return Confirmation.objects.create(
            submission=submission,
            author=access.user,
            protocol_version=comparison.protocol_version,
            instrument=comparison.instrument,
        )


def preview_of(access: Access, submission: Submission) -> Preview | None:
    """The worksheet's warnings, rows and reduced results. None for a large file that the worker must read
    again.
    """
    _open(access, submission, Opening.Way.RECEIPT)
    return Source.of(access.comparison, submission).at_hand()


def fetch(access: Access, submission: Submission) -> WorksheetFile:
    """The file as it was sent. The download is logged."""
    _open(access, submission, Opening.Way.DOWNLOAD)
    with transaction.atomic():
        text = f"Downloaded revision {submission.revision} of the worksheet of step {submission.step}."
        log(access, "download", text, Audience.LAB, submission.lab)
    return submission.file


def _open(access: Access, submission: Submission, way: str) -> None:
    """Note a participant's first look, under the lock, so that a retraction knows of all who had one."""
    _require_visible(access, submission)
    if access.is_participant and not submission.openings.filter(author=access.user, way=way).exists():
        with locked(access, Role.PARTICIPANT):
            _require_visible(access, submission)
            Opening.objects.get_or_create(submission=submission, author=access.user, way=way)


def _require_visible(access: Access, submission: Submission) -> None:
    if not access.submissions().filter(pk=submission.pk).exists():
        raise Http404
