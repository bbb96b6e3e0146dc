import math
from datetime import date

import pytest

from analysis import Expectation, InputError, Protocol, rehearse, simulate
from analysis.protocol import PRESETS

U = {"P": 5.0, "A": 10.0, "B": 20.0, "C": 10.0, "D": 8.0}
REPEATABILITY, INSTABILITY = 3.0, 4.0


def petals(**fields):
    stays = [(lab, "1") for lab in "PABP"] + [(lab, "2") for lab in "PCDP"]
    return Protocol.model_validate(
        {
            "name": "Petals",
            "pilot": "P",
            "measurands": [{"unit": "µg", "nominal": 1e9}],
            "devices": [{"name": f"Set {n}", "package": n} for n in "12"],
            "labs": [{"name": lab} for lab in U],
            "steps": [
                {
                    "number": n,
                    "lab": lab,
                    "package": petal,
                    "devices": [f"Set {petal}"],
                    "end": date(2030, n, 1),
                }
                for n, (lab, petal) in enumerate(stays, 1)
            ],
            "design": {"model": "least-squares", "instability": INSTABILITY},
        }
        | fields
    )


def expected(**fields):
    sizes = {lab: {"size": u} for lab, u in U.items()}
    return [Expectation(**{"u": sizes, "repeatability": {"size": REPEATABILITY}} | fields)]


def by_hand(visits):
    """A participant's effect has its own error less the mean scatter m of the pilot's visits to its petal,
    and the pilot's has the common part of its error. Then d = x − Σ w x."""
    weights = {lab: 1 / (u**2 + INSTABILITY**2) for lab, u in U.items()}
    w = {lab: weight / sum(weights.values()) for lab, weight in weights.items()}
    own = {lab: u**2 + INSTABILITY**2 for lab, u in U.items()} | {"P": U["P"] ** 2 - REPEATABILITY**2}
    m = (REPEATABILITY**2 + INSTABILITY**2) / visits
    found = {}
    for lab in U:
        c = {other: (other == lab) - w[other] for other in U}
        links = (c["A"] + c["B"]) ** 2 + (c["C"] + c["D"]) ** 2
        found[lab] = 2 * math.sqrt(sum(c[other] ** 2 * own[other] for other in U) + links * m)
    return found


@pytest.mark.parametrize("steps", [petals().steps, [dict(step) | {"package": ""} for step in petals().steps]])
def test_two_petals_agree_with_a_hand_calculation(steps):
    found = rehearse(petals(steps=steps), expected())
    hopes, u_ref = {hope.lab: hope for hope in found.hopes}, sum(u**-2 for u in U.values()) ** -0.5
    assert {lab: hope.U_d for lab, hope in hopes.items()} == pytest.approx(by_hand(2), rel=1e-9)
    assert {lab: hope.U_d_with_visit for lab, hope in hopes.items()} == pytest.approx(by_hand(3), rel=1e-9)
    parts = {lab: math.sqrt(by_hand(2)[lab] ** 2 - 4 * (u**2 - u_ref**2)) for lab, u in U.items()}
    assert {lab: hope.U_artefact for lab, hope in hopes.items()} == pytest.approx(parts, rel=1e-9)
    assert [step.devices for step in found.added] == [("Set 1",), ("Set 2",)]
    assert found.notices == ()


def test_a_material_adds_its_study_and_keeps_it_out_of_the_specimen():
    study = [{"item": "1", "values": [909, 911]}, {"item": "2", "values": [913, 915]}]  # u² = 7 between units
    protocol = petals(
        design={"model": "all-at-once", "homogeneity": study},
        devices=[],
        steps=[{"number": n, "lab": lab} for n, lab in enumerate(U, 1)],
        decisions=[{"kind": "exclude", "lab": "B", "reason": "A secret"}],
    )
    found = rehearse(protocol, expected())
    variances = [u**2 + 7 for u in U.values()]
    u2_ref = 1 / sum(1 / variance for variance in variances)
    assert [hope.U_d for hope in found.hopes] == pytest.approx([2 * math.sqrt(v - u2_ref) for v in variances])
    assert found.added == ()
    specimen = simulate(protocol, expected()).protocol
    assert specimen.simulated
    assert [text for text in ("909", "secret") if text in specimen.model_dump_json()] == []


def test_own_reference_values_keep_their_uncertainties_and_lose_their_values():
    assigned = [{"lab": lab, "value": 777.0, "u": 6.0} for lab in U]
    steps = [{"number": n, "lab": lab} for n, lab in enumerate(U, 1)]
    protocol = petals(
        design={"model": "own-reference"}, reference={"assigned": assigned}, devices=[], steps=steps
    )
    assert [h.U_d for h in rehearse(protocol, expected()).hopes] == pytest.approx(
        [2 * math.hypot(u, 6) for u in U.values()]
    )
    assert "777" not in simulate(protocol, expected()).protocol.model_dump_json()


def test_it_exposes_petals_that_nothing_connects():
    steps = [step for step in petals().steps if not (step.lab == "P" and step.package == "2")]
    assert "not-connected" in [notice.code for notice in rehearse(petals(steps=steps), expected()).notices]


def test_a_relative_uncertainty_refers_to_the_nominal_value_and_a_claim_fills_a_gap():
    labs = [{"name": lab, "standards": [{"name": lab, "capabilities": [{"a": 14}]}]} for lab in U]
    hopes = rehearse(petals(labs=labs), expected(u={"A": {"size": 2e-8, "is_relative": True}})).hopes
    assert {hope.lab: hope.u for hope in hopes} == pytest.approx(dict.fromkeys(U, 7) | {"A": 20})


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"u": {}}, "that P expects"), ({"repeatability": {"size": 6}}, "larger than its whole")],
)
def test_what_is_missing_or_impossible_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        rehearse(petals(), expected(**fields))


def test_simulated_deviations_scatter_as_the_rehearsal_foresees():
    protocol = petals(design={"model": "least-squares"}, measurands=[{"nominal": 1, "points": range(200)}])
    normalised = [2 * lab.En for point in simulate(protocol, expected()).points for lab in point.labs]
    # The mean square of some 800 independent normal values has a standard deviation of 0.05.
    assert sum(z**2 for z in normalised) / len(normalised) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("preset", [name for name, preset in PRESETS.items() if preset.protocol])
def test_a_published_method_can_be_rehearsed(preset):
    order = "PAP" if PRESETS[preset].protocol["reference"]["method"] == "none" else "PABPCP"
    days = [date(2030, month, 1) for month in range(1, 7)]
    steps = [{"number": n + 1, "lab": lab, "start": days[n], "end": days[n]} for n, lab in enumerate(order)]
    protocol = Protocol(
        name="Preset", preset=preset, pilot="P", labs=[{"name": n} for n in {*order}], steps=steps
    )
    sizes = {lab: {"size": 1e-3, "is_relative": True} for lab in order}
    found = rehearse(protocol, [Expectation(series=m.id, u=sizes, value=980) for m in protocol.measurands])
    assert {(hope.series, hope.point) for hope in found.hopes} == set(protocol.points)
    assert all(hope.u < hope.U_d < 6 * hope.u for hope in found.hopes if hope.lab != "P")
