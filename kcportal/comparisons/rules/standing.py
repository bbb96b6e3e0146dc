"""Where the report stands: who must still answer, and what is in the way of the next version."""

from __future__ import annotations

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, When

from analysis.protocol import Protocol, Step
from analysis.record import Record

from ...core.models import Job
from ..models import (
    Comparison,
    DraftAnswer,
    EvaluationRecord,
    Membership,
    Proposal,
    ReportVersion,
    Role,
    Status,
)
from .record import record_of
from .upgrades import obstacle_from_upgrade

Kind = ReportVersion.Kind
Answer = DraftAnswer.Kind

# The stages from which a Draft A can be issued, and those at which everyone has seen one.
UNBLINDED = (Status.DRAFT_A, Status.DRAFT_B, Status.FINAL)
DRAFTING = (Status.COMPLETE, *UNBLINDED)
# The kinds of entry that tell how a draft went through, and so pass into its successor without new approvals.
PROCEDURAL = ("silence", "dissent", "ruling", "lapse", "kept-figures", "retraction", "exposure", "handover")


def reporting_labs(protocol: Protocol) -> list[str]:
    """The laboratories whose results the report holds, in the protocol's order."""
    awaited = {step.lab for step in protocol.awaited_steps}
    return [lab.name for lab in protocol.labs if lab.name in awaited]


def missing_steps(comparison: Comparison) -> list[Step]:
    received = set(comparison.submissions.values_list("step", flat=True))
    return [step for step in comparison.protocol.awaited_steps if step.number not in received]


def open_draft(comparison: Comparison) -> ReportVersion | None:
    """The one version that takes comments and approvals."""
    if comparison.status not in (Status.DRAFT_A, Status.DRAFT_B):
        return None
    return comparison.reports.select_related("evaluation").defer("record_json").first()


def last_version(comparison: Comparison) -> ReportVersion | None:
    """The version that the next Draft A replaces: the newest that is no draft of a dropped amendment."""
    reports = comparison.reports
    return (reports.filter(kind=Kind.FINAL) if comparison.status == Status.FINAL else reports).first()


def is_overtaken(version: ReportVersion) -> bool:
    """Whether a worksheet, the protocol or a decision has changed since it was issued."""
    return version.evaluation.input_version != version.comparison.input_version


def given_answers(version: ReportVersion) -> QuerySet[DraftAnswer]:
    """Every answer to this version, oldest first, each with `lapsed`.

    An objection lapses when its author no longer takes part, unless a reviewer has ruled on it.
    """
    still_member = Membership.objects.filter(
        comparison=version.comparison_id, user=OuterRef("author"), lab=OuterRef("lab"), user__is_active=True
    )
    lapsed = Q(~Exists(still_member), kind=Answer.OBJECTION, dispute__ruling=None)
    answers = version.answers.select_related("author", "dispute__ruling")
    return answers.annotate(lapsed=Case(When(lapsed, then=True), default=False))


def answers_to(version: ReportVersion) -> dict[str, DraftAnswer | None]:
    """The answer that counts for each party: laboratories for a Draft A, "" for the reviewers of a Draft B.

    The pilot laboratory approves by issuing it, unless none of the pilots is one of its people.
    """
    answers = given_answers(version).filter(lapsed=False)  # type: ignore[misc]
    if version.kind != Kind.DRAFT_A:
        # Each reviewer speaks for themselves, and one objection outweighs any approval.
        each = {answer.author_id: answer for answer in answers}.values()
        counting = [answer for answer in each if answer.kind == Answer.APPROVAL or answer.holds_the_draft]
        return {"": max(counting, key=lambda answer: answer.holds_the_draft, default=None)}
    comparison = version.comparison
    protocol = version.evaluation.protocol if is_overtaken(version) else comparison.protocol
    asked = reporting_labs(protocol)
    if comparison.memberships.filter(role=Role.PILOT, lab=protocol.pilot or "").exists():
        asked = [lab for lab in asked if lab != protocol.pilot]
    latest = {answer.lab: answer for answer in answers}
    return {lab: latest.get(lab) for lab in asked}


