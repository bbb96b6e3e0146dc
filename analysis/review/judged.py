"""Each result beside the deviation that it is judged by."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..results import Equivalence, Evaluation, LabResult, Pair, PointEvaluation


def judged(evaluation: Evaluation) -> Iterator[tuple[PointEvaluation, LabResult, Equivalence | Pair]]:
    """The deviations that get a verdict, point by point.

    The deviation is from the reference value, or from the pilot in a comparison that has none.

    Where only relative figures exist, d and U(d) are taken at the artefacts' mean value. An ongoing
    comparison's entries that neither count nor are shown are left out.
    """
    results = {(r.series, r.point, r.lab, r.step): r for r in evaluation.lab_results}
    for point in evaluation.points:
        deviations: list[Equivalence | Pair] = [lab for lab in point.labs if lab.shown or lab.included]
        steps = {lab.label: lab.step for lab in point.labs}
        if point.reference is None:
            pilot = point.pairs[-1].other if point.pairs else None
            deviations = [pair for pair in point.pairs if pair.other == pilot]
        for deviation in deviations:
            step = deviation.step if isinstance(deviation, Equivalence) else steps.get(deviation.lab)
            if not (result := results.get((point.series, point.point, deviation.lab, step))):
                continue
            if deviation.d is None and deviation.d_rel is not None and deviation.U_d_rel is not None:
                nominal = evaluation.protocol.measurand_of(point.series).nominal_at(point.point) or 0.0
                level = (nominal + result.value) / (1 + deviation.d_rel)
                deviation = replace(deviation, d=deviation.d_rel * level, U_d=deviation.U_d_rel * level)
            yield point, result, deviation


def own_and_transfer(result: LabResult) -> tuple[float, float]:
    """The standard uncertainty that is the laboratory's, and that from the artefacts."""
    return result.budget.of_origin("standard", "measurement"), result.budget.of_origin("transfer")
