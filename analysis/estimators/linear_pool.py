from __future__ import annotations

import math

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.draws import (
    difference_half_widths,
    generator,
    simulated_deviations,
    student_scale,
    unit_student,
)
from .arithmetic.model import Array, Deviations, Fit, Sample, probability
from .arithmetic.roots import root
from .base import KOEPKE, Body, Estimator


@ESTIMATORS.register
class LinearPool(Estimator):
    """The equal mixture of the results' distributions: x_ref = Σ xᵢ / n and
    u²(x_ref) = Σ (uᵢ² + (xᵢ − x_ref)²) / n. These and the interval are exact; each U(d) is simulated.

    A mixture draws one result at a time, so it has no place for a covariance.
    Source: Koepke, Lafarge, Possolo and Toman, Metrologia 54 (2017) S34.
    """

    name = "linear-pool"
    title = "Linear pool"
    explanation = (
        "Mixes the laboratories’ distributions equally, so the uncertainty covers their whole spread."
    )
    rank = 15
    references = (KOEPKE,)
    takes_covariance = False
    gives_intervals = True

    def fit(self, sample: Sample) -> Fit:
        seed, count, p = self.settings.seed, self.settings.replicates, probability(self.settings)
        members = np.flatnonzero(sample.included)
        x, u, dof = sample.x[members], sample.u[members], sample.dof[members]
        value = float(x.mean())

        def pool(rng: np.random.Generator, rows: Array) -> Array:
            # Each member gives an equal number of draws, which takes the noise out of the choice of members.
            each = -(-count // len(rows))
            draws = [sample.x[i] + sample.u[i] * unit_student(rng, sample.dof[i], each) for i in rows]
            return rng.permutation(np.concatenate(draws))[:count]

        def deviations(rows: Array) -> Deviations:
            mixture = pool(generator(seed, 0), members) - value
            errors = (
                sample.u[i] * unit_student(generator(seed, 1, i), sample.dof[i], count) - mixture
                for i in rows
            )
            return simulated_deviations(sample.x[rows] - value, errors, p)

        def pairs(first: Array, second: Array) -> Array:
            terms = np.empty((len(sample.x), count), dtype=np.float32)
            for i in range(len(terms)):
                draws = pool(generator(seed, 2, i), members[members != i])
                terms[i] = draws - np.roll(draws, 1)
            return difference_half_widths(terms, first, second, p)

        limits = _quantile(x, u, dof, (1 - p) / 2), _quantile(x, u, dof, (1 + p) / 2)
        weights, sd = sample.spread_out(np.full(len(x), 1 / len(x))), math.sqrt(np.mean(u**2) + np.var(x))
        return Fit(value, sd, deviations, pairs, interval=limits, weights=weights)

    def is_simulated(self, *, correlated: bool) -> bool:
        return True

    def equations(self) -> Body:
        return (
            "The laboratories’ distributions, Gaussian or Student’s by their degrees of freedom, are mixed "
            "with equal weights. The mixture has the mean and the variance",
            Equation(
                r"x_{\mathrm{ref}} = \frac{1}{n} \sum_i x_i, \quad "
                r"u^2(x_{\mathrm{ref}}) = \frac{1}{n} \sum_i \left(u_i^2 + (x_i - x_{\mathrm{ref}})^2\right)"
            ),
        )

    def correlated_equations(self) -> Body:
        return (
            "A mixture has no place for covariances. The reference value, the degrees of equivalence and the "
            "pairs of the linear pool therefore treat the results as independent, although they are not.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        return (
            "$U(d_i)$ is the half-width of the centred coverage interval of a result’s draws less "
            "independent draws from the mixture.",
        )

    def pair_equations(self) -> Body:
        return (
            "The linear pool replaces each result’s error by the difference of two draws from the mixture of "
            "the others.",
        )


def _quantile(x: Array, u: Array, dof: Array, level: float) -> float:
    from scipy.special import stdtr, stdtrit  # slow to import

    scale, dof = u / np.array([student_scale(nu) for nu in dof]), np.clip(dof, 1, 1e12)
    own = x + scale * stdtrit(dof, level)
    return root(lambda at: stdtr(dof, (at[:, None] - x) / scale).mean(axis=1) - level, own.min(), own.max())
