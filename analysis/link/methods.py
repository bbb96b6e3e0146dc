"""The three ways to find what a link adds to each deviation, and the uncertainty of the sum."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ..protocol.links import LinkMethod, ParentPoint
from .sides import Array, NoLink, Sides


@dataclass(frozen=True)
class Mean:
    value: float
    U: float | None = None


@dataclass(frozen=True)
class Solution:
    """The offset is `parent.value - own.value`. `U` is that of each of this comparison's linked deviations.

    `covariance` is that of the parent's deviations followed by the linked ones. Without it, a pair across
    the comparisons takes the root sum of squares of its two uncertainties.
    """

    parent: Mean
    own: Mean
    U_offset: float | None
    U: Array
    covariance: Array | None = None


def by_offset(sides: Sides) -> Solution:
    """One laboratory's difference between the comparisons, taken as exact (APMP.M.P-K7.1)."""
    U_y = _needs_reference(sides)
    (j,), (k,) = sides.in_parent, sides.in_own
    return Solution(
        Mean(float(sides.x[j]), float(sides.U_x[j])), Mean(float(sides.y[k]), float(U_y[k])), None, U_y
    )


def by_weighted_mean(sides: Sides) -> Solution:
    """The linking laboratories' weighted mean in each comparison (EURAMET.M.P-K8)."""
    U_y = _needs_reference(sides)
    names = [lab.in_parent for lab in sides.linking]
    means = [weighted_parent_mean(row, names) for row in sides.rows]
    X, U_X = (np.array(sides.row_weights) @ means * [sides.parent_factor, abs(sides.parent_factor)]).tolist()
    own_weights, U_Z = _inverse_variance(U_y[sides.in_own])
    Z = float(own_weights @ sides.y[sides.in_own])

    sign = np.ones(len(U_y))
    sign[sides.in_own] = -1
    U_reference = sides.parent.U_reference * sides.parent_factor
    U = np.sqrt(np.maximum(U_y**2 + sign * U_Z**2, 0) + U_reference**2 + U_X**2)
    parent_weights, _ = _inverse_variance(sides.U_x[sides.in_parent])
    covariance = _propagated(sides, parent_weights, own_weights)
    return Solution(Mean(X, U_X), Mean(Z, U_Z), math.hypot(U_X, U_Z), U, covariance)


def by_least_squares(sides: Sides) -> Solution:
    """Generalised least squares over the linking laboratories' differences between the comparisons."""
    n, m = len(sides.x), len(sides.linking)
    differences = np.zeros((m, len(sides.covariance)))
    differences[range(m), sides.in_parent] = 1
    differences[range(m), [n + k for k in sides.in_own]] = -1
    matrix = differences @ sides.covariance @ differences.T
    weights = _least_squares_weights(matrix, size=float(np.diag(sides.covariance).max()))
    covariance = _propagated(sides, weights, weights)
    return Solution(
        Mean(float(weights @ sides.x[sides.in_parent])),
        Mean(float(weights @ sides.y[sides.in_own])),
        math.sqrt(max(float(weights @ matrix @ weights), 0)),
        np.sqrt(np.maximum(np.diag(covariance)[n:], 0)),
        covariance,
    )


METHODS: dict[LinkMethod, Callable[[Sides], Solution]] = {
    "offset": by_offset,
    "weighted-mean": by_weighted_mean,
    "least-squares": by_least_squares,
}


def weighted_parent_mean(row: ParentPoint, labs: Collection[str]) -> tuple[float, float]:
    """The weighted mean of these laboratories' deviations at one of the parent's points, and its U."""
    results = [result for result in row.results if result.lab in labs]
    weights, U = _inverse_variance(np.array([result.U_d for result in results]))
    return float(weights @ [result.d for result in results]), U


def _needs_reference(sides: Sides) -> Array:
    if sides.U_y is None:
        cause = "this method needs a reference value, which least squares does not"
        raise NoLink("link-needs-reference", cause)
    return sides.U_y


def _inverse_variance(U: Array) -> tuple[Array, float]:
    smallest = float(U.min())
    if smallest == 0:  # a laboratory that alone makes the reference value
        return (U == 0) / np.count_nonzero(U == 0), 0.0
    weights = (smallest / U) ** 2
    return weights / weights.sum(), smallest / math.sqrt(weights.sum())


def _least_squares_weights(matrix: Array, size: float) -> Array:
    eigenvalues = np.linalg.eigvalsh(matrix / size)
    if len(matrix) == 1 and eigenvalues[0] > -1e-12:
        return np.ones(1)
    if eigenvalues[0] <= 1e-12 * max(eigenvalues[-1], 1e-3):
        cause = "the stated correlations and the parent's uncertainties give no valid covariance matrix"
        raise NoLink("link-covariance", cause)
    weights = np.linalg.solve(matrix / size, np.ones(len(matrix)))
    return weights / weights.sum()


def _propagated(sides: Sides, parent_weights: Array, own_weights: Array) -> Array:
    """The covariance once the offset with these weights is added to this comparison's results."""
    n, size = len(sides.x), len(sides.covariance)
    offset = np.zeros(size)
    offset[sides.in_parent] = parent_weights
    offset[[n + k for k in sides.in_own]] = -own_weights
    sensitivity = np.eye(size)
    sensitivity[n:] += offset
    return sensitivity @ sides.covariance @ sensitivity.T
