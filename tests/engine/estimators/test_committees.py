"""Cut-off, a committee's uncertainty, scores, robust methods and results with no uncertainties, by hand."""

from dataclasses import replace
from math import hypot, sqrt

import pytest

from analysis.estimators import evaluate_point
from analysis.uncertainty import Budget
from tests.engine.estimators.support import column, compared, protocol_of, results_of, with_notices

X, U = (103, 101, 102, 106), (1, 2, 1, 3)


def test_a_cut_off_changes_the_weights_and_not_the_uncertainties():
    point = compared((0, 6, 12), (1, 2, 4), cutoff=2)
    assert column(point.labs, "weight") == pytest.approx([4 / 9, 4 / 9, 1 / 9])
    variance = (16 * 1 + 16 * 4 + 16) / 81
    assert (point.reference.value, point.reference.u**2, point.cutoff) == pytest.approx((4, variance, 2))
    assert point.labs[0].U_d == pytest.approx(2 * sqrt(1 / 9 + variance))


def test_the_rule_of_the_ccpr_takes_the_mean_of_the_lower_half():
    point = compared((0, 1, 2, 3, 4, 5), (1, 2, 6, 7, 9, 0.1), cutoff="ccpr", excluded="F")
    assert point.cutoff == pytest.approx(3)


def test_a_method_without_a_cut_off_says_so():
    point, notices = with_notices(X, U, "mean", cutoff=2)
    assert (point.cutoff, list(notices)) == (None, ["cutoff-ignored"])


def test_the_standard_deviation_of_the_mean():
    point = compared((*X, 90), (*U, 2), "mean", uncertainty="standard-deviation", excluded="E")
    assert point.reference.u**2 == pytest.approx(14 / 3 / 4)
    assert column(point.labs, "U_d") == pytest.approx([2 * sqrt(v + 7 / 6) for v in (0.5, 2, 0.5, 4.5, 4)])


def test_the_scaled_mad_of_the_median():
    assert compared(X, U, "median", uncertainty="mad").reference.u == pytest.approx(1.4826 * 1 / 2)


@pytest.mark.parametrize("method", ["weighted-mean", "mean", "dersimonian-laird", "hierarchical-bayes"])
def test_without_the_covariance_every_result_takes_the_plus_sign(method):
    point = compared(X, U, method, covariance=False)
    assert point.reference.u == compared(X, U, method).reference.u
    assert column(point.labs, "U_d") == pytest.approx([2 * hypot(u, point.reference.u) for u in U])
    assert point.coverage_factor == 2


def test_equal_results_leave_the_method_its_own_uncertainty():
    point, notices = with_notices((5, 5, 5, 5), (1, 1, 1, 1), "mean", uncertainty="standard-deviation")
    assert (point.reference.u, list(notices)) == (0.5, ["committee-no-scatter"])


def test_a_dominant_result_keeps_a_positive_variance():
    point, notices = with_notices((0, 0.01, -0.01), (1, 10, 10), uncertainty="standard-deviation")
    assert point.labs[0].U_d == pytest.approx(2 * hypot(1, 0.01 / sqrt(3)))
    assert "deviation of A " in notices["negative-variance"].message


def test_scores():
    point = compared((10, 23), (1, 12), "assigned", assigned=[{"value": 10, "u": 5}], sigma_pt=12)
    assert (point.labs[1].z, point.labs[1].z_prime, point.labs[1].zeta) == pytest.approx((13 / 12, 1, 1))
    assert compared(X, U).labs[0].z is None


def test_algorithm_a_clips_an_outlier():
    # With the outlier at m + 1.5 s, m = 1.5 s / 6, and 6 s² / 1.1334² = 28 + 6 m² + 2.25 s² fixes s.
    point = compared((-3, -2, -1, 1, 2, 3, 100), [1] * 7, "algorithm-a")
    s = sqrt(28 / (6 / 1.1334**2 - 6 / 16 - 2.25))
    assert (point.reference.value, point.reference.u) == pytest.approx((s / 4, 1.25 * s / sqrt(7)), rel=1e-4)
    assert point.labs[0].U_d == pytest.approx(2 * hypot(1, point.reference.u))


def test_algorithm_a_where_most_results_are_equal():
    point, notices = with_notices((5,) * 8 + (9,), [1] * 9, "algorithm-a")
    assert (point.reference.value, list(notices)) == (5, ["median-no-scatter"])


@pytest.mark.parametrize(("u", "value"), [((1, 1, 1, 0.5), 8), ((1, 1, 1, 1), 3), ((1, 1, 2, 1), 2)])
def test_the_weighted_median(u, value):
    assert compared((1, 2, 4, 8), u, "weighted-median").reference.value == value


def test_skewed_effects_follow_a_long_tail():
    x = (0, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.4, 2, 3, 4.5, 7)
    skew, laplace = (
        compared(x, [0.1] * 12, name).reference.value for name in ("skew-student", "laplace-bayes")
    )
    # The mean of the effects' distribution lies near the results' mean, 1.725, and not their median, 0.85.
    assert laplace < 1.2 < skew < 2.2


def without_uncertainties(method, **settings):
    protocol = protocol_of(4, method=method, extra={"uncertainties": False}, **settings)
    results = [replace(result, budget=Budget()) for result in results_of(X, U)]
    return evaluate_point(protocol, None, None, results)


@pytest.mark.parametrize(
    ("method", "value", "u"),
    [("mean", 103, sqrt(7 / 6)), ("median", 102.5, 1.858 / sqrt(3)), ("algorithm-a", 103, 1.5303)],
)
def test_results_with_no_uncertainties_get_what_needs_none(method, value, u):
    point, [notice] = without_uncertainties(method, sigma_pt=2)
    assert (point.reference.value, point.reference.u) == pytest.approx((value, u), rel=1e-4)
    lab, d = point.labs[3], 106 - value
    assert (lab.d, lab.d_rel, lab.z, lab.z_prime) == pytest.approx(
        (d, d / value, d / 2, d / hypot(2, u)), rel=1e-4
    )
    assert {lab.u, lab.U_d, lab.En, lab.zeta, point.consistency, point.pairs[0].U_d} == {None}
    assert point.pairs[0].d == 2
    assert "no chi-squared check, U(d), En or ζ" in notice.message


def test_a_method_that_needs_uncertainties_names_those_that_do_not():
    point, [notice] = without_uncertainties("weighted-mean")
    assert point.reference is None
    assert "choose from mean, median, algorithm-a" in notice.message
