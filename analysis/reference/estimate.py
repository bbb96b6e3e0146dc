"""Running a method on a sample."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..protocol import MethodName, ReferenceSettings
from . import bayes, classical, dersimonian_laird, random_effects, simulated, subset
from .catalogue import METHODS, is_simulated
from .model import Array, Deviations, Estimator, Fit, Refusal, Remark, Sample

MOST_DRAWS = 25_000_000  # 200 MB of them

_ESTIMATORS: dict[MethodName, Estimator] = {
    "weighted-mean": classical.weighted_mean,
    "mean": classical.mean,
    "median": classical.median,
    "median-monte-carlo": simulated.median_monte_carlo,
    "largest-consistent-subset": subset.largest_consistent_subset,
    "dersimonian-laird": dersimonian_laird.dersimonian_laird,
    "mandel-paule": random_effects.mandel_paule,
    "reml": random_effects.reml,
    "power-moderated-mean": random_effects.power_moderated_mean,
    "hierarchical-bayes": bayes.hierarchical_bayes,
    "laplace-bayes": bayes.laplace_bayes,
    "linear-pool": simulated.linear_pool,
    "assigned": classical.assigned,
}


def estimate(name: MethodName, sample: Sample, settings: ReferenceSettings) -> Fit:
    method = METHODS[name]
    if sample.n < method.fewest:
        have = {0: "no result counts", 1: "only one result counts"}.get(
            sample.n, f"only {sample.n} results count"
        )
        raise Refusal("too-few-results", f"{have} towards it, and this method needs {method.fewest}")
    if is_simulated(name, settings) and settings.replicates * len(sample.x) > MOST_DRAWS:
        most = MOST_DRAWS // len(sample.x)
        cause = f"with {len(sample.x)} results, a simulation can have {most} replicates at most"
        raise Refusal("too-many-replicates", cause)
    fit = _ESTIMATORS[name](sample, settings)
    remarks = list(fit.remarks)
    if sample.n == 1 and method.fewest:
        message = "One result alone makes the reference value, so it has no En and nothing checks it."
        remarks.append(Remark("single-result", message))
    if (
        sample.correlation is not None
        and not method.correlated
        and _overlooks_correlation(name, sample, settings)
    ):
        message = (
            f"The method “{method.title}” forms the reference value as if the results were independent. "
            "The weighted mean, Mandel-Paule and REML take the stated correlations into account."
        )
        remarks.append(Remark("correlation-ignored", message))
    if settings.leave_one_out and method.fewest:
        if fit.included is not None:
            # The subset is chosen once, and its members are then left out of its weighted mean.
            name, sample = "weighted-mean", sample.including(fit.included)
        if sample.n > METHODS[name].fewest:
            fit = replace(fit, deviations=partial(_left_out, name, sample, settings, fit))
        else:
            message = (
                f"Leaving one result out needs {method.fewest + 1} in the reference value with this method, "
                "so the degrees of equivalence here are the ordinary ones."
            )
            remarks.append(Remark("leave-one-out-too-few", message))
    return replace(fit, remarks=tuple(remarks))


def _overlooks_correlation(name: MethodName, sample: Sample, settings: ReferenceSettings) -> bool:
    if name == "dersimonian-laird" and settings.bootstrap and settings.leave_one_out:
        return True
    # These two propagate the correlations, and only choose their weights without them.
    return sample.covariance is not None or name not in ("largest-consistent-subset", "dersimonian-laird")


def _left_out(
    name: MethodName, sample: Sample, settings: ReferenceSettings, fit: Fit, rows: Array
) -> Deviations:
    """Each result as an excluded one, against the reference value of the others."""
    parts = []
    for row in rows.tolist():
        if name == "dersimonian-laird" and settings.bootstrap:
            parts.append(dersimonian_laird.left_out(sample, settings, row))
        else:
            refit = _ESTIMATORS[name](sample.without(row), settings) if sample.included[row] else fit
            parts.append(refit.deviations(np.array([row])))

    def joined(columns: list[Array | None]) -> Array | None:
        present = [column for column in columns if column is not None]
        return np.concatenate(present) if present else None

    return Deviations(
        np.concatenate([part.d for part in parts]),
        np.concatenate([part.U for part in parts]),
        joined([part.k for part in parts]),
        joined([part.error for part in parts]),
    )
