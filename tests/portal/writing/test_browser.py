import pytest
from playwright.sync_api import expect

from tests.engine.report.support import png
from tests.portal.browser import inspect, sign_in
from tests.portal.cast import PASSWORD

TEXT = """The area follows from the load $m$ and **gravity**:

$$A = \\frac{m g}{p \\left(1 + \\alpha (t - t_\\mathrm{ref})\\right)}$$

- one
- two

Table: Masses

| Year | Mass / g |
|---|--:|
| 2024 | 500.01 |
"""


@pytest.mark.browser
def test_write_with_a_live_preview_and_build_a_working_copy(site, browser):
    site.run("embedded")
    site.python("from tests.portal.cast import make_cast; make_cast()")
    page = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    page.goto("/comparisons/sim-test-k1/text/")
    page.get_by_role("link", name="Procedure").click()
    page.get_by_label("Text, in Markdown").fill(TEXT)
    expect(page.locator("#preview mfrac")).to_be_visible()
    page.get_by_label("Image").set_input_files(
        {"name": "bench.png", "mimeType": "image/png", "buffer": png("teal", (300, 120))}
    )
    page.get_by_role("button", name="Add the image").click()
    expect(page.locator("#preview img")).to_have_js_property("naturalWidth", 300)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("“Procedure” is saved.")).to_be_visible()
    page.get_by_text("How to write it").click()
    inspect(page, "writing-editor")

    page.get_by_role("link", name="All sections").click()
    page.get_by_role("button", name="Build a working copy").click()
    with page.expect_download() as copy:
        page.get_by_role("link", name="Download the PDF").click()
    assert copy.value.path().read_bytes().startswith(b"%PDF")
    inspect(page, "writing-sections")

    page.get_by_role("link", name="Outline").click()
    section = page.locator("details", has_text="Reference value and consistency")
    section.locator("summary").click()
    section.get_by_role("textbox", name="caption").first.fill("The KCRV")
    section.get_by_role("button", name="Save").click()
    expect(page.locator(".preview .caption", has_text="The KCRV")).to_be_attached()
    inspect(page, "writing-outline")
