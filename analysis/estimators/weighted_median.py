from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic import scatter
from .arithmetic.draws import generator, simulated_deviations, summary
from .arithmetic.model import NEGLIGIBLE, Array, Deviations, Fit, Sample, probability
from .arithmetic.propagation import pair_half_width
from .base import DECISION_TREE, Body, Estimator

_RESAMPLED_FROM = 15  # distinct values
_BLOCK = 200_000  # numbers sorted at once


@ESTIMATORS.register
class WeightedMedian(Estimator):
    """x_ref is the lowest result at which the weights 1/uᵢ² add up to half of their sum, or midway to the
    next if they make exactly half.

    u(x_ref) is the standard deviation of bootstrap replicates: of resampled (xᵢ, uᵢ) from 15 distinct values
    up, and below that of Laplace draws about each xᵢ. U(dᵢ) is the half-width of N(0, uᵢ²) less the centred
    replicates. Source: the NIST Decision Tree 1.0.4, which always averages the two results round the half.
    """

    name = "weighted-median"
    title = "Weighted median"
    explanation = "Takes the result that halves the weights 1/u², with an uncertainty by bootstrap."
    rank = 5
    references = (DECISION_TREE,)
    gives_intervals = True

    def fit(self, sample: Sample) -> Fit:
        settings, p = self.settings, probability(self.settings)
        x, u = sample.x[sample.included], sample.u[sample.included]
        value = float(_weighted_medians(x[None], u[None] ** -2)[0])
        common, own = scatter.shared_parts(sample, sample.spread_out(u**-2))
        replicates = self._replicates(x, u, np.sqrt(own[sample.included]))
        replicates -= replicates.mean()
        shared = math.sqrt(common) * generator(settings.seed, 1).standard_normal(len(replicates))
        sd, error, (low, high) = summary(replicates + shared, p)

        def deviations(rows: Array) -> Deviations:
            z = generator(settings.seed, 2).standard_normal(len(replicates))
            errors = (math.sqrt(own[row]) * z - replicates for row in rows)
            return simulated_deviations(sample.x[rows] - value, errors, p)

        pairs, limits = partial(pair_half_width, sample, settings), (value + low, value + high)
        return Fit(value, sd, deviations, pairs, interval=limits, monte_carlo_error=error)

    def _replicates(self, x: Array, u: Array, own: Array) -> Array:
        """Bootstrap replicates of the weighted median.

        `own` is the part of each u that is not shared with the other results.
        """
        rng, n, count = generator(self.settings.seed, 0), len(x), self.settings.replicates
        resampled = 1 + np.count_nonzero(np.diff(x) > NEGLIGIBLE) >= _RESAMPLED_FROM
        blocks, step = [], max(_BLOCK // n, 1)
        for start in range(0, count, step):
            shape = min(step, count - start), n
            if resampled:
                order = np.sort(rng.integers(0, n, shape), axis=1)
                values = x[order]
            else:
                drawn = x + own * rng.laplace(0, math.sqrt(0.5), shape)
                order = drawn.argsort(axis=1)
                values = np.take_along_axis(drawn, order, axis=1)
            blocks.append(_weighted_medians(values, (u**-2)[order]))
        return np.concatenate(blocks)

    def is_simulated(self, *, correlated: bool) -> bool:
        return True

    def equations(self) -> Body:
        return (
            r"In rising order, $x_{\mathrm{ref}}$ is the first result at which the weights $1/u_i^2$ add up "
            r"to half of their sum; if they make exactly half, it lies midway to the next. Its uncertainty "
            r"is the standard deviation of bootstrap replicates. From 15 distinct values up, a replicate "
            r"resamples the results with their uncertainties. With fewer, it draws each result from a "
            r"Laplace distribution of standard deviation $u_i$.",
        )

    def correlated_equations(self) -> Body:
        return (
            "The weighted mean of the covariances between results is added to the variance of the reference "
            "value. What a result shares with the others is left out of its own draws.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        return (
            "$U(d_i)$ is the half-width of the centred coverage interval of a result’s Gaussian error less "
            "the replicates of the reference value.",
        )


def _weighted_medians(values: Array, weights: Array) -> Array:
    """The weighted median of each row, whose values are in rising order."""
    running = weights.cumsum(axis=1)
    half, rows = running[:, -1:] / 2, np.arange(len(values))
    below, above = ((running < half * (1 + slack)).sum(axis=1) for slack in (-1e-10, 1e-10))
    return (values[rows, below] + values[rows, above]) / 2
