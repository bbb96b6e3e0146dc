"""Expected values are worked by hand, as in docs/methods."""

import math

import pytest

from analysis.problems import InputError
from analysis.reduction import explain_reduction, reduce_worksheets
from analysis.uncertainty import Sources
from tests.engine.reduction.cases import day, example, notices, parts, protocol_of, reduce_rows, reduced

K = 10.885619 * 13.74593  # π a ρ / 10 · √(2R/(πM)) for 4.5 mm, 7700 kg/m³ and nitrogen
PLAIN = {"stability": {"model": "none"}, "combining": {"model": "mean"}, "tolerances": {}}


def rotor(points=(0.01,), **instrument):
    settings = {"series": [{"points": points}], "devices": [{"name": "SRG1"}], "instrument": instrument}
    return protocol_of("P", preset="ccm-p-k15", **settings, **PLAIN)


def rotor_row(sigma, point=0.01, p=None, drag=2e-7, **cells):
    p = p or point
    row = {"date": day(0), "run": 1, "point": point, "p": p, "u_p": p / 1000, "T": 289, "u_T": 0.289}
    return row | {"DCR": drag + sigma * p / (K * 17), "RD": drag, "u_RD": 1e-9} | cells


def test_rotor_budget():
    (step,) = reduce_rows(rotor(), [rotor_row(s) for s in (0.999, 0.999, 1.001, 1.001)]).step_results

    assert step.value == pytest.approx(1, abs=1e-5)
    assert parts(step) == pytest.approx(
        {
            "Laboratory's standard": 1e-3,
            "Repeatability": math.sqrt(3) * 1.1547e-3 / 2,
            "Gas temperature": 5e-4,
            "Residual drag": K * 17 * 1e-9 / 0.01,
        },
        rel=1e-4,
    )
    assert step.budget.common == pytest.approx(1e-3, rel=1e-4)
    assert (step.n, step.rows, step.day) == (4, (2, 3, 4, 5), day(0))


@pytest.mark.parametrize(
    ("sigmas", "u"), [((0.999, 1, 1.001), 2.1952e-3 / 3**0.5), ((0.999, 1.001), 6.4828e-3)]
)
def test_too_few_repeats_take_students_t(sigmas, u):
    reduction = reduce_rows(rotor(), [rotor_row(s) for s in sigmas])

    assert parts(reduction.step_results[0])["Repeatability"] == pytest.approx(u, rel=1e-4)
    (notice,) = notices(reduction, "few-repeats")
    assert (notice.severity, notice.step, notice.point) == ("warning", 1, 0.01)
    assert notice.message.startswith("Step 1 (P), SRG1 at 0.01 Pa:")


def test_one_reading_gives_a_result_and_a_warning():
    reduction = reduce_rows(rotor(), [rotor_row(1)])
    assert len(reduction.lab_results) == len(notices(reduction, "single-reading")) == 1


def test_scatter_of_one_reading():
    protocol = rotor(scatter_of="reading", small_sample_factor=False)
    (step,) = reduce_rows(protocol, [rotor_row(s) for s in (0.999, 1, 1.001)]).step_results
    assert parts(step)["Repeatability"] == pytest.approx(1e-3, rel=1e-4)


def test_slope_moves_the_higher_points_to_nominal():
    rows = [rotor_row(1 - 0.02 * p, point, p) for point, p in ((0.01, 0.011), (0.3, 0.31), (1, 0.95))]
    values = [step.value for step in reduce_rows(rotor((0.01, 0.3, 1)), rows).step_results]
    assert values == pytest.approx([1 - 0.02 * 0.011, 0.994, 0.98], abs=1e-5)


