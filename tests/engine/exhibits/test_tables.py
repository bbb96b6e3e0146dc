"""Expected figures are worked by hand, or printed in the report of the example named."""

from datetime import date

import pytest

from analysis import exhibits
from analysis.protocol import Decision, Measurand
from analysis.record import Record, Stay
from analysis.review import capabilities, side_by_side
from analysis.uncertainty import Budget, Component
from tests.engine.exhibits.support import evaluated, example, headings, row, texts

# The weighted mean is 10.1 with u = 0.1/√3, so each U(d) is 2·0.1·√(2/3) = 0.163.
THREE = {"A": (10.0, 0.1), "B": (10.0, 0.1), "C": (10.3, 0.1)}
WITHOUT_C = [{"kind": "exclude", "lab": "C", "reason": "A leak."}]


def test_the_unilateral_table_has_units_coverage_and_marked_failures():
    evaluation = evaluated(THREE)
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert headings(table)[1:6] == ["m / g", "u(m) / g (k = 1)", "d / g", "U(d) / g (k = 2)", "E_n"]
    assert texts(table)[2] == ["C", "10.30", "0.10", "0.20", "0.16", "1.22", "yes"]
    assert [cells[5].verdict for cells in table.rows] == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("settings", "heading", "expanded"),
    [
        ({"coverage_factor": 3}, "U(d) / g (k = 3)", "0.24"),
        ({"coverage_probability": 0.99}, "U(d) / g (99 %)", "0.21"),
    ],
)
def test_headings_take_the_coverage_from_the_data(settings, heading, expanded):
    evaluation = evaluated(THREE, reference=settings)
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert texts(table)[0][headings(table).index(heading)] == expanded


def test_deviations_far_below_a_part_per_million_keep_their_digits():
    results = {"A": (1000.0000012, 1e-6), "B": (1000.0000032, 1e-6)}
    evaluation = evaluated(results, measurand={"unit": "g", "deviations": "ppm"})
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert headings(table)[3] == "d_rel / 10⁻⁶"
    assert texts(table)[0][1:5] == ["1000.000\u202f001\u202f2", "0.0010", "−0.0010", "0.0014"]


def test_the_matrix_is_row_minus_column():
    evaluation = evaluated(THREE)
    table = exhibits.pairwise_matrix(evaluation, evaluation.points[0])
    assert texts(table) == [["A", "", "0.00", "−0.30"], ["B", "0.00", "", "−0.30"], ["C", "0.30", "0.30", ""]]
    assert (table.rows[2][1].below.text, table.rows[2][1].verdict) == ("0.28", "fail")
    assert texts(exhibits.pairwise_matrix(evaluation, evaluation.points[0], rows=["C"], columns=["B"])) == [
        ["C", "0.30"]
    ]


def test_the_graph_gives_verdict_and_inclusion_by_shape_and_fill():
    evaluation = evaluated(THREE, decisions=WITHOUT_C)
    figure = exhibits.equivalence_figure(evaluation, evaluation.points[0])
    markers = {trace.x: trace for trace in figure.traces if trace.kind == "markers"}
    assert {x: (t.marker, t.filled) for x, t in markers.items()} == {
        ("A", "B"): ("circle", True),
        ("C",): ("diamond", False),
    }
    assert markers["C",].error == pytest.approx([2 * 0.015**0.5])
    assert "Not equivalent: C." in figure.caption


def test_the_reference_table_agrees_with_euramet_table_9():
    table = exhibits.reference_table(example("euramet-m-p-k8"))
    first = dict(zip(headings(table), texts(table)[0], strict=True))
    wanted = {"n": "8", "A_ref / mm²": "980.5347", "u(A_ref) / mm² (k = 1)": "0.0031", "Limit": "14.07"}
    assert first.items() >= wanted.items()


def test_the_visit_summaries_agree_with_coomet_table_7():
    table = exhibits.visit_summaries_table(example("coomet-m-p-k15"))
    means = {(cells[0].text, cells[1].number): cells[2].number for cells in table.rows}
    assert [means["SRG1", 1], means["SRG1", 3]] == pytest.approx([0.9807, 0.9840], abs=1e-4)


