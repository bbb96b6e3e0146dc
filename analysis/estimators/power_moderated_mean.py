from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.axes import Axes
from .arithmetic.model import Fit, Sample, others
from .arithmetic.propagation import closed_fit
from .base import Body, Estimator


@ESTIMATORS.register
class PowerModeratedMean(Estimator):
    """x_ref = Σ gᵢ xᵢ / Σ gᵢ and u²(x_ref) = 1 / Σ gᵢ, with gᵢ = (uᵢ² + τ²)^(−α/2) S^(α − 2).

    τ is that of Mandel and Paule, α = 2 − 3/n, and S² the larger of the sample variance and n / Σ 1/(uᵢ² +
    τ²).
    Source: Pommé and Keightley, Metrologia 52 (2015) S200, without their rule for outliers.
    """

    name = "power-moderated-mean"
    title = "Power-moderated mean"
    explanation = (
        "Lies between the Mandel-Paule and the arithmetic mean, nearer the latter when results are few."
    )
    rank = 11
    references = ("S. Pommé and J. Keightley, Metrologia 52 (2015) S200",)
    symbols = (
        (r"\alpha", "power that moderates the weights"),
        ("S", "typical uncertainty of a result"),
        ("g", "moderated weight"),
    )

    def fit(self, sample: Sample) -> Fit:
        n, x, tau = sample.n, sample.x[sample.included], Axes(sample).consistent_tau()
        widened = sample.u[sample.included] ** 2 + tau**2
        typical = max(float(np.var(x, ddof=1)), n / float(np.sum(1 / widened)))
        g = (widened / typical) ** (-power(n) / 2) / typical
        variance = 1 / float(g.sum())
        w = sample.spread_out(g * variance)
        own = (others(w) - w) * sample.u**2
        if sample.correlation is not None:
            shared = sample.whole_covariance @ w - w * sample.u**2
            own, variance = own - 2 * shared, variance + float(w @ shared)
        value = float(w @ sample.x)
        fit = closed_fit(sample, self.settings, value, math.sqrt(variance), own, variance, math.inf)
        return replace(fit, tau=tau, weights=w)

    def equations(self) -> Body:
        return (
            r"$\tau$ is that of Mandel and Paule, and $\alpha = 2 - 3/n$. $S^2$ is the larger of the "
            r"results’ sample variance and $n$ times the variance of the Mandel-Paule mean.",
            Equation(
                r"g_i = (u_i^2 + \tau^2)^{-\alpha/2} S^{\alpha - 2}, \quad "
                r"x_{\mathrm{ref}} = \frac{\sum_i g_i x_i}{\sum_i g_i}, \quad "
                r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i g_i}"
            ),
        )

    def correlated_equations(self) -> Body:
        return (
            r"For correlated results, $\tau$ follows from generalised least squares, and "
            r"$u^2(x_{\mathrm{ref}})$ gains $\sum_{i \neq j} w_i w_j V_{ij}$, with $w_i = g_i / \sum_j g_j$.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        variance = r"u_i^2 - 2 \sum_j w_j V_{ij}" if correlated else r"(1 - 2 w_i) \, u_i^2"
        return (
            r"A result has the weight $w_i = g_i / \sum_j g_j$, or zero outside the reference value:",
            Equation(rf"u^2(d_i) = {variance} + u^2(x_{{\mathrm{{ref}}}})"),
        )


def power(n: int) -> float:
    return 2 - 3 / n
