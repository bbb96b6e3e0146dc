import csv
import io
import re
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.folder import load_folder
from analysis.protocol import Decision
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile
from kcportal.comparisons.models import Membership, ReportVersion
from kcportal.comparisons.pages.results import views
from kcportal.comparisons.services.desk import decisions
from kcportal.comparisons.services.folders import create_comparison
from tests.engine.exhibits.support import EXAMPLES
from tests.portal.cast import make_cast, run_jobs, small_protocol
from tests.portal.drafts.stages import advance

SHARED = (
    "",
    "points/",
    "points/0/",
    "points/0/pairs/",
    "points/0/link/",
    "points/0/labs/3/",
    "labs/",
    "labs/3/",
    "reported/",
    "chronology/",
)
PILOTS = ("points/0/stability/", "points/0/youden/", "uncertainties/")
DESK = (
    "",
    "warnings/",
    "weights/",
    "capabilities/",
    "diagnostics/",
    "methods/",
    "what-if/",
    "decisions/",
    "compare/",
)
LAB_C = "100.217"


def get(cast, who, path, slug=None):
    return cast.client(who).get(f"/comparisons/{slug or cast.slug}/{path}")


def text(cast, who, path, slug=None):
    response = get(cast, who, path, slug)
    assert response.status_code == 200, path
    return response.text


def exclude_c(cast):
    access = cast.access("pilot")
    decision = Decision(kind="exclude", lab="Lab C", reason="A leak was found.")
    decisions.adopt(access, [decision], based_on=access.evaluations().first())


def add_example(cast, name, without_last=False):
    folder = load_folder(EXAMPLES / name)
    files = dict(sorted(folder.files.items())[: -1 if without_last else None])
    access = create_comparison(cast.users["pilot"], name, replace(folder, files=files))
    run_jobs()
    return access


@pytest.mark.parametrize(
    ("stage", "allowed"),
    [
        ("measuring", {"pilot"}),
        ("draft-a", {"pilot", "a"}),
        ("draft-b", {"pilot", "a", "reviewer"}),
        ("final", {"pilot", "a", "reviewer", "outsider", "anonymous"}),
    ],
)
def test_results_are_seen_only_once_issued(cast, stage, allowed):
    advance(cast, stage)
    pk = cast.comparison.evaluations.get().pk
    for who in "pilot", "a", "reviewer", "outsider", "anonymous":
        for path in "points/0/", f"points/0/?evaluation={pk}", "reported/", "points/0/labs/3/":
            assert (LAB_C in get(cast, who, f"results/{path}").text) == (who in allowed), (who, path)
        assert ("100.216937" in get(cast, who, "results/reported/?csv=results").text) == (who in allowed)


def test_before_then_a_page_says_when_they_come(cast):
    assert "when the pilot issues Draft A" in text(cast, "a", "results/")
    assert "with Draft B" in text(cast, "reviewer", "results/points/0/")


def test_the_public_gets_every_shared_page_and_none_of_the_pilots(cast):
    advance(cast, "final")
    for path in SHARED:
        assert "Final report, issued on" in text(cast, "anonymous", f"results/{path}")
    assert "data-plot" in text(cast, "anonymous", "results/points/0/")
    for path in *(f"results/{p}" for p in PILOTS), *(f"desk/{p}" for p in DESK):
        statuses = [get(cast, who, path).status_code for who in ("pilot", "a", "reviewer", "outsider")]
        assert statuses == [200, 403, 403, 404], path


def test_a_later_evaluation_stays_with_the_pilot(cast):
    advance(cast, "draft-a")
    issued = text(cast, "a", "results/")
    exclude_c(cast)
    assert "Out of date" not in text(cast, "a", "results/")
    run_jobs()
    assert "A leak was found." in text(cast, "pilot", "results/")
    body = re.compile("<main.*</main>", re.DOTALL)
    assert body.search(text(cast, "a", "results/"))[0] == body.search(issued)[0]
    assert get(cast, "a", f"results/?evaluation={cast.comparison.evaluations.first().pk}").status_code == 404


def test_the_pilot_sees_the_job_and_that_the_results_are_out_of_date(cast):
    exclude_c(cast)
    page = text(cast, "pilot", "results/")
    assert "Out of date" in page
    assert 'data-state="queued"' in page
    run_jobs()
    assert "Out of date" not in text(cast, "pilot", "results/")


def test_a_failed_evaluation_can_be_run_again(cast):
    exclude_c(cast)
    cast.access("pilot").jobs().filter(state="queued").update(state="failed", message="It ran out of time.")
    assert "It ran out of time." in text(cast, "pilot", "results/")
    cast.client("pilot").post(f"/comparisons/{cast.slug}/desk/evaluate/")
    run_jobs()
    assert cast.comparison.evaluations.first().is_current


def test_only_the_pilot_traces_a_result_to_its_corrections_and_rows(cast):
    name = "simulated-gauge-package"
    access = add_example(cast, name)
    comparison = access.comparison
    Membership.objects.create(comparison=comparison, user=cast.users["b"], role="participant", lab="Lab B")
    evaluation = access.evaluations().get()
    ReportVersion.objects.create(comparison=comparison, kind="draft-a", number=1, evaluation=evaluation)
    path = "results/points/5/labs/1/"
    pilots, others = text(cast, "pilot", path, name), text(cast, "b", path, name)
    for hidden in "oncealment", "Rows of ", "Each correction":
        assert (hidden in pilots, hidden in others) == (True, False), hidden
    assert "Uncertainty budget" in others
    assert get(cast, "b", f"{path}?csv=rows-1", name).status_code == 404
    _, *rows = csv.reader(io.StringIO(get(cast, "pilot", f"{path}?csv=rows-1", name).text))
    lines = bytes(comparison.submissions.get(lab="Lab A").content).decode().splitlines()
    assert rows
    for number, *cells in rows:
        in_file = {
            float(c) for c in lines[int(number) - 1].split(",") if re.fullmatch(r"-?[\d.]+(e-?\d+)?", c)
        }
        assert in_file <= {float(c) for c in cells if re.fullmatch(r"-?[\d.]+(e-?\d+)?", c)}


