"""The steps from complete measurements to the final report."""

from __future__ import annotations

from datetime import date, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from ....core.errors import Refused
from ....core.jobs import enqueue
from ....core.models import Audience, Job
from ...models import Comparison, DraftAnswer, ReportVersion, Role, Status
from ...rules import standing
from ...rules.access import MEMBERS, Access
from ...rules.record import record_of
from ...rules.standing import Answer, Kind
from ..changes import disclose, locked, log, move, notify, require_status, required
from ..evaluations import queue_evaluation
from .agreements import speaks_for
from .comments import audience_of, require_current, unanswered_comments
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
        move(access, Status.MEASURING, required(reason))
        notify(comparison, "measuring goes on", "The pilot has reopened the measurements.", roles=MEMBERS)


def abandon(access: Access, reason: str) -> None:
    """End the comparison for good, without a report. Nothing becomes visible by it."""
    with locked(access, Role.PILOT) as comparison:
        if comparison.reports.filter(kind=Kind.FINAL).exists():
            raise Refused("A comparison with a final report cannot be abandoned.")
        move(access, Status.ABANDONED, required(reason))
        notify(comparison, "abandoned", "The pilot has abandoned the comparison.", roles=MEMBERS)


def drop_amendment(access: Access, reason: str) -> None:
    """Close an amendment's drafts and leave the final report standing. Changed inputs stay changed."""
    with locked(access, Role.PILOT) as comparison:
        final = comparison.reports.filter(kind=Kind.FINAL).first()
        if final is None or standing.open_draft(comparison) is None:
            raise Refused("No amendment of a final report is under way.")
        if standing.build_under_way(comparison):
            raise Refused("A version of the report is being built. Wait until it is done.")
        move(access, Status.FINAL, f"The amendment was dropped: {required(reason)}")
        text = "The pilot has dropped the amendment, and the final report stands."
        notify(comparison, "the amendment is dropped", text, roles=MEMBERS, path=final.get_absolute_url())


def evaluate_again(access: Access) -> Job:
    """Queue an evaluation of the present inputs, after one that failed or that an earlier release made."""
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
    """Move a draft's deadline to a later day. The answers given so far stand."""
    with locked(access, Role.PILOT) as comparison:
        version = require_current(access, version)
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
    """Record an approval. Returns the job that builds the next version, if this was the last one needed."""
    with locked(access, *MEMBERS):
        version, lab, before = _turn_to_answer(access, version)
        if before and before.kind == Answer.APPROVAL:
            return None
        last = (
            _earlier_answers(access, lab)
            .filter(~Q(kind=Answer.OBJECTION) | Q(dispute__ruling__upheld=False))
            .last()
        )
        DraftAnswer.objects.create(version=version, author=access.user, lab=lab, kind=Answer.APPROVAL)
        if last and last.kind == Answer.SILENCE:
            disclose(access, "silence", f"{lab} approved Draft A afterwards.", lab=lab)
        elif last and last.kind == Answer.OBJECTION:
            disclose(access, "dissent", f"{lab or 'That reviewer'} approved {version} afterwards.", lab=lab)
        log(access, "approval", f"{lab or 'A reviewer'} approved {version}.", audience_of(version))
        return advance(access)


def object_to(access: Access, version: ReportVersion, reason: str) -> None:
    """Hold the draft until its objector approves or leaves, a reviewer rules, or a new version is issued."""
    with locked(access, *MEMBERS) as comparison:
        version, lab, before = _turn_to_answer(access, version)
        if before and before.kind == Answer.APPROVAL:
            raise Refused(f"{version} has been approved already. You can still comment on it.")
        if before and hasattr(before, "dispute"):
            raise Refused(
                f"Your objection to {version} has been referred to a reviewer. You can still reply to it."
            )
        reason = required(reason)
        DraftAnswer.objects.create(
            version=version, author=access.user, lab=lab, kind=Answer.OBJECTION, reason=reason
        )
        news = f"{lab or 'A reviewer'} objects to {version}"
        log(access, "approval", f"{news}: {reason}", audience_of(version))
        notify(comparison, news, f"{news}.", roles=[Role.PILOT], path=version.get_absolute_url())


