"""Rules that span two parts of the process."""

import io
import zipfile
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from analysis.protocol import Decision
from analysis.worksheets.model import WorksheetFile
from kcportal.accounts.tokens import create_token
from kcportal.comparisons.checks.services import request_check
from kcportal.comparisons.circulation.services import report_movement
from kcportal.comparisons.desk.services import adopt
from kcportal.comparisons.drafts.cautions import cautions
from kcportal.comparisons.drafts.services import go_past
from kcportal.comparisons.home.waiting import todos_of
from kcportal.comparisons.people.services import add_member
from kcportal.comparisons.protocols.services import change_protocol, withdraw
from kcportal.comparisons.worksheets.services import confirm, preview_of, submit
from kcportal.comparisons.writing.services import save_text
from kcportal.core.errors import Refused
from kcportal.core.jobs import enqueue
from tests.portal.cast import make_cast, run_jobs
from tests.portal.drafts.acts import approve, days_later, issue, write
from tests.portal.drafts.stages import advance, quick_builds


@pytest.fixture(autouse=True)
def _quick_builds():
    with quick_builds():
        yield


def amend(cast, **fields):
    comparison = cast.comparison
    new = comparison.protocol.changed(**fields)
    change_protocol(cast.access("pilot"), new, based_on=comparison.protocol_version, reason="It had to be.")


def todos(cast, who):
    return " ".join(todo.text for todo in todos_of(cast.access(who)))


def test_the_public_archive_holds_no_text_of_a_withdrawn_laboratory(cast):
    for who in "bc":
        save_text(cast.access(who), f"standard:Lab {who.upper()}", f"piston-of-{who}", based_on=None)
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    archive = advance(cast, "draft-a").files.get(name="public-archive.zip")
    record = zipfile.ZipFile(io.BytesIO(archive.content)).read("record.toml")
    assert b"piston-of-b" in record
    assert b"piston-of-c" not in record


def test_a_withdrawal_closes_the_request_to_check(cast):
    request_check(cast.access("pilot"), "Lab C")
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    assert "Check your results" not in todos(cast, "c")
    (entry,) = (e.text for e in advance(cast, "draft-a").record.entries if e.kind == "check")
    assert entry.endswith("It withdrew.")


def test_the_pilot_is_cautioned_of_a_decision_about_a_withdrawn_laboratory(cast):
    def found():
        run_jobs()
        return " ".join(c.text for c in cautions(cast.access("pilot"), cast.comparison.evaluations.first()))

    exclusion = Decision(kind="exclude", lab="Lab C", reason="It is 0.2 too high.")
    adopt(cast.access("pilot"), [exclusion], based_on=cast.comparison.evaluations.first())
    assert "a decision" not in found()
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    assert "Withdrawn, but the report prints a decision about them, with its reason: Lab C" in found()


def test_the_protocol_tells_a_reviewer_of_no_exclusion_at_draft_a(cast):
    advance(cast, "draft-a")
    labs = [lab.model_dump() for lab in cast.comparison.protocol.labs]
    labs[3]["standards"][0]["included"] = False
    with pytest.raises(Refused, match="review desk"):
        amend(cast, labs=labs)


def test_the_report_says_that_a_laboratory_approved_after_it_was_passed_over(cast):
    first = advance(cast, "draft-a")
    with days_later(40):
        go_past(cast.access("pilot"), first, "Lab C")
        write(cast, "A better introduction.")
        approve(cast, issue(cast), "c")
        write(cast, "The best introduction.")
        issue(cast)
        final = advance(cast, "final")
    passed, approved = (entry.text for entry in final.record.entries if entry.lab == "Lab C")
    assert "went on without its approval" in passed
    assert approved == "Lab C approved Draft A afterwards."


def test_the_pilot_is_told_when_draft_b_has_no_reviewer(cast):
    cast.comparison.memberships.filter(role="reviewer").delete()
    advance(cast, "draft-b")
    assert "Invite a reviewer" in todos(cast, "pilot")
    add_member(cast.access("pilot"), "reviewer@example.org", "reviewer")
    assert "Invite a reviewer" not in todos(cast, "pilot")


def test_after_a_handover_the_former_pilots_still_speak_for_their_own_laboratory(cast):
    amend(cast, pilot="Lab A")
    run_jobs()
    with pytest.raises(Refused, match="Only Lab A"):
        confirm(cast.access("pilot"), cast.comparison.submissions.get(lab="Lab A"))
    approve(cast, advance(cast, "draft-a"), "pilot", "b", "c")
    run_jobs()
    assert cast.comparison.status == "draft-b"


def test_dates_are_checked_against_the_stay_as_reported(db):
    def warnings():
        return [p.message for p in preview_of(lab, sent).problems if p.code == "outside-step"]

    lab = make_cast(submitted=["Lab P"]).access("a")
    content = b"point,value,u,date\n10,100.03,0.02,2024-03-05\n20,200.04,0.03,2024-03-20\n"
    sent = submit(lab, 2, WorksheetFile("results.csv", content))
    assert len(warnings()) == 2  # planned for February
    report_movement(lab, 2, "arrival", date(2024, 3, 1))
    assert warnings() == []
    report_movement(lab, 2, "departure", date(2024, 3, 10))
    assert warnings() == ["2024-03-20 is after the step's end, 2024-03-10"]


def test_the_list_of_jobs_takes_no_query_for_each(cast):
    headers = {"Authorization": f"Bearer {create_token(cast.users['pilot'], 'test', may_write=False)}"}
    client, counts = cast.client("anonymous"), []
    for _ in range(3):
        enqueue("evaluate", scope=cast.comparison.scope)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(reverse("api-jobs", args=[cast.slug]), headers=headers).status_code == 200
        counts.append(sum("heartbeat" in query["sql"] for query in queries))
    assert counts == [1, 1, 1]


@pytest.mark.parametrize(("then", "page"), [("issue-draft", "issue-draft"), ("elsewhere", "results")])
def test_evaluating_again_leads_back(cast, then, page):
    reply = cast.client("pilot").post(reverse("evaluate-again", args=[cast.slug]), {"then": then})
    assert reply.url == reverse(page, args=[cast.slug])
    assert cast.access("pilot").jobs().filter(kind="evaluate", state="queued").exists()


def test_a_file_of_a_version_beyond_any_key_is_not_found(cast):
    url = reverse("report-file", args=[cast.slug, 10**30, "report.pdf"])
    assert cast.client("pilot").get(url).status_code == 404
