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

from ..pairs import Pairs
from ..protocol import Protocol
from ..protocol.links import Link, LinkingLab, ParentPoint, ParentResult
from ..results import Equivalence, LabResult, PointEvaluation
from ..uncertainty import Sources
from .matching import interpolated, parent_rows, row_weights

K = 2.0
Array = NDArray[np.float64]


class NoLink(Exception):
    """This point cannot be linked. The arguments are a notice's code and the cause."""


@dataclass(frozen=True)
class Sides:
    """`covariance` is that of the parent's deviations `x` followed by this comparison's results, for which
    `y` stands: their deviations, with the reference value taken as an exact number."""

    parent: ParentPoint
    rows: tuple[ParentPoint, ...]  # that `parent` is interpolated between
    row_weights: tuple[float, ...]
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
    unit: str


def join(protocol: Protocol, link: Link, point: PointEvaluation, results: Sequence[LabResult]) -> Sides:
    if not protocol.uncertainties:
        raise NoLink("link-needs-reference", "the laboratories state no uncertainties")
    if not point.reference and not point.pairs and len(point.labs) > 1:
        raise NoLink("link-needs-reference", "this point could not be evaluated")
    rows = parent_rows(link, point.point)
    weights = row_weights(link, rows, point.point)
    parent, pairs = interpolated(rows, weights), Pairs.of(point.pairs)
    # Of an ongoing comparison's entries, only those in pairs are shown.
    paired = {pairs.labels[i] for i in np.union1d(pairs.first, pairs.second).tolist()}
    own = tuple(lab for lab in point.labs if lab.label in paired or not paired)
    parent_index = {result.lab: index for index, result in enumerate(parent.results)}
    own_index = {lab.lab: index for index, lab in enumerate(own)}
    linking = tuple(lab for lab in link.labs if lab.lab in own_index and lab.in_parent in parent_index)
    if not linking:
        raise NoLink("link-no-laboratory", "no linking laboratory has a result in both comparisons")
    in_parent = [parent_index[lab.in_parent] for lab in linking]
    in_own = [own_index[lab.lab] for lab in linking]

    values = np.array([lab.value for lab in own], dtype=float)
    level = (point.reference.value or 0.0) if point.reference else float(values[in_own].mean())
    parent_factor, own_factor, divisor = _factors(link, parent, level, _base(protocol, point, level))
    if point.reference:
        y = np.array([lab.d for lab in own], dtype=float)
        U_y = np.array([lab.U_d for lab in own], dtype=float) * abs(own_factor)
    else:
        y, U_y = values - level, None

    n = len(parent.results)
    by_label = {result.label: result for result in results}
    sources = Sources(
        [by_label[lab.label] for lab in own], protocol.correlations_at(point.series, point.point)
    )
    standards = [
        (j, lab.r * K * point.normalisation * sources.with_standard(lab.lab))
        for lab, j in zip(linking, in_parent, strict=True)
        if lab.r
    ]
    covariance = _covariance(parent, _own_covariance(point, own), standards)
    factors = np.array([parent_factor] * n + [own_factor] * len(own))
    return Sides(
        parent=parent,
        rows=rows,
        row_weights=weights,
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
        unit=point.unit,
    )


def _base(protocol: Protocol, point: PointEvaluation, level: float) -> float | None:
    """What this point's relative figures refer to. None if it has none."""
    rows = [row for row in (*point.labs, *point.pairs[:1]) if row.U_d]
    if rows and not (point.reference is None and rows[0].U_d_rel):
        return (
            math.copysign(rows[0].U_d / rows[0].U_d_rel, level or 1)
            if rows[0].U_d and rows[0].U_d_rel
            else None
        )
    return protocol.measurand_of(point.series).base(point.point, level)


def _factors(
    link: Link, parent: ParentPoint, level: float, base: float | None
) -> tuple[float, float, float | None]:
    is_absolute = base is not None and math.isclose(base, level, rel_tol=1e-3)
    if link.scale == "same":
        return (
            1.0,
            1.0,
            (level if parent.reference is None else parent.reference or None)
            if is_absolute
            else base and abs(base),
        )
    if base is None or (link.scale == "ratio" and not (parent.reference and is_absolute)):
        raise NoLink("link-zero-reference", "a deviation, or a reference value near zero, sets no scale")
    if link.scale == "ratio" and parent.reference:
        return 1.0, parent.reference / level, parent.reference
    size = level if is_absolute else abs(base)
    return size, 1.0, size


def _covariance(parent: ParentPoint, own: Array, standards: Sequence[tuple[int, Array]]) -> Array:
    """The covariance of the parent's deviations and this comparison's results.

    `standards` has each linking laboratory's row in the parent, and the covariance of our results with its
    result there, over that result's U. Only its standard is the same in both comparisons.
    """
    n = len(parent.results)
    variance, with_reference = np.array([_split(result, parent.U_reference) for result in parent.results]).T
    matrix = np.zeros((n + len(own), n + len(own)))
    matrix[:n, :n] = parent.U_reference**2 - with_reference[:, None] - with_reference[None, :]
    matrix[range(n), range(n)] = [result.U_d**2 for result in parent.results]
    matrix[n:, n:] = own
    for j, shared in standards:
        if variance[j] > 0:
            # Through the parent's reference value, every deviation there carries a share of it.
            column = np.full(n, -with_reference[j] / variance[j])
            column[j] += 1
            matrix[:n, n:] += np.outer(column, shared) * math.sqrt(variance[j])
    matrix[n:, :n] = matrix[:n, n:].T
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
    """The covariance of this comparison's results, read from the pairs: so it holds their correlations and
    dark uncertainty.
    """
    tau = (point.reference and point.reference.tau) or 0.0
    variance = np.array([K**2 * ((lab.u or 0.0) ** 2 + tau**2) for lab in own])
    index, pairs = {lab.label: i for i, lab in enumerate(own)}, Pairs.of(point.pairs)
    rows = np.array([index.get(label, 0) for label in pairs.labels], dtype=int)
    first, second, matrix = rows[pairs.first], rows[pairs.second], np.diag(variance)
    matrix[first, second] = matrix[second, first] = (variance[first] + variance[second] - pairs.U_d**2) / 2
    return matrix
