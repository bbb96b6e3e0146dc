import csv
import math
from pathlib import Path

import pytest

from analysis.engine import evaluate
from analysis.instruments import layout_for
from analysis.reduction import explain_reduction
from analysis.render.maths import parse_latex
from analysis.results import Evaluation
from analysis.storage import dump, load
from tests.engine.reduction.cases import PUBLISHED, SIMULATED, example, reduced


def as_they_enter(evaluation):
    for point in evaluation.points:
        if point.reference:
            yield from (((e.lab, point.series, point.point), (e.value, e.u)) for e in point.labs)
        else:
            (pair,) = point.pairs
            yield (pair.lab, point.series, point.point), (1 + pair.d_rel, pair.U_d_rel / 2)


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_example_agrees_with_the_second_implementation(name):
    folder, worksheets = example(name)
    found = dict(as_they_enter(evaluate(folder.protocol, worksheets)))
    with (Path(__file__).parent / "expected" / f"{name}.csv").open() as file:
        expected = {(r["lab"], r.get("series"), float(r["point"])): r for r in csv.DictReader(file)}

    assert folder.protocol.simulated
    assert found.keys() == expected.keys()
    for key, (value, u) in found.items():
        assert value == pytest.approx(float(expected[key]["value"]), abs=0.02 * u, rel=0), key
        assert u == pytest.approx(float(expected[key]["u"]), rel=0.02, abs=0), key


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_worksheets_have_the_columns_of_their_layout(name):
    folder, _ = example(name)
    headings = folder.files[1].content.decode().splitlines()[0].split(",")
    layout = [c.heading for c in layout_for(folder.protocol, 1).columns]
    assert layout[: len(headings)] == headings
    assert len(layout_for(folder.protocol, 1).plan) == folder.files[1].content.count(b"\n") - 1


@pytest.mark.parametrize("name", PUBLISHED + SIMULATED)
def test_example_evaluates_in_full_and_can_be_stored(name):
    folder, worksheets = example(name)
    evaluation = evaluate(folder.protocol, worksheets)

    assert [n.message for n in evaluation.notices if n.severity == "error"] == []
    assert all(point.labs and not point.provisional for point in evaluation.points)
    assert load(Evaluation, dump(Evaluation, evaluation)) == evaluation


@pytest.mark.parametrize("name", PUBLISHED + SIMULATED)
def test_every_result_leads_back_to_worksheet_rows(name):
    reduction, rows = reduced(name), {w.step: w.rows for w in example(name)[1]}
    steps = {(r.step, r.lab, r.series, r.point, r.device): r for r in reduction.step_results}
    for result in reduction.lab_results:
        assert sum(c.weight for c in result.contributions) == pytest.approx(1)
        mean = math.fsum(c.weight * c.value for c in result.contributions)
        assert mean == pytest.approx(result.value, rel=1e-12, abs=0)
        for contribution in result.contributions:
            step = steps[contribution.step, result.lab, result.series, result.point, contribution.device]
            assert result.point in set(rows[step.step]["point"][list(step.rows)])
            if name in SIMULATED:
                assert step.corrections[-1].value == step.value


def test_explanation_follows_the_stages_in_use():
    def text(name, **changes):
        return repr(explain_reduction(example(name)[0].protocol.changed(**changes)))

    assert "Slope fitted above" in text("simulated-rotor-loops")
    assert "Slope fitted above" not in text("simulated-rotor-bilateral")
    assert "7715 kg/m³" in text("simulated-rotor-bilateral")
    assert "n - 3" not in text("simulated-rotor-loops", instrument={"small_sample_factor": False})
    assert "linear drift" in text("simulated-rotor-loops", stability={"model": "linear"})
    assert "Ball" not in text("ccm-p-k15"), "it starts from step results"


@pytest.mark.parametrize("name", PUBLISHED + SIMULATED)
def test_the_equations_of_every_stage_can_be_typeset(name):
    protocol = example(name)[0].protocol
    models = "none", "given", "pilot-mean", "loops", "linear", "half-range", "characterisations"
    body = {
        item
        for model in models
        for explanation in explain_reduction(protocol.changed(stability={"model": model}))
        for item in explanation.body
    }
    for item in body:
        for latex in item.split("$")[1::2] if isinstance(item, str) else [item.latex]:
            assert parse_latex(latex)
