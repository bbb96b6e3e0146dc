"""The plain or the weighted mean of a laboratory's devices and visits."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ..budget import Budget, Component, Origin
from ..explanation import Equation, Explanation
from ..findings import Findings, Place
from ..instruments import instrument_of
from ..instruments.scatter import effective_dof
from ..protocol import Protocol
from ..protocol.stages import MeanOfDevices
from ..results import Contribution, Correction, LabResult
from ..stability import Term


def combine(protocol: Protocol, terms: Sequence[Term], findings: Findings) -> LabResult:
    settings, place = protocol.combining, terms[0].place
    if len(terms) == 1 and len(terms[0].visits) == 1 and terms[0].nominal is None:
        return _alone(terms[0])
    visits = Counter(term.place.device for term in terms)
    if isinstance(settings, MeanOfDevices):
        name, weights = "Mean", [1 / (len(visits) * visits[term.place.device]) for term in terms]
    else:
        unshared = [math.hypot(*(part.u for part in term.parts if not part.common)) for term in terms]
        name, weights = "Weighted mean", inverse_variance_weights(unshared, place, findings)
    rms = isinstance(settings, MeanOfDevices) and settings.visits == "rms"
    gains = [math.sqrt(visits[term.place.device]) if rms else 1.0 for term in terms]

    value = math.fsum(weight * term.value for weight, term in zip(weights, terms, strict=True))
    budget = _budget(terms, weights, gains)
    freedom = [
        (u * weight * gain, dof)
        for term, weight, gain in zip(terms, weights, gains, strict=True)
        for u, dof in term.freedom
    ]
    sources = tuple(
        c for term, weight in zip(terms, weights, strict=True) for c in contributions(term, weight)
    )
    last = Correction(f"{name} of {len(sources)} values", value, protocol.measurand.unit)
    return LabResult(
        place.lab or "",
        place.series,
        place.point,
        value,
        budget,
        effective_dof(budget.u, freedom),
        any(term.provisional for term in terms),
        sources,
        (last,) if len(sources) > 1 else (),
    )


def _alone(term: Term) -> LabResult:
    """Most results are a single reported value, and that passes through to the last digit."""
    budget = Budget(tuple([Component(p.name, abs(p.u), p.common, p.origin) for p in term.parts]))
    u, dof = term.freedom[0] if term.freedom else (0.0, None)
    if dof and u != budget.u:
        dof = effective_dof(budget.u, term.freedom)
    _, lab, series, point, _ = term.place
    return LabResult(
        lab or "", series, point, term.value, budget, dof, term.provisional, (*contributions(term, 1.0),)
    )


def inverse_variance_weights(us: Sequence[float], place: Place, findings: Findings) -> list[float]:
    least = min(us)
    if least == 0 and max(us) > 0:
        text = "a value with no independent uncertainty would take all the weight, so weights are equal."
        findings.warn("equal-weights", place._replace(step=None, device=None), text)
    shares = [(least / u) ** 2 if least else 1.0 for u in us]
    total = math.fsum(shares)
    return [share / total for share in shares]


def contributions(term: Term, weight: float, scale: float = 1.0) -> Iterator[Contribution]:
    for visit in term.visits:
        share = weight / len(term.visits)
        yield Contribution(
            visit.step, term.place.device, visit.value * scale, term.u * scale, share, visit.corrections
        )


def _budget(terms: Sequence[Term], weights: Sequence[float], gains: Sequence[float]) -> Budget:
    """What has one cause adds linearly, and different causes add in quadrature."""
    causes: dict[tuple[str, bool, Origin], dict[tuple, float]] = defaultdict(lambda: defaultdict(float))
    for term, weight, gain in zip(terms, weights, gains, strict=True):
        for part in term.parts:
            u = weight * part.u
            if part.origin == "standard" and term.nominal:
                u *= term.nominal / term.value  # a standard's uncertainty is stated for the nominal value
            elif part.origin == "measurement" and not part.by_visits:
                u *= gain
            cause = (
                None if part.by_devices else term.place.device,
                None if part.by_visits else term.place.step,
            )
            causes[part.name, part.common, part.origin][cause] += u
    return Budget(
        tuple(
            Component(name, math.hypot(*us.values()), common, origin)
            for (name, common, origin), us in causes.items()
        )
    )


def explain(protocol: Protocol) -> Explanation:
    settings = protocol.combining
    if isinstance(settings, MeanOfDevices):
        body: list[str | Equation] = [
            "A laboratory's result is the plain mean of its values $x_i$: every device has the same weight, "
            "which its visits share equally."
        ]
    else:
        body = [
            "A laboratory's result is the weighted mean of its values $x_i$, one for each device and "
            "visit. The weights come from the part $u_i$ of each uncertainty that the others do not share:",
            Equation(r"w_i = \frac{1 / u_i^2}{\sum_j 1 / u_j^2}"),
        ]
    body += [
        "A component $c$ that the values share, such as the laboratory's standard, counts once. An "
        "independent component $v$ averages down:",
        Equation(
            r"x = \sum_i w_i x_i, \quad "
            r"u^2(x) = \sum_c \left(\sum_i w_i c_i\right)^2 + \sum_v \sum_i w_i^2 v_i^2"
        ),
    ]
    if protocol.stability.model not in ("none", "pilot-mean", "loops"):
        body.append(
            "A component that only the visits or only the devices share adds linearly over those, and in "
            "quadrature over the others."
        )
    if instrument_of(protocol).ratio:
        body.append("The standard's component is its relative uncertainty times the nominal value.")
    if isinstance(settings, MeanOfDevices) and settings.visits == "rms":
        body.append(
            "Over several visits the random terms keep their root mean square, and do not average down."
        )
    return Explanation("One result for each laboratory", tuple(body))
