"""A participant's preview, and the folder that is published."""

import pytest

from analysis.engine import evaluate
from analysis.folder import evaluate_folder, folder_from_files, folder_to_files
from analysis.reduction import explain_reduction, reduce_step, step_results_folder
from tests.engine.reduction.cases import PUBLISHED, SIMULATED, example, folder_of, protocol_of, reduced


def test_preview_and_explanation_do_not_depend_on_the_concealment_factor():
    folder, worksheets = example("simulated-gauge-package")
    other = folder.protocol.changed(instrument=dict(folder.protocol.instrument) | {"concealment_factor": 1.2})

    assert reduce_step(folder.protocol, worksheets[1]).step_results
    assert reduce_step(folder.protocol, worksheets[1]) == reduce_step(other, worksheets[1])
    assert explain_reduction(folder.protocol) == explain_reduction(other)


def test_preview_gives_the_steps_own_results_and_hides_decisions():
    folder, worksheets = example("simulated-rotor-loops")
    protocol = folder.protocol.changed(decisions=[{"kind": "drop-step", "step": 2, "reason": "An outlier"}])
    preview = reduce_step(protocol, worksheets[1])

    assert preview.step_results == tuple(
        r for r in reduced("simulated-rotor-loops").step_results if r.step == 2
    )
    assert (preview.lab_results, preview.drifts, preview.notices) == ((), (), ())


def restart(folder, evaluation):
    """Through its files, as an archive takes it."""
    again = folder_from_files(folder_to_files(step_results_folder(folder, evaluation)))
    second = evaluate_folder(again)
    assert evaluation.lab_results
    for a, b in zip(evaluation.lab_results, second.lab_results, strict=True):
        assert (a.lab, a.series, a.point, a.provisional) == (b.lab, b.series, b.point, b.provisional)
        assert b.value == pytest.approx(a.value, abs=1e-8 * a.u, rel=0)
        assert (b.u, b.dof or 0) == pytest.approx((a.u, a.dof or 0), rel=1e-8, abs=0)
    return again


@pytest.mark.parametrize("name", PUBLISHED + SIMULATED)
def test_restart_from_step_results(name):
    folder, worksheets = example(name)
    again = restart(folder, evaluate(folder.protocol, worksheets))

    assert again.protocol.level == ("results" if folder.protocol.level == "results" else "devices")
    assert not {file.content for file in again.files.values()} & {
        file.content for file in folder.files.values()
    }
    assert b"1.00137" not in folder_to_files(again)["comparison.toml"]


@pytest.mark.parametrize(
    ("name", "changes", "level"),
    [
        ("simulated-transducers", {"stability": {"scatter": "about-line"}}, "results"),
        ("simulated-transducers", {"stability": {"model": "loops"}}, "devices"),
        ("simulated-gauge-package", {"stability": {"model": "linear"}}, "devices"),
        (
            "simulated-rotor-loops",
            {"decisions": [{"kind": "drop-step", "step": 4, "reason": "A leak"}]},
            "devices",
        ),
    ],
)
def test_restart_of_other_stages(name, changes, level):
    folder, worksheets = example(name)
    assert restart(folder, evaluate(folder.protocol.changed(**changes), worksheets)).protocol.level == level


def test_restart_keeps_names_as_text():
    names = ["=1+1", "NA", "a, “b”"]
    protocol = protocol_of("PA", level="devices", devices=[{"name": name} for name in names])
    rows = [{"device": name, "value": 1.234, "u": 0.125, "u_standard": 0} for name in names]
    folder = folder_of(protocol, [rows, rows])
    assert b"\n=1+1" not in restart(folder, evaluate_folder(folder)).files[1].content
