"""The median by Monte Carlo, and the linear pool."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ..protocol import ReferenceSettings
from .draws import (
    difference_half_widths,
    generator,
    measurement_errors,
    simulated_deviations,
    student_scale,
    summary,
    unit_student,
)
from .model import Array, Deviations, Fit, Sample, probability
from .roots import root

_BLOCK = 2000  # replicates sorted at once


def median_monte_carlo(sample: Sample, settings: ReferenceSettings) -> Fit:
    """Procedure B of Cox (2002), with a Gaussian distribution for each result."""
    p, n = probability(settings), sample.n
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
        # Centred on their own mean, which cancels the sampling error of a result that is always the median.
        differences = (errors[row] - medians for row in rows)
        found = simulated_deviations(sample.x[rows] - value, (row - row.mean() for row in differences), p)
        always = 1e-7 * sample.u[rows] > found.U
        return Deviations(np.where(always, 0, found.d), np.where(always, 0, found.U), error=found.error)

    def pairs(first: Array, second: Array) -> Array:
        return ndtri((1 + p) / 2) * np.sqrt(sample.pair_variance(first, second))

    return Fit(value, u, deviations, pairs, interval=limits, monte_carlo_error=u_error)


def linear_pool(sample: Sample, settings: ReferenceSettings) -> Fit:
    """The mixture's mean, standard deviation and interval are exact; the U of deviations are simulated."""
    p, count, members = probability(settings), settings.replicates, np.flatnonzero(sample.included)
    x, u, dof = sample.x[members], sample.u[members], sample.dof[members]
    value = float(x.mean())

    def pool(rng: np.random.Generator, rows: Array) -> Array:
        """Each member gives an equal number of draws, which takes the noise out of the choice of members."""
        each = -(-count // len(rows))
        draws = [sample.x[i] + sample.u[i] * unit_student(rng, sample.dof[i], each) for i in rows]
        return rng.permutation(np.concatenate(draws))[:count]

    def deviations(rows: Array) -> Deviations:
        mixture = pool(generator(settings.seed, 0), members) - value
        errors = (
            sample.u[i] * unit_student(generator(settings.seed, 1, i), sample.dof[i], count) - mixture
            for i in rows
        )
        return simulated_deviations(sample.x[rows] - value, errors, p)

    def pairs(first: Array, second: Array) -> Array:
        terms = np.empty((len(sample.x), count), dtype=np.float32)
        for i in range(len(terms)):
            rng = generator(settings.seed, 2, i)
            draws = pool(rng, members[members != i])
            terms[i] = draws - np.roll(draws, 1)
        return difference_half_widths(terms, first, second, p)

    limits = _pool_quantile(x, u, dof, (1 - p) / 2), _pool_quantile(x, u, dof, (1 + p) / 2)
    weights = sample.spread_out(np.full(len(x), 1 / len(x)))
    return Fit(
        value, math.sqrt(np.mean(u**2) + np.var(x)), deviations, pairs, interval=limits, weights=weights
    )


def _pool_quantile(x: Array, u: Array, dof: Array, level: float) -> float:
    scale, dof = u / np.array([student_scale(nu) for nu in dof]), np.clip(dof, 1, 1e12)
    own = x + scale * stdtrit(dof, level)
    return root(lambda at: stdtr(dof, (at[:, None] - x) / scale).mean(axis=1) - level, own.min(), own.max())
