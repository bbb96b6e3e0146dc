"""A committee's own uncertainty of the reference value, and its form of U(d)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...protocol import ReferenceSettings
from .model import NEGLIGIBLE, Fit, Remark, Sample
from .propagation import closed_fit
from .scatter import MAD_FACTOR, median_deviation, shared_parts, standard_deviation


def has_rule(settings: ReferenceSettings) -> bool:
    """Whether a committee's rule replaces the method's own U(d) by a closed form."""
    return settings.uncertainty is not None or not settings.covariance


def by_the_rule(fit: Fit, sample: Sample, settings: ReferenceSettings) -> Fit:
    """The fit with the committee's u(ref) and U(d). Its value, weights and pairs stay."""
    if not has_rule(settings):
        return fit
    if fit.included is not None:
        sample = sample.including(fit.included)
    u, dof, remarks = fit.u, math.inf, list(fit.remarks)
    if settings.uncertainty:
        if (spread := _spread(sample, settings)) > NEGLIGIBLE:
            u, dof = spread / math.sqrt(sample.n), sample.n - 1
            remarks = [remark for remark in remarks if remark.code != "median-no-scatter"]
        else:
            message = (
                "The results that count have no scatter to take the reference value’s uncertainty from, so "
                "it is the method’s own."
            )
            remarks.append(Remark("committee-no-scatter", message))
            if settings.covariance:
                return replace(fit, remarks=tuple(remarks))
    own = sample.u**2
    if settings.covariance and sample.stated:
        common, own = shared_parts(sample)
        if fit.weights is not None:
            own = sample.u**2 + common - 2 * (sample.whole_covariance @ fit.weights + fit.dark * fit.weights)
        own = own + fit.dark
        if (lost := own + u**2 <= NEGLIGIBLE * sample.u**2).any():
            own = np.where(lost, sample.u**2 + fit.dark, own)
            message = (
                f"With the uncertainty from the scatter, the deviation of "
                f"{', '.join(np.array(sample.labs)[lost])} has no positive variance. Its covariance with "
                "the reference value is left out."
            )
            remarks.append(Remark("negative-variance", message))
    closed = closed_fit(sample, settings, fit.value, u, own, u**2, dof)
    fit = replace(fit, deviations=closed.deviations, remarks=tuple(remarks))
    return fit if dof == math.inf else replace(fit, u=u, interval=closed.interval, monte_carlo_error=None)


def _spread(sample: Sample, settings: ReferenceSettings) -> float:
    if sample.n < 2:
        return 0.0
    if settings.uncertainty == "mad":
        return MAD_FACTOR * median_deviation(sample)
    return standard_deviation(sample)
