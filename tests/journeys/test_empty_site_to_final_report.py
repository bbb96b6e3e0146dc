"""A pilot, three participants and a reviewer take a simulated comparison from nothing to a public report.

After the command that makes the first operator, everything is done in the browser, by keyboard.
"""

import json
import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.journeys.keyboard import acknowledge_all, download, enter, follow, press, reach, tick
from tests.journeys.steps import await_version, from_home, look, preview, shows, submit, text_of_pdf
from tests.portal.browser import new_page
from tests.portal.cast import LABS, PASSWORD, RESULTS, worksheet_of
from tests.portal.site import wait_for

pytestmark = pytest.mark.browser

NAME, ADDRESS = "SIM.TEST-K1", "/comparisons/sim-test-k1/"
PARTICIPANTS = LABS[1:]
MISTYPED, CORRECTED = 100.216937, 100.016937  # Lab C at 10 kPa
COMMENT = "Please say which gas was used."


def test_from_an_empty_site_to_a_public_final_report(site, browser):
    site.run("embedded")
    anyone = new_page(browser, site.url)
    anyone.goto("/")
    look(anyone, "01 welcome")

    def join(name, link=None):
        page = new_page(browser, site.url)
        page.goto(link or wait_for(lambda: invitation_of(site, name), f"the invitation of {name}"))
        enter(page, "Your name", name)
        enter(page, "Password", PASSWORD)
        enter(page, "Password again", PASSWORD)
        press(page, "Create my account")
        return page

    operator = join("Operator", site.manage("create_operator", email_of("Operator")).stdout.split()[-1])
    invite_the_pilot(operator)
    pilot = join("Pilot")
    look(pilot, "02 empty home")
    write_the_protocol(pilot)
    invite_the_members(pilot)
    people = {"Lab P": pilot} | {lab: join(lab) for lab in PARTICIPANTS}
    reviewer = join("Reviewer")

    measure(people)
    check_an_anomaly(pilot, people["Lab C"])
    assert operator.goto(ADDRESS).status == 404
    discuss_draft_a(people, reviewer)
    review_draft_b(reviewer)
    read_the_final_report(anyone)

    follow(people["Lab A"], "History")
    shows(people["Lab A"], "Issued Final report")
    look(people["Lab A"], "19 history")
    numbers = [f"{value:.3f}" for results in RESULTS.values() for value, _ in results]
    assert [number for number in numbers if number in "".join(site.mails())] == []


def email_of(name):
    return f"{name.lower().replace(' ', '-')}@example.org"


def invitation_of(site, name):
    mails = "".join(mail for mail in site.mails() if mail.startswith(f"To: {email_of(name)}\n"))
    return next(iter(re.findall(r"http\S+/invitation/\S+", mails)), None)


def invite_the_pilot(page):
    page.goto("/")
    follow(page, "Operator")
    follow(page, "Invite a person")
    enter(page, "E-mail", email_of("Pilot"))
    tick(page, "May pilot")
    press(page, "Send the invitation")


def write_the_protocol(page):
    follow(page, "New comparison")
    enter(page, "Name", NAME)
    enter(page, "Title", "Effective area of a piston-cylinder, simulated")
    enter(page, "Pilot laboratory", "Lab P")
    tick(page, "Simulated")
    look(page, "03 new comparison")
    press(page, "Create")

    follow(page, "Edit measurand")
    measurand = {"Quantity": "effective area", "Symbol": "A", "Unit": "mm²"}
    for label, text in (
        measurand | {"Quantity of the points": "pressure", "Unit of the points": "kPa"}
    ).items():
        enter(page, label, text)
    press(page, "Save")
    follow(page, "Edit series and points")
    enter(page, "Points, row 1", "10; 20")
    press(page, "Save")
    for lab in PARTICIPANTS:
        follow(page, "Add a laboratory")
        enter(page, "Acronym", lab)
        press(page, "Save")
    follow(page, "Edit steps")
    press(page, "Add a step for each laboratory without one")
    for row in range(1, 5):
        start = date.today() - timedelta(10 * (5 - row))
        for label, day in ("Start", start), ("End", start + timedelta(7)):
            # The order in which a date is typed depends on the browser's language.
            reach(page.get_by_label(f"{label}, row {row}")).fill(day.isoformat())
    look(page, "04 steps")
    press(page, "Save")
    look(page, "05 protocol")


def invite_the_members(page):
    follow(page, "People")
    for lab in PARTICIPANTS:
        enter(page, "E-mail", email_of(lab))
        enter(page, "Laboratory", lab)
        press(page, "Send invitation")
    enter(page, "E-mail", email_of("Reviewer"))
    reach(page.get_by_role("radio", checked=True))
    page.keyboard.press("ArrowDown")
    press(page, "Send invitation")
    shows(page, "as a reviewer")
    look(page, "06 people")
    from_home(page, "Finish the protocol and start measuring")
    press(page, "Start measuring")


