import io
import json
import zipfile
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.archive import make_archive, open_archive, verify
from analysis.export import results_document
from analysis.folder import evaluate_folder, folder_to_files, load_folder
from analysis.record import ComparisonFolder
from analysis.render.packing import packed
from kcportal.comparisons.models import Comparison
from kcportal.comparisons.services.folders import create_comparison, current_folder
from kcportal.comparisons.services.worksheets.submitting import submit
from tests.portal.cast import Cast, make_cast, make_user, run_jobs, small_protocol, worksheet_of
from tests.portal.drafts.stages import advance

FOLDER = folder_to_files(ComparisonFolder(small_protocol(), {1: worksheet_of("Lab P")}))


def export(cast, who="pilot", slug=None):
    return cast.client(who).get(reverse("export", args=[slug or cast.slug]))


def upload(cast, content, who="pilot", slug=""):
    form = {"file": SimpleUploadedFile("comparison.zip", content), "slug": slug}
    return cast.client(who).post(reverse("import-comparison"), form)


def results_of(slug):
    return results_document(Comparison.objects.get(slug=slug).evaluations.first().load(pairs=True).points)


@pytest.mark.parametrize("name", ["ccm-p-k15", "simulated-gauge-package"])
def test_an_export_verifies_and_imports_to_the_same_results(cast, settings, name):
    first = create_comparison(cast.users["pilot"], name, load_folder(settings.EXAMPLES_DIR / name)).comparison
    run_jobs()
    content = export(cast, slug=name).content
    assert verify(open_archive(content)) == []
    assert upload(cast, content, slug="copy").url == reverse("overview", args=["copy"])
    run_jobs()
    assert results_of("copy") == results_of(name)
    assert current_folder(Comparison.objects.get(slug="copy")) == current_folder(first)


@pytest.mark.parametrize("public", [False, True])
def test_an_archive_gives_its_results_in_an_empty_portal(db, settings, public):
    folder = load_folder(settings.EXAMPLES_DIR / "simulated-transducers")
    content = make_archive(folder, evaluate_folder(folder), {}, public=public)
    upload(Cast("copy", {"pilot": make_user("pilot", may_pilot=True)}), content, slug="copy")
    run_jobs()
    inside = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("results.json"))
    for stored, computed in zip(inside["points"], results_of("copy")["points"], strict=True):
        for key in "value", "d", "U_d":
            expected = [lab[key] for lab in stored["labs"]]
            assert [lab[key] for lab in computed["labs"]] == pytest.approx(expected, rel=1e-9)


def test_an_export_holds_the_report_and_only_the_pilot_gets_it(cast):
    advance(cast, "final")
    statuses = {who: export(cast, who).status_code for who in ("a", "reviewer", "outsider", "anonymous")}
    assert statuses == {"a": 403, "reviewer": 403, "outsider": 404, "anonymous": 302}
    names = zipfile.ZipFile(io.BytesIO(export(cast).content)).namelist()
    assert [name for name in names if name.startswith("report/")] == ["report/results.xlsx"]
    [event] = cast.access("pilot").events().filter(kind="download")
    assert (event.actor, event.text) == (
        "Pilot <pilot@example.org>",
        "Exported the comparison, with its worksheets.",
    )


def test_an_export_never_pairs_new_worksheets_with_old_results(db):
    cast = make_cast(submitted=["Lab P", "Lab B"])
    submit(cast.access("a"), 2, worksheet_of("Lab A"))
    assert export(cast).status_code == 302
    run_jobs()
    archive = open_archive(export(cast).content)
    assert (sorted(archive.folder.files), verify(archive)) == ([1, 2, 3], [])


def test_a_planned_comparison_goes_out_and_in_and_takes_a_free_address(db):
    cast = make_cast(submitted=())
    assert upload(cast, export(cast).content).url == reverse("overview", args=["sim-test-k1-2"])
    assert Comparison.objects.get(slug="sim-test-k1-2").status == "planned"


def test_only_those_who_may_pilot_can_import(cast):
    assert upload(cast, packed(FOLDER.items()), "a").status_code == 403
    assert "/login/" in upload(cast, packed(FOLDER.items()), "anonymous").url
    assert Comparison.objects.count() == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"../x": b""}, "escapes"),
        ({"SHA256SUMS": b""}, "has been changed since it was made"),
        ({"comparison.toml": b"format = 99"}, "is newer"),
        ({"worksheets/02-a.csv": b"point,value,u\n10,oops,1\n"}, "cell B2"),
        ({"record.toml": b"stays = [{step = 9}]"}, "step 9"),
        ({"record.toml": b'incidents = [{description = "\\u0000", step = -1}]'}, "incidents[1].step"),
        ({"images/a.png": b"<svg/>"}, "not a readable PNG"),
    ],
)
def test_a_refused_import_names_its_cause_and_stores_nothing(cast, changes, cause):
    assert cause in upload(cast, packed((FOLDER | changes).items())).text
    assert Comparison.objects.count() == 1


def test_a_nul_in_the_answers_of_a_large_import_is_refused(cast, monkeypatch):
    monkeypatch.setattr("kcportal.comparisons.services.exchange._READ_AT_ONCE", 0)
    file = replace(worksheet_of("Lab P"), options={"sheet": "a\0"})
    files = folder_to_files(ComparisonFolder(small_protocol(), {1: file}))
    assert "holds a NUL character" in upload(cast, packed(files.items())).text
