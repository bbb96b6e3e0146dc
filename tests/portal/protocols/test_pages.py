"""The pages in a real browser: by keyboard, at phone width, and with no serious axe violation."""

from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.portal.browser import TAB_OF, inspect, sign_in
from tests.portal.cast import PASSWORD

SETUP = """
from django.conf import settings
from analysis.folder import load_folder
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import make_user
pilot = make_user("pilot", may_pilot=True)
for name in "ccm-p-k4-2012", "euramet-m-p-k8":
    create_comparison(pilot, name, load_folder(settings.EXAMPLES_DIR / name))
"""


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    if name in TAB_OF:
        page.get_by_role("link", name=TAB_OF[name], exact=True).click()
    page.get_by_role("link", name=name, exact=True).click()


def days_ago(days):
    return str(date.today() - timedelta(days))


@pytest.mark.browser
def test_from_nothing_to_a_circulation(site, browser):
    site.serve()
    site.python(SETUP)
    page = sign_in(browser, site.url, "pilot@example.org", PASSWORD)

    page.goto("/new/")
    page.get_by_label("Name", exact=True).fill("SIM.P-K1")
    page.get_by_label("Pilot laboratory").fill("Lab P")
    page.get_by_label("Spinning rotor gauges in loops").check()
    page.get_by_label("Simulated").check()
    inspect(page, "new comparison")
    press(page, "Create")
    expect(page.get_by_role("button", name="Start measuring")).to_be_disabled()
    inspect(page, "planned protocol")

    follow(page, "Add a laboratory")
    for lab in "Lab A", "Lab B":
        page.get_by_label("Acronym").fill(lab)
        press(page, "Save and add another" if lab == "Lab A" else "Save")
    follow(page, "Edit steps")
    press(page, "Add a step for each laboratory without one")
    press(page, "Add to steps")
    expect(page.get_by_label("Number, row 4")).to_be_focused()
    page.get_by_label("Laboratory, row 4").select_option("Lab P")
    for row, start in enumerate((100, 50, 10, -30), 1):
        page.get_by_label(f"Start, row {row}").fill(days_ago(start))
        page.get_by_label(f"End, row {row}").fill(days_ago(start - 30 if row < 4 else 0))
    press(page, "Save")
    expect(page.get_by_text("Step 4 ends before it starts")).to_be_visible()
    inspect(page, "steps editor")
    page.get_by_label("End, row 4").fill(days_ago(-60))
    with page.expect_navigation():
        page.get_by_label("Note, row 4").press("Enter")
    press(page, "Start measuring")

    follow(page, "2. Lab A")
    page.get_by_label("Date").fill(days_ago(44))
    page.get_by_label("Usable, with remarks").check()
    page.get_by_label("Remarks", exact=True).fill("One shock indicator has tripped.")
    page.get_by_label("Attachments").set_input_files(
        {"name": "case.jpg", "mimeType": "image/jpeg", "buffer": b"1"}
    )
    press(page, "Send report")
    inspect(page, "stay")
    follow(page, "All steps")
    expect(page.get_by_text(f"At Lab A since {days_ago(44)}")).to_be_visible()
    inspect(page, "circulation")

    follow(page, "People")
    page.get_by_label("E-mail").fill("a@example.org")
    page.get_by_label("Laboratory", exact=True).select_option("Lab A")
    press(page, "Send invitation")
    expect(page.get_by_role("cell", name="a@example.org", exact=True)).to_be_visible()
    inspect(page, "people")

    follow(page, "Remove a@example.org")
    inspect(page, "removal")

    follow(page, "Circulation")
    follow(page, "Postpone steps")
    page.get_by_label("From").select_option("3")
    page.get_by_label("Its new start").fill(days_ago(-5))
    page.get_by_label("Reason for the amendment").fill("Lab A needs more time.")
    inspect(page, "postponement")
    press(page, "Save")
    follow(page, "Protocol")
    expect(page.get_by_text("Lab A needs more time.")).to_be_visible()
    inspect(page, "amended protocol")

    for path in (
        "sim-p-k1/withdraw/",
        "sim-p-k1/circulation/back-up/",
        "sim-p-k1/circulation/3/no-results/",
        "sim-p-k1/protocol/attach/",
        "sim-p-k1/protocol/edit/general/",
        "sim-p-k1/protocol/edit/devices/",
        "ccm-p-k4-2012/protocol/edit/instrument/",
        "sim-p-k1/circulation/replace-device/",
        "sim-p-k1/circulation/incident/",
        "sim-p-k1/protocol/edit/series/",
        "sim-p-k1/protocol/periods/",
        "sim-p-k1/protocol/edit/reference/",
        "sim-p-k1/protocol/edit/stability/",
        "euramet-m-p-k8/protocol/",
        "ccm-p-k4-2012/protocol/laboratory/?name=NIST",
        "ccm-p-k4-2012/circulation/",
        "euramet-m-p-k8/protocol/link/?index=0",
    ):
        page.goto(f"/comparisons/{path}")
        expect(page.get_by_role("navigation", name="Parts of the comparison")).to_be_visible()
        inspect(page, path)
