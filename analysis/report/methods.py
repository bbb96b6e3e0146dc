"""The explanations of the methods in use, sorted by where a document needs them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..estimators import explain_reference
from ..explanation import Equation, Explanation
from ..protocol import Protocol
from ..reduction import explain_reduction
from ..results import LabResult, StepResult

_VERDICT = (
    r"A degree of equivalence is a deviation $d_i$ with its expanded uncertainty. Where $|E_n| \leq 1$, the "
    "result is equivalent:",
    Equation(r"U(d_i) = k \, u(d_i), \quad E_n = \frac{d_i}{U(d_i)}"),
)
_CHECK = Explanation(
    "Consistency check",
    (r"The $\chi^2$ check tests whether all deviations are zero within their uncertainties.",),
)
_BY_DEVIATIONS = Explanation(
    "Differences between pairs",
    (
        "Two laboratories are compared by the difference of their deviations, whose covariance is $V_{ij}$:",
        Equation(r"d_{ij} = d_i - d_j, \quad u^2(d_{ij}) = u^2(d_i) + u^2(d_j) - 2 V_{ij}"),
    ),
)


@dataclass(frozen=True)
class Methods:
    """`reduction` starts with the instrument. A bilateral comparison has only that and `deviations`."""

    reduction: Sequence[Explanation]
    reference: Sequence[Explanation]
    deviations: Sequence[Explanation]
    pairs: Sequence[Explanation]


def methods_of(
    protocol: Protocol, step_results: Sequence[StepResult] = (), lab_results: Sequence[LabResult] = ()
) -> Methods:
    """The explanations of the methods in use.

    Without results, as for the technical protocol, no fitted figure is among them.
    """
    design, stages = protocol.design, explain_reduction(protocol, step_results, lab_results)
    fitted = design.fits_artefacts or (bool(lab_results) and all(result.fitted for result in lab_results))
    # The last stage is the design's own, unless that is a chain, which ends at each laboratory's result.
    cut = len(stages) - (fitted or not design.follows_pilot)
    reduction, own = stages[:cut], stages[cut:]
    *reference, pairs = explain_reference(protocol, lab_results)
    if not reference:
        return Methods((*reduction, *own), (), (pairs,), ())
    deviations = reference.pop()
    by_constraint = fitted and {protocol.method_at(*key) for key in protocol.points} == {"weighted-mean"}
    if protocol.uncertainties and (design.estimator or by_constraint):
        # The design defines the deviations, and an estimator's equations for single results do not apply.
        scores = deviations.body[-2:] if any(symbol == "z" for symbol, _ in deviations.symbols) else ()
        own = (*own, *[_CHECK] * bool(design.estimator))
        return Methods(reduction, own, (replace(deviations, body=(*_VERDICT, *scores)),), (_BY_DEVIATIONS,))
    if fitted:
        reference.pop()  # the fit has its own consistency check
    return Methods(reduction, (*own, *reference), (deviations,), (pairs,))
