"""Running a method on a sample."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..protocol import MethodName, ReferenceSettings
from . import classical
from .catalogue import METHODS
from .model import Array, Deviations, Estimator, Fit, Refusal, Remark, Sample

_ESTIMATORS: dict[MethodName, Estimator] = {
    "weighted-mean": classical.weighted_mean,
    "mean": classical.mean,
    "median": classical.median,
    "assigned": classical.assigned,
}


def estimate(name: MethodName, sample: Sample, settings: ReferenceSettings) -> Fit:
    method = METHODS[name]
    if sample.n < method.fewest:
        have = {0: "no result counts", 1: "only one result counts"}.get(
            sample.n, f"only {sample.n} results count"
        )
        raise Refusal("too-few-results", f"{have} towards it, and this method needs {method.fewest}")
    fit = _ESTIMATORS[name](sample, settings)
    remarks = list(fit.remarks)
    if sample.n == 1 and method.fewest:
        message = (
            "One result alone makes the reference value, so it has no En and there is no chi-squared check."
        )
        remarks.append(Remark("single-result", message))
    if sample.correlation is not None and not method.correlated and _overlooks_correlation(name, sample):
        message = (
            f"The method “{method.title}” forms the reference value as if the results were independent. "
            "The weighted mean, Mandel-Paule and REML take the stated correlations into account."
        )
        remarks.append(Remark("correlation-ignored", message))
    if settings.leave_one_out and method.fewest:
        if sample.n > method.fewest:
            fit = replace(fit, deviations=partial(_left_out, name, sample, settings, fit))
        else:
            message = (
                f"Leaving one result out needs {method.fewest + 1} in the reference value with this method, "
                "so the degrees of equivalence here are the ordinary ones."
            )
            remarks.append(Remark("leave-one-out-too-few", message))
    return replace(fit, remarks=tuple(remarks))


def _overlooks_correlation(name: MethodName, sample: Sample) -> bool:
    # These two propagate the correlations, and only choose their weights without them.
    return sample.covariance is not None or name not in ("largest-consistent-subset", "dersimonian-laird")


def _left_out(
    name: MethodName, sample: Sample, settings: ReferenceSettings, fit: Fit, rows: Array
) -> Deviations:
    """Each result as an excluded one, against the reference value of the others."""
    parts = []
    for row in rows:
        refit = _ESTIMATORS[name](sample.without(row), settings) if sample.included[row] else fit
        parts.append(refit.deviations(np.array([row])))
    columns = zip(*((part.d, part.U, part.k, part.error) for part in parts), strict=True)
    d, U, k, error = (None if column[0] is None else np.concatenate(column) for column in columns)
    assert d is not None and U is not None
    return Deviations(d, U, k, error)
