"""The exhibits that sum up a whole comparison, from a few points to a sweep."""

import pytest

from analysis import exhibits
from analysis.exhibits.curves import curve
from tests.engine.exhibits.support import (
    assert_all_render,
    evaluated,
    example,
    exhibits_of,
    printed,
    tabled,
    texts,
)


def sweep(labs, points):
    """Laboratory i reads 10 + 0.01·i with u = 0.1 at every point."""
    rows = (f"L{i},{400 + p},{10 + 0.01 * i},0.1" for p in range(points) for i in range(labs))
    return tabled("\n".join(("lab,point,value,u", *rows)))


def test_the_mean_deviations_agree_with_ccm_table_13():
    # The printed row is shifted by one column; these are its figures under the right names.
    published = {"NMIJ": 62e-4, "KRISS": 51e-4, "CENAM": 22e-4, "NIST": 7e-4, "INRIM": 8e-4, "PTB": 32e-4}
    rows = {row["Laboratory"]: row for row in printed(exhibits.agreement_table(example("ccm-p-k15")))}
    assert {lab: rows[lab]["Mean |d_rel|"] for lab in published} == pytest.approx(published, abs=1.5e-4)
    assert {row["Results with |E_n| > 1"] for row in rows.values()} == {0}


def test_the_agreement_counts_each_laboratorys_failures():
    # At the second point d = ∓0.5 and U(d) = 0.14.
    evaluation = tabled("lab,point,value,u\nA,1,5.0,0.1\nB,1,5.2,0.1\nA,2,5.0,0.1\nB,2,6.0,0.1")
    assert texts(exhibits.agreement_table(evaluation))[0] == ["A", "2", "0.30", "2.12", "3.54", "1"]


def test_the_drift_loop_by_loop_agrees_with_ccm_tables_9_and_10():
    # At the low points the pilot found 1.0039, 0.9829, 0.9750 and 0.9635 for SRG1.
    rows = [row for row in printed(exhibits.loop_table(example("ccm-p-k15"))) if row["Artefact"] == "SRG1"]
    assert [row["Period"].partition(":")[0] for row in rows] == [
        "APMP",
        "SIM",
        "EURAMET",
        "Whole circulation",
    ]
    assert [row["Relative change / %"] for row in rows] == pytest.approx(
        [-2.09, -0.80, -1.18, -4.02], abs=0.1
    )


def test_the_history_before_the_circulation_counts_from_its_start():
    visits = [("P", 9.0), ("P", 10.0), ("A", 10.5), ("P", 13.0)]
    steps = [{"number": number, "lab": lab} for number, (lab, _) in enumerate(visits, 1)]
    steps[0]["purpose"] = "characterisation"
    evaluation = evaluated([(lab, (value, 0.5)) for lab, value in visits], steps=steps)
    assert [(row["Period"], row["Change / g"]) for row in printed(exhibits.loop_table(evaluation))] == [
        ("Before the circulation", 1.0),
        ("Via A", 3.0),
    ]
    [figure] = exhibits.history_figures(evaluation)
    assert figure.traces[1].y == (-1.0, 0.0, 3.0)


def test_a_few_laboratories_stand_side_by_side_with_their_bars():
    [figure] = exhibits.summary_figures(sweep(3, 4))
    drawn = figure.traces[1:]
    assert figure.x.categories == ("400", "401", "402", "403")
    assert [trace.y[0] for trace in drawn] == pytest.approx([-0.01, 0, 0.01], abs=1e-12)
    assert drawn[0].offset < drawn[1].offset == 0 < drawn[2].offset
    assert drawn[0].error[0] == pytest.approx(0.2 * (2 / 3) ** 0.5)


@pytest.mark.parametrize(("unit", "axis"), [("mg", "Deviation d_rel / %"), ("dB", "E_n")])
def test_unlike_measurands_share_a_graph_only_in_a_form_that_all_have(unit, axis):
    rows = f"mass,{unit},A,20.0,0.1\nmass,{unit},B,20.2,0.1\nlength,mm,A,5.00,0.02\nlength,mm,B,5.02,0.02"
    [figure] = exhibits.summary_figures(tabled(f"measurand,unit,lab,value,u\n{rows}"))
    assert (str(figure.y.label), figure.x.categories) == (axis, ("mass", "length"))


def test_sixteen_gauge_blocks_share_one_table_and_one_graph():
    rows = (
        f"{size} mm,nm,{lab},{value},10" for size in range(1, 17) for lab, value in (("A", -5), ("B", 15))
    )
    evaluation = tabled("\n".join(("measurand,unit,lab,value,u", *rows)))
    [table], [figure] = exhibits.unilateral_tables(evaluation), exhibits.summary_figures(evaluation)
    assert texts(table)[0] == ["A", *["−10"] * 16]
    assert (str(figure.y.label), len(figure.x.categories)) == ("Deviation d / nm", 16)


def test_many_laboratories_are_summed_up_by_their_normalised_errors():
    [figure] = exhibits.summary_figures(sweep(25, 2))
    assert (str(figure.y.label), len(figure.x.categories)) == ("E_n", 25)


def test_a_sweep_has_curves_and_tables_of_a_sample():
    evaluation = sweep(2, 201)
    assert exhibits.is_sweep(evaluation)
    first, _ = exhibits.curve_figures(evaluation)
    assert [(trace.kind, len(trace.x)) for trace in first.traces[1:]] == [("line", 201), ("band", 201)]
    [summary] = exhibits.summary_figures(evaluation)
    assert "means over 5 neighbouring points" in summary.caption
    assert (summary.traces[1].x[0], summary.traces[1].y[0]) == pytest.approx((402, -0.005))
    [table] = exhibits.unilateral_tables(evaluation)
    assert (table.headings[1].group, table.headings[-1].group) == ("400", "600")
    assert "24 of the 201 points" in table.notes[-1]
    assert_all_render(exhibits_of(evaluation))


def test_a_long_curve_loses_no_spike():
    y = [0.0] * 4000
    y[1234], y[2345] = 5.0, -3.0
    line = curve("", range(4000), y)
    assert len(line.x) <= 802
    assert {(1234, 5.0), (2345, -3.0)} <= set(zip(line.x, line.y, strict=True))


def test_a_compact_budget_is_one_table_no_wider_than_nine_columns():
    evaluation = example("simulated-gauge-package")
    lab = evaluation.lab_results[-1].lab
    table = exhibits.lab_budget_table(evaluation, lab)
    assert 1 < len(table.headings) - 1 <= 9
    *parts, combined = ([cell.number or 0 for cell in row[1:]] for row in table.rows)
    assert [sum(u**2 for u in column) ** 0.5 for column in zip(*parts, strict=True)] == pytest.approx(
        combined
    )
