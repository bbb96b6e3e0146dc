"""Each result beside the deviation that it is judged by."""

from __future__ import annotations

from collections.abc import Iterator

from ..results import Equivalence, Evaluation, LabResult, Pair, PointEvaluation


def standings(evaluation: Evaluation) -> Iterator[tuple[PointEvaluation, LabResult, Equivalence | Pair]]:
    """The deviation is from the reference value, or from the pilot in a comparison that has none."""
    results = {(r.series, r.point, r.lab): r for r in evaluation.lab_results}
    for point in evaluation.points:
        judged: tuple[Equivalence | Pair, ...] = point.labs
        if point.reference is None:
            pilot = point.pairs[-1].other if point.pairs else None
            judged = tuple(pair for pair in point.pairs if pair.other == pilot)
        for deviation in judged:
            if result := results.get((point.series, point.point, deviation.lab)):
                yield point, result, deviation


def own_and_transfer(result: LabResult) -> tuple[float, float]:
    """The standard uncertainty that is the laboratory's, and that from the transfer standard."""
    return result.budget.of_origin("standard", "measurement"), result.budget.of_origin("transfer")
