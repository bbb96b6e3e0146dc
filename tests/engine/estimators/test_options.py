"""Coverage, degrees of freedom, leave-one-out and correlations, by hand."""

from math import sqrt

import pytest
from pydantic import ValidationError

from analysis.estimators import consensus_methods
from tests.engine.estimators.support import column, compared, correlated, protocol_of, with_notices

X, U = (3, 1, 2, 6), (1, 2, 1, 3)


def test_a_chosen_factor():
    point = compared((0, 1), (3, 4), coverage_factor=3)
    assert (point.labs[0].U_d, point.pairs[0].U_d) == pytest.approx((3 * 9 / 5, 15))
    assert (point.coverage_factor, point.coverage_probability) == pytest.approx((3, 0.9973), abs=1e-5)


def test_a_chosen_probability_uses_the_effective_degrees_of_freedom():
    # Two equal parts with 5 degrees of freedom each make 10, and t(10) is 2.228.
    point = compared((0, 1), (1, 1), dof=(5, 5), coverage_probability=0.95)
    assert (point.labs[0].U_d, point.pairs[0].U_d) == pytest.approx(
        (2.228 * sqrt(0.5), 2.228 * sqrt(2)), rel=1e-4
    )
    assert point.coverage_factor is None
    assert compared((0, 1), (3, 4), coverage_probability=0.99).pairs[0].U_d == pytest.approx(
        2.5758 * 5, rel=1e-4
    )


@pytest.mark.parametrize("method", consensus_methods())
def test_every_method_follows_the_coverage(method):
    low, high = (compared(X, U, method, coverage_probability=p, replicates=2000) for p in (0.68, 0.99))
    for narrow, wide in zip(low.labs + low.pairs, high.labs + high.pairs, strict=True):
        assert wide.U_d > 2 * narrow.U_d


def test_the_significance_sets_the_limit():
    assert compared(X[:3], U[:3], significance=0.01).consistency.limit == pytest.approx(9.210, abs=5e-4)


def test_leave_one_out_of_the_weighted_mean():
    point = compared(X, U, excluded="D", leave_one_out=True)
    assert (point.labs[0].d, point.labs[0].U_d) == pytest.approx((3 - 1.8, 2 * sqrt(1 + 0.8)))
    assert column(point.labs, "En") == pytest.approx(column(compared(X, U, excluded="D").labs, "En"))


@pytest.mark.parametrize("method", consensus_methods())
def test_leaving_out_is_excluding(method):
    x, u = (3, 1, 2, 4, 2.5), (1, 2, 1, 1.5, 1)
    left_out = compared(x, u, method, leave_one_out=True, bootstrap=False, replicates=1000).labs[3]
    excluded = compared(x, u, method, excluded="D", bootstrap=False, replicates=1000).labs[3]
    assert (left_out.d, left_out.U_d) == pytest.approx((excluded.d, excluded.U_d))
    assert left_out.included


def test_leave_one_out_needs_a_spare_result():
    point, notices = with_notices((0, 4), (1, 1), "reml", leave_one_out=True)
    assert column(point.labs, "d") == pytest.approx([-2, 2])
    assert "leave-one-out-too-few" in notices


def test_generalised_least_squares():
    # V = [[4, 1], [1, 1·4]] for A and B, whose mean has the variance 2.5; C has the variance 10.
    point = compared((0, 2, 6), (2, 2, sqrt(10)), correlations=correlated(AB=0.25))
    assert column(point.labs, "weight") == pytest.approx([0.4, 0.4, 0.2])
    assert (point.reference.value, point.reference.u**2) == pytest.approx((2, 2))
    assert point.consistency.chi2 == pytest.approx(4 / 6 + 25 / 12.5)
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v) for v in (2, 2, 8)])
    assert column(point.pairs, "U_d") == pytest.approx([2 * sqrt(v) for v in (6, 14, 14)])


def test_a_result_traceable_to_another_adds_nothing_to_the_mean():
    # B's error is A's and more: r = u(A) / u(B).
    point = compared((1, 5, 3), (1, 2, 1), correlations=correlated(AB=0.5))
    assert column(point.labs, "weight") == pytest.approx([0.5, 0, 0.5], abs=1e-12)
    assert point.pairs[0].U_d == pytest.approx(2 * sqrt(3))


def test_an_excluded_result_keeps_its_covariance_with_the_reference():
    point = compared((1, 5, 3), (1, 2, 1), excluded="B", correlations=correlated(AB=0.5))
    assert point.labs[1].U_d == pytest.approx(2 * sqrt(4 + 0.5 - 2 * 0.5))


@pytest.mark.parametrize("method", ["mandel-paule", "reml"])
def test_tau_with_a_correlation(method):
    # (x1 − x2)² = u1² + u2² − 2·r·u1·u2 + 2τ²
    assert compared(
        (0, 5), (1, 2), method, correlations=correlated(AB=0.5)
    ).reference.tau ** 2 == pytest.approx(11)


@pytest.mark.parametrize("method", consensus_methods())
def test_a_method_takes_a_correlation_or_says_that_it_does_not(method):
    point, notices = with_notices(X, U, method, correlations=correlated(AC=0.8))
    unchanged = point.reference.u == pytest.approx(compared(X, U, method).reference.u, rel=0.005)
    assert unchanged == ("correlation-ignored" in notices) == (method == "linear-pool")


@pytest.mark.parametrize(
    ("pairs", "code"), [({"AB": 0.9, "AC": 0.9}, "correlation-invalid"), ({"AC": 1}, "correlation-singular")]
)
def test_impossible_correlations_are_refused(pairs, code):
    point, notices = with_notices(X, U, correlations=correlated(**pairs))
    assert (point.reference, notices[code].severity) == (None, "error")
    assert column(point.labs, "value") == list(X)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"coverage_factor": 2, "coverage_probability": 0.95}, "not both"),
        ({"correlations": correlated(AA=0.5)}, "names “A” twice"),
        ({"correlations": correlated(AB=0.5, BA=0.2)}, "given twice"),
        ({"assigned": [{"value": 1, "u": 1}, {"value": 2, "u": 1}]}, "two assigned values"),
    ],
)
def test_ambiguous_settings_are_refused(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        protocol_of(2, **settings)


def test_a_simulation_too_large_for_the_memory_is_refused():
    point, notices = with_notices(range(50), [1] * 50, "linear-pool", replicates=1_000_000)
    assert point.reference is None
    assert "500000 replicates at most" in notices["too-many-replicates"].message
