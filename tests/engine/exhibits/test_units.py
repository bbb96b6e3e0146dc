"""Numbers as a metrologist writes them, and each measurand in its own unit. Figures are worked by hand."""

import pytest

from analysis import exhibits
from analysis.exhibits import Notation
from analysis.layout import Column, Layout
from analysis.results import StepResult
from analysis.uncertainty import Budget
from analysis.worksheet import Worksheet
from tests.engine.exhibits.support import (
    assert_all_render,
    evaluated,
    example,
    exhibits_of,
    headings,
    printed,
    tabled,
    texts,
)

MASS_AND_VOLUME = """
    measurand,unit,lab,value,u
    mass,g,A,1000.000030,0.000012
    mass,g,B,1000.000050,0.000012
    volume,cm³,A,125.10,0.02
    volume,cm³,B,125.20,0.02
"""


def spaced(cells):
    return [text.replace("\u202f", " ") for text in cells]


@pytest.mark.parametrize(
    ("unit", "value", "u", "shown"),
    [
        ("g", 1000.0000305, 1.23e-5, ["1000.000 031", "g", "12", "µg"]),
        ("g", 3.05e-5, 1.23e-5, ["31", "µg", "12", "µg"]),
        ("kg", 1.00000002, 6e-10, ["1.000 000 020 00", "kg", "0.60", "µg"]),
        ("Pa", 1e-4, 6e-7, ["100.00", "µPa", "0.60", "µPa"]),
        ("kHz", 473612353638.681, 0.075, ["473 612 353 638.681", "kHz", "0.075", "kHz"]),
        ("kHz", 473612353602.3, 12.0, ["473 612 353 602", "kHz", "12", "kHz"]),
        ("kBq", 116030.0, 550.0, ["116.03", "MBq", "0.55", "MBq"]),
        ("mg/kg", 2.485, 0.008, ["2.4850", "mg/kg", "0.0080", "mg/kg"]),
        ("Bq", 3032000.0, 5200.0, ["3032.0", "kBq", "5.2", "kBq"]),
        ("", 3032000.0, 5200.0, ["3032.0", "10³", "5.2", "10³"]),
        ("dB", 40.000012, 2.1e-5, ["40.000012", "dB", "21", "10⁻⁶ dB"]),
        ("°C", 0.01002, 5e-5, ["0.010020", "°C", "50", "µK"]),
        ("mg/kg", 2.99, 0.00024, ["2.99000", "mg/kg", "0.24", "µg/kg"]),
        ("mm²", 980.5347, 0.00091, ["980.53470", "mm²", "0.00091", "mm²"]),
    ],
)
def test_a_value_keeps_its_unit_and_its_uncertainty_takes_the_one_that_suits_it(unit, value, u, shown):
    notation = Notation.of(unit, [(value, u)])
    top, below = notation.cells(value, u)
    assert spaced([top.text, notation.values.unit, below.text, notation.spread.unit]) == shown


def test_a_column_over_decades_has_one_prefix_as_ccm_table_12_has_one_unit():
    table = exhibits.reference_table(example("ccm-p-k15"))
    assert headings(table)[2:4] == ["p_ref / mPa", "u(p_ref) / µPa (k = 1)"]
    assert [texts(table)[0][2:4], texts(table)[-1][2:4]] == [["0.10000", "0.60"], ["1000.0", "1100"]]


@pytest.mark.parametrize(
    ("measurand", "unit", "figures"),
    [
        ({}, "µg", ["12", "−10", "17"]),
        ({"display_unit": "mg"}, "mg", ["0.012", "−0.010", "0.017"]),
        ({"deviations": "relative"}, "10⁻⁹", ["12", "−10", "17"]),
    ],
)
def test_u_and_d_and_its_uncertainty_share_the_unit_that_the_pilot_may_choose(measurand, unit, figures):
    results = {"A": (1000.00003, 1.2e-5), "B": (1000.00005, 1.2e-5)}
    evaluation = evaluated(results, measurand={"unit": "g", **measurand})
    table = exhibits.unilateral_table(evaluation, evaluation.points[0])
    assert [heading.label.unit for heading in table.headings[1:5]] == ["g", unit, unit, unit]
    assert spaced(texts(table)[0][1:5]) == ["1000.000 030", *figures]