def test_a_budget_gives_shares_of_the_variance():
    budget = Budget((Component("Standard", 0.3, True, "standard"), Component("Scatter", 0.4)))
    assert [cells[3:] for cells in texts(exhibits.budget_table("b", 100.0, budget, Measurand(unit="g")))] == [
        ["0.30", "0.30", "36.0"],
        ["0.40", "0.40", "64.0"],
        ["0.50", "0.50", "100.0"],
    ]


def test_a_budget_over_decades_is_relative_as_in_ccm_table_5():
    [table] = exhibits.budget_tables(example("ccm-p-k15"), "NMIJ")
    assert set(headings(table)[1:]) == {"u_rel / 10⁻³"}
    assert [cell.number for cell in table.rows[0][1:3]] == pytest.approx([3.9, 2.5], rel=0.01)


def test_the_chronology_prefers_recorded_dates():
    steps = [
        {"number": 1, "lab": "A", "start": date(2024, 1, 1), "end": date(2024, 2, 1), "precision": "month"}
    ]
    protocol = evaluated({"A": (1.0, 0.1)}, steps=steps).protocol
    record = Record(stays=(Stay(step=1, arrived=date(2024, 1, 9)),))
    assert texts(exhibits.chronology_table(protocol, record)) == [["1", "A", "9 Jan 2024", "Feb 2024"]]


def test_a_decision_reads_as_a_sentence():
    protocol = example("ccm-p-k15").protocol
    decision = Decision(kind="drop-device", device="SRG2", step=5, point=0.003, reason="A leak.")
    assert exhibits.decision_text(protocol, decision) == (
        "The measurements of SRG2 in step 5 (CENAM) are dropped at 0.003 Pa"
    )


def test_a_difference_marks_only_the_cells_that_differ():
    difference = exhibits.Difference(evaluated(THREE), evaluated(THREE, decisions=WITHOUT_C))
    cells = row(difference.point_table(*difference.points[0]), "A")
    assert [cell.changed for cell in cells] == [False, False, False, True, True, True, False]
    assert (cells[3].text, cells[3].below.text) == ("0.00", "was −0.10")
    assert difference.summary() == "Degrees of equivalence that change: 3 of 3. Verdicts that change: 0."
    assert difference.pairs_table(*difference.points[0]) is None


def test_a_difference_shows_a_change_below_the_last_digit_and_a_result_that_is_gone():
    difference = exhibits.Difference(evaluated(THREE), evaluated({"A": (10.0002, 0.1), "B": (10.0, 0.1)}))
    table = difference.point_table(*difference.points[0])
    assert (row(table, "A")[1].text, row(table, "A")[1].below.text) == ("10.00", "+0.0002")
    assert texts(difference.verdicts_table()) == [["Mass", "C", "1.22", "–", "no result"]]


def test_side_by_side_names_who_fails_by_each_method():
    evaluation = evaluated(THREE)
    [point] = side_by_side(evaluation.protocol, evaluation.lab_results)
    table = exhibits.methods_table(evaluation.protocol, point)
    assert len(table.rows) == 15
    assert (row(table, "Weighted mean (in use)")[-1].text, row(table, "Mandel-Paule")[-1].text) == (
        "C",
        "none",
    )
    [dependence] = exhibits.dependence_tables(evaluation.protocol, [point])
    assert [cells[0].text for cells in dependence.rows] == ["C"]


def test_a_claim_stands_beside_what_the_result_supports():
    labs = [{"name": lab, "standards": [{"name": lab, "capabilities": [{"a": 0.21}]}]} for lab in THREE]
    evaluation = evaluated(THREE, labs=labs)
    checks = capabilities(evaluation)
    # C needs √(0.2² + 0.2² − 0.163²) = 0.231.
    assert texts(exhibits.capability_table(evaluation.protocol, checks[2:])) == [
        ["Mass", "0.210", "0.200", "0.231", "no"]
    ]
    assert [cells[-1] for cells in texts(exhibits.claims_table(evaluation.protocol, checks))] == [
        "1 of 1",
        "1 of 1",
        "0 of 1",
    ]
