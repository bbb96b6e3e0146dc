"""The published examples hold the reports' figures, and the results document gives them back."""

import math
from statistics import fmean

import pytest

from analysis import results_document
from validation.cells import Key
from validation.comparison import Comparison


def points_of(comparison):
    return results_document(comparison.example.points)["points"]


def results(comparison):
    return {
        (point["series"], lab["lab"], point["point"]): (lab["value"], lab["u"], lab["included"])
        for point in points_of(comparison)
        for lab in point["labs"]
    }


def links(comparison):
    return {(p["series"], p["point"]): p["link"]["to"] for p in points_of(comparison) if p["link"]}


def test_euramet_holds_tables_7_and_8():
    comparison = Comparison("euramet-m-p-k8")
    parents = {"gauge": "CCM.P-K6", "absolute": "CCM.P-K2"}

    assert results(comparison) == {
        (r["series"], r["lab"], float(r["point"])): (
            float(r["value"]),
            float(r["U"]) / 2,
            r["include"] == "yes",
        )
        for r in comparison.table("table07-08-results")
    }
    assert links(comparison) == {(s, p): to for s, to in parents.items() for p in (25, 50, 75, 100)}
    assert (comparison.protocol.measurand.unit, comparison.protocol.measurand.point_unit) == ("mm²", "kPa")


def test_ccm_p_k4_holds_the_results_that_table_5_rests_on():
    comparison = Comparison("ccm-p-k4-2012")
    assert results(comparison) == {
        (None, r["lab"], float(r["point"])): (float(r["value"]), float(r["u"]), True)
        for r in comparison.table("labs-as-used")
    }
    assert comparison.protocol.measurand.unit == "Pa"


def test_apmp_holds_tables_6_5_and_6_10():
    comparison = Comparison("apmp-m-p-k7-1")
    ratios = comparison.column("table06-5-ratios", "s_minus_1_ppm", "lab", "point")
    u = comparison.column("table06-10-u-combined", "u_ppm", "lab", "point")
    found = results(comparison)

    assert len(found) == len(ratios)
    for (lab, point), ppm in ratios.items():
        P = float(point)
        assert found[None, lab, P][:2] == pytest.approx(
            (P * (1 + ppm / 1e6), P * u[lab, point] / 1e6), rel=1e-12
        )
    assert list(links(comparison).values()) == ["CCM.P-K7"] * 10
    assert comparison.protocol.measurand.unit == "MPa"


def test_ccm_p_k15_holds_tables_5_9_and_10():
    comparison = Comparison("ccm-p-k15")
    standards = comparison.column("table05-u-standard", "u_rel", "lab", "point")
    found = {(r.step, r.lab, r.point, r.device): r for r in comparison.example.step_results}
    rows = comparison.table("table09-10-sigma")

    assert len(found) == len(rows)
    for row in rows:
        result = found[int(row["step"]), row["lab"], float(row["point"]), row["device"]]
        standard = float(row["value"]) * standards[row["lab"], row["point"]]
        expected = float(row["value"]), standard, max(float(row["u"]), standard)
        assert (result.value, result.budget.common, result.budget.u) == pytest.approx(expected, rel=1e-12)


def test_coomet_follows_equations_10_to_24_as_written():
    comparison = Comparison("coomet-m-p-k15")
    errata, uT = comparison.report("", {}, ()).errata, 0.67e-4

    def side(lab, rotor, point, standard):
        rows = comparison.table("table05-06-sigma", lab=lab, device=rotor, point=point)
        sigma = fmean(float(row["value"]) for row in rows)
        # A printed u below its own standard's part counts as that part.
        u = fmean(max(float(row["u"]), standard * float(row["value"])) for row in rows)
        return sigma, max((u / sigma) ** 2 - standard**2, 0) + uT**2

    standards = comparison.table("table04-u-standard", lab="UME")
    for found, row in zip(points_of(comparison), standards, strict=True):
        ume, vniim = float(row["u_rel"]), errata[Key("4", "u_rel", "", "VNIIM", row["point"])].recomputed
        ratios, weights = [], []
        for rotor in "SRG1", "SRG2":
            (a, va), (b, vb) = (
                side("UME", rotor, row["point"], ume),
                side("VNIIM", rotor, row["point"], vniim),
            )
            ratios.append(b / a)
            weights.append(1 / (va + vb))
        r = fmean(ratios, weights)
        U = 2 * math.sqrt(r**2 * (ume**2 + vniim**2 + 2 * uT**2) + 1 / sum(weights))

        (pair,) = found["pairs"]
        assert (found["reference"], pair["lab"], pair["other"]) == (None, "VNIIM", "UME")
        assert (pair["d_rel"], pair["U_d_rel"], pair["En"]) == pytest.approx(
            (r - 1, U, (r - 1) / U), rel=1e-8
        )
        assert pair["d"] == pytest.approx((r - 1) * float(row["point"]), rel=1e-8)
