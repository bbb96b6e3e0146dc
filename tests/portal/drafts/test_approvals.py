import pytest
from django.http import Http404

from kcportal.comparisons.drafts import services
from kcportal.comparisons.drafts.comments import add_comment
from kcportal.comparisons.drafts.standing import outstanding
from kcportal.comparisons.models import Membership
from kcportal.core.errors import Refused
from tests.portal.cast import make_user, run_jobs
from tests.portal.drafts.acts import approve, days_later, issue, labels, write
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
        lambda: services.approve(reviewer, draft),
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
        services.go_past(cast.access("pilot"), draft, "Lab C")
    with days_later(29):
        with pytest.raises(Refused, match="No answer"):
            services.go_past(cast.access("pilot"), draft, "Lab A")
        services.go_past(cast.access("pilot"), draft, "Lab C")
        run_jobs()
        final = advance(cast, "final")
    assert [entry.lab for entry in final.record.entries if entry.kind == "silence"] == ["Lab C"]


def test_a_laboratory_that_objects_or_awaits_a_reply_is_not_silent(cast, draft):
    services.object_to(cast.access("a"), draft, "The drift model is wrong.")
    question = add_comment(cast.access("b"), draft, "Which density was used?")
    pilot = cast.access("pilot")
    with days_later(40):
        for lab in "Lab A", "Lab B":
            with pytest.raises(Refused, match="not silent"):
                services.go_past(pilot, draft, lab)
        add_comment(pilot, draft, "That of the protocol.", reply_to=question)
        services.go_past(pilot, draft, "Lab B")
    approve(cast, draft, "a")
    assert list(outstanding(draft)) == ["Lab C"]


def test_a_reviewers_objection_leads_back_through_draft_a(cast):
    draft_b = advance(cast, "draft-b")
    services.object_to(cast.access("reviewer"), draft_b, "The introduction is missing.")
    with pytest.raises(Refused, match="lacks the approval of a reviewer"):
        services.issue_approved(cast.access("pilot"))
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
