"""Reports of the journey, and what follows from them: the timeline, reminders and the calendar."""

from dataclasses import replace
from datetime import date

import pytest
from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from icalendar import Calendar

from kcportal.comparisons.pages.circulation.timeline import timeline
from kcportal.comparisons.rules.record import record_of
from kcportal.comparisons.rules.schedule import holdups, schedule, waiting_for, whereabouts
from kcportal.comparisons.services.circulation import record_incident, report_movement
from kcportal.comparisons.services.drafts.stages import approve
from kcportal.comparisons.services.protocols.amending import withdraw
from kcportal.comparisons.services.protocols.rerouting import postpone
from kcportal.core.errors import Refused
from kcportal.core.jobs import KINDS, enqueue
from tests.portal.cast import run_jobs
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


def late(cast, who):
    return [(s.step.number, one.what, one.days) for s in schedule(cast.access(who)) for one in s.late]


def where(cast):
    return [place.text for place in whereabouts(schedule(cast.access("reviewer")))]


def test_the_standard_is_followed_from_report_to_report(under_way, today):
    cast = under_way
    today(2, 4)
    assert where(cast) == []
    report_movement(cast.access("pilot"), 1, "departure", date(2024, 1, 27))
    assert where(cast) == ["On its way from Lab P to Lab A since 2024-01-27"]
    assert sorted(message.to[0] for message in mail.outbox) == ["a@example.org", "pilot@example.org"]
    assert late(cast, "b") == [(2, "arrival", 3)]
    assert [todo.text for todo in waiting_for(cast.access("a"))] == [
        "Report the transfer standard's arrival (step 2)"
    ]
    assert waiting_for(cast.access("b")) == []

    Visitor(cast.client("a"), cast.slug).open("stay", 2).fill(day="2024-02-03").save()
    assert where(cast) == ["At Lab A since 2024-02-03"]
    assert late(cast, "b") == []
    today(2, 28)
    assert late(cast, "b") == [(2, "departure", 3)]
    assert [(h.who, h.text) for h in holdups(cast.access("pilot"))] == [
        ("Lab A", "The departure report of step 2"),
        ("Lab A", "The worksheet of step 2"),
    ]

    report_movement(cast.access("a"), 2, "departure", date(2024, 2, 28))
    assert schedule(cast.access("a"))[1].due == date(2024, 4, 10)  # six weeks on, in a leap year
    today(4, 11)
    assert (2, "results", 1) in late(cast, "pilot")
    assert (2, "results", 1) not in late(cast, "b")
    assert (
        "Step 2, Lab A: results due on 2024-04-10"
        in Visitor(cast.client("a"), cast.slug).open("circulation").text
    )


def test_a_second_report_corrects_the_first_and_a_repeat_adds_nothing(under_way):
    for day in 3, 3, 5:
        report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, day))
    assert under_way.comparison.movements.count() == 2
    assert record_of(under_way.comparison).stays[0].arrived == date(2024, 2, 5)


@pytest.mark.parametrize(
    ("step", "day", "options", "cause"),
    [
        (3, date(2024, 2, 20), {}, "only Lab B and the pilot"),
        (9, date(2024, 2, 20), {}, "no step 9"),
        (2, date(2024, 2, 2), {}, "cannot have left on 2024-02-02"),
        (2, date(2024, 3, 5), {}, "in the future"),
        (2, date(2024, 2, 20), {"condition": "damaged"}, "what is wrong"),
        (2, date(2024, 2, 20), {"files": [("big.jpg", bytes(10 * 2**20 + 1))]}, "limit of 10 MB"),
        (2, date(2024, 2, 20), {"files": [("a.jpg", b"1")] * 6}, "at most 5"),
    ],
)
def test_an_impossible_report_is_refused(under_way, today, step, day, options, cause):
    today(3, 1)
    report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, 3))
    with pytest.raises(Refused, match=cause):
        report_movement(under_way.access("a"), step, "departure", day, **options)
    assert under_way.comparison.movements.count() == 1


def test_free_text_opens_only_with_a_draft_issued_after_it(cast):
    def seen(who):
        visitor = Visitor(cast.client(who), cast.slug)
        texts = [visitor.open("circulation").text, visitor.open("stay", 2).text]
        texts += [*cast.access(who).events().values_list("text", flat=True), *(m.body for m in mail.outbox)]
        return {n for n in range(1, 6) if f"secret{n}" in "".join(texts)}

    files = [SimpleUploadedFile("secret2.csv", b"1"), SimpleUploadedFile("photo.jpg", b"2")]
    stay = Visitor(cast.client("a"), cast.slug).open("stay", 2)
    stay.fill(day="2024-02-03", condition="damaged", remarks="secret1", attachments=files).save()
    record_incident(cast.access("a"), "secret3", step=2)
    report_movement(cast.access("pilot"), 2, "departure", date(2024, 2, 20), remarks="secret4")
    assert [seen(who) for who in ("pilot", "a", "b", "reviewer")] == [{1, 2, 3, 4}, {1, 2, 3}, set(), set()]
    assert "Damaged or incomplete" in Visitor(cast.client("b"), cast.slug).open("stay", 2).text

    advance(cast, "draft-a")
    record_incident(cast.access("a"), "secret5", step=2)
    assert [seen(who) for who in ("b", "reviewer")] == [{1, 3, 4}, set()]
    url = reverse("attachment", args=[cast.slug, cast.comparison.attachments.get(name="secret2.csv").pk])
    assert [cast.client(who).get(url).status_code for who in ("pilot", "a", "b", "reviewer")] == [
        200,
        200,
        404,
        404,
    ]
    assert cast.comparison.attachments.count() == 2
    assert cast.access("a").events().filter(kind="download").count() == 2


