"""The included results on axes along which their errors are independent.

Gaussian laboratory effects of one τ look the same on any orthogonal axes, so a random-effects model of
correlated results is one of independent results there, with xₖ ~ N(μ · onesₖ, variancesₖ + τ²).
"""

from __future__ import annotations

import math

import numpy as np

from .consistency import least_squares
from .model import Array, Sample, others
from .roots import root


class Axes:
    """The methods take an array of τ², and give a figure for each."""

    def __init__(self, sample: Sample) -> None:
        x, u = sample.x[sample.included], sample.u[sample.included]
        self.sample, self.origin = sample, float(x[np.argmin(u)])
        self.variances, self.directions = u**2, None
        self.ceiling = 4 * (float(np.ptp(x)) ** 2 + len(x) * float(u.max()) ** 2)
        if (covariance := sample.covariance) is not None:
            least_squares(sample)  # refuses a singular matrix
            variances, self.directions = np.linalg.eigh(covariance)
            self.variances = np.maximum(variances, 1e-10 * u.min() ** 2)
        self.x, self.ones = self.onto(x - self.origin), self.onto(np.ones(len(x)))

    def onto(self, values: Array) -> Array:
        """Values with a row for each included result, turned to have one for each axis."""
        return values if self.directions is None else self.directions.T @ values

    @property
    def dof(self) -> Array:
        """The effective degrees of freedom of each axis's variance."""
        sample = self.sample
        if self.directions is None:
            return sample.dof[sample.included]
        return sample.sources.dof(np.array([sample.spread_out(axis) for axis in self.directions.T]))

    def grid(self) -> Array:
        low = 1e-3 * float(self.variances.min())
        return np.append(0, np.geomspace(low, self.ceiling, int(8 * math.log(self.ceiling / low))))

    def terms(self, dark: Array) -> tuple[Array, Array, Array, Array]:
        """Each axis's weight, the precision of the mean, the mean less `origin`, and the residuals."""
        w = 1 / (self.variances + dark[:, None])
        precision = w @ self.ones**2
        mean = w @ (self.ones * self.x) / precision
        return w, precision, mean, self.x - np.outer(mean, self.ones)

    def weights(self, dark: Array) -> Array:
        """The weights of the included results in their mean."""
        w, precision, *_ = self.terms(dark)
        on_axes = w * self.ones / precision[:, None]
        return on_axes if self.directions is None else on_axes @ self.directions.T

    def chi2(self, dark: Array) -> Array:
        w, *_, residuals = self.terms(dark)
        return (w * residuals**2).sum(axis=1)

    def deviance(self, dark: Array) -> Array:
        """−2 ln of the restricted likelihood, but for a constant."""
        w, precision, *_ = self.terms(dark)
        return np.log(precision) - np.log(w).sum(axis=1) + self.chi2(dark)

    def slope(self, dark: Array) -> Array:
        """The derivative of the deviance by τ²."""
        w, precision, _, residuals = self.terms(dark)
        return (w * others(w * self.ones**2)).sum(axis=1) / precision - ((w * residuals) ** 2).sum(axis=1)

    def consistent_tau(self) -> float:
        """The τ at which chi-squared equals n − 1, or zero if it is below that already."""
        dof, grid = len(self.x) - 1, self.grid()
        first = int(np.argmax(self.chi2(grid) <= dof + 1e-12))
        if first == 0:
            return 0.0
        return math.sqrt(root(lambda dark: dof - self.chi2(dark), grid[first - 1], grid[first]))


def own_variances(covariance: Array) -> Array:
    """D: the part of each variance that is shared with no other result, so that V − D is a covariance too.

    It is the variance of each result given all the others, reduced by one factor as far as that needs.
    """
    variances = covariance.diagonal().copy()
    joined = np.count_nonzero(covariance, axis=1) > 1
    if joined.any():
        sd = np.sqrt(variances[joined])
        # The small ridge admits r = ±1.
        correlation = covariance[np.ix_(joined, joined)] / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))
        given = 1 / np.linalg.inv(correlation).diagonal()
        least = np.linalg.eigvalsh(correlation / np.sqrt(np.outer(given, given)))[0]
        variances[joined] *= np.clip(least * given, 1e-12, 1)
    return variances
