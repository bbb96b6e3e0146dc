"""What a combination provides, and the weighted sum of terms that most of them are."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

from ..explanation import Equation, Explanation
from ..instruments import instrument_of
from ..notices import Notices, Place
from ..protocol import Method, Protocol
from ..results import Contribution, Correction, LabResult
from ..stability import Circulation, Term
from ..uncertainty import Budget, Share, Shares, combined, effective_dof

TermsByLab = dict[str, list[Term]]


class Combination(Method):
    # It sets the laboratories against each other artefact by artefact, so the artefacts need not be alike.
    pairs_devices: ClassVar[bool] = False

    def combine(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        """Each laboratory's combined result at one point, in the order of `labs`."""
        raise NotImplementedError

    def explain(self, protocol: Protocol) -> Explanation:
        raise NotImplementedError


def weighted_sum(
    protocol: Protocol,
    terms: Sequence[Term],
    weights: Sequence[float],
    name: str,
    gains: Sequence[float] = (),
) -> LabResult:
    """x = Σ wᵢ xᵢ. A term's gain multiplies those of its sources that belong to its visit alone."""
    first, (_, lab, series, point, _) = terms[0], terms[0].place
    if len(terms) == 1 and not (first.link or first.anchor) and first.nominal is None:
        # Most results are a single reported value, and that passes through to the last digit.
        value, shares = first.value, first.shares
    else:
        value = math.fsum(weight * term.value for weight, term in zip(weights, terms, strict=True))
        own = zip(weights, map(_shares_of, terms, gains or [1.0] * len(terms)), strict=True)
        shares = combined([*own, *_anchor_of(terms, weights)])
    parts = tuple([c for term, w in zip(terms, weights, strict=True) for c in contributions(term, w)])
    last: tuple[Correction, ...] = ()
    if len(parts) > 1:
        last = (Correction(f"{name} of {len(parts)} values", value, protocol.measurand_of(series).unit),)
    provisional = any(term.provisional for term in terms)
    budget = Budget.of(shares, lab)
    return LabResult(lab or "", series, point, value, budget, effective_dof(shares), provisional, parts, last)


def _anchor_of(terms: Sequence[Term], weights: Sequence[float]) -> list[tuple[float, Shares]]:
    """The anchor's shares, each with its total weight.

    The anchor holds every visit of the pilot, so it is added once for the sum and not for each term.
    """
    if not (anchor := terms[0].anchor):
        return []
    weighted = list(zip(weights, terms, strict=True))
    return [
        (math.fsum(weight * (term.nominal or 1) for weight, term in weighted), anchor.of_standard),
        (
            math.fsum(weight * (term.value if term.nominal else 1) for weight, term in weighted),
            anchor.of_the_rest,
        ),
    ]


def _shares_of(term: Term, gain: float) -> Shares:
    # A standard's uncertainty is stated for the nominal value.
    to_nominal = term.nominal / term.value if term.nominal else 1.0

    def sized(share: Share, gain: float) -> Share:
        source, u, dof, estimate = share
        if source.origin == "standard":
            return Share(source, u * to_nominal, dof, estimate)
        is_visits = gain != 1 and source.origin == "measurement" and source.step
        return Share(source, u * gain, dof, estimate) if is_visits else share

    return (*[sized(share, gain) for share in term.shares], *[sized(share, 1.0) for share in term.link])


def inverse_variance_weights(us: Sequence[float], place: Place, notices: Notices) -> list[float]:
    least = min(us)
    if least == 0 and max(us) > 0:
        text = "a value with no independent uncertainty would take all the weight, so weights are equal."
        notices.warn("equal-weights", place._replace(step=None, device=None), text)
    shares = [(least / u) ** 2 if least else 1.0 for u in us]
    total = math.fsum(shares)
    return [share / total for share in shares]


def contributions(term: Term, weight: float, scale: float = 1.0) -> Iterator[Contribution]:
    for visit in term.visits:
        share = weight / len(term.visits)
        yield Contribution(
            visit.step, term.place.device, visit.value * scale, term.u * scale, share, visit.corrections
        )


def explain_sum(protocol: Protocol, *opening: str | Equation, closing: str = "") -> Explanation:
    body = [
        *opening,
        "A source of uncertainty $j$ that changes each $x_i$ by $c_{ij}$ counts once, however many values "
        "share it. So the laboratory's standard does not average down, and its repeatability does:",
        Equation(r"x = \sum_i w_i x_i, \quad u^2(x) = \sum_j \left(\sum_i w_i c_{ij}\right)^2"),
    ]
    if instrument_of(protocol).ratio:
        body.append("The standard's component is its relative uncertainty times the nominal value.")
    symbols = (("c", "the change of a value by one source of uncertainty"),)
    return Explanation("One result for each laboratory", (*body, *[closing] * bool(closing)), symbols=symbols)
