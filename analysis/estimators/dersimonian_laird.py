from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.axes import Axes
from .arithmetic.consistency import least_squares
from .arithmetic.draws import generator, measurement_errors, simulated_deviations, summary, unit_student
from .arithmetic.mixtures import widened_half_width
from .arithmetic.model import Array, Deviations, Fit, Sample, interval_factor, others, probability
from .base import KOEPKE, Body
from .random_effects import RandomEffects

_STRATA = 200
_BLOCK = 2000  # replicates refitted at once


@ESTIMATORS.register
class DerSimonianLaird(RandomEffects):
    """The weighted mean with wᵢ = 1 / (uᵢ² + τ²) and τ² = max(0, (χ² − n + 1) / c), where
    c = Σ uᵢ⁻² − Σ uᵢ⁻⁴ / Σ uᵢ⁻². For correlated results, c is the trace of the matrix P in χ² = xᵀPx.

    Sources: DerSimonian and Laird, Control. Clin. Trials 7 (1986) 177; for the parametric bootstrap of u and
    U(d), Koepke, Lafarge, Possolo and Toman, Metrologia 54 (2017) S34.
    """

    name = "dersimonian-laird"
    title = "DerSimonian-Laird"
    explanation = (
        "Adds a spread τ between laboratories, estimated from the excess of chi-squared, to each weight."
    )
    rank = 8
    references = ("R. DerSimonian and N. Laird, Control. Clin. Trials 7 (1986) 177", KOEPKE)

    def fit(self, sample: Sample) -> Fit:
        axes = Axes(sample)
        moments = _Moments.of(axes)
        fit = self.closed_form(sample, math.sqrt(moments.dark))
        if self.settings.bootstrap:
            fit = self._bootstrapped(fit, sample, axes, moments)
        return self.with_knapp_hartung(fit, sample)

    def left_out(self, sample: Sample, row: int, ordinary: Callable[[], Deviations]) -> Deviations:
        """With the bootstrap, the error of the others' consensus is Student's t with Knapp-Hartung's u."""
        if not self.settings.bootstrap:
            return ordinary()
        rest, seed, count = sample.without(row), self.settings.seed, self.settings.replicates
        moments = _Moments.of(Axes(rest))
        weights, variance, terms = least_squares(rest, math.sqrt(moments.dark))
        # What the result shares with the consensus is in both errors, and cancels.
        shared = float(sample.whole_covariance[row, rest.included] @ weights)
        of_value = (variance - shared) * max(1.0, float(terms.sum()) / moments.dof)
        of_result = moments.dark_draws(generator(seed, 5, row), count) + (sample.u[row] ** 2 - shared)
        rng = generator(seed, 4, row)
        errors = np.sqrt(np.maximum(of_result + min(of_value, 0), 0)) * unit_student(
            rng, sample.dof[row], count
        )
        of_value += min(float(of_result.mean()), 0)
        errors -= math.sqrt(max(of_value, 0)) * unit_student(rng, moments.dof, count)
        d = sample.x[[row]] - weights @ sample.x[rest.included]
        return simulated_deviations(d, [errors], probability(self.settings))

    def _bootstrapped(self, fit: Fit, sample: Sample, axes: Axes, moments: _Moments) -> Fit:
        seed, count, p = self.settings.seed, self.settings.replicates, probability(self.settings)
        included = sample.included
        dark = moments.dark_draws(generator(seed, 1), count)
        errors = measurement_errors(sample, seed, count)
        effects, tau = generator(seed, 2), np.sqrt(dark)
        for row in np.flatnonzero(included):
            errors[row] += tau * effects.standard_normal(count)
        rng, dof = generator(seed, 3), np.maximum(axes.dof, 1)
        blocks = (axes.onto(errors[included, start : start + _BLOCK]) for start in range(0, count, _BLOCK))
        refits = np.concatenate(
            [_refit(x, axes.ones, _drawn_variances(axes.variances, dof, rng, x.shape[1])) for x in blocks]
        )
        u, u_error, (low, high) = summary(refits, p)

        def deviations(rows: Array) -> Deviations:
            d = sample.x[rows] - fit.value
            drawn = simulated_deviations(d, (errors[row] - refits for row in rows), p)
            # An excluded result has its own u and τ, and whatever it shares with the reference value.
            variance = sample.u[rows] ** 2 + moments.dark + u**2
            if sample.correlation is not None:
                # From the draws: the noise of the simulated u could outweigh what the shared errors leave.
                variance = moments.dark + np.array([np.var(errors[row] - refits) for row in rows])
            k = interval_factor(self.settings)
            U = np.where(included[rows], drawn.U, k * np.sqrt(variance))
            error = k * u_error * np.minimum(u / np.sqrt(variance), np.sqrt(variance) / u)
            return Deviations(
                d, U, error=error if drawn.error is None else np.where(included[rows], drawn.error, error)
            )

        def pairs(first: Array, second: Array) -> Array:
            # Given τ*, the difference of two results' draws is Gaussian, so only τ* is simulated.
            strata = np.sort(dark)[(2 * np.arange(_STRATA) + 1) * count // (2 * _STRATA)]
            stated = sample.pair_variance(first, second)
            return widened_half_width(np.full(_STRATA, 1 / _STRATA), 2 * strata, stated, p)

        limits = fit.value + low, fit.value + high
        return replace(
            fit, u=u, interval=limits, monte_carlo_error=u_error, deviations=deviations, pairs=pairs
        )

    def has_intervals(self) -> bool:
        return self.settings.bootstrap

    def is_simulated(self, *, correlated: bool) -> bool:
        return self.settings.bootstrap

    def tau_equations(self) -> Body:
        bootstrap = (
            r"The reported $u(x_{\mathrm{ref}})$ is that of a parametric bootstrap, which allows for the "
            r"uncertainty of $\tau$ itself. Each replicate draws $\tau$, the results, and their "
            r"uncertainties where degrees of freedom are stated, and repeats the calculation."
        )
        return (
            r"$\tau$ follows from the excess of $\chi^2$ over its expected value:",
            Equation(
                r"\tau^2 = \max\left(0, "
                r"\frac{\chi^2 - (n - 1)}{\sum_i u_i^{-2} - \sum_i u_i^{-4} / \sum_i u_i^{-2}}\right)"
            ),
            *[bootstrap] * (self.settings.bootstrap and self.settings.knapp_hartung == "no"),
        )

    def correlated_equations(self) -> Body:
        return (
            *super().correlated_equations(),
            r"The denominator of $\tau^2$ is then the trace of the matrix of the quadratic form $\chi^2$.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        if not self.settings.bootstrap:
            return super().deviation_equations(correlated=correlated)
        if self.settings.leave_one_out:
            return (
                "$U(d_i)$ is the half-width of a simulated coverage interval. The error of the others’ "
                "reference value is drawn from Student’s distribution, with the modified uncertainty of "
                "Knapp and Hartung.",
            )
        shared = r" - 2 \, \mathrm{cov}(x_i, x_{\mathrm{ref}})" * correlated
        return (
            "$U(d_i)$ is the half-width of the centred coverage interval of a result’s bootstrap draws less "
            "those of the reference value. A result outside the reference value has a Gaussian interval, "
            "with",
            Equation(r"u^2(d_i) = u_i^2 + \tau^2 + u^2(x_{\mathrm{ref}})" + shared),
        )


@dataclass(frozen=True)
class _Moments:
    """Cochran's Q and its approximate variance; τ² is (Q − dof) / c, if positive."""

    q: float
    q_variance: float
    dof: int
    c: float

    @classmethod
    def of(cls, axes: Axes) -> _Moments:
        # With Q = xᵀPx, E[Q] = dof + τ² tr P and var Q = 2 dof + 4 τ² tr P + 2 τ⁴ tr P².
        w, dof, q = 1 / axes.variances, len(axes.x) - 1, float(axes.chi2(np.zeros(1))[0])
        precisions = w * axes.ones**2
        total, rest = float(precisions.sum()), others(precisions)
        c = float(w @ rest) / total
        curvature = float((w / total) ** 2 @ (rest**2 + axes.ones**2 * others(w * precisions)))
        t = (q - dof) / c
        return cls(q, 2 * dof + 4 * c * t + 2 * curvature * t**2, dof, c)

    @property
    def dark(self) -> float:
        return (self.q - self.dof) / self.c if self.q > self.dof + 1e-12 else 0.0

    def dark_draws(self, rng: np.random.Generator, count: int) -> Array:
        if self.q < 1e-9 or self.q_variance < 1e-9:
            return np.full(count, self.dark)
        q = rng.gamma(self.q**2 / self.q_variance, self.q_variance / self.q, count)
        return np.maximum(q - self.dof, 0) / self.c


def _drawn_variances(variances: Array, dof: Array, rng: np.random.Generator, count: int) -> Array:
    variances = variances[:, None]
    if (finite := np.isfinite(dof)).any():
        variances, nu = np.repeat(variances, count, axis=1), dof[finite, None]
        variances[finite] *= nu / rng.chisquare(nu, (len(nu), count))
    return variances


def _refit(x: Array, ones: Array, variances: Array) -> Array:
    """The estimate for each column of results on their axes."""
    w, ones = 1 / variances, ones[:, None]
    precisions = w * ones**2
    total = precisions.sum(axis=0)
    c = (w * others(precisions.T).T).sum(axis=0) / total
    q = (w * (x - ones * ((w * ones * x).sum(axis=0) / total)) ** 2).sum(axis=0)
    w = ones / (variances + np.maximum(q - (len(x) - 1), 0) / c)
    return (w * x).sum(axis=0) / (w * ones).sum(axis=0)
