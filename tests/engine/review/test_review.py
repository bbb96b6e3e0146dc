from dataclasses import replace
from math import sqrt

import pytest

from analysis import storage
from analysis.engine import compare
from analysis.estimators import consensus_methods
from analysis.results import Evaluation, Quantity, StepResult, WorksheetUsed
from analysis.review import PointMethods, anomalies, capabilities, diagnose, review_notices, side_by_side
from analysis.uncertainty import Budget, Component
from analysis.worksheet import DeclaredComponent
from tests.engine.estimators.support import column, correlated, protocol_of, results_of

ZERO = {"method": "assigned", "assigned": [{"value": 0, "u": 0}]}


def evaluation_of(protocol, results):
    steps = [StepResult(ord(r.lab) - 64, r.lab, r.series, r.point, None, r.value, r.budget) for r in results]
    points, _ = compare(protocol, results)
    return Evaluation(protocol, points, "0", Quantity("mass", "m", "g"), tuple(results), tuple(steps))


def evaluated(x, u, point=None, **settings):
    return evaluation_of(protocol_of(len(x), point=point, **settings), results_of(x, u, point=point))


def over_points(rows, u=0.1):
    """One row of values for each of the points 1, 2, 3…"""
    points = list(range(1, len(rows) + 1))
    protocol = protocol_of(len(rows[0]), extra={"series": [{"points": points}]})
    sizes = [u * (1 + i / 100) for i in range(len(rows[0]))]
    return evaluation_of(protocol, [r for p in points for r in results_of(rows[p - 1], sizes, point=p)])


def found(evaluation, code):
    return [notice for notice in review_notices(evaluation) if notice.code == code]


def with_transfer(results, *sizes):
    parts = (Component("Drift", u, origin="transfer") for u in sizes)
    return [replace(r, budget=r.budget.plus(part)) for r, part in zip(results, parts, strict=True)]


def test_plain_results_raise_nothing():
    assert review_notices(evaluated((3, 1, 2), (1, 2, 1))) == ()


def test_ties_within_rounding():
    # U is 1.2 or 9.8. 1.23 prints as 1.2, and 9.76 as 9.8; 1.27 and 9.6 do not print as U.
    evaluation = evaluated((1.23, 1.27, -9.76, 9.6), (0.6, 0.6, 4.9, 4.9), **ZERO)
    assert column(found(evaluation, "verdict-tie"), "lab") == ["A", "C"]


def test_ties_within_the_monte_carlo_error():
    evaluation = evaluated((9.5,), (4.9,), **ZERO)
    (point,) = evaluation.points
    noisy = replace(point, labs=(replace(point.labs[0], monte_carlo_error=0.2),))
    assert not found(evaluation, "verdict-tie")
    assert "Monte Carlo" in found(replace(evaluation, points=(noisy,)), "verdict-tie")[0].message


def test_a_bilateral_tie():
    assert column(found(evaluated((0, 10.01), (3, 4), method="none"), "verdict-tie"), "lab") == ["B"]


def test_a_pass_is_inconclusive_when_the_transfer_standard_outweighs_the_laboratory():
    results = with_transfer(results_of((1, 2, 30), (1, 4, 1)), 3, 3, 3)
    (notice,) = found(evaluation_of(protocol_of(3, **ZERO), results), "inconclusive-pass")
    assert notice.lab == "A"
    assert "3.0 times" in notice.message


@pytest.mark.parametrize(
    ("size", "unit", "point", "warned"),
    [
        (3, "g", None, True),
        (2.05, "g", None, False),
        (0.003, "kg", None, True),
        (3, "mg", None, False),
        (3, "%", None, True),
        (1, "%", None, False),
        (3, "g", 7, False),
        (300, "K", None, False),
    ],
)
def test_a_total_below_a_declared_component(size, unit, point, warned):
    declared = DeclaredComponent("Buoyancy", size, unit, point)
    evaluation = replace(
        evaluated((100, 101), (2, 1), point=5), worksheets=(WorksheetUsed(1, "a", "", (declared,)),)
    )
    notices = found(evaluation, "total-below-component")
    assert [(n.lab, "“Buoyancy”" in n.message, "1.50 times" in n.message) for n in notices] == [
        ("A", True, True)
    ] * warned


def test_identical_results():
    (notice,) = found(evaluated((5, 5, 5, 6), (1, 2, 1, 1)), "identical-results")
    assert notice.message.startswith("A and C have the same value and uncertainty")
    (notice,) = found(over_points([(1, 1.1, 1), (2, 2, 2), (3.1, 3, 3.1)]), "identical-results")
    assert notice.message.startswith("A and C have the same values at every point")


