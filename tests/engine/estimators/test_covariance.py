"""Results that share sources of uncertainty, against identities, brute force and plain simulations."""

from dataclasses import replace
from itertools import combinations
from math import sqrt

import numpy as np
import pytest
from scipy.stats import chi2

from analysis.estimators import consensus_methods, evaluate_point
from analysis.results import LabResult
from analysis.uncertainty import Budget, Share, Source
from tests.engine.estimators.support import column, compared, correlated, names, protocol_of

X, U = np.array([10.0, 11.5, 9.2, 13.0, 10.4]), np.array([0.5, 0.8, 1.0, 0.7, 0.6])
LOOPS = np.array([[0.9, 0], [0.9, 0], [0.5, 0.5], [0, 0.9], [0, 0.9]])


def sharing(x, u, shared, dof=None):
    """Each result has its own u, and a row of `shared`: its sensitivities to sources that all have."""
    results = []
    for lab, value, own, row in zip(names(len(x)), x, u, shared, strict=True):
        shares = [Share(Source("Standard", "standard", lab), float(own))]
        shares += [Share(Source(f"Visit {k}", "transfer"), float(s), dof) for k, s in enumerate(row) if s]
        results.append(LabResult(lab, None, None, float(value), Budget.of(tuple(shares))))
    return results


def evaluated(results, method, **settings):
    return evaluate_point(protocol_of(len(results), method=method, **settings), None, None, results)[0]


# The power-moderated weights depend on the whole of each u, and so do those of the weighted median.
@pytest.mark.parametrize(
    "method", sorted({*consensus_methods()} - {"linear-pool", "power-moderated-mean", "weighted-median"})
)
def test_an_error_that_all_share_widens_the_reference_value_and_no_deviation(method):
    x, u = np.append(X, [10.9, 9.8, 11.0]), np.full(8, 0.7)
    alone = compared(x, u, method, excluded="H")
    point = evaluated(sharing(x, u, np.full((8, 1), 2.0)), method, excluded="H")
    assert point.reference.value == pytest.approx(alone.reference.value, abs=0.1 * alone.reference.u)
    assert point.reference.u == pytest.approx(sqrt(alone.reference.u**2 + 4), rel=0.02)
    assert point.consistency.chi2 == pytest.approx(alone.consistency.chi2)
    assert column(point.labs + point.pairs, "U_d") == pytest.approx(
        column(alone.labs + alone.pairs, "U_d"), rel=0.06
    )


def test_dersimonian_laird_equates_chi_squared_with_its_expectation():
    covariance = np.diag(U**2) + LOOPS @ LOOPS.T
    inverse = np.linalg.inv(covariance)
    form = inverse - np.outer(inverse.sum(axis=0), inverse.sum(axis=0)) / inverse.sum()
    dark = (X @ form @ X - 4) / np.trace(form)
    precision = np.linalg.inv(covariance + dark * np.eye(5)).sum(axis=0)
    reference = evaluated(sharing(X, U, LOOPS), "dersimonian-laird", bootstrap=False).reference
    assert (reference.value, reference.u**2, reference.tau**2) == pytest.approx(
        (precision @ X / precision.sum(), 1 / precision.sum(), dark)
    )


def test_the_power_moderated_mean_adds_the_covariances():
    # Equal u give equal weights. τ = 0, and S² is u² = 4, so u²(ref) = 4/4 + 2 · (1/16) · 2.
    point = compared((0, 1, 0, 1), (2, 2, 2, 2), "power-moderated-mean", correlations=correlated(AB=0.5))
    assert point.reference.u**2 == pytest.approx(1.25)
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v) for v in (2.25, 2.25, 3.25, 3.25)])


def test_the_weighted_median_of_results_that_share_an_error():
    u = np.full(5, 0.7)
    alone, point = compared(X, u, "weighted-median"), evaluated(sharing(X, u, [[2]] * 5), "weighted-median")
    assert point.reference.u == pytest.approx(sqrt(alone.reference.u**2 + 4), rel=0.02)
    assert column(point.labs, "U_d") == pytest.approx(column(alone.labs, "U_d"))