def test_residual_drag_is_fitted_against_frequency():
    def drag(f):
        return 2e-7 + 1e-9 * (f - 410)

    zeros = [
        {"date": day(0), "run": 1, "point": 0, "DCR": drag(f) + error, "frequency": f}
        for f, error in ((405, 1e-10), (410, -2e-10), (415, 1e-10))
    ]
    rows = [rotor_row(1, drag=drag(415), RD="", u_RD="", frequency=415)] * 4
    (step,) = reduce_rows(rotor(residual_drag="fitted"), zeros + rows).step_results

    assert step.value == pytest.approx(1, abs=1e-5)
    u_line = math.sqrt(6) * 1e-10 * math.sqrt(1 / 3 + 25 / 50)
    assert parts(step)["Residual drag"] == pytest.approx(K * 17 * u_line / 0.01, rel=1e-4)
    assert step.rows == (2, 3, 4, 5, 6, 7, 8)
    assert (
        notices(reduce_rows(rotor(residual_drag="fitted"), rows), "no-residual-drag")[0].severity == "error"
    )


def test_one_bad_point_leaves_the_others_alone():
    def below_the_drag(rows):
        rows.loc[rows["point"] == 0.3, "DCR"] = 1e-9
        return rows

    whole, broken = (
        reduced("simulated-rotor-loops"),
        reduced("simulated-rotor-loops", edit={2: below_the_drag}),
    )

    (notice,) = broken.notices
    assert (notice.severity, notice.step, notice.point) == ("error", 2, 0.3)
    kept = [r for r in whole.lab_results if (r.lab, r.point) != ("Lab A", 0.3)]
    for before, after in zip(kept, broken.lab_results, strict=True):
        assert after.value == pytest.approx(before.value, abs=0.02 * before.u)


@pytest.mark.parametrize(
    "name", ["simulated-rotor-loops", "simulated-pressure-balance", "simulated-transducers"]
)
@pytest.mark.parametrize("size", [1e-320, 1e300])
def test_an_absurd_pressure_spoils_only_its_own_point(name, size):
    def spoil(rows):
        rows.loc[rows["point"] == rows["point"].max(), "p"] = size
        return rows

    whole, broken = reduced(name), reduced(name, edit={1: spoil})

    top = max(r.point for r in whole.lab_results)
    assert {n.point for n in broken.notices if n.severity == "error"} <= {top}
    for before, after in zip(
        *([r for r in x.lab_results if r.point < top] for x in (whole, broken)), strict=True
    ):
        assert after.value == pytest.approx(before.value, abs=0.02 * before.u)
    assert all(math.isfinite(r.value) and 0 < r.u < math.inf for r in broken.lab_results)


def gauges(points=(1,), names=("CDG",), **instrument):
    settings = {"series": [{"points": points}], "devices": [{"name": name} for name in names]}
    return protocol_of(
        "P", preset="ccm-p-k4-2012", instrument={"pairs": [], **instrument}, **settings, **PLAIN
    )


def gauge_row(reading, point=1, run=1, zero="", p_ref=0.002):
    row = {"date": day(run), "run": run, "point": point, "zero": zero, "CDG": reading, "p_ref": p_ref}
    return row if zero else row | {"t_package": 24, "p": point, "t": 21, "u_p": 0.001}


def test_gauge_ratio_with_zero_concealment_and_transpiration():
    rows = [gauge_row(0.1, 0, zero="start"), gauge_row(2.096), gauge_row(9.0, 0, zero="end")]
    (step,) = reduce_rows(gauges(concealment_factor=2), rows).step_results

    # Y = 1.16701e-4, Z = 0.284283, f = 1.284283 / (0.284283 + 0.994939)
    assert [c.value for c in step.corrections] == pytest.approx(
        [2.096, 1.048, 0.998, 1, 1 / 1.003956], rel=1e-6
    )
    assert step.rows == (2, 3)


def test_a_zero_before_a_point_overrides_that_of_the_run():
    rows = [gauge_row(0.5, 0, zero="start"), gauge_row(0.049, zero="point", p_ref=0.001), gauge_row(1.048)]
    rows += [gauge_row(3.498, 3)]
    steps = reduce_rows(gauges((1, 3), transpiration=False), rows).step_results
    assert [step.value for step in steps] == pytest.approx([1, 1])


