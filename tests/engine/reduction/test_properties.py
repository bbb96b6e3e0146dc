import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.engine import evaluate
from analysis.folder import evaluate_folder
from analysis.worksheet import Worksheet
from tests.engine.reduction.cases import SIMULATED, day, example, folder_of, protocol_of, reduced


def assert_same(first, second, scale=1.0):
    assert first
    for a, b in zip(first, second, strict=True):
        assert (a.lab, a.series) == (b.lab, b.series)
        assert b.value / scale == pytest.approx(a.value, abs=1e-6 * a.u, rel=0)
        assert b.u / scale == pytest.approx(a.u, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", [*SIMULATED, "ccm-p-k15"])
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32 - 1))
def test_row_order_does_not_matter(name, seed):
    edit = {w.step: lambda rows: rows.sample(frac=1, random_state=seed) for w in example(name)[1]}
    assert_same(reduced(name).lab_results, reduced(name, edit=edit).lab_results)


@pytest.mark.parametrize("name", SIMULATED)
def test_the_unit_of_the_results_does_not_matter(name):
    measurand = example(name)[0].protocol.measurand
    unit, scale = {"Pa": ("mbar", 0.01), "MPa": ("bar", 10), "mm²": ("m²", 1e-6)}[measurand.unit]
    other = reduced(name, measurand=dict(measurand) | {"unit": unit})
    assert_same(reduced(name).lab_results, other.lab_results, scale)


def test_the_unit_of_the_points_does_not_matter():
    name = "simulated-rotor-loops"
    protocol = example(name)[0].protocol
    in_millipascals = {point: round(point * 1000, 6) for _, point in protocol.points}
    other = reduced(
        name,
        edit={
            step.number: lambda rows: rows.assign(point=rows["point"].map(in_millipascals))
            for step in protocol.steps
        },
        measurand=dict(protocol.measurand) | {"point_unit": "mPa"},
        series=[{"points": list(in_millipascals.values())}],
        instrument={"slope_above": 30},
        stability={"pool_from": 0.9, "pool_to": 30},
    )
    assert_same(reduced(name).lab_results, other.lab_results)


@settings(max_examples=25)
@given(
    values=st.lists(st.integers(-999, 999), min_size=5, max_size=5),
    scale=st.sampled_from([1e-12, 1e-3, 7.0, 1e9]),
    shift=st.sampled_from([0, -250, 1e6]),
    model=st.sampled_from(["loops", "linear", "half-range", "pilot-mean"]),
)
def test_direct_results_follow_any_scale_and_origin(values, scale, shift, model):
    protocol = protocol_of("PAPBP", days=(0, 30, 70, 80, 150), stability={"model": model})

    def results(scale, shift):
        sheets = [[{"value": (value + shift) * scale, "u": 2.5 * scale}] for value in values]
        found = evaluate_folder(folder_of(protocol, sheets)).lab_results
        return [replace(result, value=result.value - shift * scale) for result in found]

    assert_same(results(1, 0), results(scale, shift), scale)


POINTS = np.arange(1.0, 201.0)  # each is one trial


def coverage(protocol, step_rows, rounds=2):
    """The share of degrees of equivalence that cover zero, where every laboratory's uncertainty is right."""
    random, inside = np.random.default_rng(2024), []
    for _ in range(rounds):
        bias = {lab.name: random.normal(0, 1, len(POINTS)) for lab in protocol.labs}
        worksheets = [
            Worksheet(step.number, step_rows(random, step, bias[step.lab])) for step in protocol.steps
        ]
        for point in evaluate(protocol, worksheets).points:
            inside += [abs(found.En) <= 1 for found in (point.labs if point.reference else point.pairs)]
    return sum(inside) / len(inside)


def simulated(route, preset, **changes):
    series = [{"points": POINTS.tolist()}]
    return protocol_of(route, days=range(0, 999, 30), preset=preset, series=series, **changes)


