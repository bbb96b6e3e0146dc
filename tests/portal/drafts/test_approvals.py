from datetime import timedelta

import pytest
from django.http import Http404
from django.urls import reverse

from kcportal.comparisons.models import Membership
from kcportal.comparisons.rules.standing import outstanding
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.drafts.comments import add_comment
from kcportal.comparisons.services.protocols.amending import change_protocol
from kcportal.comparisons.services.worksheets.submitting import confirm
from kcportal.core.errors import Refused
from tests.portal.cast import make_user, run_jobs
from tests.portal.drafts.acts import approve, days_later, issue, labels, text_of, write
from tests.portal.drafts.stages import advance


@pytest.fixture
def draft(cast):
    return advance(cast, "draft-a")


def test_the_last_approval_makes_draft_b_and_the_reviewers_makes_it_final(cast, draft):
    assert approve(cast, draft, "a", "a", "b") == [None] * 3
    assert list(outstanding(draft)) == ["Lab C"]
    approve(cast, draft, "c")
    run_jobs()
    draft_b = cast.access("reviewer").reports().get()
    for who in "pilot", "a":
        with pytest.raises(Refused, match="does not need your approval"):
            approve(cast, draft_b, who)
    approve(cast, draft_b, "reviewer")
    run_jobs()
    assert (cast.comparison.status, labels(cast, "outsider")) == ("final", ["Final report"])


def test_two_people_of_one_laboratory_give_one_approval(cast, draft):
    cast.users["a2"] = make_user("a2")
    Membership.objects.create(
        comparison=cast.comparison, user=cast.users["a2"], role="participant", lab="Lab A"
    )
    approve(cast, draft, "a", "a2", "b")
    assert (draft.answers.count(), list(outstanding(draft))) == (2, ["Lab C"])


def test_a_reviewer_can_neither_approve_draft_a_nor_comment_on_it(cast, draft):
    comment = add_comment(cast.access("a"), draft, "Why?")
    reviewer = cast.access("reviewer")
    for attempt in (
        lambda: stages.approve(reviewer, draft),
        lambda: add_comment(reviewer, draft, "Hello"),
        lambda: add_comment(reviewer, draft, "Hello", reply_to=comment),
    ):
        with pytest.raises(Http404):
            attempt()


def test_a_new_version_resets_the_approvals(cast, draft):
    approve(cast, draft, "a", "b")
    write(cast, "New words.")
    second = issue(cast)
    assert list(outstanding(second)) == ["Lab A", "Lab B", "Lab C"]
    with pytest.raises(Refused, match="closed"):
        approve(cast, draft, "c")
    assert cast.comparison.status == "draft-a"


def test_the_pilot_goes_past_a_silent_laboratory_only_after_the_deadline_and_on_the_record(cast, draft):
    approve(cast, draft, "a", "b")
    with days_later(28), pytest.raises(Refused, match="may answer until"):
        stages.go_past(cast.access("pilot"), draft, "Lab C")
    with days_later(29):
        with pytest.raises(Refused, match="No answer"):
            stages.go_past(cast.access("pilot"), draft, "Lab A")
        stages.go_past(cast.access("pilot"), draft, "Lab C")
        run_jobs()
        final = advance(cast, "final")
    assert [entry.lab for entry in final.record.entries if entry.kind == "silence"] == ["Lab C"]


def test_a_laboratory_that_objects_or_awaits_a_reply_is_not_silent(cast, draft):
    stages.object_to(cast.access("a"), draft, "The drift model is wrong.")
    question = add_comment(cast.access("b"), draft, "Which density was used?")
    pilot = cast.access("pilot")
    with days_later(40):
        for lab in "Lab A", "Lab B":
            with pytest.raises(Refused, match="not silent"):
                stages.go_past(pilot, draft, lab)
        add_comment(pilot, draft, "That of the protocol.", reply_to=question)
        stages.go_past(pilot, draft, "Lab B")
    approve(cast, draft, "a")
    assert list(outstanding(draft)) == ["Lab C"]


def test_a_reviewers_objection_leads_back_through_draft_a(cast):
    draft_b = advance(cast, "draft-b")
    stages.object_to(cast.access("reviewer"), draft_b, "The introduction is missing.")
    with pytest.raises(Refused, match="A reviewer objects"):
        stages.issue_approved(cast.access("pilot"))
    write(cast, "An introduction.")
    issue(cast)
    assert labels(cast, "reviewer") == ["Draft B.1"]
    second = advance(cast, "draft-b")
    assert (str(second), second.replaces) == ("Draft B.2", draft_b)


