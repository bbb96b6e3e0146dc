from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.consistency import least_squares
from .arithmetic.model import Fit, Sample
from .arithmetic.propagation import linear_fit
from .base import COX, PROPAGATED, Body, Estimator


@ESTIMATORS.register
class WeightedMean(Estimator):
    """x_ref = Σ wᵢ xᵢ with w = V⁻¹1 / 1ᵀV⁻¹1, which for independent results is wᵢ ∝ 1/uᵢ².

    With a cut-off c, wᵢ ∝ 1 / max(uᵢ, c)². Either way u²(x_ref) = wᵀVw, from the uncertainties as stated.
    Source: Cox, Metrologia 39 (2002) 589, procedure A.
    """

    name = "weighted-mean"
    title = "Weighted mean"
    explanation = (
        "Weights each result by 1/u², which is the most precise choice when the results are consistent."
    )
    rank = 1
    references = (COX,)
    symbols = ((r"u_{\mathrm{cut}}", "cut-off: the least uncertainty in the weights"),)
    fewest = 1
    takes_cutoff = True

    def fit(self, sample: Sample) -> Fit:
        if sample.weights is not None:
            w = sample.weights[sample.included]
            return linear_fit(sample, self.settings, w / w.sum())
        if not self.settings.cutoff:
            return linear_fit(sample, self.settings, least_squares(sample)[0])
        u = sample.u[sample.included] * sample.unit
        cutoff = self.settings.cutoff_for(u.tolist()) or 0.0
        floored = np.maximum(u, cutoff)
        w = (floored.min() / floored) ** 2
        return replace(linear_fit(sample, self.settings, w / w.sum()), cutoff=cutoff)

    def equations(self) -> Body:
        if not self.settings.cutoff:
            return (
                Equation(
                    r"x_{\mathrm{ref}} = \frac{\sum_i x_i/u_i^2}{\sum_i 1/u_i^2}, \quad "
                    r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i 1/u_i^2}"
                ),
            )
        rule = (
            r" At each point $u_{\mathrm{cut}}$ is the mean of those $u_i$ in the reference value that do "
            "not exceed their median."
        )
        return (
            r"No uncertainty enters the weights as less than the cut-off $u_{\mathrm{cut}}$. The weights add "
            "up to 1, and the uncertainties are propagated as they were reported."
            + rule
            * isinstance(self.settings.cutoff, str),
            Equation(
                r"w_i \propto \frac{1}{\max(u_i, u_{\mathrm{cut}})^2}, \quad "
                r"x_{\mathrm{ref}} = \sum_i w_i x_i, \quad u^2(x_{\mathrm{ref}}) = \sum_i w_i^2 u_i^2"
            ),
        )

    def correlated_equations(self) -> Body:
        if self.settings.cutoff:
            return (r"For correlated results, $u^2(x_{\mathrm{ref}}) = \sum_{i,j} w_i w_j V_{ij}$.",)
        return (
            "For correlated results this is the mean of generalised least squares, with their covariance "
            "matrix $V$:",
            Equation(
                r"x_{\mathrm{ref}} = \frac{\sum_{i,j} (V^{-1})_{ij} x_j}{\sum_{i,j} (V^{-1})_{ij}}, \quad "
                r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_{i,j} (V^{-1})_{ij}}"
            ),
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        if correlated:
            return PROPAGATED
        if self.settings.cutoff:
            return (
                "A result outside the reference value has the weight zero:",
                Equation(r"u^2(d_i) = (1 - 2 w_i) \, u_i^2 + u^2(x_{\mathrm{ref}})"),
            )
        return (
            "A result in the reference value is correlated with it, and takes the minus sign; any other "
            "takes the plus:",
            Equation(r"u^2(d_i) = u_i^2 \mp u^2(x_{\mathrm{ref}})"),
        )
