"""A laboratory comes back to an ongoing comparison that has its final report."""

from datetime import date, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from analysis.worksheet import WorksheetFile
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.checks import confirm_results, request_check
from kcportal.comparisons.services.drafts import stages
from kcportal.comparisons.services.protocols.amending import change_protocol, withdraw
from kcportal.comparisons.services.protocols.participating import add_participation
from kcportal.comparisons.services.waiting.gathering import holdups_of, todos_of
from kcportal.comparisons.services.worksheets.retracting import retract
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.core.errors import Refused
from kcportal.core.jobs import enqueue
from tests.portal.blindness.routes import queries
from tests.portal.blindness.walking import Visitor, walk
from tests.portal.cast import RESULTS, make_cast, make_user, run_jobs, small_protocol
from tests.portal.drafts.stages import advance, quick_builds

NEW, NEWCOMER = 100.083917, 99.931573
DAY = date(2025, 3, 4)


def sheet(value):
    return WorksheetFile("new.csv", f"point,value,u\n10,{value},0.02\n20,200.01,0.03\n".encode())


def said(lines):
    return [line.text for line in lines]


def issue(cast):
    with quick_builds():
        stages.issue_draft(cast.access("pilot"), note="There are new results.")
        run_jobs()


def entries(cast, who):
    point = Visitor(cast, who).get(reverse("api-results", args=[cast.slug])).json()["points"][0]
    return point["reference"]["value"], [(e["lab"], e["included"], e["shown"]) for e in point["labs"]]


@pytest.fixture
def final(db):
    cast = make_cast(protocol=small_protocol(design={"model": "ongoing"}, reference={"method": "mean"}))
    advance(cast, "final")
    return cast


@pytest.fixture
def returned(final):
    """Lab B has sent the worksheet of step 5."""
    step = add_participation(final.access("pilot"), "Lab B", DAY)
    submit(final.access("b"), step, sheet(NEW))
    run_jobs()
    return final


def test_a_participation_makes_a_new_version_and_the_earlier_one_stays(final):
    first, before = final.comparison.reports.first(), entries(final, "anonymous")
    form = {"lab": "Lab B", "day": DAY}
    assert final.client("pilot").post(reverse("participation", args=[final.slug]), form).status_code == 302
    assert said(todos_of(final.access("b"))) == ["Upload your results for step 5"]
    assert said(holdups_of(final.access("pilot"))) == ["The worksheet of step 5"]

    submit(final.access("b"), 5, sheet(NEW))
    run_jobs()
    assert "Review the new results of Lab B, and issue a Draft A" in said(todos_of(final.access("pilot")))
    issue(final)
    assert entries(final, "anonymous") == before
    second = advance(final, "final")

    reference, listed = entries(final, "anonymous")
    others = [RESULTS[lab][0][0] for lab in ("Lab P", "Lab A", "Lab C")]
    assert reference == pytest.approx((sum(others) + NEW) / 4)
    assert [flags for lab, *flags in listed if lab == "Lab B"] == [[False, False], [True, True]]
    for version in first, second:
        assert final.client("anonymous").get(version.get_absolute_url()).status_code == 200


def test_until_it_is_issued_the_new_result_changes_without_agreement(returned):
    pilot, b = returned.access("pilot"), returned.access("b")
    confirm_results(b, request_check(pilot, "Lab B"))
    retract(pilot, submit(b, 5, sheet(100.1), reason="A slip."), "The wrong file.")
    with pytest.raises(Refused, match="cannot ask for a check"):
        request_check(pilot, "Lab A")
    with pytest.raises(Refused, match="agreement"):
        submit(b, 3, sheet(NEW), reason="Its old entry.")
    run_jobs()
    issue(returned)
    with pytest.raises(Refused, match="agreement"):
        submit(b, 5, sheet(100.1), reason="Now it has seen the draft.")


def test_a_newcomer_may_leave_before_its_result_is_issued(final):
    pilot = final.access("pilot")
    submit(pilot, add_participation(pilot, "Lab N", DAY), sheet(NEWCOMER))
    withdraw(pilot, "Lab N", "Its standard failed.")
    assert final.comparison.protocol.lab("Lab N").withdrawn


