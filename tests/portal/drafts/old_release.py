"""A stand-in for an earlier release whose expanded uncertainties were a tenth too small."""

from dataclasses import replace
from unittest import mock

import analysis
from kcportal.comparisons.models import EvaluationRecord
from kcportal.core.jobs import enqueue


def flawed_engine():
    evaluate_folder = analysis.evaluate_folder

    def flawed(*arguments, **options):
        evaluation = evaluate_folder(*arguments, **options)
        points = [
            replace(point, labs=tuple(replace(lab, U_d=lab.U_d and 0.9 * lab.U_d) for lab in point.labs))
            for point in evaluation.points
        ]
        return replace(evaluation, points=tuple(points))

    return mock.patch.object(analysis, "evaluate_folder", flawed)


def upgrade(*, scheduled=True):
    """Make every stored evaluation an earlier release's, and queue what the scheduler then would."""
    EvaluationRecord._base_manager.update(engine_version="0.9.0")
    if scheduled:
        enqueue("find-upgrades")
