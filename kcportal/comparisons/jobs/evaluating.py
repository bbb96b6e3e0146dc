"""The job that evaluates a comparison and stores the evaluation."""

from __future__ import annotations

from dataclasses import replace

from analysis import __version__, without_cycle_search
from analysis.results import Evaluation, Pairs, PointEvaluation

from ...core.jobs import Attempt, handler
from ...core.seals import seal
from ..models import Comparison, EvaluationRecord, PointRecord, Role
from ..models.evaluation import EvaluationBody, StoredPairs, with_pairs
from ..models.packing import pack, pack_details
from ..rules.access import Access
from ..rules.inputs import current_submissions, inputs_of, protocol_with_decisions
from ..services.changes import locked, log
from ..services.digests import Digest, make_digest


@handler("evaluate", "Evaluation", priority=2)
def run_evaluation(attempt: Attempt) -> None:
    # Here, so that a web process starts without pandas and scipy.
    from analysis import evaluate_folder

    access = Access.of_portal(Comparison.objects.get(pk=attempt.arguments["comparison"]))
    with locked(access, Role.PILOT) as comparison:
        version = comparison.input_version
        protocol = protocol_with_decisions(comparison)
        submissions = current_submissions(comparison)
    same = comparison.evaluations.filter(input_version=version, engine_version=__version__)
    if same.exists() or not (submissions or comparison.evaluations.exists()):
        return
    attempt.begin(0, "Reading the worksheets")
    evaluation = evaluate_folder(inputs_of(protocol, submissions), progress=attempt.progress)
    attempt.begin(0.95, "Storing the results")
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
            PointRecord.objects.bulk_create(points, batch_size=50)
            seal(comparison.pk, record, record.checksum())
            log(access, "evaluation", f"Stored evaluation {version}, from {len(submissions)} worksheets.")


@without_cycle_search()
def _packed(evaluation: Evaluation) -> tuple[EvaluationBody, list[PointRecord]]:
    outline = replace(evaluation, points=(), lab_results=(), step_results=(), drifts=())
    body = EvaluationBody(outline=pack(Evaluation, outline), digest=pack(Digest, make_digest(evaluation)))
    return body, [
        PointRecord(
            index=index,
            series=point.series or "",
            point=point.point,
            data=pack(PointEvaluation, with_pairs(point, (Pairs(), Pairs()))),
            pairs=pack(StoredPairs, (point.pairs, point.link.pairs if point.link else Pairs())),
            details=details,
        )
        for index, (point, details) in enumerate(
            zip(evaluation.points, pack_details(evaluation), strict=True)
        )
    ]
