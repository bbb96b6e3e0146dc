import json
from dataclasses import asdict
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2

from analysis.estimators import ESTIMATORS, consensus_methods, evaluate_point
from analysis.estimators.arithmetic.subsets import MOST_LISTED, consistent_subsets
from tests.engine.estimators.support import column, compared, protocol_of, results_of, with_notices

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# On a binary grid, so that a shift is exact and ties are frequent.
values = st.integers(-40, 40).map(lambda k: k / 8)
uncertainties = st.integers(1, 24).map(lambda k: k / 8)
freedoms = st.sampled_from([None, None, None, 3, 40])


def tables(*columns, least=3, most=7):
    rows = st.lists(st.tuples(*columns), min_size=least, max_size=most)
    return rows.map(lambda rows: tuple(zip(*rows, strict=True)))


def figures(point, origin=0.0, unit=1.0):
    """Everything that a point holds, by name and back in the original unit."""
    if point.reference is None:
        return {}
    reference = point.reference
    found = {"u": reference.u / unit, "tau": (reference.tau or 0) / unit, "chi2": point.consistency.chi2}
    for name, value in zip(("value", "low", "high"), (reference.value, *reference.interval), strict=True):
        found[name] = value / unit - origin
    for lab in point.labs:
        found |= {f"d {lab.lab}": lab.d / unit, f"U {lab.lab}": lab.U_d / unit}
    for pair in point.pairs:
        for lab, other, sign in (pair.lab, pair.other, 1), (pair.other, pair.lab, -1):
            found |= {f"d {lab}{other}": sign * pair.d / unit, f"U {lab}{other}": pair.U_d / unit}
    return found


CASES = {
    "table": tables(values, uncertainties, freedoms),
    "exponent": st.integers(-12, 12),
    "data": st.data(),
}


@pytest.mark.parametrize("method", [name for name in consensus_methods() if name != "skew-student"])
@settings(max_examples=12)
@given(**CASES)
def test_order_shift_and_unit_change_nothing(method, table, exponent, data):
    check_invariance(method, table, exponent, data)


@settings(max_examples=3)
@given(**CASES)
def test_order_shift_and_unit_change_nothing_in_markov_chains(table, exponent, data):
    check_invariance("skew-student", table, exponent, data)


