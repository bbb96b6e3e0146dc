"""One point's reference value, consistency check and degrees of equivalence, in the measurand's unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat

import numpy as np

from ..problems import Severity
from ..protocol import Protocol
from ..results import Equivalence, LabResult, Notice, Pair, PointEvaluation, Reference
from .consistency import check
from .estimate import estimate
from .model import Array, Deviations, Refusal, Sample, fixed_factor, probability
from .propagation import pair_uncertainty
from .rows import all_pairs, deviation_columns, pair_rows, table_of
from .sampling import Frame, is_usable, sample_of

_ROUNDING = 1e-12  # of the reference value's uncertainty


def evaluate_point(
    protocol: Protocol,
    series: str | None,
    point: float | None,
    results: Sequence[LabResult],
    *,
    pairs: bool = True,
) -> tuple[PointEvaluation, tuple[Notice, ...]]:
    """Compare the results by the protocol's method at this point, and list them in the order given.

    Where no reference value can be formed, a notice says why and the results are listed without one.
    """
    settings = protocol.reference
    job = _Job(protocol, series, point, [], pairs)
    for result in results:
        if is_usable(result):
            job.results.append(result)
        else:
            message = (
                f"{result.lab} is left out: a result needs a finite value and an uncertainty above zero."
            )
            job.notice("unusable-result", message, "error", result.lab)
    evaluation = PointEvaluation(
        series,
        point,
        coverage_factor=fixed_factor(settings),
        coverage_probability=probability(settings),
        provisional=any(result.provisional for result in job.results),
    )
    if job.results:
        try:
            method = protocol.method_at(series, point)
            sample, frame = sample_of(protocol, series, point, job.results, assigned=method == "assigned")
            compare = job.in_pairs if method == "none" else job.against_reference
            evaluation = compare(evaluation, sample, frame)
        except Refusal as refusal:
            code, cause = refusal.args
            job.notice(code, f"There is no reference value: {cause}.", "error")
            evaluation = replace(evaluation, labs=job.listed())
    return evaluation, tuple(job.notices)


@dataclass
class _Job:
    protocol: Protocol
    series: str | None
    point: float | None
    results: list[LabResult]
    with_pairs: bool
    notices: list[Notice] = field(default_factory=list)

    def notice(self, code: str, message: str, severity: Severity = "warning", lab: str | None = None) -> None:
        self.notices.append(Notice(code, message, severity, self.series, self.point, lab))

    def listed(self) -> tuple[Equivalence, ...]:
        return tuple(
            Equivalence(r.lab, r.value, r.u, False, None, None, None, None, None) for r in self.results
        )

    def against_reference(self, evaluation: PointEvaluation, sample: Sample, frame: Frame) -> PointEvaluation:
        settings, method = self.protocol.reference, self.protocol.method_at(self.series, self.point)
        fit = estimate(method, sample, settings)
        included = sample.included if fit.included is None else fit.included
        checked = sample if method == "assigned" else sample.including(included)
        consistency, shares = check(checked, settings.significance)
        deviations = fit.deviations(frame.rows)
        for remark in fit.remarks:
            self.notice(remark.code, remark.message, remark.severity)

        value = frame.value(fit.value)
        if abs(value) < _ROUNDING * fit.u * frame.unit:
            value = 0.0  # what is left is rounding noise, and nothing can be relative to that
        scale = self._normalisation(value)
        unit = frame.unit * scale
        U = self._as_reported(deviations, value, frame.unit)
        value = value if scale == 1 else self.point or value
        reference = Reference(
            method,
            value,
            fit.u * unit,
            None if fit.tau is None else fit.tau * unit,
            fit.interval and (frame.value(fit.interval[0]) * scale, frame.value(fit.interval[1]) * scale),
            None if fit.monte_carlo_error is None else fit.monte_carlo_error * unit,
        )
        counted = included[frame.rows].tolist()

        def of_counted(values: Array | None) -> list[float | None]:
            listed = [None] * len(counted) if values is None else values[frame.rows].tolist()
            return [value if counts else None for value, counts in zip(listed, counted, strict=True)]

        labs = table_of(
            Equivalence,
            [result.lab for result in self.results],
            value=[result.value * scale for result in self.results],
            u=[result.u * scale for result in self.results],
            included=counted,
            weight=of_counted(fit.weights),
            chi2_share=of_counted(shares),
            monte_carlo_error=repeat(None)
            if deviations.error is None
            else (deviations.error * unit).tolist(),
            **deviation_columns(deviations.d * unit, U * unit, value),
        )
        pairs = self._pairs(np.arange(len(labs)), frame, fit.pairs, scale, value) if self.with_pairs else ()
        return replace(
            evaluation,
            reference=reference,
            consistency=consistency,
            labs=labs,
            pairs=pairs,
            coverage_factor=None if deviations.k is None else evaluation.coverage_factor,
            normalisation=scale,
        )

    def in_pairs(self, evaluation: PointEvaluation, sample: Sample, frame: Frame) -> PointEvaluation:
        """The pairs are the whole result here, so they are always formed. The pilot is the one subtracted."""
        pilot = self.protocol.pilot or self.protocol.labs[0].name
        labels = {standard.name for standard in self.protocol.lab(pilot).standards}
        order = np.argsort([result.lab in labels for result in self.results], kind="stable")
        if len(order) == 1:
            message = f"Only {self.results[0].lab} has a result here, so there is nothing to compare it with."
            self.notice("single-result", message)
        uncertainty = partial(pair_uncertainty, sample, self.protocol.reference, 0.0)
        return replace(
            evaluation, labs=self.listed(), pairs=self._pairs(order, frame, uncertainty, 1.0, None)
        )

    def _pairs(
        self,
        order: Array,
        frame: Frame,
        uncertainty: Callable[[Array, Array], Array],
        scale: float,
        reference: float | None,
    ) -> tuple[Pair, ...]:
        if len(order) < 2:
            return ()
        first, second = (order[side] for side in all_pairs(len(order)))
        U = uncertainty(frame.rows[first], frame.rows[second]) * frame.unit * scale
        labels, x = [r.lab for r in self.results], np.array([r.value for r in self.results], dtype=float)
        divisor = x[second] if reference is None else reference
        return pair_rows(labels, first, second, (x[first] - x[second]) * scale, U, divisor)

    def _normalisation(self, value: float) -> float:
        if not self.protocol.reference.normalise:
            return 1.0
        if self.point and value and 0 < self.point / value < math.inf:
            return self.point / value
        message = "The results are not normalised: that needs a nominal point of the reference value’s sign."
        self.notice("not-normalised", message)
        return 1.0

    def _as_reported(self, deviations: Deviations, reference: float, unit: float) -> Array:
        """U(d), with each result's u taken relative to its own value if the protocol says so."""
        if self.protocol.reference.relative_to != "own" or deviations.k is None:
            return deviations.U
        U = deviations.U.copy()
        for i, result in enumerate(self.results):
            if not U[i]:
                continue
            ratio = reference / result.value if result.value else 0.0
            variance = U[i] ** 2 + (deviations.k[i] * result.u / unit) ** 2 * (ratio * ratio - 1)
            if ratio > 0 and 0 < variance < math.inf:
                U[i] = math.sqrt(variance)
            else:
                message = (
                    f"Relative to its own value, the deviation of {result.lab} has no positive variance. "
                    "Its uncertainty is taken relative to the reference value instead."
                )
                self.notice("negative-variance", message, lab=result.lab)
        return U