def go_past(access: Access, version: ReportVersion, lab: str) -> Job | None:
    """Go on without a laboratory that has let the deadline pass in silence. The report says so."""
    with locked(access, Role.PILOT) as comparison:
        version = require_current(access, version)
        waiting = standing.outstanding(version)
        if version.deadline is None or lab not in waiting:
            raise Refused(f"No answer to {version} is awaited from this laboratory.")
        if not version.is_past_deadline:
            raise Refused(f"{lab} may answer until {version.deadline}.")
        if waiting[lab]:
            raise Refused(f"{lab} is not silent: it objects to {version}. You can refer that to a reviewer.")
        if unanswered_comments(version).filter(lab=lab).exists():
            raise Refused(f"{lab} is not silent: reply to its comments first.")
        text = _disclose_silence(access, version, lab)
        DraftAnswer.objects.create(version=version, author=access.user, lab=lab, kind=Answer.SILENCE)
        log(access, "approval", text, Audience.PARTICIPANTS)
        notify(comparison, f"going on without your approval of {version}", text, lab=lab)
        return advance(access)


def _disclose_silence(access: Access, version: ReportVersion, lab: str) -> str:
    """Put on the record what the laboratory had said before it fell silent, and return the news."""
    going_on = f"by the deadline of {version.deadline}, and the pilot went on without its approval."
    last = _earlier_answers(access, lab).exclude(kind=Answer.SILENCE).last()
    if last is None or last.kind == Answer.APPROVAL:
        draft = version if last else "Draft A"
        text = f"{lab} had neither approved {draft} nor objected to it {going_on}"
        disclose(access, "silence", text, lab=lab)
    else:
        lapsed = ", and that lapsed when its author ceased to take part" if last.version == version else ""
        text = f"{lab} had objected to {last.version}{lapsed}. It had not approved {version} {going_on}"
        disclose(access, "dissent", f"{text} Reason: {last.reason}", lab=lab, author=last.author)
    return text


def _earlier_answers(access: Access, lab: str) -> QuerySet[DraftAnswer]:
    """A laboratory's answers to any version, or with no `lab` this reviewer's."""
    answers = DraftAnswer.objects.filter(version__comparison=access.comparison, lab=lab)
    return answers if lab else answers.filter(author=access.user)


def issue_approved(access: Access) -> Job:
    """Build Draft B or the final report by hand: after a failed build, or once an objection has lapsed."""
    with locked(access, Role.PILOT) as comparison:
        draft = standing.open_draft(comparison)
        if draft is None:
            raise Refused("There is no approved draft.")
        if obstacles := standing.obstacles_to_next(draft):
            raise Refused(" ".join(obstacles))
        return queue_successor(access, draft)


def publish_as_final(access: Access) -> Job:
    """Make an example that was published elsewhere final. No page or route offers this.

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
    """Queue the files of a published example that has none, as after a build that failed."""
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
    """The latest answer of this person's laboratory, or of this very reviewer, that has not lapsed."""
    answers = standing.given_answers(version).filter(lapsed=False)  # type: ignore[misc]
    return answers.filter(Q(author=access.user) if access.is_reviewer else Q(lab=speaks_for(access))).last()


def _turn_to_answer(access: Access, version: ReportVersion) -> tuple[ReportVersion, str, DraftAnswer | None]:
    version = require_current(access, version)
    lab = answers_as(access, version)
    if lab is None or lab not in standing.answers_to(version):
        raise Refused(f"{version} does not need your approval.")
    return version, lab, own_answer(access, version)


def _require_ahead(deadline: date) -> None:
    # A mistyped year could not be put right, since a deadline never moves closer.
    if not 0 < (deadline - timezone.localdate()).days <= 730:
        raise Refused("The deadline for comments must be after today, and within two years.")
