import pytest

from analysis.folder import evaluate_folder
from analysis.worksheets import WorksheetFile, folder_from_table

SOUND = {"A": 8.11, "B": 8.13, "C": 8.09, "D": 8.12, "E": 8.1}


def cautions(values, u=0.02, method="weighted-mean", more=""):
    text = "lab,point,value,u\n" + "".join(f"{lab},1,{x},{u}\n" for lab, x in values.items()) + more
    folder = folder_from_table(WorksheetFile("t.csv", text.encode()), settings={"reference.method": method})
    found = evaluate_folder(folder).notices
    return [(n.lab, n.message) for n in found if n.code in ("gross-error", "masked-outlier")]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (8110, "1 000 times larger"),
        (0.811, "10 times smaller"),
        (-8.1, "opposite sign"),
        (12.41, "at the point 2"),
    ],
)
@pytest.mark.parametrize("method", ["weighted-mean", "mandel-paule"])
def test_a_slip_is_named(value, words, method):
    more = "".join(f"{lab},2,{x + 4.3:.2f},0.02\n" for lab, x in SOUND.items())
    ((lab, message),) = cautions(SOUND | {"C": value}, method=method, more=more)
    assert lab == "C"
    assert words in message


def test_an_outlier_that_makes_tau_is_named():
    ((lab, message),) = cautions(SOUND | {"B": 11.5}, method="mandel-paule")
    assert (lab, "τ" in message) == ("B", True)


@pytest.mark.parametrize(
    "values",
    [SOUND, SOUND | {"B": 8.3}, {"A": 0.01, "B": -0.1, "C": 0.1, "D": -0.01, "E": 1}],
    ids=["sound", "a plain outlier", "around zero"],
)
def test_no_slip_is_seen_where_there_is_none(values):
    assert cautions(values) == []
