"""The manual's first tutorial, with the texts that it has the reader paste.

`SCREENSHOTS=docs/tutorials scripts/test tests/journeys/test_tutorial.py` makes its pictures.
"""

import os
import re
from pathlib import Path
from textwrap import dedent

import pytest
from playwright.sync_api import expect

from tests.journeys.steps import await_version, first_people, shows
from tests.journeys.test_mass_in_petals import click, fill

pytestmark = pytest.mark.browser

TUTORIAL = (Path(__file__).parents[2] / "docs/tutorials/first-comparison.md").read_text("utf-8")
ADDRESS = "/comparisons/trial-m-k1/"


def blocks(kind):
    return [dedent(text).strip() for text in re.findall(rf"```{kind}\n(.*?)```", TUTORIAL, re.S)]


def picture(page, name):
    assert f"({name}.png)" in TUTORIAL
    if folder := os.environ.get("SCREENSHOTS"):
        expect(page.locator("[data-plot]:not([data-drawn])")).to_have_count(0)
        bottom = min(page.locator("main").bounding_box()["height"] + 60, 1000)
        clip = {"x": 0, "y": 0, "width": page.viewport_size["width"], "height": bottom}
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True, clip=clip)


def test_the_first_tutorial(site, browser):
    site.run("embedded")
    _, page = first_people(site, browser)
    page.goto("/")
    click(page, "New comparison", "link")
    fill(page, {"Name of the comparison": "TRIAL.M-K1"})
    page.get_by_role("radio", name="One circuit").check()
    page.get_by_label("This is a trial with simulated data").check()
    picture(page, "first-1-what-travels")
    click(page, "Next")
    page.get_by_label("its deviation from the nominal value").check()
    fill(page, {"Name, row 1": "1 kg", "Quantity, row 1": "mass", "Unit, row 1": "mg"})
    fill(page, {"Artefact or set": "Weight W1"})
    click(page, "Next")
    fill(page, {"Laboratories": blocks("text")[0]})
    click(page, "Next")
    picture(page, "first-2-when")
    click(page, "Next")
    shows(page, "The nominal value is 1")
    click(page, "Create the comparison")
    click(page, "Start measuring")

    for step, table in enumerate(blocks("csv"), 1):
        page.goto(f"{ADDRESS}steps/{step}/")
        fill(page, {"Or paste a table": table})
        click(page, "Preview")
        if step == 2:
            picture(page, "first-3-preview")
        click(page, "Submit")
    expect(page.locator(".job")).to_have_attribute("data-state", "done")

    click(page, "Overview", "link")
    picture(page, "first-4-overview")
    click(page, "Every worksheet is in: declare the measurements complete", "link")
    click(page, "Declare the measurements complete")
    click(page, "Prepare Draft A", "link")
    shows(page, "not consistent")
    for box in page.locator(".unresolved input").all():
        box.check()
    click(page, "Issue Draft A.1")
    await_version(page, "Draft A.1")
    click(page, "Draft A.1", "link")
    picture(page, "first-5-draft-a")
