"""The numerical methods against plain simulations that share no code with them."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import special, stats

from tests.engine.estimators.support import column, compared, correlated

X, U = np.array([10.0, 11.5, 9.2, 13.0, 10.4]), np.array([0.5, 0.8, 1.0, 0.7, 0.6])
DOF = (3, 8, None, 4, 30)
PAIRS = list(combinations(range(5), 2))
DRAWS = 300_000


@pytest.fixture
def rng():
    return np.random.Generator(np.random.MT19937(2002))


def quantile(draws, level, weights=None):
    return np.quantile(draws, level, weights=weights, method="inverted_cdf").tolist()


def half_widths(columns, weights=None):
    return [quantile(abs(c - np.average(c, weights=weights)), 0.95, weights) for c in columns]


def differences(draws):
    return [draws[:, i] - draws[:, j] for i, j in PAIRS]


@pytest.mark.parametrize("r", [0, 0.7])
def test_median_by_monte_carlo(rng, r):
    covariance = np.diag(U**2)
    covariance[0, 4] = covariance[4, 0] = r * U[0] * U[4]
    draws = rng.multivariate_normal(X, covariance, DRAWS)
    medians = np.median(draws[:, :4], axis=1)
    point = compared(
        X, U, "median-monte-carlo", excluded="E", replicates=100_000, correlations=correlated(AE=r)
    )
    assert point.reference.value == pytest.approx(medians.mean(), abs=0.015 * medians.std())
    assert point.reference.u == pytest.approx(medians.std(), rel=0.01)
    assert column(point.labs, "U_d") == pytest.approx(half_widths(draws.T - medians), rel=0.015)
    assert column(point.pairs, "U_d") == pytest.approx(half_widths(differences(draws)), rel=0.01)


@pytest.mark.parametrize("dof", [None, DOF], ids=["known u", "degrees of freedom"])
@pytest.mark.parametrize("method", ["hierarchical-bayes", "laplace-bayes"])
def test_bayes_by_importance_sampling(rng, method, dof):
    """τ, the effects and the σ are drawn blindly, and weighted by how well they explain the results."""
    x, n = X[:4], 4  # E is excluded

    def effects():
        unit = (
            rng.laplace(0, 0.5**0.5, (DRAWS, 5)) if method == "laplace-bayes" else rng.normal(size=(DRAWS, 5))
        )
        return tau[:, None] * unit

    tau = abs(rng.standard_cauchy(DRAWS)) * 1.4826 * np.median(abs(x - np.median(x)))
    sigma, weights = np.tile(U, (DRAWS, 1)), np.ones(DRAWS)
    for i, nu in enumerate(dof[:n] if dof else ()):
        if nu:
            sigma[:, i] *= np.sqrt(nu / rng.chisquare(nu, DRAWS))
            weights *= sigma[:, i] / (1 + (sigma[:, i] / np.median(U[:n])) ** 2)
    # A Laplace effect is Gaussian once its variance is drawn, and μ can then be integrated out.
    spread = rng.exponential(size=(DRAWS, n)) if method == "laplace-bayes" else 1
    w = 1 / (sigma[:, :n] ** 2 + tau[:, None] ** 2 * spread)
    centre = w @ x / w.sum(axis=1)
    weights *= np.sqrt(w.prod(axis=1) / w.sum(axis=1)) * np.exp(
        -(w * (x - centre[:, None]) ** 2).sum(axis=1) / 2
    )
    mu = rng.normal(centre, w.sum(axis=1) ** -0.5)
    value = np.average(centre, weights=weights)
    u = np.average((centre - value) ** 2 + 1 / w.sum(axis=1), weights=weights) ** 0.5
    errors = effects() + rng.normal(0, sigma)

    point = compared(X, U, method, dof=dof, excluded="E")
    assert point.reference.value == pytest.approx(value, abs=0.005 * u)
    assert (point.reference.u, point.reference.tau) == pytest.approx(
        (u, np.average(tau, weights=weights)), rel=0.01
    )
    assert point.reference.interval == pytest.approx(quantile(mu, [0.025, 0.975], weights), abs=0.04 * u)
    assert column(point.labs, "U_d") == pytest.approx(half_widths(errors.T - mu, weights), rel=0.015)
    assert column(point.pairs, "U_d") == pytest.approx(half_widths(differences(errors), weights), rel=0.015)


def test_laplace_effects_give_an_outlier_less_pull():
    x, u = (0, 0.1, -0.1, 0.2, -0.2, 0, 8), (0.2,) * 7
    gauss, laplace = (
        compared(x, u, method).reference.value for method in ("hierarchical-bayes", "laplace-bayes")
    )
    assert gauss == pytest.approx(8 / 7)
    assert 0 < laplace < gauss / 4


def test_dersimonian_laird_pairs(rng):
    w = U**-2
    q, (s1, s2, s3) = w @ (X - np.average(X, weights=w)) ** 2, (np.sum(w**r) for r in (1, 2, 3))
    c = s1 - s2 / s1
    t = (q - 4) / c
    variance = 8 + 4 * c * t + 2 * (s2 - 2 * s3 / s1 + s2**2 / s1**2) * t**2
    dark = np.maximum(rng.gamma(q**2 / variance, variance / q, DRAWS) - 4, 0) / c
    draws = rng.normal(0, np.sqrt(dark[:, None] + U**2))
    point = compared(X, U, "dersimonian-laird", replicates=100_000)
    assert column(point.pairs, "U_d") == pytest.approx(half_widths(differences(draws)), rel=0.01)


def test_linear_pool_deviations(rng):
    def own(i):
        nu = DOF[i]
        return X[i] + U[i] * (
            rng.standard_t(nu, DRAWS) * ((nu - 2) / nu) ** 0.5 if nu else rng.normal(size=DRAWS)
        )

    draws = np.array([own(i) for i in range(5)])

    def pool(without=None):
        return rng.choice(draws[[i for i in range(4) if i != without]].ravel(), DRAWS)

    point = compared(X, U, "linear-pool", dof=DOF, excluded="E", replicates=100_000)
    terms = np.array([pool(i) - pool(i) for i in range(5)]).T
    assert column(point.labs, "U_d") == pytest.approx(half_widths(draws - pool()), rel=0.015)
    assert column(point.pairs, "U_d") == pytest.approx(half_widths(differences(terms)), rel=0.015)


@pytest.mark.parametrize("method", ["dersimonian-laird", "median-monte-carlo"])
def test_the_stated_monte_carlo_error_is_the_scatter_between_seeds(method):
    points = [compared(X, U, method, seed=seed, replicates=2000) for seed in range(60)]
    for rows, field in (column(points, "reference"), "u"), ([point.labs[1] for point in points], "U_d"):
        assert np.mean(column(rows, "monte_carlo_error")) == pytest.approx(
            np.std(column(rows, field)), rel=0.3
        )


@pytest.mark.parametrize("method", ["weighted-mean", "mean"])
def test_correlated_results_are_covered_95_times_in_100(rng, method):
    matrix = np.eye(5)
    matrix[0, 1] = matrix[1, 0] = 0.6
    matrix[2, 4] = matrix[4, 2] = 0.8
    settings = {"excluded": "E", "correlations": correlated(AB=0.6, CE=0.8)}
    points = [
        compared(x, U, method, **settings)
        for x in rng.multivariate_normal(X * 0, matrix * np.outer(U, U), 800)
    ]
    en = np.array([column(point.labs + point.pairs, "En") for point in points])
    assert en.std(axis=0) == pytest.approx(0.5, rel=0.08)
    assert np.mean(abs(en) <= 1) == pytest.approx(0.9545, abs=0.012)
    assert np.mean([point.consistency.passed for point in points]) == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize("method", ["dersimonian-laird", "hierarchical-bayes", "laplace-bayes"])
def test_pairs_read_from_a_table_equal_those_solved_singly(method, monkeypatch):
    x, u = np.sin(np.arange(14)), np.geomspace(0.01, 30, 14)
    from_table = column(compared(x, u, method).pairs, "U_d")
    monkeypatch.setattr("analysis.estimators.arithmetic.mixtures._NODES", 1000)
    assert from_table == pytest.approx(column(compared(x, u, method).pairs, "U_d"), rel=2e-4)


# The worked example of docs/methods/reference-value.md.
EXAMPLE = np.array([100.0, 101, 102, 104, 113]), np.array([1.0, 2, 2, 2, 4])


def test_the_manual_s_median_by_monte_carlo_agrees_with_its_exact_distribution():
    edges = np.linspace(85, 120, 3501)
    below = stats.norm.cdf(edges[:, None], *EXAMPLE)
    majorities = (which for which in product([True, False], repeat=5) if sum(which) >= 3)
    mass = np.diff(sum(np.where(which, below, 1 - below).prod(axis=1) for which in majorities))
    middles = (edges[1:] + edges[:-1]) / 2
    mean = mass @ middles
    u = np.sqrt(mass @ (middles - mean) ** 2)
    assert (round(mean, 2), round(u, 2)) == (102.34, 1.33)
    reference = compared(*EXAMPLE, "median-monte-carlo").reference
    assert reference.value == pytest.approx(mean, abs=3 * u / 100)  # three errors of 10 000 replicates
    assert reference.u == pytest.approx(u, abs=3 * reference.monte_carlo_error)


def test_the_manual_s_skew_student_model_agrees_with_weighted_draws_from_its_priors(rng):
    x, u = EXAMPLE
    nu = rng.gamma(3, 4, DRAWS)
    nu = nu[nu > 3, None]
    tau, slant = abs(1.4826 * 2 * rng.standard_cauchy(nu.shape)), rng.normal(0, 4, nu.shape)
    delta = slant / np.hypot(1, slant)
    shift = delta * np.sqrt(nu / np.pi) * np.exp(special.gammaln((nu - 1) / 2) - special.gammaln(nu / 2))
    scale = tau / np.sqrt(nu / (nu - 2) - shift**2)
    # Given its half-normal part and its chi-squared draw, an effect is Gaussian, so μ integrates exactly.
    stretch = np.sqrt(nu / rng.chisquare(nu, (len(nu), 5)))
    y = x - scale * (delta * abs(rng.normal(size=stretch.shape)) * stretch - shift)
    precision = 1 / (u**2 + (1 - delta**2) * (scale * stretch) ** 2)
    total, mu = precision.sum(axis=1), np.average(y, axis=1, weights=precision)
    chi2 = (precision * (y - mu[:, None]) ** 2).sum(axis=1)
    weights = np.exp(-chi2 / 2) * np.sqrt(precision.prod(axis=1) / total)
    mean = np.average(mu, weights=weights)
    sd = np.sqrt(np.average((mu - mean) ** 2 + 1 / total, weights=weights))
    assert (round(mean, 1), round(sd, 1)) == (102.6, 2.0)
    reference = compared(x, u, "skew-student").reference
    assert (reference.value, reference.u) == pytest.approx((mean, sd), abs=3 * reference.monte_carlo_error)
