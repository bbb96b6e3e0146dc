"""Expected values are worked by hand, as in docs/methods."""

import math

import pytest

from analysis.engine import evaluate
from analysis.folder import evaluate_folder
from analysis.protocol import Decision
from analysis.stability.pilot_mean import visit_summaries
from tests.engine.reduction.cases import (
    by_place,
    day,
    example,
    folder_of,
    notices,
    parts,
    protocol_of,
    reduce_rows,
    reduced,
    result,
)

INSTABILITY = "Instability of the transfer standard"
LOOPS = "simulated-rotor-loops"


def values(*numbers, u=1):
    return [None if number is None else [{"value": number, "u": u}] for number in numbers]


def sigmas(*numbers):
    return [[{"point": 0.3, "value": number, "u": 0.005, "u_standard": 0.004}] for number in numbers]


def rotors(route, **settings):
    single = {"series": [{"points": [0.3]}], "devices": [{"name": "SRG1"}], "level": "devices"}
    return protocol_of(route, **{"preset": "ccm-p-k15", **single, **settings})


def test_loop_by_position():
    reduction = reduce_rows(rotors("PABP"), *sigmas(1.0, 1.002, 0.998, 1.006))
    first, second, pilot = (result(reduction, lab, 0.3) for lab in "ABP")

    assert (first.value, second.value, pilot.value) == pytest.approx((0.3, 0.3 * 0.998 / 1.004, 0.3))
    assert first.u == pytest.approx(0.3 / 1.002 * math.sqrt(0.004**2 + 0.003**2 + 0.003**2))
    assert pilot.budget.independent == pytest.approx(0.3 / 1.003 * math.sqrt(0.003**2 / 2 + 0.003**2))
    assert [(n.step, n.value, n.u) for n in reduction.drifts[0].nodes] == [
        pytest.approx((step, value, 0.003)) for step, value in ((1, 1), (2, 1.002), (3, 1.004), (4, 1.006))
    ]


def test_loop_by_date_with_a_floor():
    protocol = rotors("PAP", days=(0, 90, 100), stability={"interpolation": "date"})
    found = result(reduce_rows(protocol, *sigmas(1.0, 1.0, 1.001)), "A", 0.3)
    assert found.value == pytest.approx(0.3 / 1.0009)
    assert parts(found)[INSTABILITY] == pytest.approx(found.value * 0.0015 / 1.0009)


def test_loop_without_dates_falls_back_on_position():
    reduction = reduce_rows(rotors("PAP", stability={"interpolation": "date"}), *sigmas(1.0, 1.0, 1.002))
    assert result(reduction, "A", 0.3).value == pytest.approx(0.3 / 1.001)
    assert notices(reduction, "no-date")[0].step == 2


def test_an_open_loop_is_provisional_and_names_its_visit():
    whole, early = by_place(reduced(LOOPS)), reduced(LOOPS, without=[10])

    assert {r.lab for r in early.lab_results if r.provisional} == {"Lab P", "Lab E", "Lab F"}
    assert all(r == whole[key] for key, r in by_place(early).items() if not r.provisional)
    assert [n.lab for n in early.notices] == ["Lab P", "Lab E", "Lab F"]
    assert all("visit at step 10" in n.message for n in early.notices)


def test_a_late_middle_visit_is_bridged_provisionally():
    reduction = reduce_rows(rotors("PAPP"), *sigmas(1.0, 1.0), None, *sigmas(1.003))
    found = result(reduction, "A", 0.3)
    assert (found.value, found.provisional) == (pytest.approx(0.3 / 1.001), True)


def test_a_loop_that_never_closes_warns():
    reduction = reduce_rows(rotors("PA"), *sigmas(1.0, 1.01))
    assert result(reduction, "A", 0.3).value == pytest.approx(0.303)
    assert not any(r.provisional for r in reduction.lab_results)
    assert {n.code for n in reduction.notices} == {"open-loop", "one-pilot-visit"}


@pytest.mark.parametrize("model", ["loops", "linear", "pilot-mean"])
def test_without_any_visit_the_result_waits(model):
    protocol = protocol_of("PAP", days=(0, 1, 2), stability={"model": model})
    reduction = reduce_rows(protocol, *values(None, 5))
    assert reduction.lab_results == ()
    assert (
        reduction.notices[0].message
        == "Step 2 (A): there is no result until the pilot's visit at step 1 is in."
    )


