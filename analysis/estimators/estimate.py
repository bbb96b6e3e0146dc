"""Running an estimator on a sample, with the settings that hold for all of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.committee import by_the_rule, has_rule
from .arithmetic.model import Array, Deviations, Fit, Refusal, Remark, Sample
from .base import Estimator

MOST_DRAWS = 25_000_000  # 200 MB of them


def estimate(estimator: Estimator, sample: Sample) -> Fit:
    _require_enough(estimator, sample)
    if not estimator.fewest:
        return estimator.fit(sample)
    fit = _fit(estimator, sample)
    remarks = list(_remarks(estimator, sample))
    if estimator.settings.leave_one_out:
        refitting = estimator
        if fit.included is not None:
            # A subset is chosen once, and its members are then left out of its weighted mean.
            refitting, sample = (
                ESTIMATORS[ESTIMATORS.default](estimator.settings),
                sample.including(fit.included),
            )
        if sample.n > max(refitting.fewest, 1 if sample.stated else 2):
            fit = replace(fit, deviations=partial(_left_out, refitting, sample, fit))
        else:
            message = (
                f"Leaving one result out needs {sample.n + 1} in the reference value with this method, "
                "so the degrees of equivalence here are the ordinary ones."
            )
            remarks.append(Remark("leave-one-out-too-few", message))
    return replace(fit, remarks=(*fit.remarks, *remarks)) if remarks else fit


def _fit(estimator: Estimator, sample: Sample) -> Fit:
    return by_the_rule(estimator.fit(sample), sample, estimator.settings)


def _require_enough(estimator: Estimator, sample: Sample) -> None:
    if estimator.needs_uncertainties and not sample.stated:
        able = ", ".join(e.name for e in ESTIMATORS.values() if e.fewest and not e.needs_uncertainties)
        cause = f"the laboratories state no uncertainties, and this method needs them; choose from {able}"
        raise Refusal("no-uncertainties", cause)
    if sample.n < estimator.fewest:
        have = {0: "no result counts", 1: "only one result counts"}.get(
            sample.n, f"only {sample.n} results count"
        )
        raise Refusal("too-few-results", f"{have} towards it, and this method needs {estimator.fewest}")
    draws = estimator.settings.replicates * len(sample.x)
    if draws > MOST_DRAWS and estimator.is_simulated(correlated=sample.covariance is not None):
        most = MOST_DRAWS // len(sample.x)
        cause = f"with {len(sample.x)} results, a simulation can have {most} replicates at most"
        raise Refusal("too-many-replicates", cause)


def _remarks(estimator: Estimator, sample: Sample) -> Iterator[Remark]:
    if sample.n == 1:
        message = "One result alone makes the reference value, so it has no En and nothing checks it."
        yield Remark("single-result", message)
    if sample.correlation is not None and not estimator.takes_covariance:
        message = (
            f"The results are correlated, and the method “{estimator.title}” cannot take that into account. "
            "It treats them as independent."
        )
        yield Remark("correlation-ignored", message)
    if estimator.settings.cutoff and not estimator.takes_cutoff and sample.weights is None:
        message = f"The cut-off belongs to the weighted mean. The method “{estimator.title}” does not use it."
        yield Remark("cutoff-ignored", message, "note")


def _left_out(estimator: Estimator, sample: Sample, fit: Fit, rows: Array) -> Deviations:
    """Each result's deviation from the reference value of the others, as if it were excluded."""

    def refitted(row: int) -> Deviations:
        refit = _fit(estimator, sample.without(row)) if sample.included[row] else fit
        return refit.deviations(np.array([row]))

    parts = [
        refitted(row)
        if has_rule(estimator.settings)
        else estimator.left_out(sample, row, partial(refitted, row))
        for row in rows.tolist()
    ]

    def joined(columns: list[Array | None]) -> Array | None:
        present = [column for column in columns if column is not None]
        return np.concatenate(present) if len(present) == len(columns) else None

    return Deviations(
        np.concatenate([part.d for part in parts]),
        np.concatenate([part.U for part in parts]),
        joined([part.k for part in parts]),
        joined([part.error for part in parts]),
    )