def measure(people):
    for step, (lab, page) in enumerate(people.items(), 1):
        if lab == "Lab B":
            for who in lab, "Lab P":
                people[who].goto("/")
                look(people[who], f"07 home of {who}")
        if lab in PARTICIPANTS:
            from_home(page, f"Report the transfer standard's arrival (step {step})")
            press(page, "Send report")
        from_home(page, f"Send the transfer standard on, and report it (step {step})")
        press(page, "Send report")
        from_home(page, f"Upload your results for step {step}")
        file = worksheet_of(lab)
        preview(page, file.name, file.content)
        submit(page)
        press(page, "Confirm as read and reduced")
    follow(page, "Circulation")
    look(page, "08 circulation")


def check_an_anomaly(pilot, lab):
    pilot.goto(ADDRESS)
    look(pilot, "09 overview")
    follow(pilot, "See them, and ask for a check")
    look(pilot, "10 anomalies")
    press(pilot, "Ask Lab C to check")

    from_home(lab, "Check your results, as the pilot asks")
    assert "kPa" not in lab.locator("main").inner_text()
    look(lab, "11 request to check")
    follow(lab, "Revise step 4")
    preview(lab, "corrected.csv", worksheet_of("Lab C").content.replace(b"%r" % MISTYPED, b"%r" % CORRECTED))
    submit(lab, reason="A digit was mistyped.")
    press(lab, "Confirm as read and reduced")


def discuss_draft_a(people, reviewer):
    pilot, first = people["Lab P"], people["Lab A"]
    from_home(pilot, "Every worksheet is in: declare the measurements complete")
    press(pilot, "Declare the measurements complete")
    follow(pilot, "Prepare Draft A")
    look(pilot, "12 issue")
    acknowledge_all(pilot)
    press(pilot, "Issue Draft A.1")
    await_version(pilot, "Draft A.1")

    from_home(people["Lab B"], "Read Draft A.1, then comment on it or approve it")
    press(people["Lab B"], "Approve Draft A.1")
    from_home(first, "Read Draft A.1, then comment on it or approve it")
    enter(first, "Section", "Procedure")
    enter(first, "Comment", COMMENT)
    press(first, "Send the comment")
    assert reviewer.goto(first.url).status == 404

    from_home(pilot, "Reply to 1 comment on Draft A.1")
    follow(pilot, "Reply to Lab A on Procedure")
    enter(pilot, "Reply", "Nitrogen. The next version says so.")
    press(pilot, "Send the reply")
    first.reload()
    look(first, "13 draft with comments")
    follow(pilot, "Text")
    follow(pilot, "Procedure")
    enter(pilot, "Text, in Markdown", "The gas was dry nitrogen.")
    press(pilot, "Save")
    follow(pilot, "Reports")
    follow(pilot, "Prepare a new Draft A")
    acknowledge_all(pilot)
    press(pilot, "Issue Draft A.2")
    await_version(pilot, "Draft A.2")
    look(pilot, "14 reports")

    for lab in PARTICIPANTS:
        from_home(people[lab], "Read Draft A.2, then comment on it or approve it")
        shows(people[lab], "Changes since Draft A.1")
        press(people[lab], "Approve Draft A.2")
    await_version(people["Lab C"], "Draft B.1")


def review_draft_b(page):
    page.goto("/")
    look(page, "15 home of the reviewer")
    follow(page, "Read Draft B.1, then comment on it or approve it")
    expect(page.locator("main")).not_to_contain_text(COMMENT)
    look(page, "16 draft b")
    press(page, "Approve Draft B.1")
    await_version(page, "Final report")


def read_the_final_report(page):
    follow(page, "Published comparisons")
    look(page, "17 published")
    follow(page, NAME)
    follow(page, "Overview")
    follow(page, "Final report")
    look(page, "18 final report")
    expect(page.get_by_role("link", name="archive.zip", exact=True)).to_have_count(0)
    report = text_of_pdf(download(page, "report.pdf"))
    on_the_record = ("The gas was dry nitrogen.", "asked Lab C to check", "A digit was mistyped.")
    assert [text for text in on_the_record if text not in report] == []

    at_10_kpa = [(CORRECTED if value == MISTYPED else value, u) for (value, u), _ in RESULTS.values()]
    weighted_mean = sum(value / u**2 for value, u in at_10_kpa) / sum(1 / u**2 for _, u in at_10_kpa)
    reference = json.loads(download(page, "results.json"))["points"][0]["reference"]
    assert reference["value"] == pytest.approx(weighted_mean, rel=1e-12)
