"""The verdicts that would change with another of the common estimators."""

from __future__ import annotations

from collections import defaultdict

from ..comparing import compare_point
from ..estimators import by_point
from ..protocol import ESTIMATORS
from ..results import Evaluation

# Closed forms only, so that a report never waits for a simulation. The review desk tries them all.
ALTERNATIVES = {
    "weighted-mean": "the weighted mean",
    "mean": "the arithmetic mean",
    "median": "the median",
    "mandel-paule": "the Mandel-Paule mean",
}
_FEWEST = 3  # results, below which a median says nothing


def turned_verdicts(evaluation: Evaluation) -> dict[str, list[tuple[str, str | None, float | None]]]:
    """By estimator, each (label, series, point) that it judges otherwise than the adopted one."""
    protocol, turned = evaluation.protocol, defaultdict(list)
    points = [
        point
        for point in evaluation.points
        if point.reference
        and ESTIMATORS[point.reference.method].fewest
        and protocol.uncertainties
        and sum(lab.included for lab in point.labs) >= _FEWEST
    ]
    results = by_point(protocol, evaluation.lab_results)
    for method in ALTERNATIVES if points else ():
        variant = protocol.with_method(method)
        for point in points:
            if point.reference and point.reference.method != method:
                key = point.series, point.point
                other, _ = compare_point(variant, key, results[key], pairs=False)
                verdicts = {lab.label: lab.equivalent for lab in other.labs}
                for lab in point.labs:
                    if lab.shown and {lab.equivalent, verdicts.get(lab.label)} == {True, False}:
                        turned[method].append((lab.lab, *key))
    return turned
