from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.model import Fit, Refusal, Sample
from .arithmetic.propagation import closed_fit, linear_fit
from .arithmetic.scatter import standard_deviation
from .base import PROPAGATED, Body, Estimator


@ESTIMATORS.register
class Mean(Estimator):
    """x_ref = Σ xᵢ / n, with u²(x_ref) = Σ Vᵢⱼ / n² (GUM 5.2.2).

    Where the results have no uncertainties, u(x_ref) = s / √n with their standard deviation s (GUM 4.2.3).
    """

    name = "mean"
    title = "Arithmetic mean"
    explanation = "Gives every result the same weight, so that no small uncertainty dominates."
    rank = 2
    fewest = 1
    needs_uncertainties = False

    def fit(self, sample: Sample) -> Fit:
        if sample.stated:
            return linear_fit(sample, self.settings, np.full(sample.n, 1 / sample.n))
        if sample.n < 2:
            raise Refusal("too-few-results", "only one result counts towards it, and it has no uncertainty")
        value, u = float(sample.x[sample.included].mean()), standard_deviation(sample) / math.sqrt(sample.n)
        fit = closed_fit(sample, self.settings, value, u, sample.u**2, u**2, sample.n - 1)
        return replace(fit, weights=sample.included / sample.n)

    def equations(self) -> Body:
        if not self.stated:
            return (
                Equation(
                    r"x_{\mathrm{ref}} = \frac{1}{n} \sum_i x_i, \quad "
                    r"u^2(x_{\mathrm{ref}}) = \frac{\sum_i (x_i - x_{\mathrm{ref}})^2}{n (n - 1)}"
                ),
            )
        own = r", \quad u^2(x_{\mathrm{ref}}) = \frac{1}{n^2} \sum_i u_i^2" * (not self.settings.uncertainty)
        return (Equation(r"x_{\mathrm{ref}} = \frac{1}{n} \sum_i x_i" + own),)

    def correlated_equations(self) -> Body:
        return (r"For correlated results, $u^2(x_{\mathrm{ref}}) = \sum_{i,j} V_{ij} / n^2$.",)

    def deviation_equations(self, *, correlated: bool) -> Body:
        if correlated:
            return PROPAGATED
        return (
            "A result in the reference value is correlated with it. For any other, the term $2/n$ falls "
            "away:",
            Equation(r"u^2(d_i) = \left(1 - \frac{2}{n}\right) u_i^2 + u^2(x_{\mathrm{ref}})"),
        )