def test_notices_are_for_the_pilot(cast):
    advance(cast, "draft-a")
    notice = next(n for n in cast.comparison.evaluations.get().load().notices if n.point == 10)
    words = notice.message[:25]
    assert [words in text(cast, who, "results/points/0/") for who in ("pilot", "a")] == [True, False]


def test_an_open_loop_is_marked_provisional(cast):
    name = "simulated-rotor-loops"
    add_example(cast, name, without_last=True)
    assert "Provisional: a loop is still open." in text(cast, "pilot", "results/points/3/", name)
    assert "provisional.csv" in get(cast, "pilot", "results/?csv=reference", name)["Content-Disposition"]


def test_a_download_is_logged(cast):
    assert get(cast, "pilot", "results/?csv=reference").content.startswith("\ufeffNominal pressure".encode())
    assert "Downloaded the table “reference”" in cast.access("pilot").events().first().text


@pytest.mark.parametrize(
    "path",
    [
        "points/2/",
        "labs/4/",
        "points/0/pairs/?rows=1",
        "points/0/pairs/?rows=²",
        "?evaluation=x",
        "?csv=none",
    ],
)
def test_an_address_that_names_nothing_is_not_found(cast, path):
    assert get(cast, "pilot", f"results/{path}").status_code == 404


@pytest.mark.parametrize("method", ["weighted-mean", "none", "hierarchical-bayes"])
def test_every_page_stands_with_one_result_and_an_empty_point(db, method):
    cast = make_cast(())
    files = {2: WorksheetFile("one.csv", b"point,value,u\n20,200.1,0.1\n")}
    create_comparison(
        cast.users["pilot"], "few", ComparisonFolder(small_protocol(reference={"method": method}), files)
    )
    cast.client("pilot").post("/comparisons/few/desk/methods/run/")
    run_jobs()
    cast.client("pilot").post("/comparisons/few/desk/methods/run/")
    run_jobs()
    for path in *(f"results/{p}" for p in SHARED + PILOTS), *(f"desk/{p}" for p in DESK):
        for index in "01":
            page = text(cast, "pilot", f"{path.replace('points/0', f'points/{index}')}?point={index}", "few")
            assert not re.search(r"\b(nan|None)\b", page), path
    assert "Arithmetic mean</th>" in text(cast, "pilot", "desk/methods/?point=1", "few")
    assert "No laboratory has a result at this point" in text(cast, "pilot", "desk/methods/", "few")
    assert "None has arrived yet" in text(cast, "pilot", "desk/")


def test_no_page_reads_the_pairs_of_more_than_one_point(cast):
    exclude_c(cast)
    run_jobs()
    client = cast.client("pilot")
    for path in *(f"results/{p}" for p in SHARED + PILOTS), *(f"desk/{p}" for p in DESK):
        with CaptureQueriesContext(connection) as queries:
            client.get(f"/comparisons/{cast.slug}/{path}")
        reads = [query["sql"] for query in queries if '"pairs"' in query["sql"]]
        assert len(reads) == {"results/points/0/pairs/": 1, "desk/compare/": 2}.get(path, 0), path
        assert all('"index" = ' in sql for sql in reads)


def test_a_large_matrix_comes_in_blocks(cast, monkeypatch):
    monkeypatch.setattr(views, "BLOCK", 2)
    response = get(cast, "pilot", "results/points/0/pairs/?rows=1&columns=0&csv=pairs-10")
    header, *rows = csv.reader(io.StringIO(response.content.decode("utf-8-sig")))
    assert header[1:] == ["Lab P", "Lab P, U", "Lab A", "Lab A, U"]
    assert [row[0] for row in rows] == ["Lab B", "Lab C"]
    assert float(rows[1][1]) == pytest.approx(100.216937 - 100.013571)


def test_many_points_come_in_runs_and_the_heat_map_keeps_the_worst_of_each(db):
    cast, points = make_cast(()), range(1, 101)

    def worksheet(odd=None):
        rows = "".join(f"{point},{point + (point == odd)},0.1\n" for point in points)
        return WorksheetFile("sweep.csv", f"point,value,u\n{rows}".encode())

    files = {1: worksheet(), 2: worksheet(), 3: worksheet(), 4: worksheet(odd=50)}
    protocol = small_protocol(series=[{"points": list(points)}])
    create_comparison(cast.users["pilot"], "sweep", ComparisonFolder(protocol, files))
    run_jobs()

    def columns(query):
        return set(
            re.findall(r"/points/(\d+)/labs/0/", text(cast, "pilot", f"results/points/{query}", "sweep"))
        )

    assert columns("") == {str(index) for index in range(34)}
    assert columns("?point=99") == {str(index) for index in range(68, 100)}
    # d = 1 − 1/4 and U(d) = 2 √(0.01 − 0.0025), so En = 4.33.
    assert re.search('/points/49/labs/3/" title="Lab C, 50 kPa: En = 4.33', text(cast, "pilot", "", "sweep"))
    with CaptureQueriesContext(connection) as queries:
        text(cast, "pilot", "results/points/70/labs/3/", "sweep")
    (read,) = [query["sql"] for query in queries if "comparisons_pointrecord" in query["sql"]]
    assert '"index" >= 70' in read
    assert '"index" < 71' in read
