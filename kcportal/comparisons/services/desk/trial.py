"""An evaluation under decisions that are only being tried. Nothing here writes."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from analysis.protocol import Decision
from analysis.results import Evaluation, LabResult, Notice
from analysis.worksheets import Worksheet

from ...models import EvaluationRecord
from ...rules.inputs import inputs_of
from .decisions import alters_results

# A web request cannot wait for a slow method at every point of a large comparison.
SECONDS = 15.0


def try_decisions(
    record: EvaluationRecord, evaluation: Evaluation, decisions: Sequence[Decision], indices: Sequence[int]
) -> Evaluation:
    """The points at these indices, or as many as there is time for, without pairs or link.

    `evaluation` is the record's, with its details.
    """
    # Here, so that a web process starts without pandas and scipy.
    from analysis import by_point, compare_point, reduce_worksheets

    protocol = evaluation.protocol.with_decisions(decisions)
    results: Sequence[LabResult] = evaluation.lab_results
    notices: list[Notice] = []
    if alters_results(decisions):
        reduction = reduce_worksheets(protocol, _worksheets(record, record.created_at.timestamp()))
        results, notices = reduction.lab_results, list(reduction.notices)
    at_point = by_point(protocol, results)
    points, end = [], time.monotonic() + SECONDS
    for index in indices:
        point = evaluation.points[index]
        place = point.series, point.point
        if any(decision.covers(*place) for decision in decisions) or alters_results(decisions):
            point, found = compare_point(protocol, place, at_point.get(place, []), pairs=False)
            notices += found
        points.append(point)
        if time.monotonic() > end:
            break
    return replace(evaluation, protocol=protocol, points=tuple(points), notices=tuple(notices))


@lru_cache(maxsize=4)
def _worksheets(record: EvaluationRecord, created: float) -> list[Worksheet]:
    """The evaluation's worksheets, cached.

    An evaluation's inputs never change. `created` tells apart records of one key in restored databases.
    """
    from analysis import read_worksheets

    return read_worksheets(inputs_of(record.protocol, record.submissions.all()))
