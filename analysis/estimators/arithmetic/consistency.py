"""Generalised least squares, and the chi-squared check that comes with it."""

from __future__ import annotations

import math

import numpy as np

from ...chi_squared import chi2_limit, chi2_tail
from ...results import Consistency
from .model import Array, Refusal, Sample


def solve(sample: Sample, vector: Array, tau: float = 0.0) -> Array:
    """V⁻¹ times the vector, where V is the included results' covariance with τ² on its diagonal."""
    variance = sample.u[sample.included] ** 2 + tau**2
    covariance = sample.covariance
    if covariance is None:
        return vector / variance
    sd = np.sqrt(variance)
    correlation = covariance / np.outer(sd, sd)
    np.fill_diagonal(correlation, 1)
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        cause = "fully correlated results cannot all count towards it; exclude one of them"
        raise Refusal("correlation-singular", cause)
    return np.linalg.solve(correlation, vector / sd) / sd


def least_squares(sample: Sample, tau: float = 0.0) -> tuple[Array, float, Array]:
    """The included results' weights, the variance of their mean, and their terms of chi-squared."""
    x = sample.x[sample.included]
    precision = solve(sample, np.ones(len(x)), tau)
    weights = precision / precision.sum()
    # From the dominant result, whose own residual would otherwise drown in rounding.
    offsets = x - x[np.argmax(weights)]
    residuals = offsets - weights @ offsets
    return weights, 1 / float(precision.sum()), residuals * solve(sample, residuals, tau)


def check(sample: Sample, significance: float) -> tuple[Consistency | None, Array | None]:
    """Whether the included results agree with each other, and with an assigned value if there is one.

    Also each result's fraction of chi-squared.
    """
    dof = sample.n - (sample.assigned is None)
    if dof < 1 or not sample.stated:
        return None, None
    weights, variance, terms = least_squares(sample)
    chi2 = max(float(terms.sum()), 0.0)
    shares = sample.spread_out(terms / chi2) if chi2 > 1e-18 else None
    if sample.assigned:
        value, u = sample.assigned
        chi2 += float(weights @ sample.x[sample.included] - value) ** 2 / (variance + u**2)
        shares = None
    limit = chi2_limit(dof, significance)
    return Consistency(chi2, dof, limit, chi2_tail(dof, chi2), chi2 < limit, math.sqrt(chi2 / dof)), shares
