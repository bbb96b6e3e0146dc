"""A simulated all-at-once comparison, from an empty site to a public report.

After the command that makes the first operator, everything is done in the browser, by keyboard.
"""

import json

import pytest
from playwright.sync_api import expect

from tests.journeys.keyboard import acknowledge_all, choose_file, download, enter, follow, press, reach, tick
from tests.journeys.steps import (
    await_version,
    email_of,
    first_people,
    from_home,
    join,
    look,
    preview,
    shows,
    submit,
    text_of_pdf,
)
from tests.portal.browser import new_page
from tests.portal.cast import LABS, RESULTS

pytestmark = pytest.mark.browser

NAME, ADDRESS = "SIM.QM-K1", "/comparisons/sim-qm-k1/"
PARTICIPANTS = LABS[1:]
MISTYPED, CORRECTED = 100.216937, 100.016937  # the lead of Lab C
BETWEEN_BOTTLES = 0.01
COMMENT = "Please say which acid was used."


def test_all_at_once_from_an_empty_site_to_a_public_final_report(site, browser):
    site.run("embedded")
    anyone = new_page(browser, site.url)
    anyone.goto("/")
    look(anyone, "01 welcome")
    operator, pilot = first_people(site, browser)
    look(pilot, "02 empty home")
    try_a_table(pilot)
    set_up(pilot)
    people = {"Lab P": pilot} | {lab: join(site, browser, lab) for lab in PARTICIPANTS}
    reviewer = join(site, browser, "Reviewer")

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


def worksheet_of(lab):
    rows = [f"{name},{x},{u}" for name, (x, u) in zip(("Lead", "Zinc"), RESULTS[lab], strict=True)]
    return "\n".join(["measurand,value,u", *rows]).encode()


def set_up(page):
    follow(page, "New comparison")
    enter(page, "Name of the comparison", NAME)
    enter(page, "Title", "Lead and zinc in sediment, simulated")
    reach(page.get_by_role("radio").first)
    for _ in range(4):
        page.keyboard.press("ArrowDown")
    expect(page.get_by_role("radio", name="All at once")).to_be_checked()
    tick(page, "This is a trial with simulated data")
    press(page, "Next")

    first = {"Name": "Lead", "Quantity": "mass fraction", "Unit": "mg/kg", "Inhomogeneity": "10 µg/kg"}
    for column, text in first.items():
        enter(page, f"{column}, row 1", text)
    enter(page, "Name, row 2", "Zinc")
    enter(page, "Inhomogeneity, row 2", "0.02")
    press(page, "Next")
    rows = ["Lab P", *(f"{lab}; Institute {lab[-1]}; ; {email_of(lab)}" for lab in PARTICIPANTS)]
    enter(page, "Laboratories", "\n".join([*rows, "lab a"]))
    press(page, "Next")
    expect(page.locator("tr.faulty")).to_contain_text("in row 2 already")
    look(page, "03 a faulty row")
    enter(page, "Laboratories", "\n".join(rows))
    press(page, "Next")
    look(page, "04 when")
    press(page, "Next")
    enter(page, "E-mail of a reviewer", email_of("Reviewer"))
    press(page, "Create the comparison")
    look(page, "05 protocol")
    for part in "measurands", "design":
        follow(page, f"Edit {part}")
        look(page, f"06 {part}")
        follow(page, "Cancel")
    press(page, "Start measuring")


def try_a_table(page):
    """As far as its confirmation, up to which nothing is stored."""
    follow(page, "Start from a table of results")
    look(page, "02 table")
    choose_file(
        page, "Table of results", "lead.csv", b"lab,value [mg/kg],U\nA,10.2,0.4\nB,10.5,0.6\nC,9.9,0.4"
    )
    press(page, "Read the table")
    look(page, "02 table with a question")
    reach(page.get_by_role("radio").first).page.keyboard.press("Space")
    press(page, "Read it with these answers")
    shows(page, "3 results, with standard uncertainties")
    look(page, "02 table as read")
    page.goto("/")


def measure(people):
    for step, (lab, page) in enumerate(people.items(), 1):
        if lab == "Lab B":
            for who in lab, "Lab P":
                people[who].goto("/")
                expect(people[who].locator("main")).not_to_contain_text("Send the")
                look(people[who], f"07 home of {who}")
        from_home(page, f"Upload your results for step {step}")
        preview(page, "results.csv", worksheet_of(lab))
        submit(page)
        press(page, "Confirm as read and reduced")


def check_an_anomaly(pilot, lab):
    pilot.goto(ADDRESS)
    look(pilot, "09 overview")
    follow(pilot, "See them, and ask for a check")
    look(pilot, "10 anomalies")
    press(pilot, "Ask Lab C to check")

    from_home(lab, "Check your results, as the pilot asks")
    assert "Lead" not in lab.locator("main").inner_text()
    look(lab, "11 request to check")
    follow(lab, "Revise step 4")
    preview(lab, "corrected.csv", worksheet_of("Lab C").replace(b"%r" % MISTYPED, b"%r" % CORRECTED))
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
    enter(pilot, "Reply", "Nitric acid. The next version says so.")
    press(pilot, "Send the reply")
    first.reload()
    look(first, "13 draft with comments")
    follow(pilot, "Text")
    follow(pilot, "Procedure")
    enter(pilot, "Text, in Markdown", "The samples were digested in nitric acid.")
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
    on_the_record = (
        "The samples were digested in nitric acid.",
        "asked Lab C to check",
        "A digit was mistyped.",
    )
    assert [text for text in on_the_record if text not in report] == []

    lead = [(CORRECTED if x == MISTYPED else x, u**2 + BETWEEN_BOTTLES**2) for (x, u), _ in RESULTS.values()]
    weighted_mean = sum(x / variance for x, variance in lead) / sum(1 / variance for _, variance in lead)
    reference = json.loads(download(page, "results.json"))["points"][0]["reference"]
    assert reference["value"] == pytest.approx(weighted_mean, rel=1e-12)
