"""Hand calculations."""

from math import exp, hypot, pi, sqrt

import pytest

from analysis.estimators import evaluate_point
from analysis.protocol import Decision
from tests.engine.estimators.support import column, compared, protocol_of, results_of, with_notices

X, U = (3, 1, 2, 6), (1, 2, 1, 3)


def test_weighted_mean_with_an_excluded_result():
    point = compared(X, U, excluded="D")
    assert (point.reference.value, point.reference.u) == pytest.approx((7 / 3, 2 / 3))
    assert column(point.labs, "d") == pytest.approx([2 / 3, -4 / 3, -1 / 3, 11 / 3])
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v / 9) for v in (5, 32, 5, 85)])
    assert column(point.labs, "weight") == pytest.approx([4 / 9, 1 / 9, 4 / 9, None])
    assert column(point.labs, "chi2_share") == pytest.approx([4 / 9, 4 / 9, 1 / 9, None])
    check = point.consistency
    assert (check.chi2, check.dof, check.p, check.birge_ratio) == pytest.approx((1, 2, exp(-0.5), sqrt(0.5)))
    assert check.limit == pytest.approx(5.991, abs=5e-4)
    pair = point.pairs[2]
    assert (pair.lab, pair.other, pair.d, pair.U_d, pair.d_rel) == (
        "A",
        "D",
        -3,
        pytest.approx(2 * sqrt(10)),
        None,  # 7/3 is not clear of zero by three uncertainties
    )


def test_decisions_apply_at_their_point_only():
    decisions = [
        Decision(kind="exclude", lab="D", point=10, reason="Leak"),
        Decision(kind="method", method="mean", point=10, reason="Agreed"),
    ]
    protocol = protocol_of(4, extra={"series": [{"points": [10, 20]}]}).with_decisions(decisions)
    here, there = (evaluate_point(protocol, None, p, results_of(X, U, point=p))[0] for p in (10, 20))
    assert (here.reference.method, here.reference.value) == ("mean", pytest.approx(2))
    assert (there.reference.method, there.reference.value) == ("weighted-mean", pytest.approx(213 / 85))


def test_mean_is_correlated_with_its_results():
    point = compared(X, U, "mean", excluded="D")
    assert (point.reference.value, point.reference.u**2) == pytest.approx((2, 6 / 9))
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v + 2 / 3) for v in (1 / 3, 4 / 3, 1 / 3, 9)])


def test_median_is_not():
    point = compared(X, U, "median")
    u = 1.858 * 1.0 / sqrt(3)
    assert (point.reference.value, point.reference.u) == pytest.approx((2.5, u))
    assert column(point.labs, "U_d") == pytest.approx([2 * hypot(own, u) for own in U])


def test_median_without_scatter_takes_the_stated_uncertainties():
    point, notices = with_notices((5, 5, 7), (1, 1, 1), "median")
    assert point.reference.u == pytest.approx(sqrt(pi / 2 / 3))
    assert "MAD = 0" in notices["median-no-scatter"].message


@pytest.mark.parametrize("method", ["dersimonian-laird", "mandel-paule", "reml"])
def test_equal_uncertainties_leave_the_rest_of_the_variance_to_tau(method):
    point = compared((0, 3, 6, 9), (1, 1, 1, 2), method, excluded="D", bootstrap=False)
    assert (point.reference.value, point.reference.tau**2, point.reference.u**2) == pytest.approx((3, 8, 3))
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v) for v in (6, 6, 6, 15)])
    assert point.pairs[0].U_d == pytest.approx(2 * sqrt(18))


def test_mandel_paule_for_two_results():
    # (x1 − x2)² = u1² + u2² + 2τ²
    assert compared((0, 5), (0.01, 3), "mandel-paule").reference.tau ** 2 == pytest.approx((25 - 9.0001) / 2)


def test_reml_takes_the_higher_of_two_maxima():
    # A and B make τ = 0 a local maximum. For a large τ all three weigh alike, and τ² nears their variance.
    tau = compared((0, 0, 30), (0.01, 0.01, 3), "reml").reference.tau
    assert tau == pytest.approx(sqrt(300), rel=0.03)


def test_power_moderated_mean():
    # Consistent, so s = 0; α = 1; S² = 3 · 4/9, which is above the sample variance of 1.
    point, S = compared(X, U, "power-moderated-mean", excluded="D"), sqrt(4 / 3)
    assert (point.reference.value, point.reference.u**2) == pytest.approx((2.2, S / 2.5))
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v + S / 2.5) for v in (0.2, 2.4, 0.2, 9)])


