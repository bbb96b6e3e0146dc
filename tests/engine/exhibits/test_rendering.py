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
from tests.engine.exhibits.support import NAMES, evaluated, example

MARKUP = '<a href="x">B</a>'


def exhibits_of(evaluation):
    protocol, point = evaluation.protocol, evaluation.points[-1]
    own = [result for result in evaluation.step_results if result.step == evaluation.step_results[0].step]
    found = [
        exhibits.participants_table(protocol),
        exhibits.devices_table(protocol),
        exhibits.chronology_table(protocol),
        exhibits.step_table(protocol, own),
        *exhibits.step_figures(protocol, own),
        *exhibits.reported_tables(evaluation),
        *exhibits.result_tables(evaluation),
        *exhibits.budget_tables(evaluation, own[0].lab),
        exhibits.stability_table(evaluation),
        exhibits.characterisations_table(evaluation),
        *exhibits.visits_figures(evaluation),
        *exhibits.stability_figures(evaluation, point.series, point.point),
        *exhibits.youden_figures(evaluation, point.series, point.point),
        *exhibits.uncertainty_figures(evaluation),
        exhibits.reference_table(evaluation),
        exhibits.chi_squared_figure(evaluation),
        *exhibits.weights_tables(evaluation),
        *exhibits.unilateral_tables(evaluation),
        *exhibits.en_tables(evaluation),
        exhibits.coverage_verdicts_table(evaluation),
        exhibits.equivalence_figure(evaluation, point),
        exhibits.linked_figure(evaluation, evaluation.points[0]),
        *exhibits.bilateral_figures(evaluation),
        *exhibits.linked_tables(evaluation),
        *exhibits.offset_tables(evaluation),
        *exhibits.parent_tables(evaluation),
        *exhibits.contribution_tables(evaluation),
        *exhibits.normalised_tables(evaluation),
        *exhibits.summary_figures(evaluation),
        *exhibits.lab_figures(evaluation, own[0].lab),
        *exhibits.history_figures(evaluation),
        *exhibits.fitted_rows_tables(evaluation),
        *exhibits.residual_figures(evaluation),
        *exhibits.reference_correlation_tables(evaluation),
        exhibits.correlation_table(evaluation, point),
        exhibits.unilateral_table(evaluation, point) if len(evaluation.points) > 1 else None,
        exhibits.lab_table(evaluation, own[0].lab),
        exhibits.agreement_table(evaluation),
        exhibits.loop_table(evaluation),
        exhibits.artefact_table(evaluation),
        exhibits.pairwise_matrix(evaluation, point),
    ]
    return [exhibit for exhibit in found if exhibit]


def assert_all_render(found):
    assert len({exhibit.key for exhibit in found}) == len(found)
    for exhibit in found:
        if isinstance(exhibit, Figure):
            json.dumps(figure_spec(exhibit), allow_nan=False)
        else:
            assert not {"nan", "inf", "None"} & {cell.text for row in exhibit.rows for cell in row}
            assert table_html(exhibit).count("<tr>") == len(exhibit.rows) + 1
            assert len({len(line) for line in csv.reader(io.StringIO(table_csv(exhibit)))}) == 1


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
