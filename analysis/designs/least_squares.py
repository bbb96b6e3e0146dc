"""All measurements are fitted together, with a value for each artefact and an effect for each laboratory."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ..chi_squared import chi2_limit, chi2_tail
from ..combining import TermsByLab
from ..explanation import Equation, Explanation
from ..instruments import step_quantity
from ..notices import Notices, Place
from ..pairs import Pairs
from ..protocol import DESIGNS, PointKey, Protocol
from ..results import Consistency, Contribution, LabResult, PointEvaluation
from ..stability import Circulation, Term, stability_of
from ..stability.jumps import NEGLIGIBLE
from ..stability.terms import instability_at
from ..uncertainty import Array, Budget, effective_dof, total
from ..units import has_true_zero
from ..wording import listed, plain, with_unit
from .base import Comparable, Design
from .fitting import PointFit, Unsolvable

# Artefacts whose values differ by more than this fraction have no common value to divide by.
_ALIKE = 0.02


@DESIGNS.register
class LeastSquares(Design):
    """All measurements are fitted together, for petals, loops, a replaced artefact or a linear drift.

    y = A(a) + B(a)·t + D(l) + e is fitted by generalised least squares, with Σ w(l) D(l) = 0 over the
    included laboratories. D(l) is the degree of equivalence (White, Metrologia 41, 122; Sutton, Metrologia
    41, 272).

    y, A and D are in the measurand's unit and t in days. With `relative`, ln y is fitted and D is a
    fraction.
    """

    model: Literal["least-squares"] = "least-squares"
    title = "Least squares"
    rank: ClassVar[int] = 2
    fits_artefacts = True

    drift: Literal["none", "linear"] = Field(
        "none", title="Drift", description="Whether each artefact changes along a straight line in time."
    )
    relative: bool = Field(
        False, title="Relative", description="Fit the logarithms, for artefacts whose values differ widely."
    )
    instability: float = Field(
        0.0,
        ge=0,
        title="Instability",
        description="The standard uncertainty of an artefact's random changes; a fraction, if relative.",
    )

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        yield from super().misfits(protocol)
        if not protocol.uncertainties:
            yield "a least-squares design needs the laboratories' uncertainties"
        for m in protocol.measurands if self.relative else ():
            if not has_true_zero(m.unit) or (
                m.is_deviation and not all(m.nominal_at(p) for p in m.points or [None])
            ):
                yield (
                    f"design: {m.title} has no relative figures; give its nominal value, or turn relative off"
                )

    def with_one_unit(self) -> bool:
        return self.instability > 0 and not self.relative

    def reduce(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        protocol, place = circulation.protocol, next(iter(labs.values()))[0].place
        place = place._replace(step=None, lab=None, device=None)
        key = place.series, place.point
        nominal = self._nominal(protocol, key)
        rows = {lab: [self._row(term, nominal) for term in terms] for lab, terms in labs.items()}
        if not protocol.uncertainties:
            notices.error(
                "no-uncertainty", place, "different artefacts cannot be fitted without uncertainties."
            )
            return []
        try:
            fit = self._fit(protocol, key, rows)
        except Unsolvable as error:
            code, cause = error.args
            notices.error(code, place, f"{cause}.")
            return []
        self._judge(protocol, fit, place, notices)
        values, middle = fit.values(self._constraint(protocol, key, rows)[0])
        budgets = fit.budgets(1.0 if nominal is None else middle)
        # A visit that is still to come will change every laboratory's result.
        provisional = any(term.provisional for terms in labs.values() for term in terms) or any(
            step.purpose == "comparison" and step.lab == protocol.pilot for step in circulation.outstanding
        )
        weights = fit.adjustment.sensitivities[fit.rows.lab, np.arange(len(fit.rows.lab))].tolist()
        weighted: dict[str, list[Contribution]] = defaultdict(list)
        for (lab, row), w in zip(fit.measurements, weights, strict=True):
            weighted[lab].append(
                Contribution(row.step, row.device, row.value, row.u, w, row.corrections, row.day, row.budget)
            )
        return [
            LabResult(
                lab,
                *key,
                value,
                budget,
                effective_dof(budget.shares),
                provisional,
                tuple(weighted[lab]),
                fitted=True,
            )
            for lab, value, budget in zip(labs, values.tolist(), budgets, strict=True)
        ]

    def comparable(self, protocol: Protocol, key: PointKey, results: Sequence[LabResult]) -> Comparable:
        if not results:
            return Comparable(results)
        rows = {result.lab: result.contributions for result in results}
        fit = self._fit(protocol, key, rows)
        weights, mean_u, cutoff = self._constraint(protocol, key, rows)
        values, middle = fit.values(weights)
        arguments: dict = {"weights": weights.tolist()}
        if self.relative:
            # The scale moves a little with the choice of the included laboratories.
            factor = middle / (weights @ [result.value for result in results] + fit.nominal)
            if abs(factor - 1) > 1e-12:
                results = [
                    replace(result, value=value, budget=result.budget.scaled(factor))
                    for result, value in zip(results, values.tolist(), strict=True)
                ]
            arguments["base"] = middle
        elif np.ptp(fit.origins) > _ALIKE * abs(middle) and len(fit.names) > 1:
            arguments["base"] = protocol.measurand_of(key[0]).nominal_at(key[1]) or 0.0
        return Comparable(results, arguments, partial(self._finish, protocol, fit, weights, mean_u, cutoff))

    def _nominal(self, protocol: Protocol, key: PointKey) -> float | None:
        return protocol.measurand_of(key[0]).nominal_at(key[1]) or 0.0 if self.relative else None

    def _row(self, term: Term, nominal: float | None) -> Contribution:
        shares, (visit,) = term.shares, term.visits
        if self.instability:
            u = self.instability * (1.0 if nominal is None else nominal + term.value)
            shares = (*shares, instability_at(term.place, u, "Instability of the artefact"))
        return Contribution(
            visit.step,
            term.place.device,
            term.value,
            total(shares),
            0.0,
            visit.corrections,
            visit.day,
            Budget((), shares),
        )

    def _fit(self, protocol: Protocol, key: PointKey, rows: Mapping[str, Sequence[Contribution]]) -> PointFit:
        return PointFit(
            [(lab, row) for lab, own in rows.items() for row in own],
            protocol.correlations_at(*key),
            drift=self.drift == "linear",
            nominal=self._nominal(protocol, key),
        )

    def _constraint(
        self, protocol: Protocol, key: PointKey, rows: Mapping[str, Sequence[Contribution]]
    ) -> tuple[Array, list[float], float | None]:
        """The weights w, which sum to one; each laboratory's mean stated u; and the cut-off."""
        nominal, mean_u, unstable = self._nominal(protocol, key), [], []
        for own in rows.values():
            sizes = [1.0 if nominal is None else nominal + row.value for row in own]
            parts = [
                [s.u for s in row.budget.shares if s.source.origin != "transfer"] for row in own if row.budget
            ]
            stated = [math.hypot(*part) for part in parts]
            mean_u.append(fmean([u / size for u, size in zip(stated, sizes, strict=True)]))
            unstable.append(
                fmean([(r.u**2 - u**2) / size**2 for r, u, size in zip(own, stated, sizes, strict=True)])
            )
        counted = protocol.included_at(*key)
        included = np.array([lab in counted or not counted & rows.keys() for lab in rows])
        cutoff = protocol.reference.cutoff_for(np.array(mean_u)[included].tolist())
        weights = included / (np.maximum(mean_u, cutoff or 0) ** 2 + np.maximum(unstable, 0))
        return weights / weights.sum(), mean_u, cutoff

    def _judge(self, protocol: Protocol, fit: PointFit, place: Place, notices: Notices) -> None:
        if fit.all_common:
            text = (
                f"all of the uncertainty of {listed(fit.all_common)} counts as common to its measurements, "
                "since no part of it is stated to be their scatter. That scatter is then missing from the "
                "deviations."
            )
            notices.warn("no-common-part", place, text)
        adjustment = fit.adjustment
        if self.instability or stability_of(protocol).allows_for_jumps or adjustment.dof < 1:
            return
        ratio, typical = adjustment.chi2 / adjustment.dof, 1 / float(np.mean(1 / fit.rows.own))
        if not fit.all_common and adjustment.chi2 < chi2_limit(adjustment.dof, 0.05 / len(protocol.points)):
            return
        size = math.sqrt((ratio - (not fit.all_common)) * typical)
        if size > NEGLIGIBLE:
            unit = "" if self.relative else protocol.measurand_of(place.series).unit
            text = (
                "repeated measurements of an artefact differ more than their repeatability explains, so the "
                f"uncertainties of the deviations may be too small. An instability of "
                f"{with_unit(size * fit.unit, unit, 2)} would allow for it."
            )
            notices.warn("jumps", place, text)

    def _finish(
        self,
        protocol: Protocol,
        fit: PointFit,
        weights: Array,
        mean_u: list[float],
        cutoff: float | None,
        point: PointEvaluation,
    ) -> PointEvaluation:
        reference, labs, pairs, consistency = point.reference, point.labs, point.pairs, point.consistency
        if any(lab.weight for lab in labs):
            weights = np.array([lab.weight or 0.0 for lab in labs])
        values, middle = fit.values(weights)
        shift = 0.0
        if reference and reference.value is not None and not any(lab.weight for lab in labs):
            shift = (reference.value / point.normalisation - weights @ values) / (
                middle if self.relative else 1
            )
        if reference and not fit.all_common and any(lab.included for lab in labs):
            chi2, dof = fit.consistency(np.array([lab.included for lab in labs]))
            limit = chi2_limit(dof, protocol.reference.significance) if dof else 0.0
            consistency = (
                Consistency(chi2, dof, limit, chi2_tail(dof, chi2), chi2 < limit, math.sqrt(chi2 / dof))
                if dof
                else None
            )
        if len(fit.names) > 1 or self.drift != "none":
            reference = reference and replace(
                reference, value=None, u=None, interval=None, monte_carlo_error=None
            )
            labs = tuple(
                replace(lab, value=None, u=u, chi2_share=None) for lab, u in zip(labs, mean_u, strict=True)
            )
        if len(fit.names) > 1 and self.relative:
            labs = tuple(replace(lab, d=None, U_d=None) for lab in labs)
            pairs = Pairs.of(pairs)
            pairs = Pairs(
                pairs.labels, pairs.first, pairs.second, pairs.table * [[np.nan], [np.nan], [1], [1], [1]]
            )
        return replace(
            point,
            reference=reference,
            consistency=consistency,
            labs=labs,
            pairs=pairs,
            cutoff=cutoff,
            relative=self.relative,
            artefacts=fit.artefacts(weights, float(shift)),
            residuals=fit.residuals(),
        )

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        stability = stability_of(protocol)
        return (*[stability.explain(protocol)] * stability.allows_for_jumps, *self.explain_fit(protocol))

    def explain_fit(self, protocol: Protocol) -> tuple[Explanation, ...]:
        drifts, y = self.drift == "linear", r"\ln y_i" if self.relative else "y_i"
        body: list[str | Equation] = [
            "All measurements at a point are fitted together. Measurement $i$, by laboratory $l$ on artefact "
            "$a$, is the artefact's value $A$, "
            + "its drift $B$ over the time $t$ from the artefact's mean date, " * drifts
            + r"the laboratory's effect $\delta$ and an error $e$:",
            Equation(y + r" = A_a " + "+ B_a t_i " * drifts + r"+ \delta_l + e_i"),
            "The fit is weighted by the inverse of the errors' covariance. That holds each measurement's "
            r"uncertainty $u$, the artefact's instability $u_{\mathrm{inst}}$, and the part $c$ of $u$ that "
            "two measurements $i$ and $j$ of one laboratory have in common:",
            Equation(r"V_{ii} = u_i^2 + u_{\mathrm{inst}}^2, \quad V_{ij} = c_i c_j"),
        ]
        if self.relative:
            body.append(
                "Each uncertainty is divided by its measurement's value, so the effects are relative."
            )
        floor = r"\max(\bar{u}_l, u_{\mathrm{cut}})" if protocol.reference.cutoff else r"\bar{u}_l"
        body += [
            r"The measurements fix only differences between the effects. One constraint defines the "
            r"reference value, with the mean $\bar{u}_l$ of each included laboratory's uncertainties:",
            Equation(
                r"\sum_l w_l \delta_l = 0, \quad w_l \propto "
                rf"\frac{{1}}{{{floor}^2 + u_{{\mathrm{{inst}}}}^2}}"
            ),
            r"A laboratory's result $x_l$ is its effect plus the artefacts' mean value, so that under the "
            r"weighted mean $d_l = \delta_l$. The results are correlated, and their covariance is propagated "
            r"from the whole of $V$. The consistency check takes $\chi^2$ of the fit with every $\delta = 0$ "
            "to the included laboratories' measurements; its degrees of freedom are their number less the "
            "fitted parameters.",
        ]
        if isinstance(protocol.reference.cutoff, str):
            body.append(
                r"The cut-off $u_{\mathrm{cut}}$ is the mean of those $\bar{u}_l$ of the included "
                "laboratories that do not exceed their median."
            )
        allowed = self.instability or stability_of(protocol).allows_for_jumps
        body += ["No uncertainty is allowed for random changes of the artefacts."] * (not allowed)
        unit = "" if self.relative else step_quantity(protocol).unit
        size = f"{plain(100 * self.instability)} %" if self.relative else with_unit(self.instability, unit)
        symbols = [
            ("y", "a laboratory’s result for one artefact at one visit"),
            ("a", "the index of an artefact"),
            (r"\bar{u}", "the mean of a laboratory’s stated uncertainties"),
            (r"u_{\mathrm{cut}}", "the least uncertainty in the weights"),
            ("A", "an artefact’s value"),
            (r"\delta", "a laboratory’s effect"),
            ("e", "a measurement’s error"),
            ("c", "the part of an uncertainty that a laboratory’s measurements share"),
            (r"u_{\mathrm{inst}}", "the standard uncertainty of an artefact’s random changes"),
            *[("B", "an artefact’s drift"), ("t", "the day of a measurement")] * drifts,
        ]
        references = (
            "D. R. White, Metrologia 41 (2004) 122",
            "C. M. Sutton, Metrologia 41 (2004) 272",
        )
        parameters = (("Instability", size),) * bool(self.instability)
        return (Explanation("Least-squares fit", tuple(body), parameters, references, tuple(symbols)),)
