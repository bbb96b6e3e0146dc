"""What both journeys do."""

import io

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.journeys.keyboard import choose_file, enter, follow, press
from tests.portal.browser import inspect

# A report's build on a busy machine.
BUILD_MS = 240_000


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)


def look(page, name):
    """Inspect the page once its plots are drawn."""
    expect(page.locator("[data-plot]:not([data-drawn])")).to_have_count(0)
    inspect(page, name)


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
