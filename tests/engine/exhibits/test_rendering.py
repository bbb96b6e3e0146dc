import csv
import io
import json

import plotly.graph_objects as go
import pytest

from analysis import exhibits
from analysis.exhibits import Figure, Label
from analysis.render.csv import table_csv
from analysis.render.html import label_html, table_html
from analysis.render.plotly import figure_spec
from tests.engine.exhibits.support import NAMES, assert_all_render, evaluated, example, exhibits_of

MARKUP = '<a href="x">B</a>'


@pytest.mark.parametrize("name", NAMES)
def test_every_exhibit_of_an_example_renders_under_a_key_of_its_own(name):
    assert_all_render(exhibits_of(example(name)))


@pytest.mark.parametrize("deviations", ["absolute", "ppm"])
@pytest.mark.parametrize(
    "results",
    [
        {"A": (1.0, 0.1)},
        {"A": (0.0, 0.1), "B": (0.0, 0.1)},
        {"A": (-1.0, 0.1), "B": (1.0, 0.1)},
        {"A": (-3e-12, 1e-20), "B": (-2e12, 1e3)},
    ],
)
def test_degenerate_results_render(results, deviations):
    assert_all_render(exhibits_of(evaluated(results, measurand={"deviations": deviations})))


def test_plotly_accepts_every_kind_of_figure():
    figures = [each for each in exhibits_of(example("ccm-p-k15")) if isinstance(each, Figure)]
    assert {trace.kind for figure in figures for trace in figure.traces} >= {"band", "line", "markers"}
    for figure in figures:
        go.Figure(figure_spec(figure))


def test_a_youden_plot_sets_each_visit_at_its_two_devices():
    evaluation = example("ccm-p-k15")
    [figure] = exhibits.youden_figures(evaluation, None, 0.09)
    [result] = [r for r in evaluation.lab_results if (r.lab, r.point) == ("PTB", 0.09)]
    first, second = (part.value for part in result.contributions)
    markers = figure.traces[-1]
    place = markers.labels.index("PTB")
    assert markers.x[place] - markers.y[place] == pytest.approx((first - second) / 0.09, rel=0.01)


def test_a_name_stays_text_in_a_page_a_plot_and_a_spreadsheet():
    evaluation = evaluated({"=1+1": (1.0, 0.1), MARKUP: (1.1, 0.1)}, measurand={"unit": MARKUP})
    for exhibit in exhibits_of(evaluation):
        if isinstance(exhibit, Figure):
            assert "<a" not in json.dumps(figure_spec(exhibit))
        else:
            assert "<a" not in table_html(exhibit)
            assert not any(
                c.startswith("=") for line in csv.reader(io.StringIO(table_csv(exhibit))) for c in line
            )


def test_csv_has_unrounded_numbers_and_a_column_for_each_line_of_a_cell():
    decisions = [{"kind": "exclude", "lab": "B", "reason": "A leak."}]
    evaluation = evaluated(
        {"A": (1.0, 0.3), "B": (1.123456, 0.4)}, measurand={"unit": "g"}, decisions=decisions
    )
    [table] = exhibits.unilateral_tables(evaluation)
    header, _, second = csv.reader(io.StringIO(table_csv(table)))
    assert header == ["Laboratory", "d / g", "U / g (k = 2)"]
    assert (second[0], float(second[1]), float(second[2])) == (
        "B",
        pytest.approx(0.123456),
        pytest.approx(1.0),
    )


def test_a_unit_with_a_solidus_is_bracketed_in_a_heading():
    label = Label(symbol="d", unit="µΩ/Ω")
    assert str(label) == "d / (µΩ/Ω)"
    assert label_html(label) == "<i>d</i> /\u00a0(µΩ/Ω)"
    assert str(Label(symbol="d", unit="Pa")) == "d / Pa"


def test_on_paper_many_uncertainties_are_shared_out_and_none_is_lost():
    evaluation = example("euramet-m-p-k8")
    whole = {trace.name for trace in exhibits.uncertainty_figures(evaluation)[0].traces}
    parts = [
        figure for figure in exhibits.uncertainty_figures(evaluation, on_paper=True) if "gauge" in figure.key
    ]
    assert [len(figure.traces) for figure in parts] == [8, 7, 7]
    assert len({figure.key for figure in parts}) == 3
    assert {trace.name for figure in parts for trace in figure.traces} == whole - {"Transfer standard"}
    assert all("not drawn" in figure.caption for figure in parts)
