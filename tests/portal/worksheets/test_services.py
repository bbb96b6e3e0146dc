import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.http import Http404

from analysis.problems import InputError
from analysis.worksheet import WorksheetFile
from kcportal.comparisons.services.circulation import report_movement
from kcportal.comparisons.services.drafts import agreements
from kcportal.comparisons.services.protocols.amending import change_protocol
from kcportal.comparisons.services.worksheets import previews, submitting, uploads
from kcportal.core.errors import Refused
from tests.portal.cast import make_cast, run_jobs, worksheet_of
from tests.portal.drafts.stages import advance

REVISED = WorksheetFile("revised.csv", b"point,value,u\n10,100.5,0.02\n20,200.5,0.03\n")


@pytest.fixture
def waiting(db):
    """Lab A, at step 2, has yet to report."""
    return make_cast(["Lab P", "Lab B"])


def state_of(cast):
    comparison = cast.comparison
    events = cast.access("pilot").events().count()
    return comparison.submissions.count(), comparison.input_version, comparison.entries.count(), events


def entries(cast):
    return list(cast.comparison.entries.order_by("pk").values_list("kind", "lab", "step"))


def test_a_submission_is_stored_evaluated_and_announced_without_its_numbers(waiting):
    submission = submitting.submit(waiting.access("a"), 2, worksheet_of("Lab A"))
    run_jobs()
    assert (submission.revision, submission.on_behalf, entries(waiting)) == (1, False, [])
    evaluation = waiting.access("pilot").evaluations().first()
    assert evaluation.is_current
    assert {lab.lab: lab.value for lab in evaluation.load().points[0].labs}["Lab A"] == 100.031793
    assert {address for message in mail.outbox for address in message.to} == {
        "a@example.org",
        "pilot@example.org",
    }
    assert not any("100.03" in message.body for message in mail.outbox)


def test_the_same_file_twice_is_one_submission(waiting):
    first = submitting.submit(waiting.access("a"), 2, REVISED)
    before = state_of(waiting)
    assert submitting.submit(waiting.access("a"), 2, REVISED) == first
    assert state_of(waiting) == before


@pytest.mark.postgres
def test_two_clicks_at_once_are_one_submission(transactional_db):
    cast, together = make_cast(["Lab P"]), threading.Barrier(2)

    def click(_):
        try:
            access = cast.access("a")
            together.wait()
            return submitting.submit(access, 2, REVISED).pk
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert len(set(pool.map(click, range(2)))) == 1
    assert cast.comparison.submissions.filter(step=2).count() == 1


def test_a_refused_file_changes_nothing(cast):
    before = state_of(cast)
    with pytest.raises(InputError, match="row 2, column “u”"):
        submitting.submit(
            cast.access("a"), 2, WorksheetFile("x.csv", b"point,value,u\n10,100,0\n"), reason="A slip"
        )
    assert state_of(cast) == before


def test_a_revision_needs_a_reason_which_is_disclosed(cast):
    with pytest.raises(Refused, match="needs a reason"):
        submitting.submit(cast.access("a"), 2, REVISED, reason=" ")
    assert submitting.submit(cast.access("a"), 2, REVISED, reason="Wrong head correction").revision == 2
    assert entries(cast) == [("revision", "Lab A", 2)]
    assert "Wrong head correction" in cast.comparison.entries.get().text
    assert cast.comparison.submissions.get(step=2, revision=1).file.content == worksheet_of("Lab A").content


def test_the_pilots_upload_for_a_laboratory_is_marked_and_only_the_laboratory_confirms_it(waiting):
    submission = submitting.submit(waiting.access("pilot"), 2, REVISED)
    assert submission.on_behalf
    assert entries(waiting) == [("on-behalf", "Lab A", 2)]
    with pytest.raises(Refused, match="Only Lab A"):
        submitting.confirm(waiting.access("pilot"), submission)
    assert submitting.confirm(waiting.access("a"), submission) == submitting.confirm(
        waiting.access("a"), submission
    )
    assert not submitting.submit(waiting.access("pilot"), 1, REVISED, reason="A slip").on_behalf


def test_nobody_acts_for_another_laboratory(cast):
    theirs = cast.comparison.submissions.get(step=3)
    for act in submitting.confirm, submitting.fetch, submitting.preview_of:
        with pytest.raises(Http404):
            act(cast.access("a"), theirs)
    with pytest.raises(Http404):
        submitting.submit(cast.access("a"), 3, worksheet_of("Lab B"))  # which would reveal a right guess
    with pytest.raises(PermissionDenied):
        submitting.submit(cast.access("reviewer"), 3, REVISED)


def test_nothing_is_taken_before_measuring_starts(db):
    with pytest.raises(Refused, match="Planned"):
        submitting.submit(make_cast([]).access("a"), 2, REVISED)