def test_an_identical_component_over_several_devices():
    steps = [
        StepResult(step, lab, None, None, device, step + u, Budget((Component("Repeatability", u),)))
        for step, lab, sizes in ((1, "A", (1, 2, 3)), (2, "B", (1, 2, 4)), (3, "C", (1, 2, 3)))
        for device, u in zip("xyz", sizes, strict=True)
    ]
    (notice,) = found(replace(evaluated((1, 2, 3), (1, 1, 1)), step_results=steps), "identical-results")
    assert notice.message.startswith("A and C have the same component “Repeatability”")


def test_tau_zero_inconsistency_and_a_dominant_weight_are_explained():
    assert (
        "χ² = 1 for 2 degrees" in found(evaluated((3, 1, 2), (1, 2, 1), method="reml"), "tau-zero")[0].message
    )
    assert found(evaluated((0, 5, 9), (1, 1, 1)), "inconsistent")
    assert review_notices(evaluated((0, 5, 9), (1, 1, 1), method="reml")) == ()
    assert "A has 98 %" in found(evaluated((0, 1, 0.5), (0.1, 1, 1)), "dominant-weight")[0].message


def test_side_by_side_names_the_verdicts_that_depend_on_the_method():
    told = []
    results = results_of((0, 0.2, -0.2, 0.1, 3.2), (1, 1, 1, 1, 1))
    (point,) = side_by_side(protocol_of(5), results, progress=lambda *state: told.append(state))
    assert column(point.outcomes, "method") == consensus_methods()
    assert (len(point.outcomes), point.adopted, point.depends, len(told)) == (15, "weighted-mean", ("E",), 1)
    assert storage.load(PointMethods, storage.dump(PointMethods, point)) == point


def test_side_by_side_says_why_a_method_gives_nothing():
    (point,) = side_by_side(protocol_of(2, **ZERO), results_of((0, 1), (1, 1)))
    refusals = {outcome.method: outcome.refusal for outcome in point.outcomes if outcome.refusal}
    assert list(refusals) == ["hierarchical-bayes", "laplace-bayes", "skew-student"]
    assert "needs 3" in refusals["laplace-bayes"]
    assert point.outcomes[-1].method == "assigned"


def test_a_large_comparison_is_spared_the_markov_chains(monkeypatch):
    monkeypatch.setattr("analysis.review.methods.MOST_RESULTS_FOR_CHAINS", 2)
    (point,) = side_by_side(protocol_of(3, replicates=1000), results_of((0, 1, 2), (1, 1, 1)))
    [(method, refusal)] = [(outcome.method, outcome.refusal) for outcome in point.outcomes if outcome.refusal]
    assert (method, "too slow" in refusal) == ("skew-student", True)


def test_results_with_no_uncertainties_are_sent_to_algorithm_a():
    protocol = protocol_of(8, extra={"uncertainties": False})
    found = diagnose(protocol, None, None, results_of(BELL, [0] * 8))
    assert (found.recommended, found.homogeneity, found.shape.passed) == ("algorithm-a", None, True)


BELL = (-1.5, -0.9, -0.5, -0.15, 0.15, 0.5, 0.9, 1.5)
PEAK = (-2, -0.03, -0.02, -0.01, 0.01, 0.02, 0.03, 2)
SKEW = (0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 1, 1.5, 2, 2.5, 3, 6, 9)


@pytest.mark.parametrize(
    ("x", "u", "leaf", "method"),
    [
        (BELL, 1, "AWA", "dersimonian-laird"),
        (PEAK, 1, "WM", "weighted-median"),
        (BELL, 0.1, "HGG", "hierarchical-bayes"),
        (PEAK, 0.1, "HLG", "laplace-bayes"),
        (SKEW, 0.1, "HSSG", "skew-student"),
        ((1, 1, 1), 1, "AWA", "dersimonian-laird"),
        ((0, 1), 1, None, "weighted-mean"),
        ((0, 9), 1, None, "none"),
    ],
)
def test_the_recommendation(x, u, leaf, method):
    diagnosis = diagnose(protocol_of(len(x)), None, None, results_of(x, [u] * len(x)))
    assert (diagnosis.leaf, diagnosis.recommended) == (leaf, method)


