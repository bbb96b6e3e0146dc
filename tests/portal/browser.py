"""People at real browsers."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.needs import chromium

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The tab behind which a page's link is.
TAB_OF = {
    "Protocol": "Set-up",
    "People": "Set-up",
    "Rehearsal": "Set-up",
    "Worksheets": "Measurements",
    "Circulation": "Measurements",
    "Requests to check": "Measurements",
    "Text": "Reports",
}


@contextmanager
def launch():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=_QUIET)


@pytest.fixture
def browser():
    with launch() as instance:
        yield instance


def new_page(browser, url):
    """A page with its own cookies. Script errors and policy violations collect in `page.faults`."""
    page = browser.new_context(base_url=url, viewport={"width": 1280, "height": 900}).new_page()
    page.set_default_timeout(60_000)
    page.faults = []
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and page.faults.append(line.text))
    return page


def sign_in(browser, url, email, password):
    page = new_page(browser, url)
    page.goto("/accounts/login/")
    page.locator("[name=login]").fill(email)
    page.locator("[name=password]").fill(password)
    page.keyboard.press("Enter")
    page.wait_for_url(lambda address: "/accounts/login/" not in address)
    return page


def inspect(page, name, *, strict=False):
    """No serious axe violation, script error or sideways scroll on a phone. Pictures go to SCREENSHOTS.

    With `strict`, no axe violation of any weight, at the desk's width or the phone's.
    """
    page.wait_for_load_state("load")
    _screenshot(page, name)
    _require_accessible(page, name, strict)
    assert not page.faults, f"{name}: {page.faults}"
    desk = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 750})
    try:
        overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
        for _ in range(50):  # plots redraw a moment after the resize
            if page.evaluate(overflow) <= 0:
                break
            page.wait_for_timeout(100)
        _screenshot(page, f"{name}-phone")
        assert page.evaluate(overflow) <= 0, f"{name} scrolls sideways on a phone"
        if strict:
            _require_accessible(page, f"{name}, on a phone", strict)
    finally:
        page.set_viewport_size(desk)


def _require_accessible(page, name, strict):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    found = [v for v in violations if strict or v["impact"] in ("serious", "critical")]
    assert not found, f"{name}: {[(v['id'], v['nodes'][0]['html']) for v in found]}"


def _screenshot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{re.sub(r'[^a-zA-Z0-9]+', '-', name)}.png", full_page=True)