def test_a_run_without_a_zero_is_left_out():
    rows = [gauge_row(0, 0, zero="start"), gauge_row(0.998), gauge_row(1.5, run=2)]
    reduction = reduce_rows(gauges(transpiration=False), rows)
    assert reduction.step_results[0].value == pytest.approx(1)
    assert "run 2" in notices(reduction, "no-zero")[0].message


def test_a_cell_that_the_row_needs_is_named():
    with pytest.raises(InputError) as refusal:
        reduce_rows(gauges(), [gauge_row(0, 0, zero="start"), gauge_row(1), gauge_row(1) | {"p_ref": ""}])
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [(4, "p_ref")]


def test_overlap_uncertainty_as_a_pressure_or_a_fraction():
    def at_one_pascal(option):
        settings = {"concealment_factor": 1.00137, "overlap_uncertainty": option}
        results = reduced("simulated-gauge-package", instrument=settings).lab_results
        return parts(next(r for r in results if (r.lab, r.point) == ("Lab A", 1)))

    unscaled, relative = at_one_pascal("unscaled"), at_one_pascal("relative")
    for name in "Repeatability at the overlap", "Instability at the overlap":
        assert relative[name] == pytest.approx(unscaled[name] / 100)
        assert name not in at_one_pascal("none")


def test_a_missing_overlap_costs_only_the_points_below_it():
    reduction = reduced("simulated-gauge-package", edit={2: lambda rows: rows[rows["point"] != 100]})

    assert [r.point for r in reduction.lab_results if r.lab == "Lab A"] == [300, 1000, 3000, 7000, 10000]
    assert len(reduction.lab_results) == 55
    assert notices(reduction, "no-overlap")[0].message == (
        "Step 2 (Lab A), CDG1 at 1, 3, 10 and 30 Pa: it cannot be rescaled, since CDG1 has no result at the "
        "overlap of 100 Pa."
    )


def monitors(route, **instrument):
    settings = {"series": [{"points": [10]}], "devices": [{"name": "a"}], "instrument": instrument}
    return protocol_of(route, preset="apmp-m-p-k7-1", **settings, **PLAIN)


def cycle(up, down, t=23, **cells):
    rows = [("up", 0, 1), ("up", 10, up + 1), ("middle", 0, 7), ("down", 10, down + 2), ("down", 0, 2)]
    return [
        {"date": day(0), "run": 1, "direction": way, "point": point, "t": t, "a": a}
        | ({"p": 10005, "u_p": 0.1, **cells} if point else {})
        for way, point, a in rows
    ]


def test_monitor_is_corrected_for_zero_head_and_temperature():
    head = {"height": 0.5, "fluid_density": 1001, "air_density": 1, "g": 10}  # 5 kPa
    protocol = monitors("P", coefficients=[{"device": "a", "beta": 0.1, "beta_per_point": 0.01}])
    (step,) = reduce_rows(protocol, cycle(10010, 10010, t=25, **head)).step_results

    assert step.value == pytest.approx((10000 - 0.2 * 2) / 10000, abs=1e-12)
    assert parts(step)["Temperature"] == pytest.approx(0.03 * 2 / 10000)


@pytest.mark.parametrize("combining", ["mean", "ratio"])
def test_temperature_term_of_several_visits_takes_their_mean_temperature(combining):
    protocol = monitors("PAP", coefficients=[{"device": "a", "beta": 0}]).changed(
        combining={"model": combining}
    )
    reduction = reduce_rows(protocol, *(cycle(10005, 10005, t) for t in (20, 21, 25)))

    # 0.03 kPa/K, at 0.5 K and 2 K from 23 °C, in MPa.
    assert [parts(r)["Temperature"] for r in reduction.lab_results] == pytest.approx([1.5e-5, 6e-5])
    assert min(c.u for r in reduction.lab_results for c in r.budget.components) >= 0


