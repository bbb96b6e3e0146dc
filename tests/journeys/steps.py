"""What the journeys share."""

import io
import re

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.journeys.keyboard import choose_file, enter, follow, press, tick
from tests.portal.browser import inspect, new_page
from tests.portal.cast import PASSWORD
from tests.portal.site import wait_for

# A report's build on a busy machine.
BUILD_MS = 240_000


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)


def look(page, name):
    """Inspect the page once its plots are drawn."""
    expect(page.locator("[data-plot]:not([data-drawn])")).to_have_count(0)
    inspect(page, name, strict=True)


def email_of(name):
    return f"{name.lower().replace(' ', '-')}@example.org"


def join(site, browser, name, link=None):
    """The page of someone who has accepted their invitation."""

    def invitation():
        mails = "".join(mail for mail in site.mails() if mail.startswith(f"To: {email_of(name)}\n"))
        return next(iter(re.findall(r"http\S+/invitation/\S+", mails)), None)

    page = new_page(browser, site.url)
    page.goto(link or wait_for(invitation, f"the invitation of {name}"))
    for label, text in ("Your name", name), ("Password", PASSWORD), ("Password again", PASSWORD):
        page.get_by_label(label, exact=True).fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page


def first_people(site, browser):
    """The pages of an empty site's operator, and of the pilot whom it invites."""
    link = site.manage("create_operator", email_of("Operator")).stdout.split()[-1]
    operator = join(site, browser, "Operator", link)
    from_home(operator, "Operator")
    follow(operator, "Invite a person")
    enter(operator, "E-mail", email_of("Pilot"))
    tick(operator, "May pilot")
    press(operator, "Send the invitation")
    return operator, join(site, browser, "Pilot")


def from_home(page, todo):
    page.goto("/")
    follow(page, todo)


def preview(page, name, content):
    choose_file(page, "Worksheet file", name, content)
    press(page, "Preview")


def submit(page, reason=None):
    """Submit the preview, and watch the receipt until the worker has evaluated it."""
    if reason:
        enter(page, "Reason for the revision", reason)
    press(page, "Submit")
    shows(page, "Receipt for step")
    page.evaluate("window.notReloaded = true")
    expect(page.locator(".job")).to_have_attribute("data-state", "done")
    assert page.evaluate("window.notReloaded")


def await_version(page, label):
    """The page follows the build by itself, and then lists the version."""
    expect(page.get_by_role("link", name=label, exact=True)).to_be_visible(timeout=BUILD_MS)
    page.wait_for_load_state("load")


def text_of_pdf(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())
