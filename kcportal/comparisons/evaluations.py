"""Keeping a comparison's evaluation up to date with its inputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from django.db.models import QuerySet

from analysis import __version__
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.results import Evaluation, PointEvaluation

from ..core.jobs import Attempt, enqueue, handler
from ..core.models import Job
from ..core.seals import seal
from .access import Access
from .changes import locked, log
from .models import Comparison, DecisionRecord, EvaluationRecord, PointRecord, Role, Submission
from .models.evaluation import EvaluationBody, Pairs, pack, with_pairs


def inputs_changed(access: Access) -> Job:
    """Mark every evaluation as out of date and queue the next. Call it inside `locked`."""
    access.comparison.input_version += 1
    access.comparison.save(update_fields=["input_version"])
    return queue_evaluation(access.comparison)


def queue_evaluation(comparison: Comparison) -> Job:
    # Sharing a waiting job is safe: it reads the inputs under the lock that our caller holds.
    scope = comparison.scope
    return enqueue("evaluate", {"comparison": comparison.pk}, key=f"evaluate:{scope}", scope=scope)


def current_decisions(comparison: Comparison) -> QuerySet[DecisionRecord]:
    return comparison.decisions.filter(withdraws=None, withdrawal=None).order_by("pk")


def protocol_with_decisions(comparison: Comparison) -> Protocol:
    return comparison.protocol.with_decisions(record.decision for record in current_decisions(comparison))


def latest_by_step(submissions: Iterable[Submission]) -> dict[int, Submission]:
    return {submission.step: submission for submission in sorted(submissions, key=lambda s: s.revision)}


def current_submissions(comparison: Comparison) -> list[Submission]:
    """The latest revision of each awaited step."""
    latest = latest_by_step(comparison.submissions.all())
    return [latest[step.number] for step in comparison.protocol.awaited_steps if step.number in latest]


def inputs_of(protocol: Protocol, submissions: Iterable[Submission]) -> ComparisonFolder:
    with_content = Submission.objects.defer(None).filter(pk__in=[submission.pk for submission in submissions])
    return ComparisonFolder(protocol, {submission.step: submission.file for submission in with_content})


@handler("evaluate", "Evaluation", priority=2)
def run_evaluation(attempt: Attempt) -> None:
    # Here, so that a web process starts without pandas and scipy.
    from analysis.folder import evaluate_folder

    access = Access.of_portal(Comparison.objects.get(pk=attempt.arguments["comparison"]))
    with locked(access, Role.PILOT) as comparison:
        version = comparison.input_version
        protocol = protocol_with_decisions(comparison)
        submissions = current_submissions(comparison)
    same = comparison.evaluations.filter(input_version=version, engine_version=__version__)
    if same.exists() or not (submissions or comparison.evaluations.exists()):
        return
    attempt.progress(0, "Reading the worksheets")
    evaluation = evaluate_folder(inputs_of(protocol, submissions), progress=attempt.progress)
    body, points = _packed(evaluation)
    with attempt.finishing(), locked(access, Role.PILOT):
        if not same.exists():
            record = EvaluationRecord.objects.create(
                comparison=comparison,
                input_version=version,
                engine_version=evaluation.engine_version,
                provisional=evaluation.provisional,
            )
            record.submissions.set(submissions)
            body.evaluation = record
            for point in points:
                point.evaluation = record
            body.save()
            PointRecord.objects.bulk_create(points)
            seal(comparison.pk, record, record.checksum())
            log(access, "evaluation", f"Stored evaluation {version}, from {len(submissions)} worksheets.")


def _packed(evaluation: Evaluation) -> tuple[EvaluationBody, list[PointRecord]]:
    details = replace(evaluation, points=())
    outline = replace(details, lab_results=(), step_results=(), drifts=())
    body = EvaluationBody(outline=pack(Evaluation, outline), details=pack(Evaluation, details))
    return body, [
        PointRecord(
            index=index,
            series=point.series or "",
            point=point.point,
            data=pack(PointEvaluation, with_pairs(point, ((), ()))),
            pairs=pack(Pairs, (point.pairs, point.link.pairs if point.link else ())),
        )
        for index, point in enumerate(evaluation.points)
    ]