@pytest.mark.parametrize("seed", range(12))
def test_the_subset_of_correlated_results_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    u, shared = rng.uniform(0.3, 1, 8), rng.normal(0, 0.7, (8, 2))
    x, covariance = rng.normal(0, 2.5, 8), np.diag(u**2) + shared @ shared.T

    def chi_squared(rows):
        inverse = np.linalg.inv(covariance[np.ix_(rows, rows)])
        residuals = x[rows] - inverse.sum(axis=0) @ x[rows] / inverse.sum()
        return residuals @ inverse @ residuals

    best = (min(map(list, combinations(range(8), size)), key=chi_squared) for size in range(8, 1, -1))
    expected = next(rows for rows in best if chi2.sf(chi_squared(rows), len(rows) - 1) > 0.05)
    point = evaluated(sharing(x, u, shared), "largest-consistent-subset")
    assert np.flatnonzero(column(point.labs, "included")).tolist() == expected


def test_a_subset_that_is_not_proven_largest_says_so():
    x = [0.0] * 34 + [30.0, -40, 50, -60, 70, 1e9]
    protocol = protocol_of(40, method="largest-consistent-subset")
    point, notices = evaluate_point(protocol, None, None, sharing(x, [1] * 40, [[0.5]] * 40))
    assert column(point.labs, "included") == [True] * 34 + [False] * 6
    assert "subset-not-proven" in column(notices, "code")


@pytest.mark.parametrize(("method", "rel"), [("hierarchical-bayes", 0.01), ("laplace-bayes", 0.03)])
def test_bayes_by_importance_sampling(method, rel):
    rng, count = np.random.default_rng(7), 60_000
    tau = abs(rng.standard_cauchy(count)) * 1.4826 * np.median(abs(X - np.median(X)))
    spread = rng.exponential(size=(count, 5)) if method == "laplace-bayes" else np.ones((count, 5))
    covariance = np.diag(U**2) + LOOPS @ LOOPS.T + (tau[:, None] ** 2 * spread)[:, None] * np.eye(5)
    inverse = np.linalg.inv(covariance)
    precision = inverse.sum(axis=(1, 2))
    centre = inverse.sum(axis=1) @ X / precision
    residuals = X - centre[:, None]
    weights = np.exp(-np.einsum("ki,kij,kj->k", residuals, inverse, residuals) / 2)
    weights /= np.sqrt(np.linalg.det(covariance) * precision)
    value = np.average(centre, weights=weights)
    u = sqrt(np.average((centre - value) ** 2 + 1 / precision, weights=weights))

    reference = evaluated(sharing(X, U, LOOPS), method).reference
    assert reference.value == pytest.approx(value, abs=rel * u)
    assert (reference.u, reference.tau) == pytest.approx((u, np.average(tau, weights=weights)), rel=rel)


@pytest.mark.parametrize("method", ["hierarchical-bayes", "laplace-bayes"])
def test_markov_chains_agree_with_quadrature_as_the_correlation_vanishes(method):
    options = {"dof": (3, 8, None, 4, 30), "excluded": "E", "replicates": 20_000}
    exact = compared(X, U, method, **options)
    point = compared(X, U, method, correlations=correlated(AB=1e-6), **options)
    assert (exact.reference.monte_carlo_error, point.reference.monte_carlo_error > 0) == (None, True)
    assert point.reference.value == pytest.approx(exact.reference.value, abs=0.03 * exact.reference.u)
    assert (
        point.reference.u,
        point.reference.tau,
        *column(point.labs + point.pairs, "U_d"),
    ) == pytest.approx(
        (exact.reference.u, exact.reference.tau, *column(exact.labs + exact.pairs, "U_d")), rel=0.04
    )


def test_a_shared_source_counts_once_in_the_degrees_of_freedom():
    # The shared source, with its 2 degrees of freedom, cancels in every deviation and stays in the mean.
    results = [replace(result, dof=2.5) for result in sharing((0, 1), (1, 1), [[3], [3]], dof=2)]
    point = evaluated(results, "mean", coverage_probability=0.95)
    assert (point.labs[0].U_d, point.pairs[0].U_d) == pytest.approx(
        (1.96 * sqrt(0.5), 1.96 * sqrt(2)), rel=1e-4
    )
    # ν = 9.5² / (9² / 2) = 2.228, and t is 3.906.
    assert point.reference.interval[1] - 0.5 == pytest.approx(3.906 * sqrt(9.5), rel=1e-3)
