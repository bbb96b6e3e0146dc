"""Notices that change no number, but that the pilot should see before a report goes out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..instruments import instrument_of, step_quantity
from ..notices import Notices, Place
from ..results import Equivalence, Evaluation, Notice, Pair, PointEvaluation, StepResult
from ..units import conversion, relative_size
from ..worksheet import DeclaredComponent, Worksheet
from .copies import identical_results
from .gross import gross_errors
from .judged import judged, own_and_transfer
from .simplified import simplification_notices

# A total and a component that are each rounded to two digits can differ by this factor and be the same.
_ROUNDING = 1.05


def review_notices(evaluation: Evaluation, worksheets: Sequence[Worksheet] = ()) -> tuple[Notice, ...]:
    return (
        *(notice for point in evaluation.points for notice in _about_the_reference(point)),
        *simplification_notices(evaluation, worksheets),
        *gross_errors(evaluation),
        *_ties(evaluation),
        *_inconclusive(evaluation),
        *_totals_below_components(evaluation),
        *identical_results(evaluation),
    )


def _about_the_reference(point: PointEvaluation) -> Iterator[Notice]:
    check, reference = point.consistency, point.reference
    if not check or not reference:
        return
    freedom = f"{check.dof} degree{'s' * (check.dof > 1)} of freedom"
    if reference.tau == 0:
        cause = (
            "scatter no more than their uncertainties explain"
            if check.chi2 <= check.dof * (1 + 1e-9)
            else "are most likely with no spread between the laboratories"
        )
        message = (
            f"τ = 0 because the results {cause} (χ² = {check.chi2:.3g} for {freedom}). That does not "
            "rule out laboratory effects: "
            f"{sum(lab.included for lab in point.labs)} results cannot reveal small ones."
        )
        yield Notice("tau-zero", message, "note", point.series, point.point)
    if not check.passed and not reference.tau:
        message = (
            f"The results are not consistent: χ² = {check.chi2:.4g} exceeds the limit of {check.limit:.4g} "
            f"for {freedom}."
        )
        yield Notice("inconsistent", message, "warning", point.series, point.point)
    heaviest = max(point.labs, key=lambda lab: lab.weight or 0)
    if check.dof > 1 and (weight := heaviest.weight or 0) > 0.75:
        message = (
            f"{heaviest.lab} has {100 * weight:.0f} % of the weight, so the reference value rests largely "
            "on its result and its stated uncertainty."
        )
        yield Notice("dominant-weight", message, "note", point.series, point.point, heaviest.lab)


def _ties(evaluation: Evaluation) -> Iterator[Notice]:
    relative = {m.id: m.deviations != "absolute" for m in evaluation.protocol.measurands}
    verdicts = [(point, deviation, "") for point, _, deviation in judged(evaluation)]
    for point in evaluation.points:
        if link := point.link:
            verdicts += [(point, lab, f" against {link.to}") for lab in link.labs if lab.origin != link.to]
    for point, deviation, against in verdicts:
        if 0.5 < abs(deviation.En or 0) < 2 and (
            cause := _tie(deviation, point.relative or relative[point.series])
        ):
            message = (
                f"The verdict on {deviation.lab}{against} is a tie within {cause} "
                f"(|En| = {abs(deviation.En or 0):.3f}). Do not rest a conclusion on it."
            )
            yield Notice("verdict-tie", message, "warning", point.series, point.point, deviation.lab)


def _tie(deviation: Equivalence | Pair, relative: bool) -> str | None:
    """Why the verdict is a tie, or None. A tie has an En that prints as 1.00, or a d and a U that print alike
    at two digits of U.
    """
    U = (relative and deviation.U_d_rel) or deviation.U_d
    if deviation.En is None or not U or not deviation.U_d:
        return None
    size, digit = abs(deviation.En), 10.0 ** (math.floor(math.log10(U)) - 1)
    if abs(size - 1) < 0.005 or round(size * U / digit) == round(U / digit):
        return "rounding"
    error = deviation.monte_carlo_error if isinstance(deviation, Equivalence) else None
    return "the Monte Carlo error" if error and abs(size - 1) < 2 * error / deviation.U_d else None


def _inconclusive(evaluation: Evaluation) -> tuple[Notice, ...]:
    """Notices of inconclusive results: one for each laboratory, which lists its points."""
    ratios: dict[str, dict[Place, float]] = defaultdict(dict)
    for point, result, deviation in judged(evaluation):
        own, transfer = own_and_transfer(result)
        if transfer > own and deviation.equivalent:
            place = Place(None, result.lab, point.series, point.point, None)
            ratios[result.lab][place] = transfer / own if own else math.inf
    notices = Notices(evaluation.protocol)
    for places in ratios.values():
        most = max(places.values())
        size = f"is {'up to ' * (len(places) > 1)}{most:.1f} times" if 1.1 < most < math.inf else "exceeds"
        text = (
            f"the pass is inconclusive. The transfer standard’s uncertainty {size} the laboratory’s own, "
            "so a deviation beyond its claim could go unseen."
        )
        for place in places:
            notices.warn("inconclusive-pass", place, text)
    return notices.gathered()


def _totals_below_components(evaluation: Evaluation) -> Iterator[Notice]:
    """Notices of uncertainties that are smaller than their own components.

    Against the budget that a laboratory declares. The reduction checks the parts in a worksheet's rows.
    """
    declared = {worksheet.step: worksheet.declared_budget for worksheet in evaluation.worksheets}
    for result in evaluation.step_results if any(declared.values()) else ():
        sizes = {
            part.name: _size(evaluation, part, result)
            for part in declared.get(result.step, ())
            if part.point is None or math.isclose(part.point, result.point or 0, rel_tol=1e-7)
        }
        name = max(sizes, key=sizes.__getitem__, default=None)
        if name is not None and sizes[name] > _ROUNDING * result.budget.u > 0:
            message = (
                f"The total uncertainty of {result.lab} is below one of its own components: “{name}” in its "
                f"declared budget is {sizes[name] / result.budget.u:.2f} times as large."
            )
            place = result.series, result.point, result.lab, result.step, result.device
            yield Notice("total-below-component", message, "warning", *place)


def _size(evaluation: Evaluation, part: DeclaredComponent, result: StepResult) -> float:
    """The component's size in the step result's unit, or zero where its own unit does not tell."""
    protocol = evaluation.protocol
    unit = evaluation.step_quantity.unit or step_quantity(protocol, result.series).unit
    fraction = 1.0 if part.unit == "relative" else relative_size(part.unit) if part.unit else None
    if fraction is not None and part.unit != unit:
        return part.u * fraction * abs(result.value)
    ready = not (instrument_of(protocol).ratio or hasattr(protocol.instrument, "result_unit"))
    if (part.unit or ready) and (same := conversion(part.unit or unit, unit, difference=True)):
        return part.u * same.factor
    # An instrument's result is proportional to the applied quantity, or to its inverse.
    if part.unit and result.point and not ready:
        applied = conversion(part.unit, protocol.measurand_of(result.series).point_unit, difference=True)
        return part.u * applied.factor * abs(result.value / result.point) if applied else 0.0
    return 0.0