def test_comments_belong_to_a_section_and_replies_to_their_thread(cast, draft):
    a, pilot = cast.access("a"), cast.access("pilot")
    first = add_comment(a, draft, "Too short.", section="introduction")
    assert add_comment(a, draft, "Too short.", section="introduction") == first
    reply = add_comment(pilot, draft, "Agreed.", reply_to=first)
    assert add_comment(a, draft, "Thanks.", reply_to=reply).reply_to == first
    assert {comment.section for comment in draft.comments.all()} == {"introduction"}
    for text, section, cause in (" ", "", "empty"), ("Hm.", "nowhere", "no such section"):
        with pytest.raises(Refused, match=cause):
            add_comment(a, draft, text, section=section)


def test_a_closed_version_takes_replies_but_no_new_comments(cast, draft):
    first = add_comment(cast.access("a"), draft, "Too short.")
    write(cast, "Longer.")
    issue(cast)
    add_comment(cast.access("pilot"), draft, "See the next version.", reply_to=first)
    with pytest.raises(Refused, match="closed"):
        add_comment(cast.access("a"), draft, "One more thing.")
    advance(cast, "abandoned")
    with pytest.raises(Refused, match="Abandoned"):
        add_comment(cast.access("a"), draft, "And now?", reply_to=first)
    assert draft.comments.count() == 2


def test_the_report_says_that_a_laboratory_approved_after_it_was_passed_over(cast):
    first = advance(cast, "draft-a")
    with days_later(40):
        stages.go_past(cast.access("pilot"), first, "Lab C")
        write(cast, "A better introduction.")
        approve(cast, issue(cast), "c")
        write(cast, "The best introduction.")
        issue(cast)
        final = advance(cast, "final")
    passed, approved = (entry.text for entry in final.record.entries if entry.lab == "Lab C")
    assert "went on without its approval" in passed
    assert approved == "Lab C approved Draft A afterwards."


def test_a_pilot_laboratory_with_no_pilot_among_its_people_must_approve_too(cast):
    comparison = cast.comparison
    new = comparison.protocol.changed(pilot="Lab A")
    change_protocol(cast.access("pilot"), new, based_on=comparison.protocol_version, reason="A handover.")
    run_jobs()
    with pytest.raises(Refused, match="Only Lab A"):
        confirm(cast.access("pilot"), comparison.submissions.get(lab="Lab A"))
    draft = advance(cast, "draft-a")
    approve(cast, draft, "pilot", "b", "c")
    assert list(outstanding(draft)) == ["Lab A"]
    approve(cast, draft, "a")
    run_jobs()
    assert cast.comparison.status == "draft-b"


def test_draft_b_is_not_final_while_any_reviewer_objects(cast):
    for who in "second", "third":
        cast.users[who] = make_user(who)
        Membership.objects.create(comparison=cast.comparison, user=cast.users[who], role="reviewer")
    draft_b = advance(cast, "draft-b")
    for who in "second", "third":
        stages.object_to(cast.access(who), draft_b, f"The {who} table is wrong.")
    assert approve(cast, draft_b, "reviewer", "third") == [None, None]
    with pytest.raises(Refused, match="A reviewer objects"):
        stages.issue_approved(cast.access("pilot"))
    pages = {who: text_of(cast.client(who).get(draft_b.get_absolute_url())) for who in ("second", "third")}
    assert "The second table is wrong." in pages["third"]
    assert ["Approve Draft B.1" in page for page in pages.values()] == [True, False]
    approve(cast, draft_b, "second")
    run_jobs()
    assert cast.comparison.status == "final"


def test_an_extended_deadline_keeps_the_approvals_and_protects_the_silent(cast, draft, mailoutbox):
    def extend(days):
        address = reverse("report-extend", args=[cast.slug, draft.pk])
        return text_of(pilot.post(address, {"deadline": draft.deadline + timedelta(days)}, follow=True))

    pilot = cast.client("pilot")
    approve(cast, draft, "a", "b")
    assert "must be after" in extend(-1)
    assert "within two years" in extend(3650)
    mailoutbox.clear()
    assert f"Deadline {draft.deadline + timedelta(14)}" in extend(14)
    assert sorted(m.to[0].partition("@")[0] for m in mailoutbox) == ["a", "b", "c", "pilot"]
    assert list(outstanding(draft)) == ["Lab C"]
    with days_later(28 + 14), pytest.raises(Refused, match="may answer until"):
        stages.go_past(cast.access("pilot"), draft, "Lab C")
    with days_later(28 + 15):
        assert stages.go_past(cast.access("pilot"), draft, "Lab C")