def test_a_late_participation_is_reminded(final, mailoutbox):
    add_participation(final.access("pilot"), "Lab B", timezone.localdate() - timedelta(100))
    enqueue("circulation-reminders", {})
    run_jobs()
    assert any("The worksheet of step 5 from Lab B was due" in message.body for message in mailoutbox)


def test_the_pilot_decides_on_each_entry_at_the_desk(returned):
    client, record = returned.client("pilot"), returned.comparison.evaluations.first()
    assert "Lab B, 2025-03-04" in client.get(reverse("desk-what-if", args=[returned.slug])).text
    query = {"evaluation": record.pk, "discount": "5:Lab B", "count": "3:Lab B", "hide": "4:Lab C"}
    client.post(reverse("desk-adopt", args=[returned.slug], query=query), {"reason": "A secondary standard."})
    run_jobs()
    reference, listed = entries(returned, "pilot")
    assert reference == pytest.approx(sum(result[0][0] for result in RESULTS.values()) / 4)
    assert listed[2:] == [("Lab B", True, False), ("Lab C", True, False), ("Lab B", False, True)]
    decided = client.get(reverse("desk-decisions", args=[returned.slug])).text
    assert "The entry of Lab B at step 5 (2025) is left out of the reference value." in decided
    assert "The entry of Lab C at step 4 (2024) is left out of graphs and pairs." in decided


def test_the_protocol_cannot_hint_at_a_reported_entry(returned):
    comparison = returned.comparison
    hinting = comparison.protocol.with_settings({"steps.5.included": False})
    with pytest.raises(Refused, match="review desk"):
        change_protocol(returned.access("pilot"), hinting, based_on=comparison.protocol_version, reason="So.")


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"day": DAY}, "Choose a laboratory"),
        ({"lab": "Lab A", "newcomer": "Lab N", "day": DAY}, "not both"),
        ({"newcomer": "lab b", "day": DAY}, "Lab B has a participation on 2025-03-04 already"),
    ],
)
def test_an_unclear_participation_is_refused(db, form, cause):
    cast = make_cast(protocol=small_protocol(design={"model": "ongoing"}))
    add_participation(cast.access("pilot"), "Lab B", DAY)
    assert cause in cast.client("pilot").post(reverse("participation", args=[cast.slug]), form).text


def test_nobody_sees_a_new_result_before_its_version(returned, mailoutbox):
    cast, pilot = returned, returned.access("pilot")
    step = add_participation(pilot, "Lab N", DAY)
    cast.users["n"] = make_user("n")
    Membership.objects.create(
        comparison=cast.comparison, user=cast.users["n"], role="participant", lab="Lab N"
    )
    submit(cast.access("n"), step, sheet(NEWCOMER))
    run_jobs()
    issued = cast.comparison.reports.first().evaluation
    unissued = cast.comparison.evaluations.filter(pk__gt=issued.pk)
    moved = {record.load().points[0].reference.value for record in unissued}
    moved -= {issued.load().points[0].reference.value}

    visitors = {who: Visitor(cast, who) for who in ("a", "n", "reviewer", "anonymous")}
    for who, visitor in visitors.items():
        if who == "n":
            walk(visitor, cast.slug, published=True)  # the gates are those of any participant
        for name in "overview", "results", "reports", "history", "protocol", "api-results", "api-submissions":
            for query in queries(name):
                visitor.get(reverse(name, args=[cast.slug]) + query)
        assert visitor.met({NEW, *moved, *[NEWCOMER] * (who != "n")}) == {}, who
    assert visitors["n"].met({NEWCOMER})
    assert not any(str(NEW)[:6] in message.body for message in mailoutbox)

    issue(cast)
    for who, sees in ("a", True), ("n", True), ("reviewer", False), ("anonymous", False):
        visitors[who].get(reverse("api-results", args=[cast.slug]))
        assert bool(visitors[who].met({NEW})) == sees, who
