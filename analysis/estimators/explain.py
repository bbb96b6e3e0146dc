"""The reference-value methods that a protocol really uses, with its options, in words and equations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..explanation import Equation, Explanation
from ..protocol import Protocol, ReferenceSettings
from ..protocol.registry import ESTIMATORS
from ..results import LabResult
from ..uncertainty import Sources
from ..wording import plain
from .arithmetic.committee import has_rule
from .arithmetic.model import fixed_factor, probability
from .arithmetic.scatter import INDEPENDENT_DEVIATION
from .base import Body, Estimator
from .point import by_point

_OF_THE_COMMITTEE = {
    "standard-deviation": Equation(
        r"u^2(x_{\mathrm{ref}}) = \frac{\sum_i (x_i - \bar{x})^2}{n (n - 1)}, \quad "
        r"\bar{x} = \frac{1}{n} \sum_i x_i"
    ),
    "mad": Equation(
        r"u(x_{\mathrm{ref}}) = \frac{1.4826}{\sqrt{n}} \, \mathrm{median} |x_i - \mathrm{median} \, x_j|"
    ),
}
_SIGMA = r"\sigma_{\mathrm{pt}}"


def explain_reference(protocol: Protocol, lab_results: Iterable[LabResult] = ()) -> tuple[Explanation, ...]:
    """One explanation for each method in use, then those of the check, the deviations and the pairs.

    With `lab_results`, they also cover the covariances that come from shared sources.
    """
    settings, stated = protocol.reference, protocol.uncertainties
    names = dict.fromkeys(protocol.method_at(*key) for key in protocol.points)
    used: list[Estimator] = [ESTIMATORS[name](settings, stated=stated) for name in names]
    correlated = stated and (bool(settings.correlations) or _share_sources(protocol, lab_results))
    estimators = [estimator for estimator in used if estimator.forms_reference]
    if not estimators:
        return (_pairs(protocol, used, correlated),)
    return (
        *(_reference(protocol, each, correlated, first=each is estimators[0]) for each in estimators),
        *([_check(settings, estimators, correlated)] if stated else []),
        _with_scores(protocol, _deviations(protocol, estimators, correlated)),
        _pairs(protocol, used, correlated),
    )


def _share_sources(protocol: Protocol, lab_results: Iterable[LabResult]) -> bool:
    groups = (Sources(results) for results in by_point(protocol, lab_results).values())
    return any(not each.independent and np.count_nonzero(np.triu(each.covariance, 1)) for each in groups)


def _reference(protocol: Protocol, estimator: Estimator, correlated: bool, *, first: bool) -> Explanation:
    settings, body = protocol.reference, list(estimator.equations())
    if first and estimator.fewest:
        opening = (
            "The reference value is formed at each point from the $n$ results $x_i$ that count towards it"
        )
        body.insert(0, opening + ", with their standard uncertainties $u_i$" * estimator.stated + ".")
    elif isinstance(body[0], Equation):
        body.insert(0, estimator.explanation)
    if correlated:
        body += estimator.correlated_equations()
    if settings.uncertainty and estimator.fewest:
        body += [
            "By the committee’s choice, the reported uncertainty of the reference value is taken from the "
            "scatter of the results that count:",
            _OF_THE_COMMITTEE[settings.uncertainty],
        ]
    if settings.normalise:
        body.append(
            r"All values and uncertainties at a point are then multiplied by one factor, which makes "
            r"$x_{\mathrm{ref}}$ equal to the nominal value."
        )
    parameters = list(estimator.parameters())
    if estimator.takes_cutoff and settings.cutoff and not isinstance(settings.cutoff, str):
        parameters.append(("Cut-off", _with_unit(protocol, settings.cutoff)))
    if estimator.is_simulated(correlated=correlated):
        parameters += [("Replicates", str(settings.replicates)), ("Seed", str(settings.seed))]
    text = " ".join(part if isinstance(part, str) else f"${part.latex}$" for part in body)
    maths = " ".join(text.split("$")[1::2])
    symbols = tuple(symbol for symbol in estimator.symbols if _is_used(symbol[0], maths))
    return Explanation(estimator.title, tuple(body), tuple(parameters), estimator.references, symbols)


def _is_used(symbol: str, maths: str) -> bool:
    return re.search(rf"(?<![A-Za-z\\]){re.escape(symbol)}(?![A-Za-z])", maths) is not None


def _check(settings: ReferenceSettings, estimators: Sequence[Estimator], correlated: bool) -> Explanation:
    body: list[str | Equation] = [
        "The results that count are checked against their weighted mean $m$:",
        Equation(r"\chi^2 = \sum_i \frac{(x_i - m)^2}{u_i^2}"),
        r"They are consistent if $\chi^2$ is below the limit that chance exceeds with the probability given "
        r"below, for $n - 1$ degrees of freedom. The Birge ratio is $\sqrt{\chi^2/(n - 1)}$.",
    ]
    if not all(estimator.fewest for estimator in estimators):
        body.append(
            r"An assigned value adds one degree of freedom, and the term "
            r"$(m - x_{\mathrm{ref}})^2 / (u^2(m) + u^2(x_{\mathrm{ref}}))$."
        )
    if correlated:
        stated = " A stated correlation coefficient $r$ joins two laboratories’ own standards."
        body += [
            "Results that share a source of uncertainty have a covariance $V_{ij}$, and $V_{ii} = u_i^2$."
            + stated * bool(settings.correlations)
            + r" Then $m$ and $\chi^2$ are those of generalised least squares:",
            Equation(
                r"m = \frac{\sum_{i,j} (V^{-1})_{ij} x_j}{\sum_{i,j} (V^{-1})_{ij}}, \quad "
                r"\chi^2 = \sum_{i,j} (x_i - m) (V^{-1})_{ij} (x_j - m)"
            ),
        ]
    parameters = (("Significance", f"{100 * settings.significance:g} %"), *_correlations(settings))
    symbols = (("m", "weighted mean of the results, in the consistency check"),)
    return Explanation("Consistency check", tuple(body), parameters, symbols=symbols)


def _deviations(protocol: Protocol, estimators: Sequence[Estimator], correlated: bool) -> Explanation:
    settings = protocol.reference
    if not protocol.uncertainties:
        text = (
            "The laboratories state no uncertainties. A result therefore has a deviation, but no expanded "
            "uncertainty and no verdict of equivalence, and there is no consistency check."
        )
        return Explanation(
            "Deviations", (text, Equation(r"d_i = x_i - x_{\mathrm{ref}}"), *_relative(protocol))
        )
    body: list[str | Equation] = [
        "A degree of equivalence is a result’s deviation with its expanded uncertainty. "
        r"Where $|E_n| \leq 1$, the result is equivalent:",
        Equation(r"d_i = x_i - x_{\mathrm{ref}}, \quad E_n = \frac{d_i}{U(d_i)}"),
    ]
    ruled = [estimator for estimator in estimators if estimator.fewest and has_rule(settings)]
    for estimator in (estimator for estimator in estimators if estimator not in ruled):
        first, *rest = estimator.deviation_equations(correlated=correlated)
        body += [f"{estimator.title}. {first}" if len(estimators) > 1 else first, *rest]
    if ruled:
        body += _by_the_rule(settings, correlated)
    if settings.leave_one_out:
        body.append(
            "Each result is left out in turn, and is set against the reference value of the others as one "
            "outside it."
        )
    intervals = [estimator.has_intervals() and estimator not in ruled for estimator in estimators]
    if not all(intervals):
        body.append(_expansion(settings))
        if settings.relative_to == "own":
            body.append(
                r"A result’s uncertainty is taken relative to its own value: the term $u_i^2$ stands for "
                r"$(u_i \, x_{\mathrm{ref}} / x_i)^2$."
            )
    body += _relative(protocol)
    return Explanation("Degrees of equivalence", tuple(body), tuple(_coverage(settings, intervals)))


def _by_the_rule(settings: ReferenceSettings, correlated: bool) -> Body:
    if not settings.covariance:
        return (
            "By the committee’s choice, the covariance of a result with the reference value is left out, "
            "whether or not it counts towards that value:",
            INDEPENDENT_DEVIATION,
        )
    return (
        "A result has the weight $w_i$ in the reference value. That is zero outside it, and for a method "
        r"that is not a weighted sum. Where the method adds laboratory effects, $u_i^2$ includes $\tau^2$."
        + " What a result shares with the others cancels."
        * correlated,
        Equation(r"u^2(d_i) = (1 - 2 w_i) \, u_i^2 + u^2(x_{\mathrm{ref}})"),
    )


def _relative(protocol: Protocol, level: str = r"$x_{\mathrm{ref}}$") -> Body:
    """What relative figures are divided by, if there are any."""
    bases = [m.is_deviation for m in protocol.measurands if m.base((m.points or (None,))[-1], 1.0)]
    if not bases:
        return ()
    by = "the nominal value" if all(bases) else level
    if any(bases) and not all(bases):
        by += ", or by the nominal value where the results are deviations from it"
    return (f"Relative deviations are divided by {by}.",)


def _with_scores(protocol: Protocol, deviations: Explanation) -> Explanation:
    if not (protocol.reference.sigma_pt or any(measurand.sigma_pt for measurand in protocol.measurands)):
        return deviations
    zeta = r", \quad \zeta = \frac{d_i}{\sqrt{u_i^2 + u^2(x_{\mathrm{ref}})}}" * protocol.uncertainties
    body: Body = (
        f"The scores set a deviation against ${_SIGMA}$, the standard deviation for proficiency assessment"
        + ", or against the stated uncertainties" * protocol.uncertainties
        + ". A score of up to 2 in size is acceptable, one of 3 or more calls for action, and one between is "
        "a warning.",
        Equation(
            rf"z = \frac{{d_i}}{{{_SIGMA}}}, \quad "
            rf"z' = \frac{{d_i}}{{\sqrt{{{_SIGMA}^2 + u^2(x_{{\mathrm{{ref}}}})}}}}{zeta}"
        ),
    )
    symbols = (
        (_SIGMA, "standard deviation for proficiency assessment"),
        ("z", "score against that standard deviation"),
        *[(r"\zeta", "score against the stated uncertainties")] * protocol.uncertainties,
    )
    parameters = tuple(
        (
            "Standard deviation for proficiency" + (f" ({m.title})" if m.id else ""),
            f"{plain(sigma)} {m.unit}".strip(),
        )
        for m in protocol.measurands
        if (sigma := m.sigma_pt or protocol.reference.sigma_pt)
    )
    source = ("ISO 13528:2022, clauses 9.4 to 9.6",)
    return Explanation(
        deviations.title, deviations.body + body, deviations.parameters + parameters, source, symbols
    )


def _pairs(protocol: Protocol, used: Sequence[Estimator], correlated: bool) -> Explanation:
    settings, stated = protocol.reference, protocol.uncertainties
    variance = r", \quad u^2(d_{ij}) = u_i^2 + u_j^2" + r" - 2 V_{ij}" * correlated
    bilateral = not any(estimator.forms_reference for estimator in used)
    body: list[str | Equation] = [
        "There is no reference value. Each participant’s result $x_i$ is set against the pilot’s $x_j$:"
        if bilateral
        else "The deviation between two results does not involve the reference value:",
        Equation(r"d_{ij} = x_i - x_j" + variance * stated),
    ]
    if any(estimator.has_intervals() for estimator in used):
        body.append(
            "Where the method gives coverage intervals, $U(d_{ij})$ is the half-width of that of the "
            "difference."
        )
    body[2:2] = dict.fromkeys(part for estimator in used for part in estimator.pair_equations())
    if not bilateral:
        return Explanation("Differences between pairs", tuple(body))
    if stated:
        body.append(rf"{_expansion(settings)} The two are equivalent if $E_n = d/U(d)$ lies within $\pm 1$.")
    body += _relative(protocol, "the pilot’s value")
    parameters = (*_coverage(settings, [False]), *_correlations(settings)) if stated else ()
    return Explanation("Deviation from the pilot", tuple(body), parameters)


def _expansion(settings: ReferenceSettings) -> str:
    if fixed_factor(settings):
        return r"The expanded uncertainty is $U(d) = k \, u(d)$."
    return (
        r"The expanded uncertainty is $U(d) = k \, u(d)$, where $k$ is Student’s factor for the effective "
        "degrees of freedom by Welch and Satterthwaite."
    )


def _coverage(settings: ReferenceSettings, intervals: Sequence[bool]) -> Iterator[tuple[str, str]]:
    """The coverage as (name, value) parameters.

    `intervals` says for each method whether its U is the half-width of a coverage interval.
    """
    k = fixed_factor(settings)
    if k and not all(intervals):
        yield "Coverage factor k", f"{k:g}"
    if not k or any(intervals):
        yield "Coverage probability", f"{100 * probability(settings):.4g} %"


def _correlations(settings: ReferenceSettings) -> Iterator[tuple[str, str]]:
    for c in settings.correlations:
        place = ", ".join(filter(None, (c.series, None if c.point is None else f"at {plain(c.point)}")))
        yield f"Correlation of {c.lab} and {c.other}" + (f" ({place})" if place else ""), f"{c.r:g}"


def _with_unit(protocol: Protocol, value: float) -> str:
    units = {measurand.unit for measurand in protocol.measurands}
    return (
        f"{plain(value)} {units.pop()}".strip()
        if len(units) == 1
        else f"{plain(value)}, in each measurand’s unit"
    )