def test_measurands_of_different_units_share_a_table_and_keep_their_units():
    evaluation = tabled(MASS_AND_VOLUME)
    own = exhibits.lab_table(evaluation, "A")
    assert headings(own)[1:7] == ["x", "Unit", "u(x) (k = 1)", "d", "U(d) (k = 2)", "Unit"]
    assert [spaced(cells[:7]) for cells in texts(own)] == [
        ["mass", "1000.000 030", "g", "12", "−10", "17", "µg"],
        ["volume", "125.100", "cm³", "0.020", "−0.050", "0.028", "cm³"],
    ]
    [overview] = exhibits.unilateral_tables(evaluation)
    assert [(h.group, h.label.unit) for h in overview.headings[1:]] == [("mass", "µg"), ("volume", "cm³")]
    assert_all_render(exhibits_of(evaluation))


def test_points_of_different_kinds_are_named_with_their_own_units():
    evaluation = tabled("""
        measurand,unit,point,point_unit,lab,value,u
        power,mW,900,nm,A,1.00,0.01
        power,mW,900,nm,B,1.01,0.01
        loss,dB,18,GHz,A,3.00,0.01
        loss,dB,18,GHz,B,3.01,0.01
    """)
    assert [cells[:2] for cells in texts(exhibits.reference_table(evaluation))] == [
        ["power", "900 nm"],
        ["loss", "18 GHz"],
    ]
    assert " at 18 GHz (loss)." in exhibits.equivalence_figure(evaluation, evaluation.points[1]).caption


@pytest.mark.parametrize(
    ("measurand", "heading", "size"),
    [
        ({"quantity": "mass"}, "Range / µg", "16"),
        ({"quantity": "mass", "deviations": "relative"}, "Range / µg", "16"),
        ({"nominal": 1e9, "deviations": "relative"}, "Relative range / 10⁻⁹", "16"),
    ],
)
def test_nothing_is_divided_by_a_deviation_from_nominal(measurand, heading, size):
    # The pilot's two visits, −7.9 µg and 8.1 µg, have a mean of 0.1 µg.
    visits = [("P", -7.9), ("A", 0.1), ("B", 2.2), ("P", 8.1)]
    evaluation = evaluated(
        [(lab, (value, 5.5)) for lab, value in visits],
        measurand={"unit": "µg", **measurand},
        stability={"model": "half-range"},
    )
    table = exhibits.stability_table(evaluation)
    assert texts(table)[0][headings(table).index(heading) :] == [size, "8.0"]
    assert texts(exhibits.loop_table(evaluation))[0][-1] == size
    result = evaluation.lab_results[0]
    budget = exhibits.budget_table("b", result.value, result.budget, evaluation.protocol.measurands[0])
    assert any("Relative" in name for name in headings(budget)) == ("nominal" in measurand)


def test_deviations_of_very_different_size_are_not_taken_for_values():
    rows = (
        f"{name},µg,{lab},W{name},{size * value},{size * 12},{size * 10}"
        for name, size in (("kg", 1), ("mg", 0.01))
        for lab, value in (("P", 150), ("A", 160), ("P", 170))
    )
    evaluation = tabled(
        "\n".join(("measurand,unit,lab,artefact,value,u,u_common", *rows)), design__model="least-squares"
    )
    assert [row["Range / µg"] for row in printed(exhibits.stability_table(evaluation))] == [20, 0.2]
    # A mean of |d| would be that of the larger measurand alone, and nothing divides by a deviation.
    assert not [heading for heading in headings(exhibits.agreement_table(evaluation)) if "|d" in heading]
    assert str(exhibits.summary_figures(evaluation)[0].y.label) == "E_n"


def test_a_result_is_traced_to_its_own_row_in_its_own_unit_with_every_digit():
    protocol = tabled(MASS_AND_VOLUME).protocol
    cells = {"series": ["mass", "volume"], "value": [473612353638.681, 125.1], "u": [0.075, 0.02]}
    layout = Layout(
        (
            Column("series", "series", ""),
            Column("value", "number", ""),
            Column("u", "uncertainty", "", of="value"),
        )
    )
    # As in a wide table, both stand in row 2.
    result = StepResult(1, "A", "mass", None, None, cells["value"][0], Budget(), rows=(2,))
    table = exhibits.rows_table(
        "rows", layout, Worksheet(1, cells, numbers=[2, 2]), result, protocol.measurands[0]
    )
    assert headings(table)[2:] == ["value / g", "u / g"]
    assert [spaced(row) for row in texts(table)] == [["2", "mass", "473 612 353 638.681", "0.075"]]
