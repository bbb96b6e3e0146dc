"""The linked table and its pairs."""

from __future__ import annotations

from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from ..estimators.arithmetic.model import gaussian_factor
from ..pairs import Pairs, all_pairs, deviation_columns, deviation_table, rows_of
from ..protocol import Protocol
from ..protocol.links import Link
from ..results import Equivalence, LinkResult
from .methods import Solution
from .sides import Array, K, Sides


def link_result(protocol: Protocol, link: Link, sides: Sides, solution: Solution) -> LinkResult:
    offset = solution.parent.value - solution.own.value
    listed = _listed(link, sides)
    rows, labels, n = np.array(list(listed), dtype=int), list(listed.values()), len(sides.x)
    d, U = np.append(sides.x, sides.y + offset)[rows], np.append(sides.U_x, solution.U)[rows]
    coverage = gaussian_factor(protocol.reference) / K
    labs = rows_of(
        Equivalence,
        len(labels),
        lab=labels,
        value=repeat(None),
        u=repeat(None),
        included=[row < n and sides.parent.results[row].included for row in listed],
        origin=[link.to if row < n else protocol.name for row in listed],
        **deviation_columns(deviation_table(d, U * coverage, sides.divisor)),
    )
    first, second = all_pairs(len(rows))
    # The link adds the same to two results from here, so their difference is as it was.
    U_pairs = _of_differences(sides.covariance, rows[first], rows[second])
    across = rows[first] < n
    U_pairs[across] = (
        np.hypot(U[first], U[second])
        if solution.covariance is None
        else _of_differences(solution.covariance, rows[first], rows[second])
    )[across]
    absolute = link.scale != "relative"
    return LinkResult(
        to=link.to,
        labs=labs,
        pairs=Pairs.between(labels, first, second, d[first] - d[second], U_pairs * coverage, sides.divisor),
        method=link.method,
        linking_labs=tuple(lab.lab for lab in sides.linking),
        unit=(link.scale == "ratio" and link.unit) or sides.unit,
        offset=offset,
        u_offset=_standard(solution.U_offset),
        scale=sides.own_factor,
        parent_mean=solution.parent.value,
        u_parent_mean=_standard(solution.parent.U),
        own_mean=solution.own.value,
        u_own_mean=_standard(solution.own.U),
        parent_reference=sides.parent.reference if absolute else None,
        u_parent_reference=_standard(sides.parent.U_reference or None) if absolute else None,
    )


def _listed(link: Link, sides: Sides) -> dict[int, str]:
    """The table's labels by their row in the covariance matrix, the parent's first."""
    n = len(sides.x)
    own = {n + k: lab.label for k, lab in enumerate(sides.own) if not (link.merge and k in sides.in_own)}
    if not link.merge:
        return own
    taken = {label.casefold() for label in own.values()}
    # A laboratory that is in both comparisons without linking them has two results.
    names = (result.lab for result in sides.parent.results)
    return {j: f"{lab} ({link.to})" if lab.casefold() in taken else lab for j, lab in enumerate(names)} | own


def _of_differences(covariance: Array, i: NDArray[np.intp], j: NDArray[np.intp]) -> Array:
    return np.sqrt(np.maximum(covariance[i, i] + covariance[j, j] - 2 * covariance[i, j], 0))


def _standard(U: float | None) -> float | None:
    return None if U is None else U / K
