"""The job that builds a specimen of Draft A from simulated results."""

from __future__ import annotations

from dataclasses import replace

from django.utils import timezone

from analysis.record import ComparisonFolder

from ...core.jobs import Attempt, handler
from ..models import Comparison, Rehearsal
from ..services.rehearsal import KIND


@handler(KIND, "Specimen", priority=1)
def build_specimen(attempt: Attempt) -> None:
    # Here, so that a web process starts without the typesetter.
    from analysis import Expectation, simulate
    from analysis.report import PDF, SPECIMEN, build

    comparison = Comparison.objects.get(pk=attempt.arguments["comparison"])
    attempt.begin(0, "Simulating the results")
    evaluation = simulate(comparison.protocol, [Expectation(**one) for one in attempt.arguments["expected"]])
    # The real record and prose stay out, since they may speak of real results.
    folder = ComparisonFolder(evaluation.protocol, {})
    edition = replace(SPECIMEN, issued=timezone.localdate())
    content = build(folder, evaluation, edition, progress=attempt.progress, only={PDF})[PDF]
    with attempt.finishing():
        unchanged = Rehearsal.objects.filter(comparison=comparison, typed=attempt.arguments["typed"])
        unchanged.update(specimen=content, protocol_version=comparison.protocol_version)
