"""The two comparisons at one point, on one scale, with their covariances.

Every uncertainty in this package is expanded, and every covariance is a product of expanded
uncertainties. The half-width of a 95 % interval counts as k = 2.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..protocol.links import Link, LinkingLab, ParentPoint, ParentResult
from ..results import Equivalence, PointEvaluation
from .matching import averaged

K = 2.0
Array = NDArray[np.float64]


class NoLink(Exception):
    """This point cannot be linked. The arguments are a notice's code and the cause."""


@dataclass(frozen=True)
class Sides:
    """`covariance` is that of the parent's deviations `x` followed by this comparison's results, for which
    `y` stands: their deviations, with the reference value taken as an exact number."""

    parent: ParentPoint
    rows: tuple[ParentPoint, ...]  # that `parent` is the average of
    own: tuple[Equivalence, ...]
    linking: tuple[LinkingLab, ...]
    in_parent: list[int]  # where the linking laboratories are in `x`
    in_own: list[int]  # and in `y`
    x: Array
    U_x: Array
    y: Array
    U_y: Array | None  # None without a reference value
    covariance: Array
    parent_factor: float  # takes the parent's figures to the linked scale
    own_factor: float  # and this comparison's
    divisor: float | None  # of a relative deviation


def join(link: Link, rows: tuple[ParentPoint, ...], point: PointEvaluation) -> Sides:
    if not point.reference and not point.pairs and len(point.labs) > 1:
        raise NoLink("link-needs-reference", "this point could not be evaluated")
    parent = averaged(rows)
    own = point.labs
    parent_index = {result.lab: index for index, result in enumerate(parent.results)}
    own_index = {lab.lab: index for index, lab in enumerate(own)}
    linking = tuple(lab for lab in link.labs if lab.lab in own_index and lab.in_parent in parent_index)
    if not linking:
        raise NoLink("link-no-laboratory", "no linking laboratory has a result in both comparisons")
    in_parent = [parent_index[lab.in_parent] for lab in linking]
    in_own = [own_index[lab.lab] for lab in linking]

    values = np.array([lab.value for lab in own], dtype=float)
    level = point.reference.value if point.reference else float(values[in_own].mean())
    parent_factor, own_factor, divisor = _factors(link, parent, level)
    if point.reference:
        y = np.array([lab.d for lab in own], dtype=float)
        U_y = np.array([lab.U_d for lab in own], dtype=float) * abs(own_factor)
    else:
        y, U_y = values - level, None

    n = len(parent.results)
    covariance = _covariance(parent, point, own, list(zip(linking, in_parent, in_own, strict=True)))
    factors = np.array([parent_factor] * n + [own_factor] * len(own))
    return Sides(
        parent=parent,
        rows=rows,
        own=own,
        linking=linking,
        in_parent=in_parent,
        in_own=in_own,
        x=np.array([result.d for result in parent.results]) * parent_factor,
        U_x=np.array([result.U_d for result in parent.results]) * abs(parent_factor),
        y=y * own_factor,
        U_y=U_y,
        covariance=covariance * np.outer(factors, factors),
        parent_factor=parent_factor,
        own_factor=own_factor,
        divisor=divisor,
    )


def _factors(link: Link, parent: ParentPoint, level: float) -> tuple[float, float, float | None]:
    if link.scale == "same":
        return 1.0, 1.0, (level if parent.reference is None else parent.reference) or None
    if level == 0 or (link.scale == "ratio" and not parent.reference):
        raise NoLink("link-zero-reference", "a reference value of zero sets no scale")
    if link.scale == "ratio" and parent.reference:
        return 1.0, parent.reference / level, parent.reference
    return level, 1.0, level


def _covariance(
    parent: ParentPoint,
    point: PointEvaluation,
    own: Sequence[Equivalence],
    linking: Sequence[tuple[LinkingLab, int, int]],
) -> Array:
    n = len(parent.results)
    variance, with_reference = np.array([_split(result, parent.U_reference) for result in parent.results]).T
    matrix = np.zeros((n + len(own), n + len(own)))
    matrix[:n, :n] = parent.U_reference**2 - with_reference[:, None] - with_reference[None, :]
    matrix[range(n), range(n)] = [result.U_d**2 for result in parent.results]
    matrix[n:, n:] = _own_covariance(point, own)
    for lab, j, k in linking:
        if lab.r and variance[j] > 0:
            shared = lab.r * math.sqrt(variance[j]) * K * (own[k].u or 0.0)
            # Through the parent's reference value, every deviation there carries a share of it.
            column = np.full(n, -shared * with_reference[j] / variance[j])
            column[j] += shared
            matrix[:n, n + k] = matrix[n + k, :n] = column
    return matrix


def _split(result: ParentResult, U_reference: float) -> tuple[float, float]:
    """The variance of a parent's result, and its covariance with the parent's reference value."""
    if result.U_result is not None:
        variance = result.U_result**2
        return variance, (variance + U_reference**2 - result.U_d**2) / 2
    if result.included:
        return result.U_d**2 + U_reference**2, U_reference**2
    return max(result.U_d**2 - U_reference**2, 0.0), 0.0


def _own_covariance(point: PointEvaluation, own: Sequence[Equivalence]) -> Array:
    """Read from the pairs, so that it holds every correlation and dark uncertainty that they hold."""
    tau = (point.reference and point.reference.tau) or 0.0
    variance = np.array([K**2 * ((lab.u or 0.0) ** 2 + tau**2) for lab in own])
    index = {lab.lab: i for i, lab in enumerate(own)}
    first, second = [index[pair.lab] for pair in point.pairs], [index[pair.other] for pair in point.pairs]
    U = np.array([pair.U_d for pair in point.pairs], dtype=float)
    matrix = np.diag(variance)
    matrix[first, second] = matrix[second, first] = (variance[first] + variance[second] - U**2) / 2
    return matrix
