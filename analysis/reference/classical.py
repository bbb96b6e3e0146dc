"""The weighted mean, the mean, the median and an assigned value."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..protocol import ReferenceSettings
from .consistency import least_squares
from .model import NEGLIGIBLE, Fit, Refusal, Remark, Sample
from .propagation import independent_fit, linear_fit

MEDIAN_FACTOR = 1.858


def weighted_mean(sample: Sample, settings: ReferenceSettings) -> Fit:
    return linear_fit(sample, settings, least_squares(sample)[0])


def mean(sample: Sample, settings: ReferenceSettings) -> Fit:
    return linear_fit(sample, settings, np.full(sample.n, 1 / sample.n))


def median(sample: Sample, settings: ReferenceSettings) -> Fit:
    """u = 1.858 MAD / √(n − 1), and no covariance with the results (Müller 2000)."""
    x, n = sample.x[sample.included], sample.n
    value, mad = float(np.median(x)), median_deviation(sample)
    if mad > NEGLIGIBLE:
        return independent_fit(sample, settings, value, MEDIAN_FACTOR * mad / math.sqrt(n - 1))
    u = math.sqrt(math.pi * n / 2) / float(np.sum(1 / sample.u[sample.included]))
    remark = Remark(
        "median-no-scatter",
        "More than half of the results are equal, so MAD = 0 and their scatter gives the median no "
        "uncertainty. It is taken from the stated uncertainties instead.",
    )
    return replace(independent_fit(sample, settings, value, u), remarks=(remark,))


def assigned(sample: Sample, settings: ReferenceSettings) -> Fit:
    if sample.assigned is None:
        raise Refusal("no-assigned-value", "the protocol assigns no value to this point")
    return replace(
        independent_fit(sample, settings, *sample.assigned), included=np.zeros_like(sample.included)
    )


def median_deviation(sample: Sample) -> float:
    """The included results' median absolute deviation from their median (MAD)."""
    x = sample.x[sample.included]
    return float(np.median(np.abs(x - np.median(x))))
