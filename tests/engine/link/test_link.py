"""Hand calculations. A and B can link; P is in the parent only, and C here only."""

from math import hypot, sqrt

import numpy as np
import pytest

from analysis.engine import compare
from tests.engine.estimators.support import column, protocol_of, results_of

# Here the weighted mean is 102, with u² = 1/3, and every U(d)² is 8/3.
X, U = (101, 102, 103), (1, 1, 1)


def parent(point=10, shift=0, U_reference=1, **fields):
    results = [
        {"lab": lab, "d": d + shift, "U_d": U} for lab, d, U in (("A", 2, 3), ("B", 1, 4), ("P", -1, 2))
    ]
    return {"point": point, "U_reference": U_reference, "results": results, **fields}


def linked(method, labs, *, rows=None, x=X, u=U, reference=None, **link):
    linking = [{"lab": lab} if isinstance(lab, str) else lab for lab in labs]
    links = [{"to": "K1", "method": method, "labs": linking, "parent": rows or [parent()], **link}]
    protocol = protocol_of(3, point=10, extra={"links": links}, **(reference or {}))
    (point,), notices = compare(protocol, results_of(x, u, point=10))
    return point.link, column(notices, "code")


def by_lab(link):
    return {lab.lab: (lab.d, lab.U_d) for lab in link.labs}


def by_pair(link):
    return {pair.lab + pair.other: (pair.d, pair.U_d) for pair in link.pairs}


def test_an_offset_merges_the_tables_and_adds_no_uncertainty():
    link, _ = linked("offset", "A")
    own = sqrt(8 / 3)
    assert link.offset == pytest.approx(3)
    assert column(link.labs, "lab") == ["A", "B (K1)", "P", "B", "C"]
    assert column(link.labs, "origin") == ["K1"] * 3 + ["Test"] * 2
    assert by_lab(link)["A"] == (2, 3)
    assert by_lab(link)["C"] == pytest.approx((4, own))
    assert by_pair(link)["PC"] == pytest.approx((-5, hypot(2, own)))
    assert by_pair(link)["BC"] == pytest.approx((-1, sqrt(8)))


def test_a_relative_parent():
    rows = [{"point": 10, "results": [{"lab": "A there", "d": 0.02, "U_d": 0.03}]}]
    link, _ = linked("offset", [{"lab": "A", "parent_lab": "A there"}], rows=rows, scale="relative")
    assert column(link.labs, "d_rel") == pytest.approx([0.02, 0.02 + 1 / 102, 0.02 + 2 / 102])
    assert column(link.labs, "U_d_rel") == pytest.approx([0.03, sqrt(8 / 3) / 102, sqrt(8 / 3) / 102])


def test_the_weighted_link_with_rescaling():
    link, _ = linked("weighted-mean", "AB", rows=[parent(reference=51)], scale="ratio", merge=False)
    # r = 1/2. X = (2·16 + 1·9) / 25 with U = 2.4; Z = −1/4 with U² = 1/3.
    assert (link.scale, link.parent_mean, link.u_parent_mean, link.own_mean) == pytest.approx(
        (0.5, 1.64, 1.2, -0.25)
    )
    assert by_lab(link)["A"] == pytest.approx((-0.5 + 1.89, sqrt(2 / 3 + 1 + 5.76 - 1 / 3)))
    assert by_lab(link)["C"] == pytest.approx((0.5 + 1.89, sqrt(2 / 3 + 1 + 5.76 + 1 / 3)))
    assert by_pair(link)["AC"] == pytest.approx((-1, sqrt(2)))
    assert link.labs[2].d_rel == pytest.approx(2.39 / 51)


def test_neighbouring_points_are_averaged_and_so_are_their_uncertainties():
    rows = [parent(1, 50), parent(8, -1, 0.5), parent(12, 1, 1.5)]
    between, _ = linked("weighted-mean", "AB", rows=rows, average_neighbours=True)
    same, _ = linked("weighted-mean", "AB")
    for field in "d", "U_d":
        assert column(between.labs, field) == pytest.approx(column(same.labs, field))
    assert linked("weighted-mean", "AB", rows=rows) == (None, ["link-point-missing"])