def check_invariance(method, table, exponent, data):
    x, u, dof = table
    shift, unit = data.draw(st.sampled_from([0, -3, 1000, 2**20])), 10.0**exponent
    options = {"excluded": "A" * (len(x) > 4), "leave_one_out": data.draw(st.booleans()), "replicates": 1000}
    protocol = protocol_of(len(x), method=method, **options)
    moved = results_of([(value + shift) * unit for value in x], [sd * unit for sd in u], dof)
    before, _ = evaluate_point(protocol, None, None, results_of(x, u, dof))
    after, _ = evaluate_point(protocol, None, None, data.draw(st.permutations(moved)))
    assert figures(after, shift, unit) == pytest.approx(figures(before), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("method", consensus_methods())
def test_pairs_are_antisymmetric(method):
    protocol, results = (
        protocol_of(4, method=method, replicates=1000),
        results_of((3, 1, 2, 6), (1, 2, 1, 3), (4, None, 9, None)),
    )
    forward, backward = (evaluate_point(protocol, None, None, order)[0] for order in (results, results[::-1]))
    mirrored = {(pair.other, pair.lab): (-pair.d, pair.U_d, -pair.En) for pair in backward.pairs}
    assert len(mirrored) == 6
    for pair in forward.pairs:
        assert (pair.d, pair.U_d, pair.En) == pytest.approx(mirrored[pair.lab, pair.other])


def brute_force(x, u):
    for size in range(len(x), 1, -1):
        subsets = np.array(list(combinations(range(len(x)), size)))
        values, w = x[subsets], u[subsets] ** -2
        q = (w * (values - np.average(values, axis=1, weights=w)[:, None]) ** 2).sum(axis=1)
        if (passing := chi2.sf(q, size - 1) > 0.05).any():
            return dict(zip(map(tuple, subsets[passing].tolist()), q[passing], strict=True))
    return {}


@settings(max_examples=300)
@given(tables(values, uncertainties | st.sampled_from([0.25, 1e-6, 1e4]), least=2, most=12))
def test_the_subset_equals_brute_force(table):
    x, u = map(np.array, table)
    found, expected = consistent_subsets(x, u, 0.05), brute_force(x, u)
    assert set(found) <= set(expected)
    assert len(found) >= min(len(expected), MOST_LISTED)
    if expected:
        assert expected[found[0]] == pytest.approx(min(expected.values()), abs=1e-6)


def test_the_subset_is_not_found_by_dropping_the_worst_in_turn():
    # The precise D holds the mean, so the largest residuals are those of A, B and C.
    point, notices = with_notices((0, 0.1, -0.1, 5), (1, 1, 1, 0.01), "largest-consistent-subset")
    assert column(point.labs, "included") == [True, True, True, False]
    assert (point.reference.value, point.consistency.dof) == pytest.approx((0, 2), abs=1e-12)
    assert "leaves out D" in notices["subset-dropped"].message


def test_rival_subsets_are_named():
    point, notices = with_notices((0, 2, 4.5), (1, 1, 1), "largest-consistent-subset")
    assert column(point.labs, "included") == [True, True, False]
    assert "leave out A" in notices["subset-not-unique"].message


AWKWARD = {
    "one": ((5,), (1,)),
    "two": ((5, 6), (1, 2)),
    "two far apart": ((5, 6000), (1, 2)),
    "equal": ((5, 5, 5, 5), (1, 1, 1, 1)),
    "mostly equal": ((5, 5, 5, 9), (1, 2, 3, 1)),
    "dominant": ((5, 6, 4, 5.5), (1e-9, 1, 1, 1)),
    "worthless": ((5, 6, 4, 5.5), (1e12, 1, 1, 1)),
    "wrong unit": ((5, 5.1, 4.9, 5e9), (0.1, 0.1, 0.1, 0.1)),
    "far apart": ((0, 1e6, 3e6), (1, 1, 1)),
    "tiny": ((1e-300, 2e-300, 4e-300), (1e-300, 1e-300, 1e-300)),
    "huge": ((1e300, 2e300, 4e300), (1e300, 1e300, 1e300)),
}


@pytest.mark.parametrize("method", consensus_methods())
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("dof", [None, 1])
def test_awkward_results_give_a_defined_answer_or_a_refusal(method, case, dof):
    x, u = AWKWARD[case]
    point, notices = with_notices(x, u, method, dof=[dof] * len(x), replicates=1000)
    json.dumps(asdict(point), allow_nan=False)
    if len(x) < ESTIMATORS[method].fewest:
        assert f"needs {ESTIMATORS[method].fewest}" in notices["too-few-results"].message
    elif point.reference is None:
        assert list(notices) == ["no-consistent-subset"]
    else:
        slack = 0.1 * point.reference.u
        assert min(x) - slack <= point.reference.value <= max(x) + slack
        assert point.reference.u > 0
        assert all(pair.U_d > 0 for pair in point.pairs)


def test_a_dominant_result_keeps_its_en():
    # With two results, each En is that of their pair.
    point = compared((0, 1), (1e-9, 1))
    assert column(point.labs, "En") == pytest.approx([-0.5, 0.5])


def test_a_single_result_is_its_own_reference():
    point, notices = with_notices((5, 8), (3, 4), excluded="B")
    assert column(point.labs, "En") == pytest.approx([None, 0.3])
    assert (point.consistency, list(notices)) == (None, ["single-result"])


def test_an_unusable_result_leaves_the_others_alone():
    point, notices = with_notices((5, 7, float("nan"), 9), (1, 1, 1, 0))
    assert (point.reference.value, column(point.labs, "lab")) == (6, ["A", "B"])
    assert notices["unusable-result"].severity == "error"


@pytest.mark.parametrize("method", consensus_methods())
def test_the_same_input_gives_the_same_digits(method):
    arguments = (3, 1, 2, 6), (1, 2, 1, 3), method
    first, second = (compared(*arguments, dof=(4, 9, None, 20), replicates=1000) for _ in range(2))
    assert first == second
