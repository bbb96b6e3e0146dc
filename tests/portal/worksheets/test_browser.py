"""A participant's way from the template to its confirmation, with a real worker."""

import re

import pytest
from playwright.sync_api import expect

from tests.engine.worksheets.support import certificate, real
from tests.portal.browser import inspect, sign_in
from tests.portal.cast import PASSWORD

FAULTY = "point;value;U\n10;100,031;1\n15;200,047;#DIV/0!\n"
REVISED = (
    "Lab A, second evaluation\npoint;value [cm2];u "
    "[ppm];date\n10;1,000318;253;18.02.2024\n20;2,000472;177;1.3.2024\n"
)
WIDE = """Effective area of the transfer standard
;;10 kPa;;20 kPa;
attempt;remark;value [cm²];U (k=2) [mm²];value [cm²];U (k=2) [mm²]
first;leak;1,00041;0,05;2,0005;0,07
second;;1,000318;0,05;2,000472;0,07
"""
AREA = r"\milli\metre\tothe{2}"
CERTIFICATE = certificate(
    real("nominal pressure", "10 20", r"\kilo\pascal", ref_type="basic_nominalValue"),
    real("area as found", "100.1 200.1", AREA, "0.5"),
    real("area as left", "100.0318 200.0472", AREA, "0.05 0.07"),
)


def upload(page, text):
    file = {"name": "results.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Worksheet file").set_input_files(file)
    page.get_by_role("button", name="Preview").click()


@pytest.mark.browser
def test_upload_answer_submit_confirm_and_revise(site, browser):
    site.run("embedded")
    site.python("from tests.portal.cast import make_cast; make_cast(['Lab P', 'Lab B'])")
    page = sign_in(browser, site.url, "a@example.org", PASSWORD)
    page.get_by_role("link", name="Upload your results for step 2").click()
    with page.expect_download() as template:
        page.get_by_role("link", name="Excel template").click()
    assert template.value.suggested_filename.endswith(".xlsx")
    inspect(page, "worksheets-step")

    upload(page, FAULTY)
    expect(page.get_by_role("row", name=re.compile("3 C3.*#DIV"))).to_be_visible()
    inspect(page, "worksheets-questions")
    page.get_by_role("button", name="Discard").click()

    upload(page, WIDE)
    expect(page.get_by_label("Meaning of column C")).to_have_value("value")
    page.get_by_label("Leave out row 4").check()
    page.get_by_role("button", name="Read again with these changes").click()
    expect(page.get_by_text("2 rows read")).to_be_visible()
    inspect(page, "worksheets-wide")
    page.get_by_role("button", name="Discard").click()

    upload(page, CERTIFICATE)
    inspect(page, "worksheets-certificate-question")
    page.get_by_label("as left").check()
    page.get_by_role("button", name="Read with these answers").click()
    expect(page.get_by_text("2 rows read")).to_be_visible()
    inspect(page, "worksheets-certificate")
    page.get_by_role("button", name="Discard").click()

    # Padded with notes, so that the worker reads it.
    upload(
        page, "point;value;U\n10;100,0318;0,05\n20;200,0472;0,07\n" + "\n# a note of no consequence" * 12_000
    )
    page.get_by_label("k = 2").check()
    page.get_by_role("button", name="Read with these answers").click()
    page.get_by_role("button", name="Submit").dblclick()
    expect(page.locator(".job")).to_contain_text("done")
    expect(page.locator(".js-plotly-plot")).to_be_visible()
    inspect(page, "worksheets-receipt")
    page.get_by_role("button", name="Confirm as read and reduced").click()
    expect(page.locator(".badge.pass")).to_have_text("Confirmed")

    page.get_by_role("link", name="Revise").click()
    upload(page, REVISED)
    expect(page.get_by_text("converted from cm2 to mm²")).to_be_visible()
    expect(page.get_by_text("after the step's end")).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_be_visible()
    inspect(page, "worksheets-preview")
    page.get_by_label("Reason for the revision").fill("The head correction had the wrong sign.")
    page.get_by_role("button", name="Submit").click()
    page.get_by_role("link", name="Revise").click()
    expect(page.get_by_role("link", name=re.compile(r"Revision \d"))).to_have_count(2)
    inspect(page, "worksheets-revisions")

    pilot = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    pilot.goto("/comparisons/sim-test-k1/worksheets/")
    expect(pilot.get_by_text("3 of 4 awaited worksheets received")).to_be_visible()
    inspect(pilot, "worksheets-list")
