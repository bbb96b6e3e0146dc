"""No objection holds a comparison for ever, and the report is true about each."""

import pytest

from kcportal.comparisons.models import Dispute, Membership
from kcportal.comparisons.services.drafts import disputes, stages
from kcportal.comparisons.services.people import add_member, remove_member
from kcportal.comparisons.services.waiting.gathering import todos_of
from kcportal.core.errors import Refused
from tests.portal.cast import make_user, run_jobs
from tests.portal.drafts.acts import approve, days_later, issue, labels, write
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


@pytest.fixture
def objection(cast):
    """Lab C's, to a Draft A that the others have approved."""
    draft = advance(cast, "draft-a")
    approve(cast, draft, "a", "b")
    stages.object_to(cast.access("c"), draft, "Our result should count.")
    return draft.answers.last()


def visit(cast, who, *route):
    return Visitor(cast.client(who), cast.slug).open(*route)


def printed(cast):
    return {entry.kind: entry.text for entry in advance(cast, "final").record.entries}


def remove(cast, who):
    remove_member(cast.access("pilot"), Membership.objects.get(user=cast.users[who]).pk)


def second_reviewer(cast):
    cast.users["second"] = make_user("second")
    Membership.objects.create(comparison=cast.comparison, user=cast.users["second"], role="reviewer")


def test_a_reviewer_sets_an_objection_aside_and_the_report_prints_the_dissent(cast, objection):
    visit(cast, "pilot", "objection-reply", objection.pk).fill(text="It is an outlier.").save()
    assert (
        "Our result should count. Pilot pilot, Lab P" in visit(cast, "c", "report", objection.version_id).text
    )
    visit(cast, "pilot", "objection-refer", objection.pk).fill(statement="We cannot agree.").save()
    dispute = Dispute.objects.get()
    assert [todo.url for todo in todos_of(cast.access("reviewer"))] == [dispute.get_absolute_url()]
    with pytest.raises(Refused, match="has been referred"):
        stages.object_to(cast.access("c"), objection.version, "And another thing.")
    assert (
        cast.client("pilot").post(dispute.get_absolute_url(), {"upheld": "no", "reason": "Mine."}).status_code
        == 403
    )
    assert labels(cast, "reviewer") == []

    page = visit(cast, "reviewer", "dispute", dispute.pk)
    assert "Our result should count." in page.text
    page.fill(upheld="no", reason="The protocol foresaw it.").save()
    run_jobs()
    assert cast.comparison.status == "draft-b"
    assert printed(cast) == {
        "dissent": "Lab C objected to Draft A.1, and dissents. Reason: Our result should count.",
        "ruling": "The pilot referred the objection of Lab C to Draft A.1 to a reviewer, who ruled that the "
        "report goes on. Reason: The protocol foresaw it.",
    }


def test_an_upheld_objection_holds_the_draft_even_after_its_author_has_left(cast, objection):
    dispute = disputes.refer(cast.access("pilot"), objection, "We cannot agree.")
    assert disputes.rule(cast.access("reviewer"), dispute, upheld=True, reason="Lab C is right.") is None
    with pytest.raises(Refused, match="no longer awaits"):
        disputes.rule(cast.access("reviewer"), dispute, upheld=False, reason="On second thoughts.")
    remove(cast, "c")
    with days_later(60), pytest.raises(Refused, match="not silent"):
        stages.go_past(cast.access("pilot"), objection.version, "Lab C")
    assert "was upheld" in " ".join(todo.text for todo in todos_of(cast.access("pilot")))


@pytest.mark.parametrize("way", ["removed", "closed", "new version"])
def test_the_report_never_calls_a_laboratory_silent_that_had_objected(cast, objection, way):
    draft = objection.version
    if way == "removed":
        remove(cast, "c")
    elif way == "closed":
        cast.users["c"].is_active = False
        cast.users["c"].save()
    else:
        write(cast, "Another word.")
        approve(cast, draft := issue(cast), "a", "b")
    with days_later(60):
        stages.go_past(cast.access("pilot"), draft, "Lab C")
        run_jobs()
        [(kind, text)] = printed(cast).items()
    assert (kind, "lapsed" in text) == ("dissent", way != "new version")
    assert text.startswith("Lab C had objected to Draft A.1")
    assert text.endswith("Reason: Our result should count.")


def test_replacing_an_objector_does_not_hide_the_objection(cast, objection):
    remove(cast, "c")
    cast.users["c"] = add_member(
        cast.access("pilot"), "outsider@example.org", "participant", lab="Lab C"
    ).user
    assert printed(cast)["lapse"].endswith("Reason: Our result should count.")


def test_a_removed_reviewers_objection_lapses_and_is_disclosed(cast):
    second_reviewer(cast)
    draft = advance(cast, "draft-b")
    stages.object_to(cast.access("second"), draft, "The link is doubtful.")
    assert approve(cast, draft, "reviewer") == [None]
    remove(cast, "second")
    assert "Objection lapsed" in visit(cast, "a", "report", draft.pk).text
    for _ in range(2):
        stages.issue_approved(cast.access("pilot"))
    run_jobs()
    [entry] = cast.comparison.reports.get(kind="final").record.entries
    assert (entry.kind, entry.text.endswith("The link is doubtful.")) == ("lapse", True)


def test_only_another_reviewer_rules_on_a_reviewers_objection(cast):
    draft = advance(cast, "draft-b")
    stages.object_to(cast.access("reviewer"), draft, "The link is doubtful.")
    with pytest.raises(Refused, match="not its author"):
        disputes.refer(cast.access("pilot"), draft.answers.get(), "It is sound.")
    second_reviewer(cast)
    dispute = disputes.refer(cast.access("pilot"), draft.answers.get(), "It is sound.")
    with pytest.raises(Refused, match="your own objection"):
        disputes.rule(cast.access("reviewer"), dispute, upheld=True, reason="I am right.")
    assert disputes.rule(cast.access("second"), dispute, upheld=False, reason="It is sound.") is None
    approve(cast, draft, "second")
    run_jobs()
    assert printed(cast)["dissent"].startswith("A reviewer objected to Draft B.1")
