"""The exhibits of each design. The data are simulated, and the figures worked by hand or by the test."""

import math

import numpy as np
import pytest

from analysis import exhibits
from analysis.folder import evaluate_folder
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile
from tests.engine.exhibits.support import (
    assert_all_render,
    evaluated,
    exhibits_of,
    headings,
    printed,
    tabled,
    texts,
)

PETALS = """
    lab,artefact,date,unit,value,u,u_common
    P,W1,2024-01-01,µg,150.3,13.0,12.0
    P,W2,2024-01-01,µg,-410.2,15.0,12.0
    A,W1,2024-03-01,µg,171.9,21.0,19.0
    B,W2,2024-03-01,µg,-398.4,17.0,15.0
    C,W1,2024-05-01,µg,140.6,9.0,8.0
    C,W2,2024-05-08,µg,-421.0,11.0,8.0
    P,W1,2024-12-31,µg,162.8,13.0,12.0
    P,W2,2024-12-31,µg,-404.7,13.0,12.0
"""
STAR = """
    lab,artefact,date,value,u,u_common
    A,A1,2024-01-01,10.10,0.05,0.04
    P,A1,2024-03-01,10.00,0.05,0.04
    A,A1,2024-05-01,10.10,0.05,0.04
    B,B1,2024-01-01,99.0,0.5,0.4
    P,B1,2024-03-01,100.0,0.5,0.4
    B,B1,2024-05-01,99.0,0.5,0.4
"""
ONGOING = """
    lab,date,unit,value,u,include,shown
    A,1990-05-01,kBq,7100,10,no,no
    B,1995-05-01,kBq,7060,10,yes,no
    C,2010-05-01,kBq,7070,10,yes,yes
    A,2020-05-01,kBq,7050,10,yes,yes
"""
LASERS = """
    unit,lab,date,value,u,assigned,u_assigned
    kHz,A,2022-05-23,473612353602.3,12.0,473612353607.543,5.0
    kHz,B,2022-09-27,473612353638,10,473612353638.681,0.075
"""


@pytest.fixture(scope="module")
def petals():
    return tabled(PETALS, design__model="least-squares", design__instability=3.0)


def test_a_reader_gets_each_deviation_from_the_printed_rows_of_a_fit(petals):
    [table] = exhibits.fitted_rows_tables(petals)
    for result in printed(exhibits.unilateral_table(petals, petals.points[0])):
        own = [row for row in printed(table) if row["Laboratory"] == result["Laboratory"]]
        differences = [row["Measured / µg"] - row["Artefact’s value / µg"] for row in own]
        mean = np.average(differences, weights=[row["Weight / %"] for row in own])
        assert mean == pytest.approx(result["d / µg"], abs=0.6)


def test_a_reader_gets_each_uncertainty_by_repeating_the_fit_on_the_printed_rows(petals):
    rows = printed(exhibits.fitted_rows_table(petals, petals.points[0]))
    labs, artefacts = (list(dict.fromkeys(row[name] for row in rows)) for name in ("Laboratory", "Artefact"))
    u, common, added = (np.array([r[f"{n} / µg"] for r in rows]) for n in ("Stated", "Common", "Instability"))
    of_lab = np.array([[row["Laboratory"] == lab for lab in labs] for row in rows], float)
    design = np.hstack([of_lab, [[row["Artefact"] == name for name in artefacts] for row in rows]])
    covariance = of_lab @ of_lab.T * np.outer(common, common) + np.diag(u**2 - common**2 + added**2)
    weights = [row["Weight / %"] for row in printed(exhibits.weights_tables(petals)[0])]
    constraint = np.array([*weights, 0, 0]) / 100
    normal = design.T @ np.linalg.inv(covariance)
    solve = np.linalg.solve(normal @ design + np.outer(constraint, constraint), normal)
    expanded = 2 * np.sqrt(np.diag(solve @ covariance @ solve.T))[: len(labs)]
    results = printed(exhibits.unilateral_table(petals, petals.points[0]))
    assert expanded == pytest.approx([result["U(d) / µg (k = 2)"] for result in results], abs=0.6)


