from __future__ import annotations

import math

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic import scatter
from .arithmetic.model import NEGLIGIBLE, Array, Fit, Sample
from .base import Body, Estimator

_CLIP = 1.5
# 1 / √E[min(Z², 1.5²)] for a standard Gaussian Z, which ISO 13528 rounds to 1.134.
_FACTOR = 1.1333927


@ESTIMATORS.register
class AlgorithmA(Estimator):
    """Clip the results to m ± 1.5 s; the new m is their mean, and the new s is 1.1334 times their standard
    deviation. Repeat from the median and 1.4826 MAD until both settle.

    x_ref = m, u(x_ref) = 1.25 s / √n and u²(dᵢ) = uᵢ² + u²(x_ref). The uᵢ do not enter the value.
    Source: ISO 13528:2022, C.3.1 and 7.7.7.
    """

    name = "algorithm-a"
    title = "Algorithm A"
    explanation = "Takes a robust mean that draws outlying results in, and needs no stated uncertainties."
    rank = 6
    references = ("ISO 13528:2022, annex C",)
    symbols = ((r"s^{*}", "robust standard deviation of the results"), *scatter.SHARED_SYMBOLS)
    needs_uncertainties = False

    def fit(self, sample: Sample) -> Fit:
        value, s = robust_mean(sample.x[sample.included])
        if s > NEGLIGIBLE:
            return scatter.scatter_fit(sample, self.settings, value, 1.25 * s / math.sqrt(sample.n))
        value = float(np.median(sample.x[sample.included]))
        return scatter.without_scatter(sample, self.settings, value, "the robust mean")

    def equations(self) -> Body:
        return (
            r"Algorithm A starts from their median as $x_{\mathrm{ref}}$, and from 1.4826 times their median "
            r"absolute deviation as $s^{*}$. Results beyond $x_{\mathrm{ref}} \pm 1.5 s^{*}$ are moved to "
            r"those limits. The mean of the values so obtained is the new $x_{\mathrm{ref}}$, and 1.1334 "
            r"times their standard deviation is the new $s^{*}$. This is repeated until neither changes.",
            Equation(r"u(x_{\mathrm{ref}}) = \frac{1.25 \, s^{*}}{\sqrt{n}}"),
        )

    def correlated_equations(self) -> Body:
        return scatter.SHARED

    def deviation_equations(self, *, correlated: bool) -> Body:
        if correlated:
            return scatter.SHARED_DEVIATION
        return "The robust mean is taken as independent of every result:", scatter.INDEPENDENT_DEVIATION


def robust_mean(x: Array) -> tuple[float, float]:
    """m and s of Algorithm A. s shrinks towards zero where most of the values are equal."""
    m = float(np.median(x))
    s = scatter.MAD_FACTOR * float(np.median(np.abs(x - m)))
    if s <= NEGLIGIBLE:
        s = float(x.std(ddof=1))
    for _ in range(20_000):
        if s <= NEGLIGIBLE:
            break
        clipped, before = np.clip(x, m - _CLIP * s, m + _CLIP * s), (m, s)
        m = float(clipped.sum()) / len(x)
        s = _FACTOR * math.sqrt((clipped - m) @ (clipped - m) / (len(x) - 1))
        if max(abs(m - before[0]), abs(s - before[1])) < 1e-12 * s:
            break
    return m, s
