"""Laboratory results as the arrays that the estimators work on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..protocol import PointKey, Protocol
from ..protocol.reference import AssignedValue
from ..results import LabResult
from .model import Array, Refusal, Sample

# Beyond this ratio the fourth powers in the estimators leave the range of floating-point numbers.
_WIDEST = 1e30


@dataclass(frozen=True)
class Frame:
    """A sample's x stands for `origin + unit · x`, and the i-th result given is its row `rows[i]`."""

    origin: float
    unit: float
    rows: Array

    def value(self, x: float) -> float:
        return self.origin + self.unit * x


def is_usable(result: LabResult) -> bool:
    return math.isfinite(result.value) and 0 < result.u < math.inf


def sample_of(
    protocol: Protocol,
    series: str | None,
    point: float | None,
    results: Sequence[LabResult],
    *,
    assigned: bool = False,
) -> tuple[Sample, Frame]:
    counted = protocol.included_at(series, point)
    table = [(r.value, r.u, r.dof or math.inf, r.lab in counted, r.lab) for r in results]
    order = sorted(range(len(table)), key=table.__getitem__)
    *numbers, labs = zip(*(table[i] for i in order), strict=True)
    x, u, dof, included = (np.array(column) for column in numbers)
    central = included if included.any() else ~included
    middle = int(central.sum()) // 2
    origin, unit = float(x[central][middle]), float(np.sort(u[central])[middle])
    if max(float(x[-1]) - float(x[0]), float(u.max())) > _WIDEST * float(u.min()):
        raise Refusal("out-of-range", "the values and uncertainties span more than 30 orders of magnitude")
    given = _assigned(protocol, series, point) if assigned else None
    fixed = ((given.value - origin) / unit, given.u / unit) if given else None
    if fixed and max(map(abs, fixed)) > _WIDEST:
        raise Refusal("out-of-range", "the assigned value is of another magnitude than the results")
    correlation = _correlation(protocol, series, labs)
    sample = Sample(labs, (x - origin) / unit, u / unit, dof.astype(float), included, correlation, fixed)
    return sample, Frame(origin, unit, np.argsort(order))


def _assigned(protocol: Protocol, series: str | None, point: float | None) -> AssignedValue | None:
    given = [
        a for a in protocol.reference.assigned if a.series in (None, series) and a.point in (None, point)
    ]
    return max(given, key=lambda a: (a.point is not None, a.series is not None), default=None)


def _correlation(protocol: Protocol, series: str | None, labs: Sequence[str]) -> Array | None:
    row = {lab: index for index, lab in enumerate(labs)}
    stated = [
        c
        for c in protocol.reference.correlations
        if c.series in (None, series) and {c.lab, c.other} <= row.keys()
    ]
    if not any(c.r for c in stated):
        return None
    matrix = np.eye(len(labs))
    for c in sorted(stated, key=lambda c: c.series is not None):
        matrix[row[c.lab], row[c.other]] = matrix[row[c.other], row[c.lab]] = c.r
    if np.linalg.eigvalsh(matrix)[0] < -1e-10:
        cause = (
            "the stated correlations contradict each other. Two laboratories that are both correlated "
            "with a third usually need a correlation of their own"
        )
        raise Refusal("correlation-invalid", cause)
    return matrix


def by_point(protocol: Protocol, results: Iterable[LabResult]) -> dict[PointKey, list[LabResult]]:
    """Every point of the protocol, with its results in the order of the laboratories."""
    order = {label: index for index, label in enumerate(protocol.standards)}
    grouped: dict[PointKey, list[LabResult]] = {key: [] for key in protocol.points}
    for result in sorted(results, key=lambda result: order[result.lab]):
        grouped[result.series, result.point].append(result)
    return grouped
