"""The reference-value methods, by name."""

from __future__ import annotations

from dataclasses import dataclass

from ..protocol import MethodName, ReferenceSettings


@dataclass(frozen=True, slots=True)
class Method:
    """`fewest` results must count towards the reference value. With `correlated`, stated correlations
    enter every figure of the method."""

    name: MethodName
    title: str
    explanation: str
    fewest: int = 2
    correlated: bool = False


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "weighted-mean",
            "Weighted mean",
            "Weights each result by 1/u², which is the most precise choice when the results are consistent.",
            fewest=1,
            correlated=True,
        ),
        Method(
            "mean",
            "Arithmetic mean",
            "Gives every result the same weight, so that no small uncertainty dominates.",
            fewest=1,
            correlated=True,
        ),
        Method("median", "Median", "Takes the middle result, with an uncertainty from the scatter about it."),
        Method(
            "median-monte-carlo",
            "Median by Monte Carlo",
            "Propagates the stated uncertainties through the median by simulation (Cox’s procedure B).",
            correlated=True,
        ),
        Method(
            "largest-consistent-subset",
            "Largest consistent subset",
            "Takes the weighted mean of as many results as pass the chi-squared check together.",
        ),
        Method(
            "dersimonian-laird",
            "DerSimonian-Laird",
            "Adds a spread τ between laboratories, estimated from the excess of chi-squared, to each weight.",
        ),
        Method(
            "mandel-paule",
            "Mandel-Paule",
            "Adds just enough spread τ between laboratories to bring chi-squared to its expected value.",
            correlated=True,
        ),
        Method(
            "reml",
            "Restricted maximum likelihood",
            "Adds the spread τ between laboratories under which the results are most likely.",
            correlated=True,
        ),
        Method(
            "power-moderated-mean",
            "Power-moderated mean",
            "Lies between the Mandel-Paule and the arithmetic mean, nearer the latter when results are few.",
        ),
        Method(
            "hierarchical-bayes",
            "Hierarchical Bayes",
            "Averages over every plausible spread τ of Gaussian laboratory effects, not just one estimate.",
            fewest=3,
        ),
        Method(
            "laplace-bayes",
            "Hierarchical Bayes, Laplace",
            "Gives the laboratory effects longer tails, so that an outlying result has less pull.",
            fewest=3,
        ),
        Method(
            "linear-pool",
            "Linear pool",
            "Mixes the laboratories’ distributions equally, so the uncertainty covers their whole spread.",
        ),
        Method(
            "assigned",
            "Assigned value",
            "Sets every result against a value that is fixed independently of the comparison.",
            fewest=0,
            correlated=True,
        ),
        Method(
            "none",
            "No reference value",
            "Compares the laboratories in pairs only, as in a bilateral comparison.",
            fewest=0,
            correlated=True,
        ),
    )
}

# The methods that form a reference value from the results.
ESTIMATORS: tuple[MethodName, ...] = tuple(method.name for method in METHODS.values() if method.fewest)


def is_simulated(name: str, settings: ReferenceSettings) -> bool:
    return name in ("median-monte-carlo", "linear-pool") or (
        name == "dersimonian-laird" and settings.bootstrap
    )
