"""The reference-value methods that a protocol really uses, with its options, in words and equations."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ..explanation import Equation, Explanation
from ..protocol import Protocol, ReferenceSettings
from . import equations
from .catalogue import METHODS, is_simulated
from .model import fixed_factor, probability

_WITH_TAU = ("dersimonian-laird", "mandel-paule", "reml")
_BAYES = ("hierarchical-bayes", "laplace-bayes")


def explain_reference(protocol: Protocol) -> tuple[Explanation, ...]:
    """One explanation for each method in use, then those of the check, the deviations and the pairs."""
    settings = protocol.reference
    used = list(dict.fromkeys(protocol.method_at(*key) for key in protocol.points))
    methods = [method for method in used if method != "none"]
    if not methods:
        return (_pairs(settings, used),)
    return (
        *(_reference(settings, method, first=method == methods[0]) for method in methods),
        _check(settings, methods),
        _deviations(settings, methods),
        _pairs(settings, used),
    )


def _has_interval(settings: ReferenceSettings, method: str) -> bool:
    return is_simulated(method, settings) or method in _BAYES


def _reference(settings: ReferenceSettings, method: str, *, first: bool) -> Explanation:
    body = list(equations.REFERENCE[method])
    if first and method != "assigned":
        opening = (
            "The reference value is formed at each point from the $n$ results $x_i$ that count towards it"
        )
        body.insert(0, f"{opening}, with their standard uncertainties $u_i$.")
    elif isinstance(body[0], Equation):
        body.insert(0, METHODS[method].explanation)
    if method in _WITH_TAU and settings.knapp_hartung != "no":
        body += equations.KNAPP_HARTUNG
    elif method == "dersimonian-laird" and settings.bootstrap:
        body += equations.BOOTSTRAP
    if settings.normalise:
        body.append(
            r"All values and uncertainties at a point are then multiplied by one factor, which makes "
            r"$x_{\mathrm{ref}}$ equal to the nominal value."
        )
    parameters: list[tuple[str, str]] = []
    if method in _WITH_TAU and settings.knapp_hartung != "no":
        parameters.append(("Knapp-Hartung", settings.knapp_hartung))
    if is_simulated(method, settings):
        parameters += [("Replicates", str(settings.replicates)), ("Seed", str(settings.seed))]
    return Explanation(
        METHODS[method].title, tuple(body), tuple(parameters), equations.SOURCES.get(method, ())
    )


def _check(settings: ReferenceSettings, methods: Collection[str]) -> Explanation:
    body: list[str | Equation] = [
        "The results that count are checked against their weighted mean $m$:",
        Equation(r"\chi^2 = \sum_i \frac{(x_i - m)^2}{u_i^2}"),
        r"They are consistent if $\chi^2$ is below the limit that chance exceeds with the probability given "
        r"below, for $n - 1$ degrees of freedom. The Birge ratio is $\sqrt{\chi^2/(n - 1)}$.",
    ]
    if "assigned" in methods:
        body.append(
            r"An assigned value adds one degree of freedom, and the term "
            r"$(m - x_{\mathrm{ref}})^2 / (u^2(m) + u^2(x_{\mathrm{ref}}))$."
        )
    if settings.correlations:
        body += equations.CORRELATED
        if not all(METHODS[method].correlated for method in methods):
            titles = ", ".join(METHODS[method].title for method in methods if not METHODS[method].correlated)
            body.append(f"These methods form their reference value without the correlations: {titles}.")
    parameters = (("Significance", f"{100 * settings.significance:g} %"), *_correlations(settings))
    return Explanation("Consistency check", tuple(body), parameters)


def _deviations(settings: ReferenceSettings, methods: Collection[str]) -> Explanation:
    body: list[str | Equation] = [
        "A degree of equivalence is a result’s deviation with its expanded uncertainty. "
        r"Where $|E_n| \leq 1$, the result is equivalent:",
        Equation(r"d_i = x_i - x_{\mathrm{ref}}, \quad E_n = \frac{d_i}{U(d_i)}"),
    ]
    for method in methods:
        closed = method == "dersimonian-laird" and not settings.bootstrap
        first, *rest = equations.RANDOM_EFFECTS_DEVIATION if closed else equations.DEVIATION[method]
        body += [f"{METHODS[method].title}. {first}" if len(methods) > 1 else first, *rest]
    if settings.leave_one_out:
        body.append(
            "Each result is left out in turn, and is set against the reference value of the others as one "
            "outside it."
        )
        if "dersimonian-laird" in methods and settings.bootstrap:
            body.append(
                "With DerSimonian-Laird, the error of that reference value is drawn from Student’s "
                "distribution, with the modified uncertainty of Knapp and Hartung."
            )
    if not all(_has_interval(settings, method) for method in methods):
        body.append(_expansion(settings))
        if settings.relative_to == "own":
            body.append(
                r"A result’s uncertainty is taken relative to its own value: the term $u_i^2$ stands for "
                r"$(u_i \, x_{\mathrm{ref}} / x_i)^2$."
            )
    body.append(r"Relative deviations and their uncertainties are divided by $x_{\mathrm{ref}}$.")
    return Explanation("Degrees of equivalence", tuple(body), tuple(_coverage(settings, methods)))


def _pairs(settings: ReferenceSettings, methods: Collection[str]) -> Explanation:
    variance = r"u_i^2 + u_j^2" + (r" - 2 r_{ij} u_i u_j" if settings.correlations else "")
    bilateral = set(methods) == {"none"}
    body: list[str | Equation] = [
        "There is no reference value. Each participant’s result $x_i$ is set against the pilot’s $x_j$:"
        if bilateral
        else "The deviation between two results does not involve the reference value:",
        Equation(r"d_{ij} = x_i - x_j, \quad u^2(d_{ij}) = " + variance),
    ]
    if any(method in (*_WITH_TAU, *_BAYES) for method in methods):
        body.append(r"Laboratory effects add $2 \tau^2$ to this variance.")
    if any(_has_interval(settings, method) for method in methods):
        body.append(
            "Where the method gives coverage intervals, $U(d_{ij})$ is the half-width of that of "
            "the difference."
        )
    if "linear-pool" in methods:
        body.append(
            "The linear pool replaces each result’s error by the difference of two draws from the mixture of "
            "the others."
        )
    if not bilateral:
        return Explanation("Differences between pairs", tuple(body))
    body += [
        _expansion(settings),
        r"Relative deviations are divided by the pilot’s value. The two are equivalent if $E_n = d/U(d)$ "
        r"lies within $\pm 1$.",
    ]
    return Explanation(
        "Deviation from the pilot", tuple(body), (*_coverage(settings, methods), *_correlations(settings))
    )


def _expansion(settings: ReferenceSettings) -> str:
    if fixed_factor(settings):
        return r"The expanded uncertainty is $U(d) = k \, u(d)$."
    return (
        r"The expanded uncertainty is $U(d) = k \, u(d)$, where $k$ is Student’s factor for the effective "
        "degrees of freedom by Welch and Satterthwaite."
    )


def _coverage(settings: ReferenceSettings, methods: Collection[str]) -> Iterator[tuple[str, str]]:
    intervals, k = [_has_interval(settings, method) for method in methods], fixed_factor(settings)
    if k and not all(intervals):
        yield "Coverage factor k", f"{k:g}"
    if not k or any(intervals):
        yield "Coverage probability", f"{100 * probability(settings):.4g} %"


def _correlations(settings: ReferenceSettings) -> Iterator[tuple[str, str]]:
    for c in settings.correlations:
        yield f"Correlation of {c.lab} and {c.other}" + (f" ({c.series})" if c.series else ""), f"{c.r:g}"
