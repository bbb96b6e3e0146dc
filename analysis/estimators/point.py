"""One point's reference value, consistency check and degrees of equivalence, in the measurand's unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress, repeat
from typing import Any

import numpy as np

from ..pairs import NO_PAIRS, Pairs, all_pairs, deviation_columns, deviation_table, figures, rows_of
from ..problems import Severity
from ..protocol import Measurand, PointKey, Protocol
from ..protocol.registry import ESTIMATORS
from ..results import Equivalence, LabResult, Notice, PointEvaluation, Reference
from ..uncertainty import is_clear_of_zero
from ..wording import plain
from .arithmetic.consistency import check
from .arithmetic.model import Array, Deviations, Refusal, Sample, fixed_factor, probability
from .arithmetic.propagation import pair_uncertainty
from .arithmetic.sampling import Frame, is_usable, sample_of
from .base import Estimator
from .estimate import estimate

_ROUNDING = 1e-12  # of the reference value's uncertainty


def evaluate_point(
    protocol: Protocol,
    series: str | None,
    point: float | None,
    results: Sequence[LabResult],
    *,
    pairs: bool = True,
    included: Sequence[bool] | None = None,
    weights: Sequence[float] | None = None,
    paired: Sequence[bool] | None = None,
    assigned: tuple[float, float] | None = None,
    base: float | None = None,
) -> tuple[PointEvaluation, tuple[Notice, ...]]:
    """Compare the results by the protocol's method at this point, and list them in the order given.

    A design can say, by position in `results`, which are `included` in the reference value, which `weights`
    the weighted mean gives them, and which are `paired`. `assigned` is the (value, u) of the method of that
    name, and `base` the divisor of relative figures: 0 for none.
    Where no reference value can be formed, a notice says why and the results are listed without one.
    """
    usable = [is_usable(protocol, result) for result in results]

    def kept(values: Sequence[Any] | None) -> list[Any] | None:
        return None if values is None else list(compress(values, usable))

    job = _Job(protocol, series, point, list(compress(results, usable)), kept(paired), base)
    for result in (result for result, ok in zip(results, usable, strict=True) if not ok):
        message = f"{result.label} is left out: a result needs a finite value and an uncertainty above zero."
        job.notice("unusable-result", message, "error", result.lab)
    found: dict[str, Any] = {"coverage_factor": fixed_factor(protocol.reference)}
    if job.results:
        estimator = job.estimator
        try:
            given = None if estimator.fewest else assigned or _assigned(protocol, series, point)
            sample, frame = sample_of(
                protocol,
                series,
                point,
                job.results,
                included=kept(included),
                weights=kept(weights),
                assigned=given,
            )
            if estimator.forms_reference:
                found |= job.against_reference(sample, frame, pairs)
            else:
                found |= job.in_pairs(sample, frame)
        except Refusal as refusal:
            code, cause = refusal.args
            job.notice(code, f"There is no reference value: {cause}.", "error")
            found["labs"] = job.listed()
    evaluation = PointEvaluation(
        series,
        point,
        coverage_probability=probability(protocol.reference),
        provisional=any(result.provisional for result in job.results),
        unit=job.measurand.unit,
        **found,
    )
    return evaluation, tuple(job.notices)


def by_point(protocol: Protocol, results: Iterable[LabResult]) -> dict[PointKey, list[LabResult]]:
    """Every point of the protocol, with its results in the order of the laboratories."""
    order = {label: index for index, label in enumerate(protocol.standards)}
    grouped: dict[PointKey, list[LabResult]] = {key: [] for key in protocol.points}
    for result in sorted(results, key=lambda result: order[result.lab]):
        grouped[result.series, result.point].append(result)
    return grouped


def _assigned(protocol: Protocol, series: str | None, point: float | None) -> tuple[float, float] | None:
    given = [a for a in protocol.reference.assigned if a.lab is None and a.covers(series, point)]
    chosen = max(given, key=lambda a: (a.point is not None, a.series is not None), default=None)
    return (chosen.value, chosen.u) if chosen else None


class _Job:
    """The usable results at a point. `against_reference` and `in_pairs` give fields of `PointEvaluation`."""

    def __init__(
        self,
        protocol: Protocol,
        series: str | None,
        point: float | None,
        results: list[LabResult],
        paired: list[bool] | None,
        base: float | None,
    ) -> None:
        self.protocol, self.series, self.point = protocol, series, point
        self.results, self.paired, self.base = results, paired, base
        self.settings, self.measurand = protocol.reference, protocol.measurand_of(series)
        self.stated = protocol.uncertainties
        self.estimator: Estimator = ESTIMATORS[protocol.method_at(series, point)](
            self.settings, stated=self.stated
        )
        self.x = np.array([result.value for result in results], dtype=float)
        self.u = np.array([result.u if self.stated else math.nan for result in results], dtype=float)
        self.notices: list[Notice] = []

    def notice(self, code: str, message: str, severity: Severity = "warning", lab: str | None = None) -> None:
        self.notices.append(Notice(code, message, severity, self.series, self.point, lab))

    def listed(self, scale: float = 1.0, **columns: Iterable[Any]) -> tuple[Equivalence, ...]:
        """The results as rows. Without `columns` they have no deviations."""
        blank = dict.fromkeys(("d", "U_d", "d_rel", "U_d_rel", "En"), repeat(None))
        return rows_of(
            Equivalence,
            len(self.results),
            lab=[result.lab for result in self.results],
            entry=[result.entry for result in self.results],
            value=(self.x * scale).tolist(),
            u=figures(self.u * scale),
            **(columns or {"included": repeat(False), **blank}),
        )

    def against_reference(self, sample: Sample, frame: Frame, with_pairs: bool) -> dict[str, Any]:
        fit = estimate(self.estimator, sample)
        included = sample.included if fit.included is None else fit.included
        chosen = self.estimator.fewest and fit.included is not None
        consistency, shares = check(
            sample.including(included) if chosen else sample, self.settings.significance
        )
        deviations = fit.deviations(frame.rows)
        for remark in fit.remarks:
            self.notice(remark.code, remark.message, remark.severity)
        if not self.stated:
            self._say_what_is_left_out()
        if fit.cutoff and not isinstance(self.settings.cutoff, str):
            self._question_unit("cut-off", fit.cutoff, lambda _: True)

        value = frame.value(fit.value)
        if abs(value) < _ROUNDING * fit.u * frame.unit:
            value = 0.0  # what is left is rounding noise, and nothing can be relative to that
        counted = included[frame.rows].tolist()
        base = self._base(value, counted)
        target = self._normalised(value, base)
        scale = 1.0 if target is None else target / value
        unit = frame.unit * scale
        U = self._as_reported(deviations, value, base, frame.unit) * unit if self.stated else None
        if target is not None:
            value = base = target
        reference = Reference(
            self.estimator.name,
            value,
            fit.u * unit,
            None if fit.tau is None else fit.tau * unit,
            fit.interval and (frame.value(fit.interval[0]) * scale, frame.value(fit.interval[1]) * scale),
            None if fit.monte_carlo_error is None else fit.monte_carlo_error * unit,
        )
        d = deviations.d * unit
        columns = deviation_columns(deviation_table(d, U, base)) | self._scores(d, fit.u * unit, scale)
        for name, values in ("weight", fit.weights), ("chi2_share", shares):
            if values is not None:
                columns[name] = figures(np.where(included, values, math.nan)[frame.rows])
        if deviations.error is not None:
            columns["monte_carlo_error"] = (deviations.error * unit).tolist()
        order = np.arange(len(counted))
        return {
            "reference": reference,
            "consistency": consistency,
            "labs": self.listed(scale, included=counted, **columns),
            "pairs": self._pairs(order, frame, fit.pairs, scale, base) if with_pairs else NO_PAIRS,
            "coverage_factor": None if deviations.k is None else fixed_factor(self.settings),
            "normalisation": scale,
            "cutoff": fit.cutoff and fit.cutoff * scale,
        }

    def in_pairs(self, sample: Sample, frame: Frame) -> dict[str, Any]:
        """The pairs are the whole result here, so they are always formed. The pilot is the one subtracted."""
        pilot = self.protocol.pilot or self.protocol.labs[0].name
        labels = {standard.name for standard in self.protocol.lab(pilot).standards}
        order = np.argsort([result.lab in labels for result in self.results], kind="stable")
        if len(order) == 1:
            message = (
                f"Only {self.results[0].label} has a result here, so there is nothing to compare it with."
            )
            self.notice("single-result", message)
        if not self.stated:
            self._say_what_is_left_out()
        level = float(self.x[order[-1]])
        base: Array | float | None = self._base(level, [False] * len(order))
        if base == level and self.base is None:
            base = self.x
        uncertainty = partial(pair_uncertainty, sample, self.settings, 0.0)
        return {"labs": self.listed(), "pairs": self._pairs(order, frame, uncertainty, 1.0, base)}

    def _pairs(
        self,
        order: Array,
        frame: Frame,
        uncertainty: Callable[[Array, Array], Array],
        scale: float,
        base: Array | float | None,
    ) -> Pairs:
        """The differences between the results.

        With a `base` for each result, a pair is relative to that of its second member.
        """
        if self.paired is not None:
            order = order[np.array(self.paired, dtype=bool)[order]]
        if len(order) < 2:
            return NO_PAIRS
        first, second = (order[side] for side in all_pairs(len(order)))
        U = uncertainty(frame.rows[first], frame.rows[second]) * frame.unit * scale if self.stated else None
        labels, d = [result.label for result in self.results], (self.x[first] - self.x[second]) * scale
        return Pairs.between(
            labels, first, second, d, U, base[second] if isinstance(base, np.ndarray) else base
        )

    def _base(self, level: float, counted: list[bool]) -> float | None:
        """The divisor of relative figures, or None where they would mean nothing."""
        if self.base is not None:
            return self.base or None
        base = self.measurand.base(self.point, level)
        if base is None or self.measurand.is_deviation:
            return base
        x, u = (values[counted] if any(counted) else values for values in (self.x, self.u))
        return base if is_clear_of_zero(level, x.tolist(), u.tolist() if self.stated else [0.0]) else None

    def _normalised(self, value: float, base: float | None) -> float | None:
        """What the reference value is scaled to: the point, in the unit of the results."""
        if not self.settings.normalise:
            return None
        target = self.measurand.point_as_value(self.point)
        if base != value or self.measurand.is_deviation:
            cause = "they are deviations, or near zero, or on a scale with no true zero"
        elif not (target and 0 < target / value < math.inf):
            cause = "that needs a nominal point of the reference value’s kind and sign"
        else:
            return target
        self.notice("not-normalised", f"The results are not normalised: {cause}.")
        return None

    def _as_reported(self, deviations: Deviations, value: float, base: float | None, unit: float) -> Array:
        """U(d), with each result's u taken relative to its own value if the protocol says so."""
        if self.settings.relative_to != "own" or deviations.k is None:
            return deviations.U
        if base != value or self.measurand.is_deviation:
            message = (
                "No uncertainty is taken relative to its own value: the results are deviations, or near "
                "zero, or on a scale with no true zero."
            )
            self.notice("not-relative", message, "note")
            return deviations.U
        U = deviations.U.copy()
        for i, result in enumerate(self.results):
            if not U[i]:
                continue
            ratio = value / result.value if result.value else 0.0
            variance = U[i] ** 2 + (deviations.k[i] * result.u / unit) ** 2 * (ratio * ratio - 1)
            if ratio > 0 and 0 < variance < math.inf:
                U[i] = math.sqrt(variance)
            else:
                message = (
                    f"Relative to its own value, the deviation of {result.label} has no positive variance. "
                    "Its uncertainty is taken relative to the reference value instead."
                )
                self.notice("negative-variance", message, lab=result.lab)
        return U

    def _scores(self, d: Array, u_reference: float, scale: float) -> dict[str, list[Any]]:
        """z = d/σ, z′ = d/√(σ² + u²(ref)) and ζ = d/√(u² + u²(ref)), by ISO 13528:2022, 9.4 to 9.6."""
        if not (sigma := self.measurand.sigma_pt or self.settings.sigma_pt):
            return {}
        if not self.measurand.sigma_pt:
            self._question_unit("standard deviation for proficiency", sigma, lambda m: not m.sigma_pt)
        with np.errstate(over="ignore"):
            scores = d / sigma, d / math.hypot(sigma, u_reference), d / np.hypot(self.u * scale, u_reference)
        return dict(zip(("z", "z_prime", "zeta"), map(figures, scores), strict=True))

    def _question_unit(self, what: str, size: float, takes_it: Callable[[Measurand], bool]) -> None:
        if any(other.unit != self.measurand.unit and takes_it(other) for other in self.protocol.measurands):
            message = (
                f"The {what} is taken as {plain(size)} {self.measurand.unit}. The same number stands for "
                "measurands in other units, and may not suit them all."
            )
            self.notice("one-number-several-units", message)

    def _say_what_is_left_out(self) -> None:
        missing = "U(d), En or ζ" if self.measurand.sigma_pt or self.settings.sigma_pt else "U(d) or En"
        message = f"The laboratories state no uncertainties, so there is no chi-squared check, {missing}."
        self.notice("no-uncertainties", message, "note")
