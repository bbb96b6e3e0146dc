"""The linked table and its pairs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from ..protocol import Protocol
from ..protocol.links import Link
from ..reference.model import gaussian_factor
from ..reference.point import deviation
from ..results import Equivalence, LinkResult, Pair, PointEvaluation
from .methods import Solution
from .sides import K, Sides


@dataclass(frozen=True, slots=True)
class _Entry:
    label: str
    index: int  # in the covariance matrix
    d: float
    U: float
    from_parent: bool
    included: bool = False


def link_result(
    protocol: Protocol, link: Link, point: PointEvaluation, sides: Sides, solution: Solution
) -> LinkResult:
    offset = solution.parent.value - solution.own.value
    entries = list(_entries(link, sides, solution, offset))
    coverage = gaussian_factor(protocol.reference) / K
    labs = tuple(
        Equivalence(
            entry.label,
            None,
            None,
            entry.included,
            *deviation(entry.d, entry.U * coverage, sides.divisor),
            origin=link.to if entry.from_parent else protocol.name,
        )
        for entry in entries
    )
    absolute = link.scale != "relative"
    return LinkResult(
        to=link.to,
        labs=labs,
        pairs=tuple(_pairs(entries, point, sides, solution, coverage)),
        method=link.method,
        linking_labs=tuple(lab.lab for lab in sides.linking),
        unit=(link.scale == "ratio" and link.unit) or protocol.measurand.unit,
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


def _entries(link: Link, sides: Sides, solution: Solution, offset: float) -> Iterator[_Entry]:
    listed = [k for k in range(len(sides.own)) if not (link.merge and k in sides.in_own)]
    if link.merge:
        taken = {sides.own[k].lab.casefold() for k in listed}
        for j, result in enumerate(sides.parent.results):
            # A laboratory that is in both comparisons without linking them has two results.
            label = f"{result.lab} ({link.to})" if result.lab.casefold() in taken else result.lab
            yield _Entry(label, j, float(sides.x[j]), float(sides.U_x[j]), True, result.included)
    for k in listed:
        yield _Entry(
            sides.own[k].lab, len(sides.x) + k, float(sides.y[k]) + offset, float(solution.U[k]), False
        )


def _pairs(
    entries: list[_Entry], point: PointEvaluation, sides: Sides, solution: Solution, coverage: float
) -> Iterator[Pair]:
    within = {frozenset((pair.lab, pair.other)): pair.U_d for pair in point.pairs}
    covariance = None if solution.covariance is None else solution.covariance.tolist()
    for first, second in combinations(entries, 2):
        i, j = first.index, second.index
        if not first.from_parent:
            # The link adds the same to both, so their difference is as it was.
            U = within.get(frozenset((first.label, second.label)))
            if U is None:
                continue
            U *= abs(sides.own_factor)
        elif covariance is None:
            U = math.hypot(first.U, second.U)
        else:
            U = math.sqrt(max(covariance[i][i] + covariance[j][j] - 2 * covariance[i][j], 0))
        yield Pair(first.label, second.label, *deviation(first.d - second.d, U * coverage, sides.divisor))


def _standard(U: float | None) -> float | None:
    return None if U is None else U / K
