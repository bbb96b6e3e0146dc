"""The largest consistent subset (Cox 2007). For independent results it is exact, in O(n² log n).

The subset of a size with the lowest chi-squared consists of the results nearest to its mean, in units of u.
So it is one result together with all that are nearer than it to some centre. As the centre moves along the
axis, each other result enters and leaves that set once at most, and running sums give every chi-squared.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...chi_squared import chi2_limit
from .model import Array

MOST_LISTED = 12
_MOST_WORK = 25_000_000  # subsets held × n³, in the search among correlated results

Subset = tuple[int, ...]


def consistent_subsets(x: Array, u: Array, significance: float) -> list[Subset]:
    """The consistent subsets of the largest size, the best first. It stops looking at `MOST_LISTED`."""
    n = len(x)
    if _chi2(x, u) < chi2_limit(n - 1, significance):
        return [tuple(range(n))]
    limits = np.array([-np.inf, -np.inf, *(chi2_limit(dof, significance) for dof in range(1, n))])
    sweep = _Sweep(x, u)
    hopeful = sweep.least_chi2 < limits[sweep.sizes]
    for size in np.unique(sweep.sizes[hopeful])[::-1]:
        candidates = {sweep.subset(i, step) for i, step in np.argwhere(hopeful & (sweep.sizes == size))}
        if found := [s for s in sorted(candidates) if _chi2(x[list(s)], u[list(s)]) < limits[size]]:
            # Swaps that lower chi-squared lead from any consistent subset to a candidate.
            for subset in found:
                for other in _swaps(x, u, subset, limits[size]):
                    if len(found) >= MOST_LISTED:
                        break
                    if other not in found:
                        found.append(other)
            return sorted(found, key=lambda subset: _rank(x[list(subset)], u[list(subset)], subset))
    return []


def correlated_subsets(x: Array, covariance: Array, significance: float) -> tuple[list[Subset], bool]:
    """As `consistent_subsets`, by generalised least squares, and whether every larger subset was tried.

    Results are dropped one at a time. With χ² = xᵀPx, dropping the i-th lowers it by (Px)ᵢ² / Pᵢᵢ. At each
    size the search goes on from as many of the best subsets as it can hold: all of them, up to 15 results.
    """
    n, sd = len(x), np.sqrt(covariance.diagonal())
    inverse, ones = np.linalg.inv(covariance / np.outer(sd, sd)), 1 / sd
    forms = (inverse - np.outer(inverse @ ones, inverse @ ones) / (ones @ inverse @ ones))[None]
    z, kept, complete = (x - x[np.argmin(sd)]) / sd, np.ones((1, n), dtype=bool), True
    width = max(_MOST_WORK // n**3, 1)
    for size in range(n, 1, -1):
        # From a member, so that a gross error which has been dropped leaves no rounding error behind.
        member = np.where(kept, sd, np.inf).argmin(axis=1)
        offsets = (z - (z * sd)[member, None] / sd) * kept
        pulls = (forms @ offsets[..., None])[..., 0]
        chi2 = (pulls * offsets).sum(axis=1)
        if (passing := np.flatnonzero(chi2 < chi2_limit(size - 1, significance))).size:
            best = passing[np.argsort(chi2[passing].round(7), kind="stable")][:MOST_LISTED]
            return [tuple(np.flatnonzero(kept[i]).tolist()) for i in best], complete
        parent, dropped = np.nonzero(kept)
        pivots = np.maximum(forms[parent, dropped, dropped], 1e-300)
        order = np.argsort(chi2[parent] - pulls[parent, dropped] ** 2 / pivots, kind="stable")
        children = kept[parent[order]] & (np.arange(n) != dropped[order, None])
        distinct = np.sort(np.unique(np.packbits(children, axis=1), axis=0, return_index=True)[1])
        complete &= len(distinct) <= width
        chosen, kept = order[distinct[:width]], children[distinct[:width]]
        column = forms[parent[chosen], dropped[chosen]]
        forms = forms[parent[chosen]] - column[:, :, None] * column[:, None] / pivots[chosen, None, None]
    return [], complete


class _Sweep:
    """Row i follows the set of result i and all nearer ones, from a centre at −∞ through every crossing."""

    def __init__(self, x: Array, u: Array) -> None:
        n, own = len(x), u[:, None]
        offset = x - x[:, None]
        rank = np.argsort(np.argsort(u, kind="stable"))
        # A result with the larger u is the nearer one except between the two crossings.
        self.start = rank >= rank[:, None]
        entering = np.where(self.start, -1.0, 1.0)
        np.fill_diagonal(entering, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            inner = offset * own / (u + own)
            outer = np.where(offset == 0, 0, offset * own / np.abs(u - own) * entering)
        crossings = np.hstack([np.minimum(inner, outer), np.maximum(inner, outer)])
        order = np.argsort(crossings, axis=1, kind="stable")
        self.crossers = order % n
        signs = np.take_along_axis(np.hstack([entering, -entering]), order, axis=1)

        def running(terms: Array) -> Array:
            changes = signs * np.take_along_axis(terms, self.crossers, axis=1)
            return (terms * self.start).sum(axis=1, keepdims=True) + np.cumsum(changes, axis=1)

        w = np.broadcast_to(u**-2, (n, n))
        self.sizes = running(np.ones((n, n))).astype(int)
        # A lower bound, whatever the sums lose to rounding: the caller recomputes those that may pass.
        rounding = 8 * n * np.finfo(float).eps
        weight, first, second = running(w), running(w * offset), running(w * offset**2)
        weight = np.maximum(weight - rounding * w[0].sum(), own**-2)
        first = np.abs(first) + rounding * (w * np.abs(offset)).sum(axis=1, keepdims=True)
        second -= rounding * (w * offset**2).sum(axis=1, keepdims=True)
        self.least_chi2 = second - first**2 / weight

    def subset(self, i: int, step: int) -> Subset:
        crossed = np.bincount(self.crossers[i, : step + 1], minlength=len(self.start)) == 1
        crossed[i] = False
        return tuple(np.flatnonzero(self.start[i] ^ crossed).tolist())


def _swaps(x: Array, u: Array, subset: Subset, limit: float) -> Iterator[Subset]:
    """The consistent subsets that exchange one member."""
    outside = np.delete(np.arange(len(x)), subset)
    for member in subset:
        rest = [i for i in subset if i != member]
        w = u[rest] ** -2
        added = (x[outside] - w @ x[rest] / w.sum()) ** 2 / (u[outside] ** 2 + 1 / w.sum())
        for newcomer in outside[_chi2(x[rest], u[rest]) + added < limit].tolist():
            yield tuple(sorted([*rest, newcomer]))


def _chi2(x: Array, u: Array) -> float:
    w, offsets = u**-2, x - x[np.argmin(u)]
    return float(w @ (offsets - w @ offsets / w.sum()) ** 2)


def _rank(x: Array, u: Array, subset: Subset) -> tuple[float, float, Subset]:
    # Rounded, so that a tie stays one in any unit. It goes to the more precise subset, then the lower one.
    return round(_chi2(x, u), 7), -round(float(np.log(np.sum(u**-2))), 7), subset