def test_temperature_coefficient_is_fitted_from_the_pilots_other_temperatures():
    protocol = monitors("PPPA")
    purposes = ["comparison", "temperature", "temperature", "comparison"]
    protocol = protocol.changed(
        steps=[dict(s) | {"purpose": p} for s, p in zip(protocol.steps, purposes, strict=True)]
    )
    scale = 1.0005  # slopes of 0.2 and 0.4 kPa/K at nominal pressure
    sheets = [cycle(x, x, t) for x, t in ((10005, 23), (10005 - 0.6 * scale, 20), (10005 + 1.2 * scale, 26))]
    participant = cycle(10005, 10005, 21)

    pilot, other = reduce_rows(protocol, *sheets, participant).lab_results
    assert (pilot.value, other.value) == pytest.approx((10, 10 + 0.3 * 2 / 1000), abs=1e-9)
    assert [c.step for c in pilot.contributions] == [1]
    assert not other.provisional
    steps = reduce_rows(protocol, *sheets, participant).step_results
    assert ("Fitted β of a at 10 MPa", "0.3 kPa/K") in explain_reduction(protocol, steps)[0].parameters

    early = reduce_rows(protocol, sheets[0], None, None, participant)
    assert all(result.provisional for result in early.lab_results)
    assert notices(early, "no-temperature-coefficient")
    assert "step 2 and step 3" in notices(early, "provisional")[0].message


def test_effective_area_in_both_modes():
    protocol = protocol_of("P", preset="euramet-m-p-k8", tolerances={})
    row = {"date": day(0), "run": 1, "direction": "up", "point": 100, "mass": 10, "g": 9.8, "t": 22, "u_p": 1}
    gauge = row | {"series": "gauge", "p": 100000, "mass_density": 8000, "air_density": 1.2}
    absolute = row | {"series": "absolute", "p": 100000.5, "p_vac": 0.5}

    areas = [r.value for r in reduce_rows(protocol, [gauge, absolute]).lab_results]
    assert areas == pytest.approx([979.835363, 979.982360], abs=1e-6)
    with pytest.raises(InputError, match="absolute mode needs it"):
        reduce_rows(protocol, [gauge, absolute | {"p_vac": ""}])


def test_direct_readings_with_named_components():
    components = [{"name": "Air buoyancy", "common": True}]
    protocol = protocol_of("P", level="readings", instrument={"components": components})
    rows = [
        {"date": day(0), "run": run, "value": value, "u_standard": 2, "u_air_buoyancy": 2}
        for run, value in ((1, -4), (2, -2))
    ]
    (found,) = reduce_rows(protocol, rows).lab_results
    assert (found.value, found.u, found.budget.independent, found.dof) == pytest.approx((-3, 3, 1, 81))


def test_negative_variance_is_clipped_with_a_warning():
    reduction = reduce_rows(protocol_of("P", level="devices"), [{"value": 1, "u": 0.3, "u_standard": 0.4}])
    assert reduction.lab_results[0].u == 0.4
    assert notices(reduction, "total-below-component")[0].step == 1


def test_published_rotor_tables_have_nine_negative_variances():
    clipped = [r for r in reduced("ccm-p-k15").step_results if parts(r)["Measurement"] == 0]
    assert len(clipped) == 9


def test_the_temperature_coefficient_is_one_source_for_all_laboratories():
    folder, worksheets = example("simulated-transducers")
    published = folder.protocol.with_settings({"stability": {"model": "none"}, "combining": {}})
    assert "temperature coefficient" in published.simplifications[0].sentence
    in_full = published.with_settings(published.simplifications[0].in_full)

    def covariance(protocol):
        results = reduce_worksheets(protocol, worksheets).lab_results
        return Sources([r for r in results if r.point == 10 and r.lab in ("Lab A", "Lab B")]).covariance

    # u(β) (t − t₀) in MPa, for the steps of Lab A and Lab B.
    terms = [0.03e-3 * (w.rows.query("point == 10").t.mean() - 23) for w in worksheets if w.step in (3, 4)]
    assert covariance(published)[0, 1] == 0
    assert covariance(in_full)[0, 1] == pytest.approx(terms[0] * terms[1], rel=1e-6, abs=0)
    assert covariance(in_full).diagonal() == pytest.approx(covariance(published).diagonal(), rel=1e-9, abs=0)
