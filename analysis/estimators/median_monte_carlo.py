from __future__ import annotations

from functools import partial

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.draws import measurement_errors, simulated_deviations, summary
from .arithmetic.model import Array, Deviations, Fit, Sample, probability
from .arithmetic.propagation import pair_half_width
from .base import COX, Body, Estimator

_BLOCK = 2000  # replicates sorted at once


@ESTIMATORS.register
class MedianMonteCarlo(Estimator):
    """x_ref and u(x_ref) are the mean and the standard deviation of the medians of draws from N(x, V).

    U(dᵢ) is the half-width of a result's draws less the medians.
    Source: Cox, Metrologia 39 (2002) 589, procedure B.
    """

    name = "median-monte-carlo"
    title = "Median by Monte Carlo"
    explanation = "Propagates the stated uncertainties through the median by simulation (Cox’s procedure B)."
    rank = 4
    references = (COX,)
    gives_intervals = True

    def fit(self, sample: Sample) -> Fit:
        settings, p, n = self.settings, probability(self.settings), sample.n
        errors = measurement_errors(sample, settings.seed, settings.replicates)
        medians = np.empty(settings.replicates)
        for start in range(0, len(medians), _BLOCK):
            block = slice(start, start + _BLOCK)
            draws = np.ascontiguousarray(errors[sample.included, block].T + sample.x[sample.included])
            draws.sort(axis=1)
            medians[block] = (draws[:, (n - 1) // 2] + draws[:, n // 2]) / 2
        value = float(medians.mean())
        u, u_error, limits = summary(medians, p)

        def deviations(rows: Array) -> Deviations:
            # Centring cancels the sampling error of a result that is always the median.
            differences = (errors[row] - medians for row in rows)
            found = simulated_deviations(sample.x[rows] - value, (row - row.mean() for row in differences), p)
            always = 1e-7 * sample.u[rows] > found.U
            return Deviations(np.where(always, 0, found.d), np.where(always, 0, found.U), error=found.error)

        pairs = partial(pair_half_width, sample, settings)
        return Fit(value, u, deviations, pairs, interval=limits, monte_carlo_error=u_error)

    def is_simulated(self, *, correlated: bool) -> bool:
        return True

    def equations(self) -> Body:
        return (
            "Each replicate draws every result from a Gaussian distribution with its value and uncertainty, "
            "and takes the median. The reference value and its uncertainty are the mean and the standard "
            "deviation of these medians.",
        )

    def correlated_equations(self) -> Body:
        return ("Correlated results are drawn together, with their covariances.",)

    def deviation_equations(self, *, correlated: bool) -> Body:
        return (
            "$U(d_i)$ is the half-width of the centred coverage interval of a result’s draws less the "
            "medians.",
        )