def test_several_artefacts_have_their_own_values_and_no_single_reference_value(petals):
    assert [row["Artefact"] for row in printed(exhibits.artefact_table(petals))] == ["W1", "W2"]
    check = exhibits.reference_table(petals)
    assert check.caption == "The chi-squared check"
    assert printed(check)[0]["ν"] == 8 - 2
    assert not any("_ref" in heading for heading in headings(check))
    assert "band" not in {trace.kind for trace in exhibits.summary_figures(petals)[0].traces}
    assert exhibits.result_tables(petals) == exhibits.youden_figures(petals, None, None) == []
    assert_all_render(exhibits_of(petals))


def test_a_drift_is_given_for_a_year_and_the_residuals_by_date():
    evaluation = tabled(
        """
        lab,artefact,date,unit,value,u,u_common
        P,W,2020-01-01,µg,0,5,4
        A,W,2020-07-01,µg,9,5,4
        P,W,2022-01-01,µg,23,5,4
        P,W,2024-01-01,µg,40,5,4
        """,
        design__model="least-squares",
        design__drift="linear",
    )
    # The pilot's line rises by 40 µg in four years and passes through 21 µg in the middle.
    assert printed(exhibits.artefact_table(evaluation))[0]["Drift in a year / µg"] == 10.0
    [figure] = exhibits.residual_figures(evaluation)
    by_year = {
        (day.year, day.month): y for day, y in zip(figure.traces[1].x, figure.traces[1].y, strict=True)
    }
    assert by_year == pytest.approx({(2020, 1): -1, (2020, 7): 0, (2022, 1): 2, (2024, 1): -1}, abs=0.02)
    assert_all_render(exhibits_of(evaluation))


def test_a_star_has_only_relative_results():
    evaluation = tabled(STAR, design__model="star")
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert headings(table)[1:4] == ["u_rel(x) / % (k = 1)", "d_rel / %", "U(d_rel) / % (k = 2)"]
    by_lab = {row["Laboratory"]: row for row in printed(table)}
    assert by_lab["A"]["u_rel(x) / % (k = 1)"] == 0.50
    assert by_lab["A"]["d_rel / %"] - by_lab["B"]["d_rel / %"] == pytest.approx(
        100 * math.log(1.01 / 0.99), abs=0.1
    )
    assert [row["Artefact"] for row in printed(exhibits.loop_table(evaluation))] == ["A1", "B1"]
    assert "Weight / %" in headings(exhibits.fitted_rows_table(evaluation, evaluation.points[0]))
    assert_all_render(exhibits_of(evaluation))


def test_an_ongoing_comparison_lists_every_entry_and_draws_those_that_are_shown():
    evaluation = tabled(ONGOING, design__model="ongoing")
    [point] = evaluation.points
    assert [
        (cells[0], cells[1], cells[4], *cells[-2:])
        for cells in texts(exhibits.unilateral_table(evaluation, point))
    ] == [
        ("A", "1 May 1990", "40", "no", "no"),
        ("B", "1 May 1995", "0", "yes", "no"),
        ("C", "1 May 2010", "10", "yes", "yes"),
        ("A", "1 May 2020", "−10", "yes", "yes"),
    ]
    assert exhibits.equivalence_figure(evaluation, point).x.categories == ("C", "A")
    assert texts(exhibits.pairwise_matrix(evaluation, point)) == [["C", "", "20"], ["A", "−20", ""]]
    assert "2 of 2" in exhibits.outcome(evaluation)
    assert exhibits.stability_table(evaluation) is exhibits.loop_table(evaluation) is None
    assert exhibits.stability_figures(evaluation, None, None) == []
    assert_all_render(exhibits_of(evaluation))


def test_each_result_stands_beside_its_own_reference_value():
    evaluation = tabled(LASERS, reference__method="assigned")
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert "their own reference values" in table.caption
    assert [[text.replace("\u202f", " ") for text in cells[-7:]] for cells in texts(table)] == [
        ["473 612 353 602", "12", "473 612 353 607.5", "5.0", "−5", "26", "−0.20"],
        ["473 612 353 638", "10", "473 612 353 638.681", "0.075", "−1", "20", "−0.03"],
    ]
    assert exhibits.reference_table(evaluation).caption == "The chi-squared check"
    assert exhibits.weights_tables(evaluation) == []
    assert_all_render(exhibits_of(evaluation))