def outstanding(version: ReportVersion) -> dict[str, DraftAnswer | None]:
    """The parties who have not answered, and those whose objection holds the draft."""
    answers = answers_to(version).items()
    return {lab: answer for lab, answer in answers if answer is None or answer.holds_the_draft}


def open_objections(version: ReportVersion) -> list[DraftAnswer]:
    """The objections that hold this version and have no ruling: the pilot can refer them, a reviewer rule."""
    answers = given_answers(version).filter(lapsed=False)  # type: ignore[misc]
    latest = {answer.lab or answer.author_id: answer for answer in answers}.values()
    return [answer for answer in latest if answer.kind == Answer.OBJECTION and answer.ruling is None]


def open_proposals(comparison: Comparison) -> QuerySet[Proposal]:
    return comparison.proposals.filter(end=None)


def report_jobs(comparison: Comparison) -> QuerySet[Job]:
    return Job.objects.filter(scope=comparison.scope, kind="issue-report").order_by("-pk")


def build_under_way(comparison: Comparison) -> Job | None:
    return report_jobs(comparison).filter(state__in=[Job.State.QUEUED, Job.State.RUNNING]).first()


def files_under_way(version: ReportVersion) -> bool:
    """Whether its files are being built, which happens after the issue only for a published example."""
    jobs = Job.objects.filter(scope=version.comparison.scope, kind="published-files")
    return jobs.filter(finished_at=None).exists()


def has_new_text(version: ReportVersion) -> bool:
    """Whether the prose or the record differs from what this version prints."""

    def as_approved(record: Record) -> Record:
        # A final report has no successor to carry a procedural entry, so there it takes an amendment.
        carried = ("silence",) if version.kind == Kind.FINAL else PROCEDURAL
        return record.model_copy(
            update={"entries": tuple(e for e in record.entries if e.kind not in carried)}
        )

    return as_approved(record_of(version.comparison)) != as_approved(version.record)


def obstacles_to_results(comparison: Comparison, evaluation: EvaluationRecord | None) -> list[str]:
    """Why this evaluation cannot go into a new report, as sentences."""
    if missing := missing_steps(comparison):
        return [still_awaited(missing)]
    if evaluation is None:
        return ["There is no evaluation yet."]
    if not evaluation.is_current:
        return ["The evaluation is out of date: a worksheet, the protocol or a decision has changed since."]
    if evaluation.provisional:
        return ["The evaluation is provisional: a loop has not been closed by the pilot's measurement."]
    return []


def obstacles_to_draft_a(comparison: Comparison, evaluation: EvaluationRecord | None) -> list[str]:
    obstacles = obstacles_to_results(comparison, evaluation)
    for lab in comparison.check_requests.filter(answer=None).values_list("lab", flat=True):
        obstacles.append(f"{lab} has not answered the request to check. Wait for it, or close the request.")
    last = last_version(comparison)
    if (
        last
        and evaluation
        and not obstacles
        and last.evaluation_id == evaluation.pk
        and not has_new_text(last)
    ):
        obstacles.append(f"Neither the results nor the text have changed since {last}.")
    return obstacles


def obstacles_to_next(version: ReportVersion) -> list[str]:
    """Why this Draft A cannot become Draft B, or this Draft B final."""
    if is_overtaken(version):
        return [f"The inputs have changed since {version}, so a new Draft A is needed."]
    obstacles = [f"The proposal of {proposal} is open." for proposal in open_proposals(version.comparison)]
    if upgrade := obstacle_from_upgrade(version):
        obstacles.append(upgrade)
    waiting = outstanding(version)
    if waiting.get(""):
        obstacles.append(f"A reviewer objects to {version}.")
    elif waiting:
        obstacles.append(f"{version} lacks the approval of {', '.join(waiting) or 'a reviewer'}.")
    return obstacles


def still_awaited(steps: list[Step]) -> str:
    listed = ", ".join(f"step {step.number} ({step.lab})" for step in steps)
    return f"No worksheet has come for {listed}. If none will, mark the step as having no results."
