"""What a design can tell `evaluate_point`, relative figures, and the recipe for a new estimator."""

import re
import sys
from dataclasses import replace
from math import sqrt
from pathlib import Path

import pytest

import analysis.estimators
from analysis.estimators import ESTIMATORS, consensus_methods, evaluate_point, explain_reference
from analysis.protocol import Protocol
from tests.engine.estimators.support import column, protocol_of, results_of


def test_results_go_by_position_and_pairs_by_label():
    first, second, third = results_of((10, 12, 20), (1, 1, 2))
    results = [replace(first, entry="A (2001)"), replace(second, lab="A", entry="A (2008)"), third]
    point, _ = evaluate_point(
        protocol_of(3), None, None, results, included=[False, True, True], paired=[False, True, True]
    )
    assert (point.reference.value, column(point.labs, "included")) == (13.6, [False, True, True])
    assert column(point.labs, "label") == ["A (2001)", "A (2008)", "C"]
    assert [(pair.lab, pair.other, pair.d) for pair in point.pairs] == [("A (2008)", "C", -8)]


def test_a_design_gives_its_own_weights_past_an_unusable_result():
    results = results_of((float("nan"), 4, 0), (1, 1, 2))
    point, _ = evaluate_point(protocol_of(3, cutoff=9), None, None, results, weights=[5, 1, 3], base=200)
    assert (point.reference.value, point.reference.u**2) == pytest.approx((1, (1 + 9 * 4) / 16))
    assert (point.labs[0].d_rel, point.pairs[0].d_rel) == pytest.approx((3 / 200, 4 / 200))


def test_a_design_assigns_the_value():
    protocol = protocol_of(2, method="assigned", assigned=[{"value": 7, "u": 1}])
    point, _ = evaluate_point(protocol, None, None, results_of((1, 2), (3, 3)), assigned=(0, 4))
    assert (column(point.labs, "d"), point.labs[0].U_d) == ([1, 2], 10)


def of_measurand(measurand, x, point=None, **reference):
    labs = [{"name": "A"}, {"name": "B"}]
    protocol = Protocol(name="Test", labs=labs, measurands=[measurand], reference=reference)
    return evaluate_point(protocol, None, point, results_of(x, (1, 1), point=point))


@pytest.mark.parametrize(
    ("measurand", "x", "d_rel"),
    [
        ({"unit": "Pa"}, (99, 101), -0.01),
        ({"unit": "Pa"}, (1, 3), None),
        ({"unit": "dB"}, (99, 101), None),
        ({"unit": "mg", "nominal": 1000}, (-1, 1), -0.001),
        ({"unit": "mg", "quantity": "deviation from nominal"}, (99, 101), None),
    ],
)
def test_relative_figures_need_a_base(measurand, x, d_rel):
    point, _ = of_measurand(measurand, x)
    assert (point.unit, point.labs[0].d_rel) == (measurand["unit"], pytest.approx(d_rel))


def test_a_deviation_is_neither_normalised_nor_relative_to_itself():
    measurand = {"unit": "mg", "nominal": 1e6, "points": [50]}
    point, notices = of_measurand(measurand, (40, 44), 50, relative_to="own", normalise=True)
    assert (point.reference.value, point.labs[0].U_d) == pytest.approx((42, 2 * sqrt(0.5)))
    assert column(notices, "code") == ["not-normalised", "not-relative"]


@pytest.mark.parametrize(("point_unit", "value"), [("kPa", 2000), ("K", 2010)])
def test_a_point_is_brought_to_the_unit_of_the_results_before_normalising(point_unit, value):
    measurand = {"unit": "Pa", "points": [2], "point_unit": point_unit}
    assert of_measurand(measurand, (2009, 2011), 2, normalise=True)[0].reference.value == value


def test_each_measurand_has_its_own_method_and_standard_deviation():
    measurands = [{"id": "Pb", "unit": "g", "method": "median", "sigma_pt": 4}, {"id": "Cd", "unit": "mg"}]
    protocol = Protocol(
        name="Test", labs=[{"name": n} for n in "ABC"], measurands=measurands, reference={"sigma_pt": 2}
    )
    lead, cadmium = (
        evaluate_point(protocol, id, None, results_of((1, 2, 9), (1, 1, 1))) for id in ("Pb", "Cd")
    )
    assert (lead[0].reference.value, lead[0].labs[2].z, lead[1]) == (2, pytest.approx(1.75), ())
    assert (cadmium[0].reference.value, cadmium[0].labs[2].z, cadmium[1]) == (4, pytest.approx(2.5), ())


def test_one_number_for_measurands_in_different_units_is_questioned():
    measurands = [{"id": "Pb", "unit": "g"}, {"id": "Cd", "unit": "mg"}]
    protocol = Protocol(
        name="Test", labs=[{"name": "A"}, {"name": "B"}], measurands=measurands, reference={"cutoff": 2}
    )
    _, [notice] = evaluate_point(protocol, "Cd", None, results_of((1, 2), (1, 1)))
    assert "cut-off is taken as 2 mg" in notice.message


@pytest.fixture
def midrange(tmp_path, monkeypatch):
    """The file of the recipe in docs/architecture.md, as it stands there."""
    page = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text("utf-8")
    [code] = [block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "Midrange" in block]
    (tmp_path / "midrange.py").write_text(code, "utf-8")
    monkeypatch.setattr(analysis.estimators, "__path__", [*analysis.estimators.__path__, str(tmp_path)])
    yield
    ESTIMATORS.unregister("midrange")
    del sys.modules["analysis.estimators.midrange"]


def test_an_estimator_is_added_in_one_file(midrange):
    protocol = protocol_of(3, method="midrange")
    point, _ = evaluate_point(protocol, None, None, results_of((2, 1, 9), (5, 3, 4)))
    assert (point.reference.method, point.reference.value, point.reference.u) == ("midrange", 5, 2.5)
    assert point.labs[0].U_d == pytest.approx(2 * sqrt(25 + 6.25))
    assert explain_reference(protocol)[0].title == "Midrange"
    assert "midrange" in consensus_methods()


def test_an_unknown_method_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="“midrange” is unknown; choose from weighted-mean, mean, median"):
        protocol_of(2, method="midrange")


@pytest.mark.parametrize("name", ESTIMATORS.names())
def test_an_estimator_lives_in_the_file_of_its_name_and_gives_its_source(name):
    estimator = ESTIMATORS[name]
    assert estimator.__module__ == f"analysis.estimators.{name.replace('-', '_')}"
    assert re.search("Sources?:|GUM", estimator.__doc__)
