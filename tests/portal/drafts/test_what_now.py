"""What tells each role what to do now: tabs, overview, reminders, and what is unresolved before a draft."""

import re
from datetime import date, timedelta

from django.core import mail
from django.utils import timezone

from kcportal.comparisons.rules.route import next_leg
from tests.portal.cast import LABS, make_cast, run_jobs, small_protocol
from tests.portal.drafts.acts import days_later, text_of
from tests.portal.drafts.stages import advance, quick_builds


def links(cast, who, path, label):
    page = cast.client(who).get(f"/comparisons/{cast.slug}/{path}").text
    found = re.search(f'<nav[^>]*aria-label="{label}">(.*?)</nav>', page, re.DOTALL)
    return re.findall(r">([^<]+)</a>", found[1]) if found else []


def test_each_role_gets_its_tabs_and_a_tab_its_pages(cast):
    def tabs(who):
        return links(cast, who, "", "Parts of the comparison")

    usual = ["Overview", "Set-up", "Measurements", "Results", "Reports", "History"]
    assert tabs("a") == tabs("reviewer") == usual
    assert tabs("pilot") == [*usual[:4], "Review desk", *usual[4:]]
    assert links(cast, "a", "circulation/", "Sections") == ["Worksheets", "Circulation", "Requests to check"]
    assert links(cast, "reviewer", "circulation/", "Sections") == []
    advance(cast, "final")
    assert tabs("anonymous") == ["Overview", "Results", "Reports"]


def test_one_click_reminds_a_late_laboratory_once_a_day(db):
    cast = make_cast(submitted=LABS[:3])
    pilot, url = cast.client("pilot"), f"/comparisons/{cast.slug}/"
    assert 'name="lab" value="Lab C"' in pilot.get(url).text

    def remind(lab):
        mail.outbox.clear()
        page = text_of(pilot.post(f"{url}remind/", {"lab": lab}, follow=True))
        run_jobs()
        return page, [message for message in mail.outbox if "from the pilot" in message.subject]

    page, (message,) = remind("Lab C")
    assert message.to == ["c@example.org"]
    assert "- The worksheet of step 4, due on 2024-06-06" in message.body
    assert f"Reminded {timezone.localdate()}" in page
    assert 'name="lab" value="Lab C"' not in page
    assert ["Reminded Lab C" in cast.access(who).events().first().text for who in "ca"] == [True, False]
    assert remind("Lab C")[1] == []
    assert "Nothing is awaited from “Lab X”" in remind("Lab X")[0]
    with days_later(1):
        assert len(remind("Lab C")[1]) == 1


def test_a_failed_chi_squared_must_be_acknowledged_before_the_draft(cast):
    advance(cast, "measurements-complete")
    pilot, url = cast.client("pilot"), f"/comparisons/{cast.slug}/reports/issue/"
    page = pilot.get(url).text
    assert "The chi-squared check fails" in page
    assert "10 kPa: The results are not consistent" in page
    assert "desk/what-if/?evaluation=" in page
    fields = {"deadline": timezone.localdate() + timedelta(20), "listed": "yes"}
    assert "Decide about this, or acknowledge it." in pilot.post(url, fields).text
    assert not cast.access("pilot").jobs().filter(kind="issue-report").exists()
    pilot.post(url, fields | dict.fromkeys(re.findall(r'name="(accept-[\w-]+)"', page), "on"))
    with quick_builds():
        run_jobs()
    assert cast.comparison.status == "draft-a"
    logged = [
        cast.access(who).events().filter(text__contains="chi-squared").count() for who in ("pilot", "a")
    ]
    assert logged == [1, 0]


def test_the_overview_shows_a_graph_and_a_heat_map_only_to_those_who_may_see_the_results(cast):
    def overview(who):
        return cast.client(who).get(f"/comparisons/{cast.slug}/").text

    assert ["heat-map" in overview(who) for who in ("pilot", "a", "reviewer")] == [True, False, False]
    assert "data-plot" not in overview("a")
    # By hand, at 10 kPa: d = 100.216937 − 100.039 = 0.178, U(d) = 2 √(0.035773² − 0.0130²) = 0.0666.
    cell = (
        r'class="high-3"><a href="[^"]*/points/0/labs/3/" title="Lab C, 10 kPa: En = 2.6\d, not equivalent"'
    )
    assert re.search(cell, overview("pilot"))
    advance(cast, "draft-a")
    assert ["heat-map" in overview(who) for who in ("a", "reviewer")] == [True, False]
    assert "Apparent anomalies" not in overview("a")


def test_a_participant_sees_the_neighbours_of_its_own_package(db):
    plan = [("Lab P", ""), ("Lab A", "1"), ("Lab B", "2"), ("Lab C", "1"), ("Lab P", "")]
    steps = [
        {"number": n, "lab": lab, "package": package, "start": date(2024, n, 2), "end": date(2024, n, 20)}
        for n, (lab, package) in enumerate(plan, 1)
    ]
    devices = [{"name": "W1", "package": "1"}, {"name": "W2", "package": "2"}]
    cast = make_cast((), small_protocol(steps=steps, devices=devices))

    def neighbours(who):
        leg = next_leg(cast.access(who))
        return [(stop.lab.name, stop.artefacts, stop.day) for stop in leg.origins + leg.destinations]

    assert neighbours("a") == [("Lab P", ("W1",), date(2024, 1, 20)), ("Lab C", ("W1",), date(2024, 4, 2))]
    assert neighbours("b") == [("Lab P", ("W2",), date(2024, 1, 20)), ("Lab P", ("W2",), date(2024, 5, 2))]
    page = text_of(cast.client("a").get(f"/comparisons/{cast.slug}/"))
    assert "Contact: C &lt;c@example.org" in page
    assert "To arrive by <strong>2024-04-02" in page


def test_the_front_page_shows_an_example_until_a_report_is_final(cast):
    advance(cast, "draft-b")
    page = cast.client("anonymous").get("/").text
    assert ("data-plot" in page, "An example" in page, "Lab C" in page) == (True, True, False)
    advance(cast, "final")
    page = cast.client("anonymous").get("/").text
    assert ("An example" in page, "Lab C" in page, "Simulated data" in page) == (False, True, True)
