"""The steps from complete measurements to the final report."""

from __future__ import annotations

from datetime import date, timedelta

from django.utils import timezone

from ....core.errors import Refused
from ....core.jobs import enqueue
from ....core.models import Audience, Job
from ...models import Comparison, DraftAnswer, ReportVersion, Role, Status
from ...rules import standing
from ...rules.access import MEMBERS, Access
from ...rules.record import record_of
from ...rules.standing import Answer, Kind
from ..changes import disclose, locked, log, move, notify, require_status
from ..evaluations import queue_evaluation
from .agreements import speaks_for
from .comments import audience_of, require_open, unanswered_comments
from .issuing import advance, queue_report, queue_successor


def complete_measurements(access: Access) -> None:
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, Status.MEASURING, action="declare the measurements complete")
        if missing := standing.missing_steps(comparison):
            raise Refused(standing.still_awaited(missing))
        if not comparison.protocol.awaited_steps:
            raise Refused("No laboratory has results to report.")
        move(access, Status.COMPLETE)
        text = "The measurements are complete. You can revise your results, with a reason, until Draft A."
        notify(comparison, "the measurements are complete", text, roles=[Role.PARTICIPANT])


def reopen_measurements(access: Access, reason: str) -> None:
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, Status.COMPLETE, action="reopen the measurements")
        move(access, Status.MEASURING, _required(reason))
        notify(comparison, "measuring goes on", "The pilot has reopened the measurements.", roles=MEMBERS)


def abandon(access: Access, reason: str) -> None:
    """Nothing becomes visible by it, and nothing can be changed after it."""
    with locked(access, Role.PILOT) as comparison:
        if comparison.reports.filter(kind=Kind.FINAL).exists():
            raise Refused("A comparison with a final report cannot be abandoned.")
        move(access, Status.ABANDONED, _required(reason))
        notify(comparison, "abandoned", "The pilot has abandoned the comparison.", roles=MEMBERS)


def drop_amendment(access: Access, reason: str) -> None:
    """The final report stands. What was changed for the amendment stays, for any later one."""
    with locked(access, Role.PILOT) as comparison:
        final = comparison.reports.filter(kind=Kind.FINAL).first()
        if final is None or standing.open_draft(comparison) is None:
            raise Refused("No amendment of a final report is under way.")
        if standing.build_under_way(comparison):
            raise Refused("A version of the report is being built. Wait until it is done.")
        move(access, Status.FINAL, f"The amendment was dropped: {_required(reason)}")
        text = "The pilot has dropped the amendment, and the final report stands."
        notify(comparison, "the amendment is dropped", text, roles=MEMBERS, path=final.get_absolute_url())


def evaluate_again(access: Access) -> Job:
    """For an evaluation that failed, or that an earlier release of the engine made."""
    with locked(access, Role.PILOT) as comparison:
        return queue_evaluation(comparison)


def default_deadline(comparison: Comparison) -> date:
    return timezone.localdate() + timedelta(comparison.comment_days)


