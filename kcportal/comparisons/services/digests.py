"""What overviews need of a whole evaluation, worked out once so that no page has to load it all."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from analysis.exhibits import grouped, outcome, unilateral
from analysis.results import Evaluation

from ..models import EvaluationRecord
from ..models.evaluation import EvaluationBody
from ..models.packing import unpack
from ..rules.access import Access
from .checks import BLIND


@dataclass(frozen=True)
class Flag:
    """An apparent anomaly, for the pilot's eyes only. `points` are places in the protocol's list."""

    lab: str
    points: tuple[int, ...]
    of: int
    worst_En: float
    hint: str


@dataclass(frozen=True)
class Digest:
    """An evaluation in brief. It is stored, so a new field needs a default."""

    outcome: str
    en: tuple[dict[str, float], ...]  # for each point, by the label of the result
    flags: tuple[Flag, ...]
    results: int
    labs: frozenset[str]  # those with a result
    devices: tuple[str, ...]  # those that were measured
    # What there is to show: "link", "methods", "weights", "stability", "youden", "capabilities".
    has: frozenset[str]


def digest_of(record: EvaluationRecord) -> Digest:
    return _digest_of(record, record.created_at)


# An evaluation never changes. Its time tells it from one with the same key in a restored database.
@lru_cache(maxsize=32)
def _digest_of(record: EvaluationRecord, created_at: datetime) -> Digest:
    stored = EvaluationBody.objects.values_list("digest", flat=True).get(evaluation=record)
    if stored is not None:
        return unpack(Digest, stored)
    # Release 1.0.0 stored none. Where there is no reference value, a result is judged by a pair.
    is_bilateral = any(point.labs and point.reference is None for point in record.load().points)
    return make_digest(record.load(details=True, pairs=is_bilateral))


def make_digest(evaluation: Evaluation) -> Digest:
    from analysis.review import anomalies

    protocol, points = evaluation.protocol, evaluation.points
    index = {(point.series, point.point): n for n, point in enumerate(points)}
    deviations = [unilateral(protocol, point) for point in points]
    visits = grouped(evaluation.step_results, lambda r: (r.lab, r.series, r.point, r.device))
    has = {
        "link": any(point.link for point in points),
        "methods": not protocol.design.estimator,
        "weights": any(lab.weight is not None for point in points for lab in point.labs),
        "stability": bool(evaluation.drifts)
        or (protocol.design.travels and any(own[1:] for own in visits.values())),
        "youden": any(
            len({p.device for p in r.contributions}) > 1 for r in evaluation.lab_results if not r.fitted
        ),
        "capabilities": any(lab.U_d is not None for labs in deviations for lab in labs),
    }
    return Digest(
        outcome=outcome(evaluation),
        en=tuple(
            {lab.lab: lab.En for lab in labs if lab.En is not None and lab.shown} for labs in deviations
        ),
        flags=tuple(
            Flag(a.lab, tuple(index[point] for point in a.points), a.of, a.worst_En, a.hint)
            for a in anomalies(evaluation)
        ),
        results=sum(len(point.labs) for point in points),
        labs=frozenset(lab.lab for point in points for lab in point.labs),
        devices=tuple(dict.fromkeys(result.device for result in evaluation.step_results if result.device)),
        has=frozenset(name for name, found in has.items() if found),
    )


def flags_by_lab(record: EvaluationRecord) -> dict[str, list[Flag]]:
    """The apparent anomalies by laboratory. One that compares several standards can have several."""
    return grouped(digest_of(record).flags, lambda flag: record.protocol.lab_of(flag.lab).name)


def flagged_labs(access: Access) -> list[str]:
    """The laboratories with an apparent anomaly that can still be asked to check, and have not been."""
    if not access.is_pilot or access.comparison.status not in BLIND:
        return []
    evaluation = access.evaluations().first()
    found = flags_by_lab(evaluation) if evaluation else {}
    asked = set(access.checks().values_list("lab", flat=True))
    return [lab for lab in found if lab not in asked]
