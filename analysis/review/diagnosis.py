"""Tests of homogeneity, shape and symmetry, and the method that they point to.

The questions and their sizes are those of the NIST Decision Tree (Possolo and others, 2021).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..designs import design_of
from ..estimators.arithmetic.consistency import check
from ..estimators.arithmetic.draws import generator
from ..estimators.arithmetic.model import NEGLIGIBLE, Array, Refusal
from ..estimators.arithmetic.sampling import is_usable, sample_of
from ..protocol import MethodName, Protocol
from ..results import LabResult

_FLIPS = 10_000
_FEW = 5

_LEAVES: dict[str, tuple[MethodName, str]] = {
    "AWA": (
        "dersimonian-laird",
        "The results agree within their uncertainties and look Gaussian. DerSimonian-Laird suits them, and "
        "the weighted mean will give nearly the same value.",
    ),
    "WM": (
        "weighted-median",
        "The results agree within their uncertainties but do not look Gaussian. A median depends least on "
        "their shape, and its weighted form uses the stated uncertainties.",
    ),
    "HGG": (
        "hierarchical-bayes",
        "The results scatter more than their uncertainties explain, but evenly and with a Gaussian shape. "
        "Hierarchical Bayes allows for the extra spread and for how poorly it is known.",
    ),
    "HLG": (
        "laplace-bayes",
        "The results scatter more than their uncertainties explain, evenly but not with a Gaussian shape. "
        "Hierarchical Bayes with Laplace effects gives the far ones less pull.",
    ),
    "HSSG": (
        "skew-student",
        "The results scatter more than their uncertainties explain, and more to one side. Look for a cause "
        "that the laboratories on that side share. Hierarchical Bayes with skew-Student effects allows for "
        "the skew.",
    ),
}
_WITHOUT_UNCERTAINTIES = (
    "algorithm-a",
    "The laboratories state no uncertainties, so their agreement cannot be tested. Algorithm A needs none, "
    "and gives outlying results little pull.",
)


@dataclass(frozen=True, slots=True)
class Finding:
    """A test passes when p is above its `size`."""

    title: str
    test: str
    p: float
    size: float
    passed: bool
    meaning: str


@dataclass(frozen=True, slots=True)
class Diagnosis:
    """`leaf` is the Decision Tree's name for the model. It and two of the tests need three results."""

    series: str | None
    point: float | None
    n: int
    birge_ratio: float | None
    homogeneity: Finding | None
    shape: Finding | None
    symmetry: Finding | None
    recommended: MethodName
    recommendation: str
    leaf: str | None


def diagnose(
    protocol: Protocol,
    series: str | None,
    point: float | None,
    results: Sequence[LabResult],
) -> Diagnosis | None:
    """Test the results that count towards the reference value. None unless two of them can be compared."""
    comparable = design_of(protocol).comparable(protocol, (series, point), results)
    results, included = comparable.results, comparable.arguments.get("included")
    usable = [is_usable(protocol, result) for result in results]
    if not any(usable):
        return None
    try:
        counted = None if included is None else list(compress(included, usable))
        sample, _ = sample_of(protocol, series, point, list(compress(results, usable)), included=counted)
        consistency, _ = check(sample, protocol.reference.significance)
    except Refusal:
        return None
    x, u, n = sample.x[sample.included], sample.u[sample.included], sample.n
    if n < 2:
        return None
    testable = n >= 3 and np.ptp(x) > NEGLIGIBLE
    shape = _shape(x, u if sample.stated else np.ones(n)) if testable else None
    symmetry = _symmetry(x, protocol.reference.seed) if testable else None
    if consistency is None:
        return Diagnosis(series, point, n, None, None, shape, symmetry, *_WITHOUT_UNCERTAINTIES, None)
    homogeneity = _finding(
        "Homogeneity",
        "Cochran’s Q",
        consistency.p,
        0.10,
        "The results agree within their uncertainties.",
        "The results scatter more than their uncertainties explain.",
    )
    leaf = _leaf(homogeneity, shape, symmetry) if n >= 3 else None
    method, text = _LEAVES[leaf] if leaf else _for_two(homogeneity)
    if leaf and sample.covariance is not None:
        text += " Some are correlated: the method allows for that, the tests of shape and symmetry do not."
    if leaf and n <= _FEW:
        text += f" With {n} results the tests can detect little."
    return Diagnosis(
        series, point, n, consistency.birge_ratio, homogeneity, shape, symmetry, method, text, leaf
    )


def _finding(title: str, test: str, p: float, size: float, passed: str, failed: str) -> Finding:
    return Finding(title, test, p, size, p > size, passed if p > size else failed)


def _shape(x: Array, u: Array) -> Finding:
    from scipy.stats import shapiro  # slow to import, and needed nowhere else

    z = (x - np.median(x)) / u
    p = float(shapiro(z / np.ptp(z)).pvalue)
    gaussian, other = "Nothing speaks against a Gaussian shape.", "The results do not look Gaussian."
    return _finding("Shape", "Shapiro-Wilk", p, 0.05, gaussian, other)


def _symmetry(x: Array, seed: int) -> Finding:
    """The test of symmetry.

    p comes from flipping the results about their mean: in every way, if they are few.
    """
    n = len(x)
    if 2**n <= _FLIPS:
        bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
    else:
        bits = generator(seed, 0).integers(0, 2, (_FLIPS, n))
    flipped = np.abs(_skew((2 * bits - 1) * (x - x.mean())))
    p = float(np.mean(flipped >= abs(_skew(x[None])[0]) - NEGLIGIBLE))
    even, skewed = "The results lie evenly about their middle.", "The results reach further to one side."
    return _finding("Symmetry", "Miao-Gel-Gastwirth", p, 0.05, even, skewed)


def _skew(rows: Array) -> Array:
    ordered, n = np.sort(rows, axis=1), rows.shape[1]
    offsets = ordered - (ordered[:, [(n - 1) // 2]] + ordered[:, [n // 2]]) / 2
    spread = np.abs(offsets).mean(axis=1)
    return offsets.mean(axis=1) / np.where(spread > NEGLIGIBLE, spread, np.inf)


def _leaf(homogeneity: Finding, shape: Finding | None, symmetry: Finding | None) -> str:
    gaussian = shape is None or shape.passed
    if homogeneity.passed:
        return "AWA" if gaussian else "WM"
    if symmetry and not symmetry.passed:
        return "HSSG"
    return "HGG" if gaussian else "HLG"


def _for_two(homogeneity: Finding) -> tuple[MethodName, str]:
    if homogeneity.passed:
        return (
            "weighted-mean",
            "The two results agree within their uncertainties, so their weighted mean serves.",
        )
    return "none", (
        "The two results disagree, and nothing in them shows which is off. Their difference says "
        "more than any reference value."
    )