def test_the_tests_of_three_results_by_hand():
    diagnosis = diagnose(protocol_of(4, excluded="D"), None, None, results_of((0, 1, 5, 99), (1, 1, 1, 1)))
    # χ² = 14 on 2 degrees of freedom. W = 12.5 / 14 has p = (6/π)·(asin √W − π/3).
    assert (diagnosis.n, diagnosis.birge_ratio, diagnosis.homogeneity.p) == pytest.approx(
        (3, sqrt(7), 9.1188e-4), rel=1e-4
    )
    assert diagnosis.shape.p == pytest.approx(0.3631, abs=2e-4)
    # The eight flips of (−2, −1, 3) give the statistics 3/5 (their own), 1/2, 1/5 and 0, each twice.
    assert diagnosis.symmetry.p == 2 / 8


def test_the_recommendation_says_which_tests_overlook_a_correlation():
    protocol = protocol_of(8, correlations=correlated(AB=0.5))
    found = diagnose(protocol, None, None, results_of(BELL, [0.1] * 8))
    assert (found.recommended, "correlated" in found.recommendation) == ("hierarchical-bayes", True)


def test_one_result_has_no_diagnosis():
    assert diagnose(protocol_of(2, excluded="B"), None, None, results_of((0, 1), (1, 1))) is None


def test_claimed_capability_beside_the_supportable_uncertainty():
    claims = {
        "A": [{"high": 5, "a": 99}, {"low": 5, "a": 1, "b": 0.1}],
        "B": [{"form": "quadrature", "a": 3, "b": 0.4}],
        "C": [{"a": 2}],
        "D": [],
    }
    labs = [{"name": lab, "standards": [{"name": lab, "capabilities": own}]} for lab, own in claims.items()]
    protocol = protocol_of(
        4, point=10, extra={"labs": labs}, method="assigned", assigned=[{"value": 0, "u": 2.5}]
    )
    checks = capabilities(
        evaluation_of(protocol, with_transfer(results_of((1, 13, 1, 1), [1] * 4, point=10), 0, 0, 3, 0))
    )
    assert column(checks, "claimed") == pytest.approx([2, 5, 2, None])
    assert column(checks, "reported") == pytest.approx([2] * 4)
    # B is covered once U² + 5² = 13²; C cannot show less than the transfer standard's 6.
    assert column(checks, "supportable") == pytest.approx([2, 12, 6, 2])
    assert column(checks, "supported") == [True, False, False, None]


def test_a_deviation_that_only_tau_covers_supports_no_small_claim():
    evaluation = evaluated((-9, 9) * 8, [1] * 16, method="reml")
    assert all(lab.equivalent for lab in evaluation.points[0].labs)
    # The reference value has u² = 81/15, and the laboratory must cover the rest of 9² itself.
    assert capabilities(evaluation)[0].supportable == pytest.approx(sqrt(81 - 4 * 81 / 15))


@pytest.mark.parametrize(
    ("wrong", "points", "hint"),
    [
        (lambda x, p: 1000 * x, 3, "1 000 times too large"),
        (lambda x, p: -x, 3, "opposite sign"),
        (lambda x, p: x + 2, 3, "same side"),
        (lambda x, p: x + 2 * (p == 2), 1, "One point alone"),
    ],
)
def test_an_anomaly_is_laid_on_the_laboratory_that_has_it(wrong, points, hint):
    rows = [(10 * p, 10 * p + 0.05, 10 * p - 0.05, wrong(10 * p, p)) for p in (1, 2, 3)]
    (anomaly,) = anomalies(over_points(rows))
    assert (anomaly.lab, len(anomaly.points), anomaly.of) == ("D", points, 3)
    assert hint in anomaly.hint


def test_a_point_just_beyond_its_neighbours_is_not_taken_for_a_slip():
    rows = [(10 * p, 10 * p, 10 * p, 10 * p + offset) for p, offset in ((1, 0.21), (2, 0.25), (3, 0.21))]
    (anomaly,) = anomalies(over_points(rows))
    assert (anomaly.lab, len(anomaly.points)) == ("D", 1)
    assert "unlikely to be one entry" in anomaly.hint


def test_tau_hides_no_anomaly():
    evaluation = evaluated((10, 10.1, 9.9, 100), [0.1] * 4, method="mandel-paule")
    assert evaluation.points[0].labs[3].equivalent
    assert column(anomalies(evaluation), "lab") == ["D"]
    assert anomalies(evaluated((3, 1, 2), (1, 2, 1))) == ()
