import pytest
from django.urls import reverse

from analysis.worksheet import WorksheetFile
from kcportal.comparisons.rules.standing import outstanding
from kcportal.comparisons.services.drafts import agreements
from kcportal.comparisons.services.protocols.amending import withdraw
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.core.errors import Refused
from kcportal.core.jobs import enqueue
from tests.portal.cast import run_jobs
from tests.portal.drafts.acts import REVISED, agree_to, approve, days_later, issue, labels, revise, text_of
from tests.portal.drafts.stages import advance


@pytest.fixture
def draft(cast):
    return advance(cast, "draft-a")


def propose(cast):
    return agreements.propose_change(cast.access("c"), "revision", lab="Lab C", step=4, reason="Our error.")


def test_a_revision_after_draft_a_needs_every_laboratory_and_the_pilot(cast, draft):
    with pytest.raises(Refused, match="every participant"):
        revise(cast)
    proposal = propose(cast)
    for who in "a", "b":
        agreements.agree(cast.access(who), proposal)
    with pytest.raises(Refused, match="agreement of Lab P"):
        revise(cast)
    agreements.agree(cast.access("pilot"), proposal)
    assert revise(cast).revision == 2
    assert cast.comparison.entries.filter(
        kind="agreed-change", lab="Lab C", text__contains="Our error."
    ).exists()


def test_an_agreement_allows_one_change_of_one_step(cast, draft):
    agree_to(cast, "revision", step=4)
    with pytest.raises(Refused, match="every participant"):
        submit(cast.access("a"), 2, REVISED, reason="Us too.")
    with pytest.raises(Refused, match="every participant"):
        withdraw(cast.access("pilot"), "Lab C", "Instead.")
    revise(cast)
    again = WorksheetFile("again.csv", REVISED.content.replace(b"100.016937", b"100.01"))
    with pytest.raises(Refused, match="every participant"):
        submit(cast.access("c"), 4, again, reason="Once more.")


def test_a_changed_result_stays_hidden_and_stops_approvals_until_the_next_draft(cast, draft):
    agree_to(cast, "revision", step=4)
    revise(cast)
    run_jobs()
    assert cast.access("a").evaluations().get() == draft.evaluation
    with pytest.raises(Refused, match="inputs have changed"):
        approve(cast, draft, "a")
    assert "Lab C" in " ".join(issue(cast).changes)


def test_a_withdrawn_laboratory_is_no_longer_asked_to_approve(cast, draft):
    agree_to(cast, "withdrawal")
    withdraw(cast.access("pilot"), "Lab C", "Its standard was faulty.")
    run_jobs()
    assert list(outstanding(issue(cast))) == ["Lab A", "Lab B"]


@pytest.mark.parametrize("ending", ["declined", "dropped"])
def test_an_open_proposal_holds_draft_b_back_until_it_ends(cast, draft, ending):
    proposal = propose(cast)
    assert approve(cast, draft, "a", "b", "c") == [None] * 3
    if ending == "declined":
        agreements.decline(cast.access("a"), proposal, "The results are known now.")
    else:
        agreements.take_back(cast.access("c"), proposal)
    run_jobs()
    assert labels(cast) == ["Draft B.1", "Draft A.1"]
    with pytest.raises(Refused, match="closed"):
        agreements.agree(cast.access("b"), proposal)
    with pytest.raises(Refused, match="every participant"):
        revise(cast)


@pytest.mark.parametrize(
    ("who", "kind", "what", "cause"),
    [
        ("a", "revision", {"lab": "Lab C", "step": 4}, "your own laboratory"),
        ("a", "amendment", {"lab": ""}, "your own laboratory"),
        ("a", "revision", {"lab": "Lab A", "step": 4}, "one of the steps"),
        ("pilot", "withdrawal", {"lab": "Lab P"}, "cannot withdraw"),
        ("c", "revision", {"lab": "Lab C", "step": 4}, "already"),
    ],
)
def test_proposals_that_are_refused(cast, draft, who, kind, what, cause):
    propose(cast)
    with pytest.raises(Refused, match=cause):
        agreements.propose_change(cast.access(who), kind, reason="Because.", **what)


def test_another_laboratory_cannot_take_a_proposal_back(cast, draft):
    with pytest.raises(Refused, match="Only the laboratory"):
        agreements.take_back(cast.access("a"), propose(cast))


def test_the_pilot_goes_past_a_laboratory_that_is_silent_on_a_proposal_and_the_report_says_so(cast, draft):
    proposal = propose(cast)
    for who in "pilot", "a":
        agreements.agree(cast.access(who), proposal)
    with days_later(28), pytest.raises(Refused, match="only after"):
        agreements.go_past(cast.access("pilot"), proposal, "Lab B")
    with days_later(29):
        pilot = cast.client("pilot")
        assert "Go on without Lab B" in text_of(pilot.get(reverse("reports", args=[cast.slug])))
        address = reverse("proposal-go-past", args=[cast.slug, proposal.pk])
        assert "passed over: Lab B" in text_of(pilot.post(address, {"lab": "Lab B"}, follow=True))
        revise(cast)
        run_jobs()
        second = issue(cast)
    (entry,) = (entry.text for entry in second.record.entries if entry.kind == "agreed-change")
    assert "every participant but Lab B" in entry
    assert "Lab B" in outstanding(second)


def test_no_laboratory_is_withdrawn_by_its_silence(cast, draft):
    pilot = cast.access("pilot")
    proposal = agreements.propose_change(pilot, "withdrawal", lab="Lab C", reason="It is far off.")
    with days_later(29), pytest.raises(Refused, match="the one concerned"):
        agreements.go_past(pilot, proposal, "Lab C")


def test_a_proposal_after_the_final_report_has_its_reminder(cast, mailoutbox):
    advance(cast, "final")
    proposal = propose(cast)
    for who in "pilot", "a":
        agreements.agree(cast.access(who), proposal)
    mailoutbox.clear()
    with days_later(22):
        for _ in range(2):
            enqueue("circulation-reminders")
            run_jobs()
    assert [message.to for message in mailoutbox] == [["b@example.org"]]