@pytest.mark.parametrize(
    "name", ["simulated-gauge-package", "simulated-transducers", "simulated-rotor-bilateral", LOOPS]
)
def test_every_stage_of_the_circulation_evaluates(name):
    folder, worksheets = example(name)
    for count in range(len(worksheets)):
        evaluation = evaluate(folder.protocol, worksheets[:count])
        assert all(r.provisional for r in evaluation.lab_results if r.lab == "Lab P")
        assert all(point.provisional for point in evaluation.points if point.labs)
        assert not count or any("step" in notice.message for notice in evaluation.notices)


def test_a_withdrawal_changes_no_other_result():
    labs = [dict(lab) | {"withdrawn": lab.name == "Lab A"} for lab in example(LOOPS)[0].protocol.labs]
    reduction = reduced(LOOPS, labs=labs)

    assert reduction.lab_results == tuple(r for r in reduced(LOOPS).lab_results if r.lab != "Lab A")
    assert all(r.lab != "Lab A" for r in reduction.step_results)
    assert notices(reduction, "withdrawn")[0].lab == "Lab A"


def test_a_device_can_be_dropped_for_one_laboratory_and_point():
    decision = Decision(kind="drop-device", device="SRG1", lab="Lab A", point=0.003, reason="Unstable")
    whole, fewer = by_place(reduced(LOOPS)), by_place(reduced(LOOPS, decisions=[decision]))

    assert [key for key in whole if whole[key] != fewer[key]] == [("Lab A", None, 0.003)]
    assert fewer["Lab A", None, 0.003].value == whole["Lab A", None, 0.003].contributions[1].value


def test_a_dropped_visit_widens_the_loop():
    protocol = rotors("PAPBP", decisions=[{"kind": "drop-step", "step": 3, "reason": "A leak"}])
    reduction = reduce_rows(protocol, *sigmas(1.0, 1.0, 1.2, 1.0, 1.004))

    assert [r.value for r in reduction.lab_results] == pytest.approx([0.3, 0.3 / 1.001, 0.3 / 1.003])
    assert [n.step for n in notices(reduction, "wider-loop")] == [2, 4]
    assert not any(r.provisional for r in reduction.lab_results)


def test_a_check_standard_shows_drift_and_enters_no_result():
    protocol = rotors("PAP", devices=[{"name": "SRG1"}, {"name": "Home", "role": "check"}])
    sheets = [[row | {"device": "SRG1"} for row in rows] for rows in sigmas(1.0, 1.001, 1.002)]
    with_check = [
        [*rows, rows[0] | {"device": "Home", "value": x}] if x else rows
        for rows, x in zip(sheets, (0.9, 0, 0.95), strict=True)
    ]
    reduction = reduce_rows(protocol, *with_check)

    assert reduction.lab_results == reduce_rows(protocol, *sheets).lab_results
    assert [n.value for d in reduction.drifts if d.device == "Home" for n in d.nodes] == [0.9, 0.95]


def mass_comparison(**stability):
    measurand = {"quantity": "deviation from nominal mass", "symbol": "m", "unit": "µg"}
    days = (0, 50, 100, 175, 200)
    return protocol_of("PAPBP", days=days, measurand=measurand, stability={"model": "linear", **stability})


def test_mass_comparison_with_drift():
    # The pilot's line is 0.1 µg a day through zero on day 100, with residuals of 1, −2 and 1 µg.
    evaluation = evaluate_folder(folder_of(mass_comparison(), values(-9, -2, -2, 6.5, 11, u=2)))
    pilot, first, second = evaluation.lab_results

    assert (pilot.value, first.value, second.value) == pytest.approx((0, 3, -1), abs=1e-9)
    assert pilot.u**2 == pytest.approx(4 + 6 / 3)
    assert first.u**2 == pytest.approx(4 + 6 * (1 + 50**2 / 20000))
    assert second.u**2 == pytest.approx(4 + 6 * (1 + 75**2 / 20000))
    assert evaluation.drifts[0].slope_per_day == pytest.approx(0.1)
    # A and B share the slope, so their covariance is 6 · (−50) · 75 / 20000. The weights are V⁻¹1.
    shared = -1.125
    determinant = 10.75 * 11.6875 - shared**2
    weights = 1 / 6, (11.6875 - shared) / determinant, (10.75 - shared) / determinant
    assert evaluation.points[0].reference.value == pytest.approx((3 * weights[1] - weights[2]) / sum(weights))


