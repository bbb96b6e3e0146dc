"""Apparent anomalies, for the pilot's eyes only."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..access import Access
from ..models import EvaluationRecord
from .services import BLIND

if TYPE_CHECKING:
    from analysis.review import Anomaly


def anomalies_by_lab(record: EvaluationRecord) -> dict[str, list[tuple[Anomaly, list[str]]]]:
    """Each anomaly with the names of its points. A laboratory with several standards can have several."""
    from analysis.exhibits.naming import point_name
    from analysis.review import anomalies

    evaluation = record.load()
    protocol = evaluation.protocol
    found: dict[str, list[tuple[Anomaly, list[str]]]] = {}
    for anomaly in anomalies(evaluation):
        points = [point_name(protocol, *point) for point in anomaly.points]
        found.setdefault(protocol.lab_of(anomaly.lab).name, []).append((anomaly, points))
    return found


def flagged_labs(access: Access) -> list[str]:
    """Those with an apparent anomaly that can still be asked to check, and have not been."""
    if not access.is_pilot or access.comparison.status not in BLIND:
        return []
    evaluation = access.evaluations().first()
    asked = set(access.checks().values_list("lab", flat=True))
    return [lab for lab in anomalies_by_lab(evaluation) if lab not in asked] if evaluation else []
