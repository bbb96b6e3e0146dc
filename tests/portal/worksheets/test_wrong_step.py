"""A worksheet sent to the wrong step: the warning before, and the retraction after."""

import io
import zipfile

import pytest
from django.urls import reverse

from analysis.worksheets import WorksheetFile
from kcportal.comparisons.rules.doubts import doubts_about
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.exchange import export_comparison
from kcportal.comparisons.services.worksheets.retracting import retract
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.comparisons.services.worksheets.uploads import start_upload
from kcportal.core.errors import Refused
from kcportal.hosting.integrity import alterations
from tests.portal.blindness import walking
from tests.portal.cast import LABS, RESULTS, make_cast, run_jobs, worksheet_of
from tests.portal.drafts.acts import agree_to, issue, revise
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor

STRAY = WorksheetFile("stray.csv", worksheet_of("Lab A").content)


@pytest.fixture
def waiting(db):
    """Lab B, at step 3, has yet to report."""
    return make_cast(submitted=["Lab P", "Lab A", "Lab C"])


def test_a_name_that_points_elsewhere_is_doubted(waiting):
    access = waiting.access("b")
    expected = {
        "results of Lab A.csv": ["other-lab"],
        "LAB_C-2024.xlsx": ["other-lab"],
        "laba.csv": ["other-lab"],
        "02-lab-a.csv": ["other-step", "other-lab"],
        "Step4 final.csv": ["other-step"],
        "03-lab-b.csv": [],
        "Lab B for Lab P.csv": [],
        "lab analysis.csv": [],
        "1-2-2024 step 17.csv": [],
    }
    step = access.protocol.step(3)
    found = {
        name: [d.code for d in doubts_about(access, step, WorksheetFile(name, b"x"), ())] for name in expected
    }
    assert found == expected


def test_a_participant_cannot_test_a_file_against_anothers(waiting):
    step = waiting.comparison.protocol.step(3)
    assert doubts_about(waiting.access("b"), step, STRAY, ()) == []
    assert len(doubts_about(waiting.access("pilot"), step, STRAY, ())) == 1


def test_a_doubtful_file_is_submitted_only_with_a_tick(waiting):
    upload = start_upload(waiting.access("pilot"), 3, STRAY.name, STRAY.content)
    page = Visitor(waiting.client("pilot"), waiting.slug).open("upload", upload.pk)
    assert "This very file is the worksheet of Lab A for step 2" in page.text
    page.press()
    assert not waiting.access("b").submissions()
    page.fill(confirmed=True).press()
    assert waiting.access("b").submissions().count() == 1


def test_a_retracted_worksheet_is_gone_for_the_laboratory_and_stays_on_the_record(waiting, mailoutbox):
    cast = waiting
    stray = submit(cast.access("pilot"), 3, STRAY)
    run_jobs()
    secrets = {*RESULTS["Lab A"][0], stray.sha256, "stray.csv", "hush-reason"}
    visitor = walking.Visitor(cast, "b")
    visitor.get(reverse("submission", args=[cast.slug, stray.pk]))
    assert visitor.met(secrets)
    advance(cast, "measurements-complete")
    mailoutbox.clear()

    page = Visitor(cast.client("pilot"), cast.slug).open("submission-retract", stray.pk)
    page.fill(reason="hush-reason").save()
    assert "B Looked at the data" in page.text
    assert "Downloaded" not in page.text
    assert sorted(message.to[0] for message in mailoutbox) == ["a@example.org", "b@example.org"]
    visitor.seen.clear()
    walking.walk(visitor, cast.slug)
    assert visitor.met(secrets) == {}
    assert cast.comparison.status == "measuring"
    kept = cast.client("pilot").get(reverse("submission-retracted-file", args=[cast.slug, stray.pk]))
    assert kept.content == STRAY.content
    assert list(alterations()) == []

    run_jobs()
    assert "Lab B" not in [lab.lab for lab in cast.comparison.evaluations.first().load().points[0].labs]
    exported = zipfile.ZipFile(io.BytesIO(export_comparison(cast.access("pilot")))).namelist()
    assert not [name for name in exported if name.startswith("worksheets/03")]
    submit(cast.access("b"), 3, worksheet_of("Lab B"))
    run_jobs()
    [entry] = [entry for entry in advance(cast, "draft-a").record.entries if entry.kind == "exposure"]
    assert "It held results of Lab A, and Lab B could read it" in entry.text
    assert "before it had submitted its own for that step. 1 of its people opened it." in entry.text


def test_the_earlier_revision_counts_again(cast):
    stray = submit(cast.access("pilot"), 3, STRAY, reason="A new file came.")
    retract(cast.access("pilot"), stray, "A slip.", owner="Lab A")
    run_jobs()
    labs = cast.comparison.evaluations.first().load().points[0].labs
    assert [lab.value for lab in labs] == [RESULTS[lab][0][0] for lab in LABS]
    assert "None of its people opened it" in cast.comparison.entries.get(kind="exposure").text


def test_after_draft_a_a_retraction_changes_issued_results_only_by_agreement(cast):
    advance(cast, "draft-a")
    issued = cast.comparison.submissions.get(step=4)
    with pytest.raises(Refused, match="every participant's agreement"):
        retract(cast.access("pilot"), issued, "We dislike it.")
    agree_to(cast, "revision", step=4)
    retract(cast.access("pilot"), revise(cast), "It was the wrong file.")
    assert cast.comparison.submissions.get(step=4) == issued

    agree_to(cast, "revision", step=4)
    revised = revise(cast)
    retract(cast.access("pilot"), issued, "It is superseded.")
    with pytest.raises(Refused, match="agreement"):
        retract(cast.access("pilot"), revised, "Now Lab C would have no results.")
    run_jobs()
    assert issue(cast).evaluation.submissions.get(step=4) == revised


def test_an_exposure_found_during_a_draft_reaches_the_final_report(waiting):
    stray = submit(waiting.access("pilot"), 3, STRAY)
    submit(waiting.access("b"), 3, worksheet_of("Lab B"), reason="The first was not ours.")
    run_jobs()
    draft = advance(waiting, "draft-a")
    stages.approve(waiting.access("a"), draft)
    retract(waiting.access("pilot"), stray, "A slip.", owner="Lab A")
    assert [entry.kind for entry in advance(waiting, "final").record.entries].count("exposure") == 1
