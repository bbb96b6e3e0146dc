"""Apparent anomalies, for the pilot's eyes only."""

from __future__ import annotations

from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING

from ..models import EvaluationRecord
from ..rules.access import Access
from .checks import BLIND

if TYPE_CHECKING:
    from analysis.review import Anomaly

Found = dict[str, list[tuple["Anomaly", list[str]]]]


def anomalies_by_lab(record: EvaluationRecord) -> Found:
    """Each anomaly with the names of its points. A laboratory with several standards can have several."""
    return _anomalies_by_lab(record, record.created_at)


# An evaluation never changes. Its time tells it from one with the same key in a restored database.
@lru_cache(maxsize=64)
def _anomalies_by_lab(record: EvaluationRecord, created_at: datetime) -> Found:
    from analysis.exhibits import point_name
    from analysis.review import anomalies

    evaluation = record.load(details=True)
    if any(point.labs and point.reference is None for point in evaluation.points):
        # With no reference value, a result is judged by its pair with the pilot's.
        evaluation = record.load(details=True, pairs=True)
    protocol = evaluation.protocol
    found: Found = {}
    for anomaly in anomalies(evaluation):
        points = [point_name(protocol, *point) for point in anomaly.points]
        found.setdefault(protocol.lab_of(anomaly.lab).name, []).append((anomaly, points))
    return found


def flagged_labs(access: Access) -> list[str]:
    """Those with an apparent anomaly that can still be asked to check, and have not been."""
    if not access.is_pilot or access.comparison.status not in BLIND:
        return []
    evaluation = access.evaluations().first()
    found = anomalies_by_lab(evaluation) if evaluation else {}
    asked = set(access.checks().values_list("lab", flat=True)) if found else set()
    return [lab for lab in found if lab not in asked]
