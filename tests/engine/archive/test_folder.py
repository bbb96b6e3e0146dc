"""A comparison folder as a pilot edits it by hand."""

from pathlib import Path

import pytest

from analysis.folder import evaluate_folder, folder_from_files, folder_to_files, load_folder
from analysis.problems import InputError


@pytest.fixture
def files():
    return folder_to_files(load_folder(Path(__file__).parents[3] / "examples" / "apmp-m-p-k7-1"))


def refusal(files):
    with pytest.raises(InputError) as refused:
        folder_from_files(files)
    return [str(problem) for problem in refused.value.problems]


def test_answers_may_number_a_step_as_its_worksheet_does(files):
    folder = folder_from_files(files | {"answers.toml": b"[06]\nk = 2"})
    assert folder.files[6].options == {"k": "2"}


@pytest.mark.parametrize("answers", ["k = 2", "[99]\nk = 2", "6 = 2", "[6]\nk = 1\n[06]\nk = 2"])
def test_answers_that_reach_no_step_are_refused(files, answers):
    (problem,) = refusal(files | {"answers.toml": answers.encode()})
    assert problem.startswith("answers.toml: ")


def test_a_faulty_point_is_one_problem(files):
    protocol = b'name = "X"\n[[series]]\npoints = [nan, 2]\n[[labs]]\nname = "A"'
    (problem,) = refusal({"comparison.toml": protocol})
    assert "series[1].points[1]" in problem


def test_a_worksheet_named_after_another_laboratory_gets_a_warning(files):
    def warnings():
        return [n for n in evaluate_folder(folder_from_files(files)).notices if n.code == "other-lab"]

    assert warnings() == []
    files["worksheets/06-nmij-aist.csv"] = files.pop("worksheets/06-nml-sirim.csv")
    (notice,) = warnings()
    assert (notice.step, notice.lab) == (6, "NML-SIRIM")
    assert "NMIJ/AIST" in notice.message