def test_results_without_uncertainties_have_scores_and_no_bars():
    evaluation = tabled(
        "lab,value\nA,9.8\nB,9.9\nC,10.0\nD,10.1\nE,10.2",
        reference__method="algorithm-a",
        reference__sigma_pt=0.05,
    )
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert headings(table)[:5] == ["Laboratory", "x", "d", "z", "z′"]
    assert [(cells[3].number, cells[3].verdict) for cells in table.rows[:2]] == [
        (pytest.approx(-4), "fail"),
        (pytest.approx(-2), None),
    ]
    figure = exhibits.equivalence_figure(evaluation, evaluation.points[0])
    assert "Bars" not in figure.caption
    assert not any(trace.error for trace in figure.traces if trace.kind == "markers")
    assert exhibits.en_tables(evaluation) == []
    assert_all_render(exhibits_of(evaluation))


def test_the_cut_off_stands_beside_the_reference_value_and_shows_in_the_weights():
    evaluation = tabled("lab,value,u\nA,10,0.1\nB,11,1\nC,12,2", reference__cutoff=1.0)
    assert printed(exhibits.reference_table(evaluation))[0]["Cut-off"] == 1
    assert [row["Weight / %"] for row in printed(exhibits.weights_tables(evaluation)[0])] == [
        44.44,
        44.44,
        11.11,
    ]


def test_a_reader_gets_each_uncertainty_from_the_correlation_with_the_reference_value():
    evaluation = evaluated(
        {"A": (10.0, 0.30), "B": (10.2, 0.40), "C": (10.1, 0.50)},
        reference={"correlations": [{"lab": "A", "other": "B", "r": 0.6}]},
    )
    [point] = evaluation.points
    assert texts(exhibits.correlation_table(evaluation, point))[0] == ["A", "1.000", "0.600", "0.000"]
    [table] = exhibits.reference_correlation_tables(evaluation)
    u_ref = printed(exhibits.reference_table(evaluation))[0]["u(m_ref) / g (k = 1)"]
    for row, result in zip(
        printed(table), printed(exhibits.unilateral_table(evaluation, point)), strict=True
    ):
        u = result["u(m) / g (k = 1)"]
        variance = u**2 + u_ref**2 - 2 * row["Correlation"] * u * u_ref
        assert 2 * math.sqrt(variance) == pytest.approx(result["U(d) / g (k = 2)"], abs=0.015)


def test_independent_results_have_no_table_of_correlations():
    evaluation = evaluated({"A": (10.0, 0.3), "B": (10.2, 0.4)})
    assert exhibits.correlation_table(evaluation, evaluation.points[0]) is None
    assert exhibits.reference_correlation_tables(evaluation) == []


def test_a_formulas_budget_has_its_sensitivity_coefficients():
    instrument = {
        "model": "formula",
        "expression": "V / R",
        "columns": [{"name": "V", "unit": "V"}],
        "constants": [{"name": "R", "value": 100.0, "u": 0.04, "unit": "Ω"}],
    }
    protocol = Protocol.model_validate(
        {
            "name": "Simulated",
            "level": "readings",
            "measurand": {"unit": "A"},
            "instrument": instrument,
            "labs": [{"name": "A"}],
            "steps": [{"number": 1, "lab": "A"}],
        }
    )
    file = WorksheetFile("readings.csv", b"V,u_V\n10,0.003\n10,0.003\n")
    [table] = exhibits.sensitivity_tables(evaluate_folder(ComparisonFolder(protocol, {1: file})), "A")
    assert headings(table)[-1] == "Contribution / µA"
    assert texts(table) == [
        ["V", "10.0000", "V", "3.0", "mV", "0.01000", "30"],
        ["R", "100.000", "Ω", "0.040", "Ω", "−0.001000", "−40"],
        ["Combined standard uncertainty", "–", "", "–", "", "–", "50"],
    ]
