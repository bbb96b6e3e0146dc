"""An archive that is verified years later, when numpy draws other random numbers."""

import json
import platform
from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pytest
import scipy

from analysis import evaluate_folder, load_folder
from analysis.archive import examine, make_archive, open_archive
from tests.engine.archive.test_archive import EXAMPLES, members_of, resealed

OLD = {"python": "3.11.0", "numpy": "1.0.0", "scipy": "1.0.0"}


@cache
def from_another_stream(method):
    folder = load_folder(EXAMPLES / "simulated-transducers")
    protocol = folder.protocol.with_method(method)
    settings = protocol.reference.model_copy(update={"replicates": 2000})
    folder = replace(folder, protocol=protocol.changed(reference=settings))
    with mock.patch("numpy.random.default_rng", lambda seed: np.random.Generator(np.random.Philox(seed))):
        return folder, evaluate_folder(folder)


def archive_of(method, computed_with):
    return make_archive(*from_another_stream(method), {}, public=True, computed_with=computed_with)


def test_the_manifest_names_the_libraries():
    manifest = json.loads(members_of(archive_of("weighted-mean", None))["archive.json"])
    here = {"python": platform.python_version(), "numpy": np.__version__, "scipy": scipy.__version__}
    assert manifest["libraries"] == here


@pytest.mark.parametrize("method", ["median-monte-carlo", "dersimonian-laird"])
def test_another_stream_passes_within_its_error_only_under_other_libraries(method):
    assert examine(open_archive(archive_of(method, None))).differences
    verdict = examine(open_archive(archive_of(method, OLD)))
    assert verdict.differences == []
    [note] = verdict.notes
    assert "numpy 1.0.0" in note
    assert "within their Monte Carlo error" in note
    assert "none needed" not in note


def test_the_allowance_hides_no_edit():
    members = members_of(archive_of("median-monte-carlo", OLD))
    document = json.loads(members["results.json"])
    large, slight, exact = (point["labs"][1] for point in document["points"][:3])
    large |= {"U_d": large["U_d"] * 1.5, "U_d_rel": large["U_d_rel"] * 1.5, "En": large["En"] / 1.5}
    slight["U_d"] *= 1.001
    exact["u"] *= 1.0001
    found = examine(
        open_archive(resealed(members | {"results.json": json.dumps(document).encode()}))
    ).differences
    for words in (
        f"U_d is {large['U_d']}",
        f"En is {slight['En']}, but the archive's other",
        f"u is {exact['u']}",
    ):
        assert any(words in difference for difference in found), words
