"""Weighted means with a spread τ between laboratories: Mandel-Paule, REML and the power-moderated mean."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..protocol import ReferenceSettings
from .consistency import least_squares
from .model import NEGLIGIBLE, Array, Fit, Remark, Sample, others
from .propagation import expand, interval, linear_fit, pair_uncertainty
from .roots import root


def mandel_paule(sample: Sample, settings: ReferenceSettings) -> Fit:
    return random_effects_fit(sample, settings, _mandel_paule_tau(sample))


def reml(sample: Sample, settings: ReferenceSettings) -> Fit:
    """The restricted likelihood can have several maxima, so each is found and the highest taken."""
    profile = _Profile(sample)
    grid = profile.grid()
    slope = profile.slope(grid)
    rising = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
    candidates = np.array([0.0, *(root(profile.slope, grid[i], grid[i + 1]) for i in rising)])
    return random_effects_fit(
        sample, settings, math.sqrt(candidates[np.argmin(profile.deviance(candidates))])
    )


def power_moderated_mean(sample: Sample, settings: ReferenceSettings) -> Fit:
    """Pommé and Keightley (2015), without their rule for outliers."""
    n, x = sample.n, sample.x[sample.included]
    s = _mandel_paule_tau(replace(sample, correlation=None))
    widened = sample.u[sample.included] ** 2 + s**2
    typical = max(float(np.var(x, ddof=1)), n / float(np.sum(1 / widened)))
    g = (widened / typical) ** (-power(n) / 2) / typical
    variance = 1 / float(g.sum())
    w, own = sample.spread_out(g * variance), sample.u**2
    value, share = float(w @ sample.x), (others(w) - w) * own
    return Fit(
        value,
        math.sqrt(variance),
        partial(expand, settings, sample.x - value, np.maximum(share + variance, 0), share**2 / sample.dof),
        partial(pair_uncertainty, sample, settings, 0.0),
        tau=s,
        interval=interval(settings, value, variance, 0.0),
        weights=w,
    )


def power(n: int) -> float:
    return 2 - 3 / n


def random_effects_fit(sample: Sample, settings: ReferenceSettings, tau: float) -> Fit:
    return with_knapp_hartung(
        linear_fit(sample, settings, least_squares(sample, tau)[0], tau), sample, settings
    )


def with_knapp_hartung(fit: Fit, sample: Sample, settings: ReferenceSettings) -> Fit:
    """Changes the reference value's u and interval only, and only if the protocol asks."""
    if settings.knapp_hartung == "no":
        return fit
    _, variance, terms = least_squares(sample, fit.tau or 0.0)
    q, remarks = float(terms.sum()) / (sample.n - 1), fit.remarks
    if settings.knapp_hartung == "modified":
        q = max(q, 1)
    elif q < NEGLIGIBLE**2:
        message = "The results are equal, so Knapp-Hartung would give u = 0. Its modified form is used."
        q, remarks = 1, (*remarks, Remark("knapp-hartung-zero", message))
    variance *= q
    limits = interval(settings, fit.value, variance, variance**2 / (sample.n - 1))
    return replace(fit, u=math.sqrt(variance), interval=limits, monte_carlo_error=None, remarks=remarks)


class _Profile:
    """Functions of τ², on axes along which the included results are independent."""

    def __init__(self, sample: Sample) -> None:
        x, u = sample.x[sample.included], sample.u[sample.included]
        self.x, self.variances, self.ones = x - x[np.argmin(u)], u**2, np.ones(len(x))
        self.ceiling = 4 * (float(np.ptp(x)) ** 2 + len(x) * float(u.max()) ** 2)
        if (covariance := sample.covariance) is not None:
            least_squares(sample)  # refuses a singular matrix
            variances, axes = np.linalg.eigh(covariance)
            self.variances = np.maximum(variances, 1e-10 * u.min() ** 2)
            self.x, self.ones = self.x @ axes, self.ones @ axes

    def grid(self) -> Array:
        low = 1e-3 * float(self.variances.min())
        return np.append(0, np.geomspace(low, self.ceiling, int(8 * math.log(self.ceiling / low))))

    def _terms(self, dark: Array) -> tuple[Array, Array, Array]:
        w = 1 / (self.variances + dark[:, None])
        precision = w @ self.ones**2
        return w, precision, self.x - np.outer(w @ (self.ones * self.x) / precision, self.ones)

    def chi2(self, dark: Array) -> Array:
        w, _, residuals = self._terms(dark)
        return (w * residuals**2).sum(axis=1)

    def deviance(self, dark: Array) -> Array:
        w, precision, _ = self._terms(dark)
        return np.log(precision) - np.log(w).sum(axis=1) + self.chi2(dark)

    def slope(self, dark: Array) -> Array:
        w, precision, residuals = self._terms(dark)
        return (w * others(w * self.ones**2)).sum(axis=1) / precision - ((w * residuals) ** 2).sum(axis=1)


def _mandel_paule_tau(sample: Sample) -> float:
    profile, dof = _Profile(sample), sample.n - 1
    grid = profile.grid()
    first = int(np.argmax(profile.chi2(grid) <= dof + 1e-12))
    if first == 0:
        return 0.0
    return math.sqrt(root(lambda dark: dof - profile.chi2(dark), grid[first - 1], grid[first]))
