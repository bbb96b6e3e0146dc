from __future__ import annotations

import math

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic import scatter
from .arithmetic.model import NEGLIGIBLE, Fit, Sample
from .base import Body, Estimator

MEDIAN_FACTOR = 1.858


@ESTIMATORS.register
class Median(Estimator):
    """x_ref = median xᵢ, with u(x_ref) = 1.858 MAD / √(n − 1) and u²(dᵢ) = uᵢ² + u²(x_ref).

    Errors that the results share are added to u(x_ref), and cancel in dᵢ.
    Source: Müller, Rapport BIPM-1995/2.
    """

    name = "median"
    title = "Median"
    explanation = "Takes the middle result, with an uncertainty from the scatter about it."
    rank = 3
    references = ("J. W. Müller, Rapport BIPM-1995/2 (1995)",)
    symbols = scatter.SHARED_SYMBOLS
    needs_uncertainties = False

    def fit(self, sample: Sample) -> Fit:
        value, mad = float(np.median(sample.x[sample.included])), scatter.median_deviation(sample)
        if mad > NEGLIGIBLE:
            u = MEDIAN_FACTOR * mad / math.sqrt(sample.n - 1)
            return scatter.scatter_fit(sample, self.settings, value, u)
        return scatter.without_scatter(sample, self.settings, value, "the median")

    def equations(self) -> Body:
        if self.settings.uncertainty:
            return (r"The reference value $x_{\mathrm{ref}}$ is their median.",)
        return (
            r"The uncertainty of the median $x_{\mathrm{ref}}$ follows from the median of the "
            "absolute deviations:",
            Equation(
                r"u(x_{\mathrm{ref}}) = \frac{1.858}{\sqrt{n - 1}} \, "
                r"\mathrm{median} |x_i - x_{\mathrm{ref}}|"
            ),
        )

    def correlated_equations(self) -> Body:
        return scatter.SHARED

    def deviation_equations(self, *, correlated: bool) -> Body:
        if correlated:
            return scatter.SHARED_DEVIATION
        return "The median is taken as independent of every result:", scatter.INDEPENDENT_DEVIATION
