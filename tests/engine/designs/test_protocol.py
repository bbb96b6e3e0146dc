import pytest

from analysis import InputError, Protocol
from analysis.corrections import CORRECTIONS, corrections_for
from analysis.protocol import protocol_from_toml, protocol_to_toml
from tests.engine.designs.support import evaluated, messages, protocol_of
from tests.engine.designs.test_cases import CASES, EXPECTED

FORMAT_1 = b"""
format = 1
name = "Old"
preset = "ccm-p-k15"
series = [{ name = "up", points = [0.03] }, { name = "down", points = [0.3] }]
[measurand]
symbol = "q"
[stability]
model = "loops"
floor = 0.002
"""
TWO = [{"id": "m", "unit": "mg", "nominal": 1e6}, {"id": "v.1", "unit": "cm³"}]


def test_series_become_measurands_and_the_preset_keeps_its_simplification():
    protocol = protocol_from_toml(FORMAT_1)
    assert [(m.id, m.symbol, m.unit, m.points) for m in protocol.measurands] == [
        ("up", "q", "Pa", (0.03,)),
        ("down", "q", "Pa", (0.3,)),
    ]
    assert protocol.stability.pilot_values == "exact"
    assert protocol_from_toml(protocol_to_toml(protocol).encode()) == protocol


def test_the_first_releases_names_still_work():
    protocol = protocol_from_toml(FORMAT_1)
    assert (protocol.measurand.unit, [series.name for series in protocol.series]) == ("Pa", ["up", "down"])
    changed = protocol.changed(measurand=protocol.measurand.model_copy(update={"unit": "mPa"}))
    assert [(m.id, m.unit) for m in changed.measurands] == [("up", "mPa"), ("down", "mPa")]
    assert protocol.changed(series=[{"points": [0.03]}]).measurand.symbol == "q"


def test_settings_by_dotted_keys():
    settings = {"measurands.v.1.method": "median", "measurand.symbol": "y", "design.drift": "linear"}
    protocol = Protocol(name="X", measurands=TWO).with_settings(settings | {"measurands.1.points": "[1, 2]"})
    assert [protocol.method_at(*key) for key in protocol.points] == ["weighted-mean"] * 2 + ["median"]
    assert (protocol.design.model, protocol.measurands[1].symbol) == ("least-squares", "y")
    star = protocol.with_settings({"design.model": "star"}).design
    assert (star.relative, star.drift) == (True, "linear")


@pytest.mark.parametrize(
    "key", ["referenz.method", "reference.cut_off", "name.x", "labs.PTB.country", "preset"]
)
def test_an_unknown_key_is_refused(key):
    with pytest.raises(InputError, match=key.split(".")[0]):
        Protocol(name="X").with_settings({key: "1"})


def test_one_figure_for_measurands_in_different_units_is_questioned():
    protocol = protocol_of("P A", measurands=TWO, stability={"model": "given", "terms": [{"u": 2}]})
    rows = [{"series": name, "value": 1.0, "u": 1.0} for name in ("m", "v.1")]
    assert "mg and cm³" in messages(evaluated(protocol, rows, rows), "one-figure-many-units")[0]


def test_nothing_divides_by_a_deviation():
    rows, half_range = ((-7.89, 5.6), (0.1, 5.7), (8.11, 5.2)), {"model": "half-range"}
    (bare,) = evaluated(protocol_of("P A P", stability=half_range), *rows).drifts
    assert (bare.u, bare.u_relative) == (pytest.approx(8), None)
    (known,) = evaluated(
        protocol_of("P A P", stability=half_range, measurands=[{"nominal": 1e9}]), *rows
    ).drifts
    assert known.u_relative == pytest.approx(8e-9)


def test_a_relative_instability_of_a_deviation_refers_to_the_nominal_value():
    given = {"model": "given", "terms": [{"u_relative": 4e-9}]}
    protocol = protocol_of("P A", stability=given, measurands=[{"nominal": 1e9}])
    assert [r.u for r in evaluated(protocol, (0, 3), (-2, 3)).lab_results] == pytest.approx([5, 5])
    unknown = protocol.changed(measurands=[{"quantity": "deviation from nominal"}])
    assert messages(evaluated(unknown, (0, 3), (-2, 3)), "no-nominal")


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "checks" in expected])
def test_each_wrong_number_of_the_first_release_has_its_correction(name):
    protocol = protocol_from_toml((CASES / name / "comparison.toml").read_bytes())
    assert any(c.moves != {"relative"} for c in corrections_for(protocol, "1.0.0"))
    assert not corrections_for(protocol, "2.0.0")


def test_the_manual_lists_each_correction():
    manual = (CASES.parents[3] / "docs" / "upgrading.md").read_text("utf-8")
    assert [c.name for c in CORRECTIONS if f"| {c.name} |" not in manual] == []