def issue_draft(
    access: Access, *, deadline: date | None = None, note: str = "", evaluation: int | None = None
) -> Job:
    """Queue the next Draft A. `evaluation` is the key of the one that the pilot looked at.

    After a final report it starts an amendment, and `note` must say why.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *standing.DRAFTING, action="issue a Draft A")
        latest = comparison.evaluations.first()
        obstacles = standing.obstacles_to_draft_a(comparison, latest)
        if obstacles or latest is None:
            raise Refused(" ".join(obstacles))
        if evaluation not in (None, latest.pk):
            raise Refused("There is a newer evaluation than the one you looked at. Review it first.")
        deadline = deadline or default_deadline(comparison)
        _require_ahead(deadline)
        if not note.strip() and comparison.reports.filter(kind=Kind.FINAL).exists():
            raise Refused("An amendment needs a reason, which the amended report prints.")
        return queue_report(
            access, Kind.DRAFT_A, evaluation=latest.pk, deadline=deadline.isoformat(), note=note.strip()
        )


def extend_deadline(access: Access, version: ReportVersion, deadline: date) -> None:
    """The answers given so far stand."""
    with locked(access, Role.PILOT) as comparison:
        version = _current(access, version)
        if version.deadline is None:
            raise Refused(f"{version} has no deadline.")
        if deadline <= version.deadline:
            raise Refused(f"The new deadline must be after {version.deadline}.")
        _require_ahead(deadline)
        text = f"The deadline of {version} was extended from {version.deadline} to {deadline}."
        version.extend_to(deadline)
        log(access, "report", text, Audience.PARTICIPANTS)
        roles, path = [Role.PILOT, Role.PARTICIPANT], version.get_absolute_url()
        notify(comparison, f"more time for {version}", text, roles=roles, path=path)


def approve(access: Access, version: ReportVersion) -> Job | None:
    """The last laboratory's approval queues Draft B, and a reviewer's the final report if none objects."""
    with locked(access, *MEMBERS):
        version, lab, before = _turn_to_answer(access, version)
        if before and before.kind == Answer.APPROVAL:
            return None
        earlier = DraftAnswer.objects.filter(version__comparison=access.comparison, lab=lab)
        last = earlier.exclude(kind=Answer.OBJECTION).last()
        was_passed_over = last is not None and last.kind == Answer.SILENCE
        DraftAnswer.objects.create(version=version, author=access.user, lab=lab, kind=Answer.APPROVAL)
        if was_passed_over:
            disclose(access, "silence", f"{lab} approved Draft A afterwards.", lab=lab)
        log(access, "approval", f"{lab or 'A reviewer'} approved {version}.", audience_of(version))
        return advance(access)


def object_to(access: Access, version: ReportVersion, reason: str) -> None:
    """Withhold approval. The pilot cannot go past an objection; an approval or a new version ends it."""
    with locked(access, *MEMBERS) as comparison:
        version, lab, before = _turn_to_answer(access, version)
        if before and before.kind == Answer.APPROVAL:
            raise Refused(f"{version} has been approved already. You can still comment on it.")
        reason = _required(reason)
        DraftAnswer.objects.create(
            version=version, author=access.user, lab=lab, kind=Answer.OBJECTION, reason=reason
        )
        news = f"{lab or 'A reviewer'} objects to {version}"
        log(access, "approval", f"{news}: {reason}", audience_of(version))
        notify(comparison, news, f"{news}.", roles=[Role.PILOT], path=version.get_absolute_url())


def go_past(access: Access, version: ReportVersion, lab: str) -> Job | None:
    """Go on without a laboratory that has let the deadline pass in silence. The report says so."""
    with locked(access, Role.PILOT) as comparison:
        version = _current(access, version)
        waiting = standing.outstanding(version)
        if version.deadline is None or lab not in waiting:
            raise Refused(f"No answer to {version} is awaited from this laboratory.")
        if not version.is_past_deadline:
            raise Refused(f"{lab} may answer until {version.deadline}.")
        if waiting[lab]:
            raise Refused(f"{lab} is not silent: it objects to {version}.")
        if unanswered_comments(version).filter(lab=lab).exists():
            raise Refused(f"{lab} is not silent: reply to its comments first.")
        DraftAnswer.objects.create(version=version, author=access.user, lab=lab, kind=Answer.SILENCE)
        text = (
            f"{lab} had neither approved Draft A nor objected to it by the deadline of {version.deadline}, "
            "and the pilot went on without its approval."
        )
        disclose(access, "silence", text, lab=lab)
        log(access, "approval", text, Audience.PARTICIPANTS)
        notify(comparison, f"going on without your approval of {version}", text, lab=lab)
        return advance(access)


def issue_approved(access: Access) -> Job:
    """Build Draft B or the final report once more, after a build that failed."""
    with locked(access, Role.PILOT) as comparison:
        draft = standing.open_draft(comparison)
        if draft is None:
            raise Refused("There is no approved draft.")
        if obstacles := standing.obstacles_to_next(draft):
            raise Refused(" ".join(obstacles))
        return queue_successor(access, draft)


def publish_as_final(access: Access) -> Job:
    """For the examples that were approved and published elsewhere: no page or route offers it.

    The comparison is final at once, from its current evaluation. The job adds the report's files.
    """
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, Status.MEASURING, action="publish a comparison")
        evaluation = comparison.evaluations.first()
        obstacles = standing.obstacles_to_results(comparison, evaluation)
        if obstacles or evaluation is None:
            raise Refused(" ".join(obstacles))
        for stage in standing.DRAFTING:
            move(access, stage, "It passed this stage elsewhere.")
        version = ReportVersion.objects.create(
            comparison=comparison,
            kind=Kind.FINAL,
            number=1,
            evaluation=evaluation,
            record_json=record_of(comparison).model_dump_json(),
        )
        return build_files(access, version)


def build_files(access: Access, version: ReportVersion) -> Job:
    """For a published example that has none, be it because an earlier build failed."""
    with locked(access, Role.PILOT) as comparison:
        if standing.files_under_way(version) or version.files.exists():
            raise Refused(f"The files of {version} exist, or are being built.")
        return enqueue("published-files", {"report": version.pk}, scope=comparison.scope)


def answers_as(access: Access, version: ReportVersion) -> str | None:
    """This person's key in `standing.answers_to`, if people in this role answer this kind of version."""
    if version.kind == Kind.DRAFT_B:
        return "" if access.is_reviewer else None
    return None if access.is_reviewer else speaks_for(access) or None


def own_answer(access: Access, version: ReportVersion) -> DraftAnswer | None:
    """The latest of this person's laboratory, or of this very reviewer."""
    if access.is_reviewer:
        return version.answers.filter(author=access.user).last()
    return version.answers.filter(lab=speaks_for(access)).last()


def _turn_to_answer(access: Access, version: ReportVersion) -> tuple[ReportVersion, str, DraftAnswer | None]:
    version = _current(access, version)
    lab = answers_as(access, version)
    if lab is None or lab not in standing.answers_to(version):
        raise Refused(f"{version} does not need your approval.")
    return version, lab, own_answer(access, version)


def _current(access: Access, version: ReportVersion) -> ReportVersion:
    version = require_open(access, version)
    if standing.is_overtaken(version):
        raise Refused(f"The inputs have changed since {version}. Wait for the next version.")
    return version


def _require_ahead(deadline: date) -> None:
    # A mistyped year could not be put right, since a deadline never moves closer.
    if not 0 < (deadline - timezone.localdate()).days <= 730:
        raise Refused("The deadline for comments must be after today, and within two years.")


def _required(reason: str) -> str:
    if not reason.strip():
        raise Refused("Give a reason.")
    return reason.strip()