@pytest.mark.parametrize("method", ["dersimonian-laird", "mandel-paule", "reml"])
@pytest.mark.parametrize(("form", "variance"), [("plain", 1 / 12), ("modified", 1 / 3)])
def test_knapp_hartung(method, form, variance):
    reference = compared(
        (0, 0.5, 1), (1, 1, 1), method, knapp_hartung=form, coverage_probability=0.95
    ).reference
    assert reference.u**2 == pytest.approx(variance)
    assert reference.interval[1] - 0.5 == pytest.approx(4.303 * sqrt(variance), rel=1e-4)


def test_knapp_hartung_never_gives_zero():
    point, notices = with_notices((1, 1, 1, 1), (2, 2, 2, 2), "reml", knapp_hartung="plain")
    assert point.reference.u == pytest.approx(1)
    assert "knapp-hartung-zero" in notices


def test_linear_pool_moments_and_interval():
    reference = compared((-50, 50), (1, 1), "linear-pool").reference
    assert (reference.value, reference.u**2) == pytest.approx((0, 2501))
    assert reference.interval == pytest.approx((-51.6449, 51.6449), abs=1e-4)


def test_assigned_value():
    assigned = [{"value": 9, "u": 9}, {"point": 5, "value": 1, "u": 1}]
    point = compared((2, 4), (1, 1), "assigned", point=5, assigned=assigned)
    assert (point.reference.value, point.reference.u) == pytest.approx((1, 1))
    assert column(point.labs, "En") == pytest.approx([1 / sqrt(8), 3 / sqrt(8)])
    assert column(point.labs, "included") == [False, False]
    # (1, 3) against the inverse of [[2, 1], [1, 2]]
    assert (point.consistency.chi2, point.consistency.dof) == pytest.approx((14 / 3, 2))


def test_a_point_without_an_assigned_value_is_refused():
    point, notices = with_notices((2, 4), (1, 1), "assigned")
    assert point.reference is None
    assert notices["no-assigned-value"].severity == "error"


def test_bilateral_pair_is_relative_to_the_pilot():
    point = compared((10, 10.5), (0.3, 0.4), "none", extra={"pilot": "A"})
    (pair,) = point.pairs
    assert (point.reference, point.consistency, pair.lab, pair.other) == (None, None, "B", "A")
    assert (pair.d, pair.U_d, pair.d_rel, pair.U_d_rel, pair.En) == pytest.approx((0.5, 1, 0.05, 0.1, 0.5))


def test_normalising_scales_everything_alike():
    x = [value + 10 for value in X]
    plain, scaled = (compared(x, U, point=37, excluded="D", normalise=flag) for flag in (False, True))
    assert (scaled.reference.value, scaled.reference.u, scaled.normalisation) == (
        37,
        pytest.approx(2),
        pytest.approx(3),
    )
    assert column(scaled.labs, "value") == pytest.approx([39, 33, 36, 48])
    for field in "d_rel", "U_d_rel", "En":
        assert column(scaled.labs + scaled.pairs, field) == pytest.approx(
            column(plain.labs + plain.pairs, field)
        )


def test_normalising_needs_a_nominal_point():
    point, notices = with_notices(X, U, normalise=True)
    assert point.normalisation == 1
    assert "not-normalised" in notices


def test_uncertainty_relative_to_the_own_value():
    point = compared((9, 11), (1, 1), relative_to="own")
    assert column(point.labs, "U_d_rel") == pytest.approx([2 * sqrt(1 / x**2 - 0.5 / 100) for x in (9, 11)])


def test_a_negative_variance_falls_back_with_a_warning():
    # x_ref = 12.28 with the variance 0.9, and B has (12.28/13)² = 0.89 less that.
    point, notices = with_notices((5.8, 13), (3, 1), relative_to="own")
    assert point.labs[1].U_d == pytest.approx(2 * sqrt(0.1))
    assert notices["negative-variance"].lab == "B"


def test_a_reference_value_of_zero_has_no_relative_deviations():
    point = compared((-1, 1), (1, 1))
    assert column(point.labs + point.pairs, "d_rel") == [None] * 3


@pytest.mark.parametrize("method", ["weighted-mean", "mean", "linear-pool", "hierarchical-bayes"])
def test_a_reference_value_that_is_zero_but_for_rounding_has_no_relative_deviations(method):
    point = compared((-0.3, 0.1, 0.2), (1, 1, 1), method)
    assert point.reference.value == 0
    assert {*column(point.labs, "d_rel"), *column(point.pairs, "U_d_rel")} == {None}


def test_a_small_reference_value_beside_large_results_is_kept():
    assert compared((-1, 3e-20, 1), (1, 1e-21, 1)).reference.value == pytest.approx(3e-20, rel=1e-9, abs=0)
