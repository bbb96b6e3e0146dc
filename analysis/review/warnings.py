"""Findings that change no number, but that the pilot should see before a report goes out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..protocol import PointKey, Protocol
from ..results import LabResult, Notice, PointEvaluation, StepResult


def review_notices(
    protocol: Protocol,
    step_results: Sequence[StepResult],
    lab_results: Sequence[LabResult],
    points: Iterable[PointEvaluation],
) -> tuple[Notice, ...]:
    results: dict[PointKey, dict[str, LabResult]] = defaultdict(dict)
    for result in lab_results:
        results[result.series, result.point][result.lab] = result
    notices: list[Notice] = []
    for point in points:
        notices += _about_the_reference(point)
    return tuple(notices)


def _about_the_reference(point: PointEvaluation) -> Iterator[Notice]:
    check, reference = point.consistency, point.reference
    if reference and reference.tau == 0 and check:
        message = (
            f"τ = 0 because the results scatter no more than their uncertainties explain (χ² = {check.chi2:.3g} "
            f"for {check.dof} degrees of freedom). It does not show that there are no laboratory effects: "
            f"{check.dof + 1} results cannot reveal small ones."
        )
        yield Notice("tau-zero", message, "note", point.series, point.point)
