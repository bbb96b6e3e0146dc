"""An archive of release 1.0.0 whose numbers a later release has corrected.

The fixture is simulated: two loops, in which that release left the pilot's scatter out of the uncertainties.
"""

import json
import math
from pathlib import Path

import pytest

from analysis import __version__
from analysis.archive import examine, open_archive, verify
from tests.engine.archive.test_archive import members_of, resealed

CONTENT = (Path(__file__).parents[2] / "portal/releases/fixtures/1.0.0/corrected-archive.zip").read_bytes()


def verdict_after(edit, path="results.json"):
    members = members_of(CONTENT)
    document = json.loads(members[path])
    edit(document["points"][0] if path == "results.json" else document)
    return examine(open_archive(resealed(members | {path: json.dumps(document).encode()})))


def test_the_correction_is_named_with_what_could_not_be_checked():
    verdict = examine(open_archive(CONTENT))
    assert verdict.differences == []
    assert "pilot" in " ".join(verdict.corrections)
    assert any("LAB-A − LAB-C: U_d" in figure for figure in verdict.corrected)
    assert "Not checked in full" in verdict.notes[-1]
    with pytest.warns(UserWarning, match="Known correction"):
        assert verify(open_archive(CONTENT)) == []


def widen(row):
    row.update(U_d=2 * row["U_d"], U_d_rel=row["U_d_rel"] and 2 * row["U_d_rel"], En=row["En"] / 2)


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda point: point["labs"][1].update(value=point["labs"][1]["value"] + 0.1), "LAB-A: value"),
        (lambda point: point["labs"][1].update(u=2 * point["labs"][1]["u"]), "reference: u"),
        (lambda point: point["labs"][1].update(En=0.1), "LAB-A: En"),
        (lambda point: widen(point["labs"][1]), "LAB-A: U_d"),
        (lambda point: widen(point["pairs"][0]), ": U_d"),
        (lambda point: point["reference"].update(value=1.5), "reference: value"),
        (lambda point: point["consistency"].update(passed=not point["consistency"]["passed"]), "passed"),
        (lambda point: point["labs"][1].update(d=math.nan), "LAB-A: d"),
        (lambda point: point["labs"][1].update(u="text"), "malformed"),
        (lambda point: point["labs"].pop(0), "PILOT is recomputed"),
    ],
)
def test_an_edit_with_new_checksums_does_not_pass_as_the_correction(edit, named):
    assert any(named in difference for difference in verdict_after(edit).differences)


def test_the_same_figures_fail_in_an_archive_of_this_release():
    verdict = verdict_after(lambda manifest: manifest.update(engine_version=__version__), "archive.json")
    assert verdict.differences
    assert (verdict.corrections, verdict.corrected) == ([], [])