@pytest.mark.parametrize("r", [0, 0.8])
def test_least_squares_through_one_laboratory(r):
    link, _ = linked("least-squares", [{"lab": "A", "r": r}], rows=[parent(U_reference=0)])
    # D = x(C) − x(A) + A's deviation there, where U = 2, 2 and 3.
    assert by_lab(link)["C"] == pytest.approx((4, sqrt(4 + 4 + 9 - 2 * r * 2 * 3)))
    assert by_pair(link)["PC"] == pytest.approx((-5, sqrt(4 + 17 - 12 * r)))


def test_least_squares_weights_the_differences():
    link, _ = linked("least-squares", "AB", rows=[parent(U_reference=0)])
    # The differences are 3 and 1, with U² = 13 and 20.
    assert (link.offset, 2 * link.u_offset) == pytest.approx((73 / 33, sqrt(260 / 33)))
    assert by_lab(link)["C"] == pytest.approx((1 + 73 / 33, sqrt(4 + 260 / 33)))


@pytest.mark.parametrize("method", ["mean", "median", "none"])
def test_least_squares_does_not_depend_on_the_reference_value_here(method):
    arguments = {"x": (101, 102, 107), "u": (1, 2, 3)}
    expected = by_lab(linked("least-squares", "AB", **arguments)[0])["C"]
    assert by_lab(linked("least-squares", "AB", reference={"method": method}, **arguments)[0])[
        "C"
    ] == pytest.approx(expected)


def test_least_squares_against_a_simulation_of_both_comparisons():
    there, here, r = np.array([1.0, 1.5, 0.8]), np.array([1.2, 1.0, 0.7]), np.array([0.8, 0.5, 0])
    w = there**-2 / np.sum(there**-2)
    U_reference = 2 * np.sum(there**-2) ** -0.5

    def link_of(parent_results, own_results):
        d, U_d = parent_results - w @ parent_results, np.sqrt(4 * there**2 - U_reference**2)
        results = [{"lab": lab, "d": d[i], "U_d": U_d[i]} for i, lab in enumerate("ABP")]
        rows = [{"point": 10, "U_reference": U_reference, "results": results}]
        labs = [{"lab": "A", "r": r[0]}, {"lab": "B", "r": r[1]}]
        link = linked("least-squares", labs, rows=rows, x=own_results, u=here)[0]
        return link.labs + link.pairs

    # The link is linear, so its response to each input carries the draws through it.
    response = np.array([column(link_of(*np.split(unit, 2)), "d") for unit in np.eye(6)])
    z = np.random.default_rng(3).normal(size=(2, 100_000, 3))
    draws = np.hstack([z[0] * there, (r * z[0] + np.sqrt(1 - r**2) * z[1]) * here])
    assert column(link_of(there, here), "U_d") == pytest.approx(2 * (draws @ response).std(axis=0), rel=0.01)


@pytest.mark.parametrize("method", ["offset", "weighted-mean", "least-squares"])
def test_leave_one_out_changes_no_link_and_a_coverage_factor_scales_it(method):
    plain, _ = linked(method, "A")
    assert linked(method, "A", reference={"leave_one_out": True})[0] == plain
    wide, _ = linked(method, "A", reference={"coverage_factor": 3})
    assert column(wide.labs + wide.pairs, "U_d") == pytest.approx(
        [1.5 * row.U_d for row in plain.labs + plain.pairs]
    )
    assert wide.u_offset == plain.u_offset


def test_a_link_goes_on_without_a_missing_laboratory():
    link, codes = linked("least-squares", "AC")
    assert (link.linking_labs, link.offset, codes) == (("A",), pytest.approx(3), ["link-laboratory-missing"])


def test_what_cannot_be_linked_says_why():
    assert linked("offset", "C") == (None, ["link-no-laboratory"])
    assert linked("offset", "A", reference={"method": "none"}) == (None, ["link-needs-reference"])
    assert linked("offset", "A", x=(-1, 0, 1), scale="relative") == (None, ["link-zero-reference"])
    twins = [{"lab": "A", "r": 1}, {"lab": "B", "r": 1}]
    refused = linked("least-squares", twins, rows=[parent(U_reference=0)], u=(1.5, 2, 1))
    assert refused == (None, ["link-covariance"])
