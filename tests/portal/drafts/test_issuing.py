import hashlib
import io
import json
import random
import zipfile
from datetime import date
from unittest import mock

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from pypdf import PdfReader

from analysis import SetAside, report
from analysis.archive import open_archive, verify
from kcportal.comparisons.models import EvaluationRecord, ReportFile
from kcportal.comparisons.rules.standing import obstacles_to_draft_a
from kcportal.comparisons.services.drafts import stages
from kcportal.core.errors import Refused
from kcportal.core.models import Job
from tests.portal.cast import LABS, RESULTS, make_cast, run_jobs, worksheet_of
from tests.portal.drafts.acts import agree_to, approve, issue, labels, revise, text_of, write
from tests.portal.drafts.stages import advance


def content(version, name):
    return bytes(version.files.get(name=name).content)


def pdf_text(version):
    pages = PdfReader(io.BytesIO(content(version, "report.pdf"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_measurements_are_not_complete_while_a_worksheet_is_awaited(db):
    cast = make_cast(submitted=LABS[:3])
    with pytest.raises(Refused, match=r"step 4 \(Lab C\)"):
        stages.complete_measurements(cast.access("pilot"))
    assert cast.comparison.status == "measuring"


def test_only_the_pilot_issues_and_only_once_the_measurements_are_complete(cast):
    with pytest.raises(Refused, match="Measuring"):
        stages.issue_draft(cast.access("pilot"))
    advance(cast, "measurements-complete")
    with pytest.raises(PermissionDenied):
        stages.issue_draft(cast.access("a"))
    with pytest.raises(Refused, match="after today"):
        stages.issue_draft(cast.access("pilot"), deadline=date(2020, 1, 1))
    stages.reopen_measurements(cast.access("pilot"), "A late joiner.")
    assert cast.comparison.status == "measuring"


def test_draft_a_holds_its_files_and_the_results(cast, full_builds):
    write(cast, "The purpose was to compare areas.")
    version = advance(cast, "draft-a", quick=False)
    assert "The purpose was to compare areas." in pdf_text(version)
    assert "Draft A.1" in pdf_text(version)
    first = json.loads(content(version, "results.json"))["points"][0]
    assert {lab["lab"]: lab["value"] for lab in first["labs"]} == {lab: RESULTS[lab][0][0] for lab in LABS}
    assert list(version.files.filter(pilot_only=True).values_list("name", flat=True)) == ["archive.zip"]
    for name, holds_worksheets in ("archive.zip", True), ("public-archive.zip", False):
        assert verify(open_archive(content(version, name))) == []
        packed = zipfile.ZipFile(io.BytesIO(content(version, name)))
        members = [packed.read(member) for member in packed.namelist()]
        assert (worksheet_of("Lab A").content in members) == holds_worksheets


def test_nobody_sees_anything_until_the_files_are_built(cast):
    advance(cast, "measurements-complete")
    first, second = (stages.issue_draft(cast.access("pilot")) for _ in range(2))
    assert first == second
    assert (cast.comparison.status, cast.access("a").evaluations().count()) == ("measurements-complete", 0)
    run_jobs()
    assert (cast.comparison.status, cast.access("a").evaluations().count()) == ("draft-a", 1)
    assert labels(cast) == ["Draft A.1"]


def test_no_draft_from_an_out_of_date_evaluation(cast):
    advance(cast, "measurements-complete")
    seen = cast.comparison.evaluations.get()
    revise(cast)
    with pytest.raises(Refused, match="out of date"):
        stages.issue_draft(cast.access("pilot"))
    run_jobs()
    with pytest.raises(Refused, match="newer evaluation"):
        stages.issue_draft(cast.access("pilot"), evaluation=seen.pk)
    assert issue(cast).evaluation.input_version == cast.comparison.input_version


def test_no_draft_from_a_provisional_evaluation(cast):
    comparison = cast.comparison
    evaluation = EvaluationRecord.objects.get()
    assert obstacles_to_draft_a(comparison, evaluation) == []
    evaluation.provisional = True
    assert "provisional" in obstacles_to_draft_a(comparison, evaluation)[0]


def test_a_file_that_waited_on_disk_is_stored_whole(cast):
    content = random.Random(1).randbytes(5_500_000)
    file = ReportFile(version=advance(cast, "draft-a"), name="large.bin")
    file.save_from(SetAside([content]))
    for stored in file, ReportFile.objects.get(name="large.bin"):
        assert bytes(stored.content) == content
        assert (stored.size, stored.sha256) == (len(content), hashlib.sha256(content).hexdigest())


def test_an_upload_during_the_build_stops_the_draft(cast):
    advance(cast, "measurements-complete")
    job = stages.issue_draft(cast.access("pilot"))
    build = report.build_aside

    def interrupted(*arguments, **options):
        revise(cast)
        return build(*arguments, **options)

    with mock.patch.object(report, "build_aside", interrupted):
        run_jobs()
    job.refresh_from_db()
    assert (job.state, "out of date" in job.message) == ("failed", True)
    assert (cast.comparison.status, labels(cast)) == ("measurements-complete", [])
    assert not ReportFile.objects.exists()


def test_a_failed_build_leaves_the_stage_and_the_versions_and_can_be_repeated(cast, settings):
    settings.JOB_PULSE_SECONDS = 0
    draft = advance(cast, "draft-a")
    files = set(ReportFile.objects.values_list("sha256", flat=True))
    job = approve(cast, draft, "a", "b", "c")[-1]
    with mock.patch.object(report, "build_aside", side_effect=MemoryError):
        run_jobs()
    assert Job.objects.get(pk=job.pk).state == "failed"
    assert (cast.comparison.status, labels(cast)) == ("draft-a", ["Draft A.1"])
    assert set(ReportFile.objects.values_list("sha256", flat=True)) == files
    stages.issue_approved(cast.access("pilot"))
    run_jobs()
    assert labels(cast) == ["Draft B.1", "Draft A.1"]


def test_a_new_version_needs_a_change_and_lists_it(cast):
    advance(cast, "draft-a")
    with pytest.raises(Refused, match="Neither the results nor the text"):
        stages.issue_draft(cast.access("pilot"))
    write(cast, "A new introduction.")
    second = issue(cast, note="As Lab A asked.")
    assert (str(second), str(second.replaces)) == ("Draft A.2", "Draft A.1")
    assert second.changes[0] == "As Lab A asked."
    assert "Introduction" in " ".join(second.changes)


def test_draft_b_and_the_final_report_hold_what_was_approved(cast):
    write(cast, "Approved words.")
    draft = advance(cast, "draft-a")
    write(cast, "Words slipped in later.")
    final = advance(cast, "final")
    assert labels(cast) == ["Final report", "Draft B.1", "Draft A.1"]
    assert {version.evaluation_id for version in cast.comparison.reports.all()} == {draft.evaluation_id}
    assert final.record.prose == {"introduction": "Approved words."}
    assert open_archive(content(final, "public-archive.zip")).folder.record.prose == final.record.prose


def test_a_new_release_of_the_engine_leaves_an_approval_standing(cast):
    advance(cast, "draft-a")
    with mock.patch("kcportal.comparisons.models.evaluation.__version__", "99.0"):
        assert not cast.comparison.evaluations.get().is_current
        assert str(advance(cast, "final")) == "Final report"


def test_draft_b_tells_a_reviewer_nothing_of_the_drafts_before_it(cast):
    advance(cast, "draft-a")
    write(cast, "A new introduction.")
    issue(cast, note="For the participants alone.")
    draft_b = advance(cast, "draft-b")
    assert (draft_b.replaces, draft_b.changes, draft_b.note) == (None, [], "")


def test_an_amendment_names_the_report_it_replaces_which_stays_public_meanwhile(cast, full_builds):
    first = advance(cast, "final")
    agree_to(cast, "revision", step=4)
    revise(cast)
    run_jobs()
    with pytest.raises(Refused, match="needs a reason"):
        stages.issue_draft(cast.access("pilot"))
    issue(cast, note="Lab C found a mistyped digit.")
    assert (cast.comparison.status, labels(cast, "outsider")) == ("draft-a", ["Final report"])
    assert cast.access("outsider").evaluations().get() == first.evaluation
    advance(cast, "draft-b")
    amended = advance(cast, "final", quick=False)
    assert (str(amended), amended.replaces) == ("Final report, amendment 1", first)
    assert amended.evaluation != first.evaluation
    assert "Lab C found a mistyped digit." in pdf_text(amended)
    assert "every participant agreed" in pdf_text(amended)


def test_abandoning_stops_a_build_and_shows_nothing(cast):
    advance(cast, "measurements-complete")
    stages.issue_draft(cast.access("pilot"))
    with pytest.raises(Refused, match="reason"):
        stages.abandon(cast.access("pilot"), " ")
    advance(cast, "abandoned")
    run_jobs()
    assert (cast.comparison.status, labels(cast)) == ("abandoned", [])


def test_a_comparison_with_a_final_report_cannot_be_abandoned(cast):
    advance(cast, "final")
    write(cast, "An addition.")
    issue(cast, note="An addition.")
    with pytest.raises(Refused, match="final report"):
        stages.abandon(cast.access("pilot"), "No time.")


def test_a_published_example_is_final_at_once_and_its_files_follow(cast):
    stages.publish_as_final(cast.access("pilot"))
    assert (cast.comparison.status, labels(cast, "outsider")) == ("final", ["Final report"])
    assert not ReportFile.objects.exists()
    run_jobs()
    names = set(cast.access("outsider").report_files().values_list("name", flat=True))
    assert names == {"results.xlsx", "results.json", "public-archive.zip"}


def test_files_that_could_not_be_built_are_said_to_be_missing_and_can_be_built_again(cast, settings):
    def page(who):
        return text_of(cast.client(who).get(final.get_absolute_url()))

    settings.JOB_PULSE_SECONDS = 0
    stages.publish_as_final(cast.access("pilot"))
    final = cast.comparison.reports.get()
    assert "are being built" in page("anonymous")
    with mock.patch.object(report, "build_aside", side_effect=MemoryError):
        run_jobs()
    assert "could not be built" in page("anonymous")
    assert "Build them again" in page("pilot")
    for _ in range(2):
        cast.client("pilot").post(reverse("report-build", args=[cast.slug, final.pk]))
    assert Job.objects.filter(kind="published-files", state="queued").count() == 1
    run_jobs()
    assert "results.xlsx" in page("anonymous")


@pytest.mark.parametrize("stage", ["draft-a", "draft-b"])
def test_a_dropped_amendment_leaves_the_final_report_standing_and_can_be_taken_up_again(cast, stage):
    first = advance(cast, "final")
    agree_to(cast, "revision", step=4)
    revise(cast)
    run_jobs()
    issue(cast, note="A mistyped digit.")
    dropped = advance(cast, stage)
    cast.client("pilot").post(reverse("drop-amendment", args=[cast.slug]), {"reason": "It is too small."})
    assert (cast.comparison.status, labels(cast, "outsider")) == ("final", ["Final report"])
    for who in "a", "reviewer", "outsider":
        assert cast.access(who).evaluations().first() == first.evaluation
    assert "was dropped" in text_of(cast.client("a").get(dropped.get_absolute_url()))
    with pytest.raises(Refused, match="closed"):
        approve(cast, dropped, "a")
    assert issue(cast, note="It matters after all.").replaces == first
    assert str(advance(cast, "final")) == "Final report, amendment 1"


def test_dropping_an_amendment_is_no_way_to_a_first_final_report(cast):
    advance(cast, "draft-b")
    with pytest.raises(Refused, match="No amendment"):
        stages.drop_amendment(cast.access("pilot"), "A short cut.")
