"""Laboratory results as the arrays that the estimators work on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...protocol import Protocol
from ...results import LabResult
from ...uncertainty import Sources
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


def is_usable(protocol: Protocol, result: LabResult) -> bool:
    return math.isfinite(result.value) and (not protocol.uncertainties or 0 < result.u < math.inf)


def sample_of(
    protocol: Protocol,
    series: str | None,
    point: float | None,
    results: Sequence[LabResult],
    *,
    included: Sequence[bool] | None = None,
    weights: Sequence[float] | None = None,
    assigned: tuple[float, float] | None = None,
) -> tuple[Sample, Frame]:
    """The results as a `Sample`, and its `Frame`.

    The keywords are those of `evaluate_point`. The results must be usable.
    """
    if included is None:
        counted = protocol.included_at(series, point)
        included = [result.lab in counted for result in results]
    stated = protocol.uncertainties
    table = [
        (r.value, r.u if stated else 0.0, r.dof or math.inf, bool(counts), r.label)
        for r, counts in zip(results, included, strict=True)
    ]
    order = sorted(range(len(table)), key=table.__getitem__)
    *numbers, labs = zip(*[table[i] for i in order], strict=True)
    x, u, dof, counts = (np.array(column) for column in numbers)
    sources = Sources([results[i] for i in order], protocol.correlations_at(series, point) if stated else ())
    u, correlation = _correlation(sources, u) if stated else (u, None)

    central = counts if counts.any() else ~counts
    middle = np.count_nonzero(central) // 2
    origin, span = float(x[central][middle]), float(x[-1]) - float(x[0])
    if stated:
        unit, least = float(np.sort(u[central])[middle]), float(u.min())
    else:
        unit = least = float(np.sort(np.abs(x[central] - origin))[middle]) or span or abs(origin) or 1.0
    if not max(span, float(u.max())) <= _WIDEST * least:
        raise Refusal("out-of-range", "the values and uncertainties span more than 30 orders of magnitude")
    fixed = assigned and ((assigned[0] - origin) / unit, assigned[1] / unit)
    if fixed and max(map(abs, fixed)) > _WIDEST:
        raise Refusal("out-of-range", "the assigned value is of another magnitude than the results")
    own = None if weights is None else np.array(weights, dtype=float)[order]
    x, u, dof = (x - origin) / unit, u / unit, dof.astype(float)
    sample = Sample(labs, x, u, dof, counts, sources, correlation, fixed, own, unit, stated)
    return sample, Frame(origin, unit, np.argsort(order))


def _correlation(sources: Sources, u: Array) -> tuple[Array, Array | None]:
    """The standard uncertainties and the correlation matrix, which is None for independent results."""
    if sources.independent:
        return u, None
    if not sources.is_valid:
        cause = (
            "the stated correlations contradict each other. Two laboratories that are both correlated "
            "with a third usually need a correlation of their own"
        )
        raise Refusal("correlation-invalid", cause)
    covariance = sources.covariance
    variances = covariance.diagonal()
    if not np.all((variances > 0) & (variances < math.inf)):
        raise Refusal("out-of-range", "the covariance of the results leaves one of them no uncertainty")
    if np.count_nonzero(covariance) == len(u):
        return u, None
    u = np.sqrt(variances)
    correlation = np.clip(covariance / np.outer(u, u), -1, 1)
    np.fill_diagonal(correlation, 1)
    return u, correlation
