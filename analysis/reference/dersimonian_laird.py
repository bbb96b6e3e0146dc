"""DerSimonian-Laird, with the parametric bootstrap of Koepke, Lafarge, Possolo and Toman (2017)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ..protocol import ReferenceSettings
from .draws import generator, measurement_errors, simulated_deviations, summary, unit_student
from .mixtures import widened_half_width
from .model import Array, Deviations, Fit, Sample, others, probability
from .propagation import linear_fit
from .random_effects import with_knapp_hartung

_STRATA = 200
_BLOCK = 2000  # replicates refitted at once


@dataclass(frozen=True)
class _Moments:
    """Cochran's Q and its approximate variance; τ² is (Q − dof) / c, if positive."""

    q: float
    q_variance: float
    dof: int
    c: float

    @classmethod
    def of(cls, x: Array, u: Array) -> _Moments:
        w, dof = u**-2, len(x) - 1
        total, rest, offsets = float(w.sum()), others(w), x - x[np.argmin(u)]
        q, c = float(w @ (offsets - w @ offsets / total) ** 2), float(w @ rest) / total
        t = (q - dof) / c
        curvature = float((w / total) ** 2 @ (rest**2 + others(w**2)))
        return cls(q, 2 * dof + 4 * c * t + 2 * curvature * t**2, dof, c)

    @property
    def dark(self) -> float:
        return (self.q - self.dof) / self.c if self.q > self.dof + 1e-12 else 0.0

    def dark_draws(self, rng: np.random.Generator, count: int) -> Array:
        if self.q < 1e-9 or self.q_variance < 1e-9:
            return np.full(count, self.dark)
        q = rng.gamma(self.q**2 / self.q_variance, self.q_variance / self.q, count)
        return np.maximum(q - self.dof, 0) / self.c


def dersimonian_laird(sample: Sample, settings: ReferenceSettings) -> Fit:
    u = sample.u[sample.included]
    moments = _Moments.of(sample.x[sample.included], u)
    w = 1 / (u**2 + moments.dark)
    fit = linear_fit(sample, settings, w / w.sum(), math.sqrt(moments.dark))
    if settings.bootstrap:
        fit = _bootstrapped(fit, sample, settings, moments)
    return with_knapp_hartung(fit, replace(sample, correlation=None), settings)


def left_out(sample: Sample, settings: ReferenceSettings, row: int) -> Deviations:
    """One result against the others' consensus, whose error is Student's t with Knapp-Hartung's u."""
    rest, count = sample.without(row).included, settings.replicates
    x, u = sample.x[rest], sample.u[rest]
    moments = _Moments.of(x, u)
    w = 1 / (u**2 + moments.dark)
    value = float(w @ x / w.sum())
    u_value = math.sqrt(max(1.0, float(w @ (x - value) ** 2) / moments.dof) / w.sum())
    rng = generator(settings.seed, 4, row)
    own = np.sqrt(moments.dark_draws(generator(settings.seed, 5, row), count) + sample.u[row] ** 2)
    errors = own * unit_student(rng, sample.dof[row], count) - u_value * unit_student(rng, moments.dof, count)
    return simulated_deviations(sample.x[[row]] - value, [errors], probability(settings))


def _bootstrapped(fit: Fit, sample: Sample, settings: ReferenceSettings, moments: _Moments) -> Fit:
    count, p, included = settings.replicates, probability(settings), sample.included
    dark = moments.dark_draws(generator(settings.seed, 1), count)
    errors = measurement_errors(sample, settings.seed, count)
    effects, tau = generator(settings.seed, 2), np.sqrt(dark)
    for row in np.flatnonzero(included):
        errors[row] += tau * effects.standard_normal(count)
    rng = generator(settings.seed, 3)
    blocks = (errors[included, start : start + _BLOCK] for start in range(0, count, _BLOCK))
    refits = np.concatenate([_refit(x, _drawn_variances(sample, rng, x.shape[1])) for x in blocks])
    u, u_error, (low, high) = summary(refits, p)

    def deviations(rows: Array) -> Deviations:
        d = sample.x[rows] - fit.value
        drawn = simulated_deviations(d, (errors[row] - refits for row in rows), p)
        # An excluded result has its own u and τ, and whatever it shares with the reference value.
        variance = sample.u[rows] ** 2 + moments.dark + u**2
        if sample.correlation is not None:
            shared = sample.correlation[rows] @ (sample.u * fit.weights) * sample.u[rows]
            variance = np.maximum(variance - 2 * shared, 1e-12 * variance)
        k = ndtri((1 + p) / 2)
        U = np.where(included[rows], drawn.U, k * np.sqrt(variance))
        error = k * u * u_error / np.sqrt(variance)
        return Deviations(
            d, U, error=error if drawn.error is None else np.where(included[rows], drawn.error, error)
        )

    def pairs(first: Array, second: Array) -> Array:
        # Given τ*, the difference of two results' draws is Gaussian, so only τ* is simulated.
        strata = np.sort(dark)[(2 * np.arange(_STRATA) + 1) * count // (2 * _STRATA)]
        return widened_half_width(
            np.full(_STRATA, 1 / _STRATA), 2 * strata, sample.pair_variance(first, second), p
        )

    limits = fit.value + low, fit.value + high
    return replace(fit, u=u, interval=limits, monte_carlo_error=u_error, deviations=deviations, pairs=pairs)


def _drawn_variances(sample: Sample, rng: np.random.Generator, count: int) -> Array:
    variances, dof = sample.u[sample.included, None] ** 2, np.maximum(sample.dof[sample.included], 1)
    if (finite := np.isfinite(dof)).any():
        variances, nu = np.repeat(variances, count, axis=1), dof[finite, None]
        variances[finite] *= nu / rng.chisquare(nu, (len(nu), count))
    return variances


def _refit(x: Array, variances: Array) -> Array:
    """The estimate for each column."""
    w = 1 / variances
    running = np.cumsum(w, axis=0)
    total = running[-1]
    c = 2 * (w[1:] * running[:-1]).sum(axis=0) / total
    q = (w * (x - (w * x).sum(axis=0) / total) ** 2).sum(axis=0)
    w = 1 / (variances + np.maximum(q - (len(x) - 1), 0) / c)
    return (w * x).sum(axis=0) / w.sum(axis=0)
