"""Results that look wrong, for the pilot's eyes only: their size and sign must not reach the laboratory."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from ..estimators.median import MEDIAN_FACTOR
from ..protocol import PointKey
from ..results import Equivalence, Evaluation, LabResult, Pair, PointEvaluation
from .judged import judged


@dataclass(frozen=True, slots=True)
class Anomaly:
    """The result stands out at `points`, of the `of` at which it is compared."""

    lab: str
    points: tuple[PointKey, ...]
    of: int
    worst_En: float
    hint: str


@dataclass(frozen=True, slots=True)
class _Suspect:
    key: PointKey
    value: float
    expected: float
    U: float
    En: float


def anomalies(evaluation: Evaluation) -> tuple[Anomaly, ...]:
    """The results that are not equivalent, the worst first.

    A gross error drags a mean along or swells τ, which blames the others and hides itself. So where
    chi-squared fails, a result must also disagree with the median of all; and one that is twice its limit
    from that median is listed even if it passes.
    """
    deviations = list(judged(evaluation))
    at_point: dict[PointKey, list[tuple[float, float]]] = defaultdict(list)
    for point, result, deviation in deviations:
        if deviation.d is not None:
            at_point[point.series, point.point].append((deviation.d, _u(point, result, deviation)))
    # With no reference value the pilot is the zero of the deviations, and has none of its own.
    for point in evaluation.points:
        if point.reference is None and point.pairs:
            pilot = next(lab for lab in point.labs if lab.label == point.pairs[-1].other)
            at_point[point.series, point.point].append((0.0, pilot.u or 0.0))
    middles = {key: _middle(own) for key, own in at_point.items()}
    compared: dict[str, dict[PointKey, float]] = defaultdict(dict)
    suspects: dict[str, list[_Suspect]] = defaultdict(list)
    for point, result, deviation in deviations:
        if deviation.d is None or deviation.U_d is None or deviation.En is None:
            continue
        key, value = (point.series, point.point), result.value * point.normalisation
        compared[result.lab][key] = deviation.En
        expected, U = value - deviation.d, deviation.U_d
        if middle := middles[key]:
            expected, U = expected + middle[0], 2 * math.hypot(_u(point, result, deviation), middle[1])
        undisturbed = point.consistency is not None and point.consistency.passed
        limit = 2 if deviation.equivalent else 0 if undisturbed else 1
        if abs(value - expected) >= U * limit:
            suspects[result.lab].append(_Suspect(key, value, expected, U, deviation.En))
    found = [
        Anomaly(
            lab,
            tuple(suspect.key for suspect in own),
            len(compared[lab]),
            max((suspect.En for suspect in own), key=abs),
            _hint(own, compared[lab]),
        )
        for lab, own in suspects.items()
    ]
    return tuple(sorted(found, key=lambda anomaly: -abs(anomaly.worst_En)))


def _u(point: PointEvaluation, result: LabResult, deviation: Equivalence | Pair) -> float:
    return math.hypot(result.u * point.normalisation, getattr(deviation, "u_assigned", None) or 0.0)


def _middle(results: list[tuple[float, float]]) -> tuple[float, float] | None:
    """The median of all (d, u), and its standard uncertainty by their scatter or their claims."""
    if len(results) < 3:
        return None
    centre = median(value for value, _ in results)
    scatter = MEDIAN_FACTOR * median(abs(value - centre) for value, _ in results)
    return centre, max(scatter, median(u for _, u in results)) / math.sqrt(len(results) - 1)


def _hint(suspects: Sequence[_Suspect], En: dict[PointKey, float]) -> str:
    if all(abs(s.value + s.expected) <= s.U for s in suspects):
        return "It would agree with the opposite sign."
    for exponent in (*range(1, 10), *range(-1, -10, -1)):
        factor = 10.0**exponent
        # Only a value known to a few per cent can tell a power of ten from chance.
        if all(abs(s.value - factor * s.expected) < 0.03 * abs(s.value) for s in suspects):
            size = "large" if exponent > 0 else "small"
            return f"It is about {10 ** abs(exponent):_} times too {size}, as from a wrong unit.".replace(
                "_", " "
            )
    if len(suspects) == 1 and len(En) > 2:
        (alone,) = suspects
        if max(abs(En[key]) for key in En if key != alone.key) > 0.75 * abs(alone.En):
            return "Other points come nearly as far, so the cause is unlikely to be one entry."
        return "One point alone stands out, as from a slip in one entry."
    if len(suspects) > 2 and len({s.value > s.expected for s in suspects}) == 1:
        return "It lies to the same side each time, as from a missing correction or a bias of the standard."
    return "It deviates by more than its uncertainty explains, with no pattern that points to a cause."