def device_rows(*, u_standard, noise, jumps=0.0, drift=0.0):
    """Step results near 1 for two artefacts, which drift steadily and jump at random."""

    def rows(random, step, bias):
        frames = []
        for device in "ab":
            wander = random.normal(0, math.hypot(noise, jumps), len(POINTS))
            value = 1 + drift * step.number + u_standard * bias + wander
            budget = {"u": math.hypot(u_standard, noise), "u_standard": u_standard}
            frames.append(pd.DataFrame({"point": POINTS, "device": device, "value": value, **budget}))
        return pd.concat(frames, ignore_index=True)

    return rows


DEVICES = {"level": "devices", "devices": [{"name": "a"}, {"name": "b"}]}
ABOUT_95 = pytest.approx(0.954, abs=0.02)


def test_coverage_of_direct_values_with_a_linear_drift():
    protocol = simulated("PAPBPCPDP", "direct", stability={"model": "linear"}, **DEVICES)
    assert coverage(protocol, device_rows(u_standard=1, noise=0.2, jumps=0.7, drift=2)) == ABOUT_95


def test_coverage_of_the_half_range():
    protocol = simulated("PABPCDP", "ccm-p-k4-2012", instrument={"pairs": []}, **DEVICES)
    assert coverage(protocol, device_rows(u_standard=1e-5, noise=3e-6, jumps=5e-6)) == ABOUT_95


def test_coverage_of_loops_and_of_their_floor():
    rows = device_rows(u_standard=1e-3, noise=3e-4, jumps=3e-4, drift=2e-4)
    assert coverage(simulated("PABPCDP", "ccm-p-k15", stability={"floor": 0}, **DEVICES), rows) == ABOUT_95
    assert coverage(simulated("PABPCDP", "ccm-p-k15", **DEVICES), rows) > 0.98


def test_coverage_of_the_bilateral_ratio():
    protocol = simulated("PAP", "coomet-m-p-k15", **DEVICES)
    assert coverage(protocol, device_rows(u_standard=1e-3, noise=5e-4), rounds=6) == ABOUT_95


def test_the_published_median_is_conservative():
    protocol = simulated("PPAPBPP", "apmp-m-p-k7-1", **DEVICES)
    assert coverage(protocol, device_rows(u_standard=1e-5, noise=2e-6, jumps=2e-6, drift=1e-5)) > 0.975


def test_few_visits_cannot_cover_large_jumps():
    line = simulated("PAPBP", "direct", stability={"model": "linear"}, **DEVICES)
    assert 0.75 < coverage(line, device_rows(u_standard=0.1, noise=0.05, jumps=1, drift=2)) < 0.87
    loops = simulated("PABPCDP", "ccm-p-k15", stability={"floor": 0}, **DEVICES)
    assert coverage(loops, device_rows(u_standard=1e-4, noise=1e-4, jumps=1e-3)) < 0.6


def test_coverage_of_effective_areas_from_readings():
    def rows(random, step, bias):
        p = np.repeat(POINTS * 1000, 10)
        error = 5e-6 * np.repeat(bias, 10) + random.normal(0, 1e-5, len(p))
        cells = {"date": day(0), "mass": p / 1e4, "g": 9.8, "t": 20.0, "p_vac": 0.0, "u_p": 5e-6 * p}
        return pd.DataFrame({"point": p / 1000, "p": p * (1 + error), **cells})

    protocol = simulated("PABCD", "euramet-m-p-k8", instrument={"mode": "absolute"})
    assert coverage(protocol, rows, rounds=2) == ABOUT_95


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"labs": [{"name": f"L{n}"} for n in range(501)]},
            "501 laboratories are more than the limit of 500",
        ),
        ({"series": [{"points": list(range(5001))}]}, "5001 points are more than the limit of 5000"),
        (
            {"labs": [{"name": f"L{n}"} for n in range(300)], "series": [{"points": list(range(23))}]},
            "1,000,000 pairs",
        ),
        ({"devices": [{"name": f"D{n}"} for n in range(2001)]}, "2001 artefacts"),
        (
            {
                "level": "readings",
                "series": [{"points": list(range(11))}],
                "tolerances": {"runs": 100, "repeats": 100},
            },
            "100,000 readings",
        ),
    ],
)
def test_limits_are_refused_clearly(changes, cause):
    with pytest.raises(ValueError, match=cause):
        protocol_of("", pilot=None, **changes)
