"""The law of propagation of uncertainty, for a reference value that is a weighted sum of the results."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ..protocol import ReferenceSettings
from .model import Array, Deviations, Fit, Sample, fixed_factor, others, probability


def linear_fit(sample: Sample, settings: ReferenceSettings, weights: Array, tau: float | None = None) -> Fit:
    """`weights`, one for each included result, sum to 1. Every result has τ² added to its variance."""
    w, x, dark = sample.spread_out(weights), sample.x, (tau or 0.0) ** 2
    rest = others(w)
    own = sample.u**2
    if sample.correlation is None:
        parts = w**2 * own
        variance = rest**2 * own + others(parts)
        doubt = (rest**2 * own) ** 2 / sample.dof + others(parts**2 / sample.dof)
    else:
        covariance = sample.correlation * np.outer(sample.u, sample.u)
        parts = w * (covariance @ w)
        sensitivity = np.tile(-w, (len(w), 1))
        np.fill_diagonal(sensitivity, rest)
        terms = sensitivity * (sensitivity @ covariance)
        variance, doubt = np.maximum(terms.sum(axis=1), 0), terms**2 @ (1 / sample.dof)
    variance = variance + dark * (rest**2 + others(w**2))
    d = rest * x - others(w * x)
    value, reference_variance = float(w @ x), max(float(parts.sum() + dark * w @ w), 0.0)
    return Fit(
        value,
        math.sqrt(reference_variance),
        partial(expand, settings, d, variance, doubt),
        partial(pair_uncertainty, sample, settings, dark),
        tau=tau,
        interval=interval(settings, value, reference_variance, float(parts**2 @ (1 / sample.dof))),
        weights=w,
    )


def independent_fit(sample: Sample, settings: ReferenceSettings, value: float, u: float) -> Fit:
    """Against a reference value that is taken to share nothing with any result."""
    own = sample.u**2
    return Fit(
        value,
        u,
        partial(expand, settings, sample.x - value, own + u**2, own**2 / sample.dof),
        partial(pair_uncertainty, sample, settings, 0.0),
        interval=interval(settings, value, u**2, 0.0),
    )


def factor(settings: ReferenceSettings, variance: Array, doubt: Array) -> Array:
    """`doubt` is the denominator of the Welch-Satterthwaite formula: Σ (share of the variance)² / ν."""
    if k := fixed_factor(settings):
        return np.full(np.shape(variance), k)
    with np.errstate(divide="ignore", invalid="ignore"):
        dof = np.where(doubt > 0, variance**2 / doubt, np.inf)
    return stdtrit(np.clip(dof, 1, 1e12), (1 + probability(settings)) / 2)


def expand(settings: ReferenceSettings, d: Array, variance: Array, doubt: Array, rows: Array) -> Deviations:
    k = factor(settings, variance[rows], doubt[rows])
    return Deviations(d[rows], k * np.sqrt(variance[rows]), k)


def pair_uncertainty(
    sample: Sample, settings: ReferenceSettings, dark: float, first: Array, second: Array
) -> Array:
    stated = sample.pair_variance(first, second)
    share = (stated + sample.u[first] ** 2 - sample.u[second] ** 2) / 2
    doubt = share**2 / sample.dof[first] + (stated - share) ** 2 / sample.dof[second]
    variance = stated + 2 * dark
    return factor(settings, variance, doubt) * np.sqrt(variance)


def interval(settings: ReferenceSettings, value: float, variance: float, doubt: float) -> tuple[float, float]:
    U = float(factor(settings, np.array(variance), np.array(doubt))) * math.sqrt(variance)
    return value - U, value + U