def reminders():
    mail.outbox.clear()
    for _ in range(2):
        enqueue("circulation-reminders")
        run_jobs()
    return [(message.to[0].partition("@")[0], message.body.splitlines()[0]) for message in mail.outbox]


def test_reminders_go_out_once_before_and_once_after(under_way, today):
    assert KINDS["circulation-reminders"].every
    today(3, 30)
    assert reminders() == []
    today(3, 31)
    assert reminders() == [("a", "The worksheet of step 2 from Lab A is due on 2024-04-07.")]
    today(4, 7)
    assert reminders() == []
    today(4, 8)
    assert reminders() == [
        (who, "The worksheet of step 2 from Lab A was due on 2024-04-07.") for who in ("a", "pilot")
    ]
    today(4, 9)
    assert reminders() == []
    postpone(under_way.access("pilot"), 2, date(2024, 2, 6), "More time.")
    assert reminders() == [("a", "The worksheet of step 2 from Lab A is due on 2024-04-12.")]


def test_whoever_holds_the_standard_is_reminded_to_send_it_on(under_way, today):
    today(2, 20)
    report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, 3))
    assert reminders() == [("a", "The departure report of step 2 from Lab A is due on 2024-02-25.")]
    report_movement(under_way.access("a"), 2, "departure", date(2024, 2, 20))
    today(2, 26)
    assert reminders() == []


def test_a_laboratory_that_the_standard_has_not_reached_is_not_blamed(under_way, today):
    today(6, 1)
    report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, 3))
    assert {who for who, _ in reminders()} == {"a", "pilot"}
    assert {holdup.who for holdup in holdups(under_way.access("pilot"))} == {"Lab A"}


def test_a_silent_laboratory_is_reminded_of_draft_a(cast, today):
    today(6, 1)
    draft = advance(cast, "draft-a")
    for who in "ab":
        approve(cast.access(who), draft)
    assert reminders() == []
    today(6, 22)
    assert reminders() == [("c", "The answer to Draft A.1 from Lab C is due on 2024-06-29.")]
    today(6, 30)
    assert [who for who, _ in reminders()] == ["c", "pilot"]


def test_nobody_is_told_to_send_on_a_transfer_standard_that_has_come_home(under_way, today):
    cast = under_way
    today(7, 1)
    closing = {"number": 5, "lab": "Lab P", "start": "2024-05-01", "end": "2024-05-25"}
    comparison = cast.comparison
    steps = [*comparison.protocol.steps, closing]
    comparison.protocol_json = comparison.protocol.changed(steps=steps).model_dump_json()
    comparison.save(update_fields=["protocol_json"])
    report_movement(cast.access("pilot"), 5, "arrival", date(2024, 5, 1))
    assert waiting_for(cast.access("pilot")) == []
    assert late(cast, "b") == [(3, "results", 56)]  # due 42 days after 25 March


def test_the_timeline_is_to_scale(under_way):
    report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, 11))
    drawn = timeline(schedule(under_way.access("a")), date(2024, 3, 1))
    days = 116  # from 1 January to 25 April
    row = drawn.rows[1]
    expected = [100 * n / days for n in (31, 25, 41, 20, 60)]
    found = [row.planned.left, row.planned.width, row.actual.left, row.actual.width, drawn.today]
    assert found == pytest.approx(expected, abs=0.011)
    assert [label for _, label in drawn.ticks] == ["2024-01", "2024-02", "2024-03", "2024-04"]


def test_the_timeline_names_only_the_dates_that_were_reported(under_way):
    report_movement(under_way.access("pilot"), 1, "departure", date(2024, 1, 27))
    report_movement(under_way.access("a"), 2, "arrival", date(2024, 2, 11))
    page = under_way.client("b").get(reverse("circulation", args=[under_way.slug])).text
    assert "Left 2024-01-27" in page
    assert "Arrived 2024-02-11" in page
    assert "2024-03-01 to 2024-03-25" in page


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"end": date(2024, 1, 1)}, "2024-01-01"),
        ({"start": None}, "Until 2024-01-25"),
        ({"end": None}, "From 2024-01-01"),
        ({"start": None, "end": None}, "No dates"),
        ({"precision": "month"}, "2024-01"),
        ({"precision": "month", "end": date(2024, 2, 29)}, "2024-01 to 2024-02"),
    ],
)
def test_a_plan_is_worded_as_far_as_it_is_known(under_way, changes, text):
    state = schedule(under_way.access("a"))[0]
    assert replace(state, step=state.step.model_copy(update=changes)).planned == text


def test_the_calendar_has_every_stay_and_ones_own_deadline(under_way):
    def events():
        reply = under_way.client("a").get(reverse("calendar", args=[under_way.slug]))
        assert reply["Content-Type"] == "text/calendar"
        return {
            str(e["summary"]).partition(": ")[2]: e for e in Calendar.from_ical(reply.content).walk("VEVENT")
        }

    before = events()
    assert len(before) == 5
    assert before["results of step 2 due (Lab A)"].decoded("dtstart") == date(2024, 4, 7)
    postpone(under_way.access("pilot"), 3, date(2024, 3, 8), "Customs.")
    withdraw(under_way.access("pilot"), "Lab C", "No time.")
    old, new = before["step 3 at Lab B"], events()["step 3 at Lab B"]
    assert (new.decoded("dtstart"), new.decoded("dtend")) == (date(2024, 3, 8), date(2024, 4, 2))
    assert new["uid"] == old["uid"]
    assert new["sequence"] > old["sequence"]
    assert events()["step 4 at Lab C"]["status"] == "CANCELLED"
