"""The law of propagation of uncertainty, for a reference value that is a weighted sum of the results.

`doubt` is the denominator of the Welch-Satterthwaite formula, Σ (share of the variance)² / ν. It is passed as
a function, since only a coverage probability needs it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...protocol import ReferenceSettings
from .model import Array, Deviations, Fit, Sample, fixed_factor, interval_factor, others, probability

Doubt = Callable[[], Array | float]


def linear_fit(sample: Sample, settings: ReferenceSettings, weights: Array, tau: float | None = None) -> Fit:
    """The fit of a weighted sum.

    `weights`, one for each included result, sum to 1. Every result has τ² added to its variance.
    """
    w, x, dark = sample.spread_out(weights), sample.x, (tau or 0.0) ** 2
    rest = others(w)

    def sensitivities() -> Array:
        matrix = np.tile(-w, (len(w), 1))
        np.fill_diagonal(matrix, rest)
        return matrix

    if sample.correlation is None:
        own = sample.u**2
        parts = w**2 * own
        stated = rest**2 * own + others(parts)
    else:
        covariance, matrix = sample.whole_covariance, sensitivities()
        parts = w * (covariance @ w)
        stated = np.maximum((matrix * (matrix @ covariance)).sum(axis=1), 0)
    variance = stated + dark * (rest**2 + others(w**2)) if dark else stated
    d = rest * x - others(w * x)
    value, of_value = float(w @ x), float(parts.sum())
    reference_variance = max(of_value + float(dark * w @ w), 0.0)
    return Fit(
        value,
        math.sqrt(reference_variance),
        partial(expand, settings, d, variance, lambda: stated**2 / sample.sources.dof(sensitivities())),
        partial(pair_uncertainty, sample, settings, dark),
        tau=tau,
        interval=interval(
            settings, value, reference_variance, lambda: of_value**2 / sample.sources.dof(w)[0]
        ),
        weights=w,
        dark=dark,
    )


def closed_fit(
    sample: Sample,
    settings: ReferenceSettings,
    value: float,
    u: float,
    own: Array,
    variance: float,
    dof: float,
) -> Fit:
    """A reference value with u²(dᵢ) = ownᵢ + `variance`. The first term has the result's degrees of
    freedom, and the second has `dof`."""
    total, doubt = np.maximum(own + variance, 0), variance**2 / dof
    return Fit(
        value,
        u,
        partial(expand, settings, sample.x - value, total, lambda: own**2 / sample.dof + doubt),
        partial(pair_uncertainty, sample, settings, 0.0),
        interval=interval(settings, value, u**2, lambda: doubt),
    )


def factor(settings: ReferenceSettings, variance: Array, doubt: Doubt) -> Array:
    if k := fixed_factor(settings):
        return np.full(np.shape(variance), k)
    from scipy.special import stdtrit  # slow to import

    denominator = np.asarray(doubt())
    with np.errstate(divide="ignore", invalid="ignore"):
        dof = np.where(denominator > 0, variance**2 / denominator, np.inf)
    return stdtrit(np.clip(dof, 1, 1e12), (1 + probability(settings)) / 2)


def expand(settings: ReferenceSettings, d: Array, variance: Array, doubt: Doubt, rows: Array) -> Deviations:
    k = factor(settings, variance, doubt)[rows]
    return Deviations(d[rows], k * np.sqrt(variance[rows]), k)


def pair_uncertainty(
    sample: Sample, settings: ReferenceSettings, dark: float, first: Array, second: Array
) -> Array:
    stated = sample.pair_variance(first, second)
    variance = stated + 2 * dark
    k = factor(settings, variance, lambda: stated**2 / sample.sources.pair_dof(first, second))
    return k * np.sqrt(variance)


def pair_half_width(sample: Sample, settings: ReferenceSettings, first: Array, second: Array) -> Array:
    """The half-width of the coverage interval of each pair's difference, taken as Gaussian."""
    return interval_factor(settings) * np.sqrt(sample.pair_variance(first, second))


def interval(settings: ReferenceSettings, value: float, variance: float, doubt: Doubt) -> tuple[float, float]:
    U = float(factor(settings, np.array(variance), doubt)) * math.sqrt(variance)
    return value - U, value + U