def test_a_line_through_two_visits():
    reduction = reduce_rows(mass_comparison(), *values(-9, -2, -3, 6.5))
    late = result(reduction, "B")

    assert (late.value, late.provisional) == (pytest.approx(6.5 - 1.5 - 6), True)
    assert parts(late)[INSTABILITY] == pytest.approx(6 / math.sqrt(12))
    assert {n.code for n in reduction.notices} == {"provisional", "two-pilot-visits", "jumps"}


def test_one_visit_corrects_no_drift():
    reduction = reduce_rows(mass_comparison(floor=0.75), *values(-9, -2))
    assert (result(reduction, "A").value, result(reduction, "A").u) == (-2, 1.25)
    assert notices(reduction, "one-pilot-visit")


def test_a_step_without_a_date_cannot_be_put_on_the_line():
    protocol = protocol_of("PPPA", days=(0, 1, 2), stability={"model": "linear"})
    reduction = reduce_rows(protocol, *values(1, 2, 3, 4))
    assert [r.lab for r in reduction.lab_results] == ["P"]
    assert [(n.code, n.severity, n.step) for n in reduction.notices] == [("no-date", "error", 4)]


def test_half_range_is_not_reduced_by_the_pilots_visits():
    reduction = reduce_rows(
        protocol_of("PAPP", stability={"model": "half-range"}), *values(10, 20, 16, 13, u=4)
    )
    assert [(r.value, r.u) for r in reduction.lab_results] == [pytest.approx((13, 5)), (20, 5)]


def test_half_range_of_one_visit():
    reduction = reduce_rows(protocol_of("PA", stability={"model": "half-range"}), *values(10, 20))
    assert result(reduction, "A").u == 1
    assert notices(reduction, "one-pilot-visit")


def test_given_instability():
    terms = [{"u": 9}, {"u": 2, "u_relative": 0.02}]
    reduction = reduce_rows(
        protocol_of("A", pilot=None, stability={"model": "given", "terms": terms}), *values(100)
    )
    assert result(reduction, "A").u == pytest.approx(3)


@pytest.mark.parametrize(("term", "u"), [("none", 1), ("rectangular", 2)])
def test_characterisations(term, u):
    before = {"day": day(0), "value": 10, "u": 0.5}
    stability = {"model": "characterisations", "characterisations": [before], "term": term}
    protocol = protocol_of("AP", days=(25, 100), stability=stability)
    protocol = protocol.changed(
        steps=[protocol.steps[0], dict(protocol.steps[1]) | {"purpose": "characterisation"}]
    )
    reduction = reduce_rows(protocol, *values(12, 16))

    assert [(r.lab, r.value, r.u) for r in reduction.lab_results] == [("A", 12, pytest.approx(u))]
    assert reduction.drifts[0].nodes[0].value == 11.5
    assert notices(reduction, "unstable")


def test_summary_of_the_pilots_visits_gives_the_published_table():
    folder, worksheets = example("coomet-m-p-k15")
    summaries = visit_summaries(evaluate(folder.protocol, worksheets))
    assert [(s.step, s.device) for s in summaries] == [(1, "SRG1"), (3, "SRG1"), (3, "SRG2")]
    assert [s.mean for s in summaries] == pytest.approx([0.9807, 0.9840, 0.9722], abs=1e-4)


def test_finished_results_do_not_pass_the_presets_stages_again():
    assert protocol_of("PA", preset="ccm-p-k15", level="results").stability.model == "none"
    with pytest.raises(ValueError, match="finished results"):
        protocol_of("PA", preset="ccm-p-k15").changed(level="results")


def test_a_back_up_is_measured_once_it_is_in_use():
    devices = [
        {"name": "a", "package": "B"},
        {"name": "spare", "role": "back-up", "package": "A"},
        {"name": "new", "role": "back-up", "replaces": "a"},
        {"name": "home", "role": "check"},
    ]
    protocol = protocol_of("PAB", devices=devices)
    steps = [*protocol.steps[:2], protocol.steps[2].model_copy(update={"package": "A"})]
    assert [[device.name for device in protocol.devices_at(step)] for step in steps] == [
        ["a", "spare", "new", "home"],
        ["a", "new"],
        ["spare", "new"],
    ]
