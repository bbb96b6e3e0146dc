"""The arithmetic of a least-squares adjustment of artefacts and laboratories.

Row k, by laboratory l on artefact a at time t, is y = A(a) + B(a)·t + D(l) + e. Its errors have the
covariance V = diag(own) + F Fᵀ, with a column of F for each source that several rows share. Each artefact's A
and B are eliminated within its own rows, and the shared sources are carried as unknowns of unit variance. So
the only matrix to invert has a row for each laboratory and shared source, however many artefacts there are.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..uncertainty import Array


@dataclass(frozen=True)
class Rows:
    """The measurements of a fit, sorted by `artefact`. `lab` and `artefact` are whole numbers; `day` is None
    if nothing drifts.
    """

    y: Array
    lab: Array
    artefact: Array
    day: Array | None
    own: Array
    shared: Array

    def only(self, chosen: Array) -> Rows:
        day = None if self.day is None else self.day[chosen]
        return Rows(
            self.y[chosen],
            self.lab[chosen],
            self.artefact[chosen],
            day,
            self.own[chosen],
            self.shared[chosen],
        )


class Artefacts:
    """The weighted mean, and the slope if there are days, of each artefact's rows."""

    def __init__(self, rows: Rows) -> None:
        _, self.starts, self.of_row = np.unique(rows.artefact, return_index=True, return_inverse=True)
        weight = 1 / rows.own
        self.to_mean = weight / self.sums(weight)[self.of_row]
        day = np.zeros(len(weight)) if rows.day is None else rows.day - rows.day.min()
        self.dated = np.maximum.reduceat(day, self.starts) > np.minimum.reduceat(day, self.starts)
        centre = self.sums(self.to_mean * day)
        self.centre = centre + (0 if rows.day is None else rows.day.min())
        self.since = (day - centre[self.of_row]) * self.dated[self.of_row]
        spread = np.where(self.dated, self.sums(weight * self.since**2), 1)
        self.to_slope = weight * self.since / spread[self.of_row]

    @property
    def parameters(self) -> int:
        return len(self.starts) + int(self.dated.sum())

    def sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=0)

    def removed(self, columns: Array) -> Array:
        """Each column less its artefacts' means and slopes."""
        rest = columns - self.sums(self.to_mean[:, None] * columns)[self.of_row]
        if self.dated.any():
            rest -= self.since[:, None] * self.sums(self.to_slope[:, None] * columns)[self.of_row]
        return rest


class Adjustment:
    """The generalised least-squares fit of `labs` laboratories, with D = 0 for the first of them.

    With `labs` = 1 every D is zero. Differences of the D do not depend on which is held.
    """

    def __init__(self, rows: Rows, labs: int) -> None:
        self.rows, self.labs, self.artefacts = rows, labs, Artefacts(rows)
        self.columns = np.hstack([rows.lab[:, None] == np.arange(1, labs), rows.shared])
        within = self.artefacts.removed(self.columns)
        weighted = within / rows.own[:, None]
        normal = within.T @ weighted
        shared = np.arange(labs - 1, len(normal))
        normal[shared, shared] += 1
        size = np.sqrt(np.diag(normal))
        # The sensitivity of each unknown to each row.
        self.gain = np.linalg.inv(normal / np.outer(size, size)) / np.outer(size, size) @ weighted.T
        rest = self.artefacts.removed(rows.y[:, None])[:, 0]
        self.unknowns = self.gain @ rest
        self.scatter = rest - within @ self.unknowns
        self.chi2 = float(self.scatter**2 @ (1 / rows.own) + self.unknowns[shared] @ self.unknowns[shared])
        self.dof = len(rows.y) - self.artefacts.parameters - (labs - 1)

    @property
    def effects(self) -> Array:
        """D for each laboratory."""
        return np.append(0.0, self.unknowns[: self.labs - 1])

    @property
    def residuals(self) -> Array:
        """y − A − B·t − D for each row."""
        return self.scatter + self.rows.shared @ self.unknowns[self.labs - 1 :]

    @property
    def level(self) -> float:
        """The mean of the artefacts' values A."""
        return float(self._of_artefacts(self.artefacts.to_mean).mean())

    @cached_property
    def sensitivities(self) -> Array:
        """The sensitivity of each laboratory's `level` + D to each row."""
        mean = self.artefacts.to_mean / len(self.artefacts.starts)
        level = mean - mean @ self.columns @ self.gain
        return np.vstack([level, level + self.gain[: self.labs - 1]])

    def values(self, weights: Array, own: Array, shared: Array) -> tuple[Array, Array]:
        """Each artefact's A where Σ w D = 0, and its standard uncertainty if V = diag(own) + shared
        sharedᵀ."""
        shift = np.append(weights[1:], np.zeros(len(self.unknowns) - self.labs + 1))
        to_mean = self.artefacts.to_mean
        return self._of_artefacts(to_mean) + shift @ self.unknowns, self._u(to_mean, shift, own, shared)

    def slopes(self, own: Array, shared: Array) -> tuple[Array, Array]:
        to_slope = self.artefacts.to_slope
        return self._of_artefacts(to_slope), self._u(to_slope, np.zeros(len(self.unknowns)), own, shared)

    def _of_artefacts(self, coefficients: Array) -> Array:
        return self.artefacts.sums(coefficients * (self.rows.y - self.columns @ self.unknowns))

    def _u(self, coefficients: Array, shift: Array, own: Array, shared: Array) -> Array:
        """The standard uncertainty of each artefact's value.

        Of the map H − K·gain, which is never formed: it would have a row for each artefact.
        """
        sums, gain = self.artefacts.sums, self.gain
        through = sums(coefficients[:, None] * self.columns) - shift
        variance = sums(coefficients**2 * own) - 2 * (
            through * sums((coefficients * own)[:, None] * gain.T)
        ).sum(1)
        variance += (through @ (gain * own @ gain.T) * through).sum(1)
        variance += ((sums(coefficients[:, None] * shared) - through @ (gain @ shared)) ** 2).sum(1)
        return np.sqrt(np.maximum(variance, 0))


def groups_of_labs(lab: Array, artefact: Array) -> Array:
    """For each laboratory, the lowest one that a chain of artefacts connects it to."""
    group = np.arange(lab.max() + 1)
    while True:
        lowest = np.full(artefact.max() + 1, len(group))
        np.minimum.at(lowest, artefact, group[lab])
        joined = group.copy()
        np.minimum.at(joined, lab, lowest[artefact])
        if (joined == group).all():
            return group
        group = joined[joined]


def unfixed_drifts(rows: Rows, labs: int) -> Array:
    """Whether each artefact's slope could be traded for the laboratories' effects, or has one day only."""
    plain = Artefacts(Rows(rows.y, rows.lab, rows.artefact, rows.day, np.ones(len(rows.y)), rows.shared))
    indicators = (rows.lab[:, None] == np.arange(1, labs)).astype(float)
    within = plain.removed(indicators)
    sizes, axes = np.linalg.eigh(within.T @ within)
    free = plain.sums(plain.to_slope[:, None] * indicators @ axes[:, sizes < 1e-10])
    span = np.sqrt(plain.sums(plain.since**2))
    return ~plain.dated | (np.abs(free).sum(axis=1) * span > 1e-7)