@pytest.mark.parametrize("stage", ["draft-a", "final"])
def test_once_results_are_out_a_revision_takes_one_agreement_of_all(cast, stage):
    advance(cast, stage)
    with pytest.raises(Refused, match="agreement"):
        submitting.submit(cast.access("a"), 2, REVISED, reason="A slip")
    proposal = agreements.propose_change(cast.access("a"), "revision", lab="Lab A", step=2, reason="A slip")
    for who in ("pilot", "b", "c"):
        agreements.agree(cast.access(who), proposal)
    assert submitting.submit(cast.access("a"), 2, REVISED, reason="A slip").revision == 2
    with pytest.raises(Refused, match="agreement"):
        submitting.submit(cast.access("a"), 2, worksheet_of("Lab A"), reason="Back again")


def test_a_protocol_amended_while_the_file_is_read_is_the_one_that_counts(waiting, monkeypatch):
    read = previews.Source.read

    def read_then_amend(source):
        preview, comparison = read(source), waiting.comparison
        monkeypatch.undo()
        amended = comparison.protocol.changed(series=[{"points": [10, 20]}])
        change_protocol(
            waiting.access("pilot"), amended, based_on=comparison.protocol_version, reason="Fewer points"
        )
        return preview

    comparison = waiting.comparison
    wider = comparison.protocol.changed(series=[{"points": [10, 20, 30]}])
    change_protocol(waiting.access("pilot"), wider, based_on=comparison.protocol_version, reason="One more")
    access = waiting.access("a")
    monkeypatch.setattr(previews.Source, "read", read_then_amend)
    with pytest.raises(InputError, match="30 kPa is not a point"):
        submitting.submit(access, 2, WorksheetFile("x.csv", REVISED.content + b"30,300,0.1\n"))


def test_what_is_waiting_follows_upload_confirmation_and_revision(waiting):
    def todos():
        return [todo.text.split()[0] for todo in submitting.waiting_for(waiting.access("a"))]

    assert todos() == ["Upload"]
    first = submitting.submit(waiting.access("a"), 2, REVISED)
    assert todos() == ["Confirm"]
    assert [holdup.who for holdup in submitting.holdups(waiting.access("pilot"))] == ["Lab A", "Lab B"]
    submitting.confirm(waiting.access("a"), first)
    assert todos() == []
    second = submitting.submit(waiting.access("a"), 2, worksheet_of("Lab A"), reason="A slip")
    assert todos() == ["Confirm"]
    submitting.submit(waiting.access("a"), 2, REVISED, reason="Another")
    with pytest.raises(Refused, match="later revision"):
        submitting.confirm(waiting.access("a"), second)
    assert submitting.waiting_for(waiting.access("reviewer")) == submitting.holdups(waiting.access("a")) == []


def test_an_amendment_of_the_instrument_model_asks_for_a_new_confirmation(cast):
    def amend(**fields):
        now = cast.comparison
        change_protocol(
            cast.access("pilot"),
            now.protocol.changed(**fields),
            based_on=now.protocol_version,
            reason="Agreed.",
        )

    submission = cast.access("a").submissions().get()
    submitting.confirm(cast.access("a"), submission)
    amend(title="Another title")
    assert submitting.unconfirmed(cast.access("a")) == []
    amend(instrument={"model": "direct", "components": [{"name": "Air buoyancy"}]})
    assert submitting.unconfirmed(cast.access("a")) == [submission]
    submitting.confirm(cast.access("a"), submission)
    assert submitting.unconfirmed(cast.access("a")) == []


def test_a_long_pasted_table_reaches_the_reader(waiting):
    table = "point\tvalue\tu\n10\t100.1\t0.02\n" + " " * 3_000_000
    reply = waiting.client("a").post(f"/comparisons/{waiting.slug}/steps/2/", {"pasted": table})
    assert reply.url.startswith(f"/comparisons/{waiting.slug}/uploads/")


def test_dates_are_checked_against_the_stay_as_reported(db):
    def warnings():
        return [p.message for p in submitting.preview_of(lab, sent).problems if p.code == "outside-step"]

    lab = make_cast(submitted=["Lab P"]).access("a")
    content = b"point,value,u,date\n10,100.03,0.02,2024-03-05\n20,200.04,0.03,2024-03-20\n"
    sent = submitting.submit(lab, 2, WorksheetFile("results.csv", content))
    assert len(warnings()) == 2  # planned for February
    report_movement(lab, 2, "arrival", date(2024, 3, 1))
    assert warnings() == []
    report_movement(lab, 2, "departure", date(2024, 3, 10))
    assert warnings() == ["2024-03-20 is after the step's end, 2024-03-10"]


def test_only_the_pilot_is_told_that_a_file_is_another_laboratorys(waiting):
    def preview(who, lab):
        upload = uploads.start_upload(waiting.access(who), 2, "results.csv", worksheet_of(lab).content)
        return waiting.client(who).get(upload.get_absolute_url()).text

    warning = "is the worksheet of Lab B for step 3"
    assert warning in preview("pilot", "Lab B")
    assert warning not in preview("pilot", "Lab A") + preview("a", "Lab B")
