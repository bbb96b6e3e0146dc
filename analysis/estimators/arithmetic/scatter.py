"""Uncertainties that are read from the scatter of the results, and the shared errors that scatter hides."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...explanation import Equation
from ...protocol import ReferenceSettings
from .model import Array, Fit, Remark, Sample
from .propagation import closed_fit

MAD_FACTOR = 1.4826  # times the MAD of Gaussian values gives their standard deviation

SHARED = (
    r"The scatter of the results does not show the errors that they share. So $u^2(x_{\mathrm{ref}})$ also "
    r"holds $C$, the mean covariance of two results in the reference value.",
)
SHARED_DEVIATION = (
    "With $C_i$ the mean covariance of a result with the others in the reference value, what they share "
    "cancels:",
    Equation(r"u^2(d_i) = u_i^2 - 2 C_i + u^2(x_{\mathrm{ref}})"),
)
SHARED_SYMBOLS = (("C", "mean covariance of results"),)
INDEPENDENT_DEVIATION = Equation(r"u^2(d_i) = u_i^2 + u^2(x_{\mathrm{ref}})")


def median_deviation(sample: Sample) -> float:
    """The included results' median absolute deviation from their median (MAD)."""
    x = sample.x[sample.included]
    return float(np.median(np.abs(x - np.median(x))))


def standard_deviation(sample: Sample) -> float:
    """The standard deviation of the included results, with the divisor n − 1."""
    return float(np.std(sample.x[sample.included], ddof=1))


def shared_parts(sample: Sample, weights: Array | None = None) -> tuple[float, Array]:
    """C, the mean covariance of two included results, and each result's variance without what it shares
    with them: uᵢ² − 2 Cᵢ + C. `weights`, one for each result, weight the means."""
    if sample.correlation is None:
        return 0.0, sample.u**2
    w = sample.included.astype(float) if weights is None else weights
    apart = 1 - np.eye(len(w))
    sums, totals = (sample.whole_covariance * apart) @ w, apart @ w
    common = max(float(w @ sums), 0.0) / (float(w @ totals) or 1.0)
    return common, np.maximum(sample.u**2 - 2 * sums / np.where(totals > 0, totals, 1) + common, 0)


def scatter_fit(sample: Sample, settings: ReferenceSettings, value: float, u: float) -> Fit:
    """A reference value whose `u` is read from the scatter. No result's own error is taken to enter it."""
    common, own = shared_parts(sample)
    return closed_fit(sample, settings, value, math.hypot(u, math.sqrt(common)), own, u**2, math.inf)


def without_scatter(sample: Sample, settings: ReferenceSettings, value: float, what: str) -> Fit:
    """For a median that most results equal: the u of the median of Gaussian results, √(πn/2) / Σ (1/uᵢ)."""
    if sample.stated:
        own = np.maximum(shared_parts(sample)[1], 1e-12 * sample.u**2)[sample.included]
        u, source = math.sqrt(math.pi * sample.n / 2) / float(np.sum(own**-0.5)), "the stated uncertainties"
    else:
        u, source = math.sqrt(math.pi / 2 / sample.n) * standard_deviation(sample), "their standard deviation"
    message = (
        f"More than half of the results are equal, so MAD = 0 and their scatter gives {what} no "
        f"uncertainty. It is taken from {source} instead."
    )
    return replace(scatter_fit(sample, settings, value, u), remarks=(Remark("median-no-scatter", message),))
