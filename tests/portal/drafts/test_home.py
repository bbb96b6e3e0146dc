from django.db import connection
from django.test.utils import CaptureQueriesContext

from kcportal.comparisons.models import Comparison, Membership
from kcportal.comparisons.pages.home.views import PAGE_SIZE
from kcportal.comparisons.services.checks import request_check
from kcportal.comparisons.services.drafts.comments import add_comment
from kcportal.comparisons.services.people import add_member
from kcportal.comparisons.services.waiting.gathering import holdups_of, todos_of
from tests.portal.cast import LABS, make_cast, run_jobs
from tests.portal.drafts.acts import agree_to, approve, days_later, revise, text_of
from tests.portal.drafts.stages import advance


def home(cast, who, query=""):
    return text_of(cast.client(who).get("/" + query))


def todos(cast, who):
    return " | ".join(todo.text for todo in todos_of(cast.access(who)))


def holdups(cast, about):
    return [holdup.who for holdup in holdups_of(cast.access("pilot")) if about in holdup.text]


def test_strangers_are_told_of_no_comparison(cast):
    for who in "anonymous", "outsider", "operator":
        assert "SIM.TEST-K1" not in home(cast, who)


def test_a_late_laboratory_sees_its_step_and_the_pilot_sees_the_laboratory(db):
    cast = make_cast(submitted=LABS[:3])
    assert "step 4" in home(cast, "c")
    assert "Late: due 2024-06-06" in home(cast, "c")  # 25 April and six weeks
    assert "<strong>Lab C</strong>" in home(cast, "pilot")
    assert "Lab C" not in home(cast, "a")
    assert "holding things up" not in home(cast, "a") + home(cast, "reviewer")


def test_a_request_to_check_waits_for_that_laboratory_alone(cast):
    request_check(cast.access("pilot"), "Lab C")
    assert ["Check your results" in todos(cast, who) for who in ("c", "a", "pilot")] == [True, False, False]
    assert holdups(cast, "request to check") == ["Lab C"]


def test_the_turn_passes_from_pilot_to_participants_to_reviewer(cast):
    assert "declare the measurements complete" in todos(cast, "pilot")
    advance(cast, "measurements-complete")
    assert "issue Draft A" in todos(cast, "pilot")
    draft = advance(cast, "draft-a")
    approve(cast, draft, "a")
    add_comment(cast.access("b"), draft, "Why?")
    assert ["Draft A.1" in todos(cast, who) for who in ("a", "b", "reviewer")] == [False, True, False]
    assert "Reply to 1 comment on" in todos(cast, "pilot")
    assert holdups(cast, "Approval of Draft A.1") == ["Lab B, Lab C"]
    with days_later(29):
        assert "deadline of Draft A.1 has passed" in todos(cast, "pilot")
    advance(cast, "draft-b")
    assert "Read Draft B.1" in todos(cast, "reviewer")
    assert holdups(cast, "Approval") == ["Reviewer"]
    advance(cast, "final")
    assert "Waiting for you" not in home(cast, "pilot")


def test_a_change_to_a_final_report_wakes_the_comparison_until_it_is_amended(cast):
    advance(cast, "final")
    agree_to(cast, "revision", step=4)
    assert "Make the agreed change" in home(cast, "c")
    assert holdups(cast, "The agreed revision") == ["Lab C"]
    revise(cast)
    run_jobs()
    assert "amend the final report" in home(cast, "pilot")


def test_the_queries_do_not_grow_with_the_number_of_comparisons(cast):
    def add(numbers, status):
        fields = {"protocol_json": cast.comparison.protocol_json, "status": status}
        made = Comparison.objects.bulk_create(
            Comparison(slug=f"k{n}", name=f"K{n}", **fields) for n in numbers
        )
        Membership.objects.bulk_create(
            Membership(comparison=each, user=cast.users["pilot"], role="pilot", lab="Lab P") for each in made
        )

    def queries():
        client = cast.client("pilot")
        with CaptureQueriesContext(connection) as captured:
            client.get("/")
        return len(captured)

    add(range(20), "measuring")
    few = queries()
    add(range(20, 1000), "measuring")
    add(range(1000, 2000), "abandoned")
    assert queries() == few
    assert few <= 15 * PAGE_SIZE
    assert "K999" in home(cast, "pilot")
    assert "K1999" not in home(cast, "pilot")
    assert "K1999" in home(cast, "pilot", "?q=k1999")
    assert "Page 201 of 201" in home(cast, "pilot", "?page=201")


def test_the_pilot_is_told_when_draft_b_has_no_reviewer(cast):
    cast.comparison.memberships.filter(role="reviewer").delete()
    advance(cast, "draft-b")
    assert "Invite a reviewer" in todos(cast, "pilot")
    add_member(cast.access("pilot"), "reviewer@example.org", "reviewer")
    assert "Invite a reviewer" not in todos(cast, "pilot")
