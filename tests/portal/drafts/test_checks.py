import re

import pytest
from django.urls import reverse

from kcportal.comparisons.services import checks
from kcportal.comparisons.services.drafts.stages import issue_draft
from kcportal.comparisons.services.protocols.amending import withdraw
from kcportal.core.errors import Refused
from tests.portal.cast import run_jobs
from tests.portal.drafts.acts import issue, revise, text_of
from tests.portal.drafts.stages import advance


def page(cast, who, name="checks"):
    return text_of(cast.client(who).get(reverse(name, args=[cast.slug])))


def disclosed(cast):
    return [entry.text for entry in issue(cast).record.entries if entry.kind == "check"]


def test_the_pilot_alone_is_shown_the_anomaly(cast):
    # Lab C is 0.2 mm² above the others at 10 kPa, with u = 0.036 mm².
    assert "Apparent anomalies in the results of Lab C." in page(cast, "pilot", "overview")
    assert "Apparent anomalies in the results of Lab C." in cast.client("pilot").get("/").text
    assert "anomal" not in cast.client("c").get("/").text
    assert "Ask Lab C to check" in page(cast, "pilot")
    for who in "a", "c":
        assert "nomal" not in page(cast, who) + page(cast, who, "overview")


def test_the_request_is_the_same_for_everyone_and_holds_no_number(cast, mailoutbox):
    for lab in "Lab A", "Lab C", "Lab C":
        checks.request_check(cast.access("pilot"), lab)
    assert [mail.to for mail in mailoutbox] == [["a@example.org"], ["c@example.org"]]
    assert mailoutbox[0].body == mailoutbox[1].body
    assert not re.search(r"\d", checks.REQUEST)
    assert checks.REQUEST in page(cast, "c")
    assert "Lab C" not in page(cast, "b") + page(cast, "b", "history")


def test_draft_a_waits_for_the_answer_and_prints_a_confirmation(cast):
    advance(cast, "measurements-complete")
    asked = checks.request_check(cast.access("pilot"), "Lab C")
    with pytest.raises(Refused, match="Lab C has not answered"):
        issue_draft(cast.access("pilot"))
    with pytest.raises(Refused, match="Only Lab C"):
        checks.confirm_results(cast.access("pilot"), asked)
    url = reverse("check-confirm", args=[cast.slug, asked.pk])
    assert cast.client("a").post(url).status_code == 404
    cast.client("c").post(url, {"remark": "Checked twice."})
    (text,) = disclosed(cast)
    assert "asked Lab C to check" in text
    assert text.endswith("It confirmed them. Its remark: Checked twice.")
    with pytest.raises(Refused, match="Draft A"):
        checks.request_check(cast.access("pilot"), "Lab A")


def test_a_revision_answers_the_request(cast):
    advance(cast, "measurements-complete")
    checks.request_check(cast.access("pilot"), "Lab C")
    revise(cast)
    run_jobs()
    assert "Apparent anomalies in" not in page(cast, "pilot", "overview")
    assert disclosed(cast)[0].endswith("It revised the worksheet of step 4.")


def test_the_pilot_can_close_a_request_that_gets_no_answer(cast):
    advance(cast, "measurements-complete")
    asked = checks.request_check(cast.access("pilot"), "Lab C")
    cast.client("pilot").post(reverse("check-close", args=[cast.slug, asked.pk]))
    with pytest.raises(Refused, match="closed"):
        checks.confirm_results(cast.access("c"), asked)
    assert "no answer" in disclosed(cast)[0]


def test_a_withdrawal_closes_the_request_to_check(cast):
    checks.request_check(cast.access("pilot"), "Lab C")
    assert "Check your results" in page(cast, "c", "overview")
    withdraw(cast.access("c"), "Lab C", "A leak was found.")
    run_jobs()
    assert "Check your results" not in page(cast, "c", "overview")
    (entry,) = (e.text for e in advance(cast, "draft-a").record.entries if e.kind == "check")
    assert entry.endswith("It withdrew.")
