import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.portal.browser import inspect, sign_in
from tests.portal.cast import PASSWORD

FORM = {
    "expression": "V / I",
    **{"columns-0-origin": "", "columns-0-name": "V", "columns-1-origin": "", "columns-1-name": "I"},
    **{"trial-V": "10", "trial-u_V": "0.6", "trial-I": "2", "trial-u_I": "0.16"},
}


def test_the_trial_says_what_is_wrong_and_stores_nothing(cast):
    client, version = cast.client("pilot"), cast.comparison.protocol_version
    for change, expected in [
        ({}, "<strong>5 mm²</strong>, with a standard uncertainty of <strong>0.5 mm²</strong>"),
        ({"expression": "V / <b>"}, "“&lt;” cannot stand at character 5"),
        ({"expression": "V / J"}, "“J”, which is neither a column nor a constant"),
        ({"columns-1-name": "2I"}, "Columns, row 2, name: “2I” is no name"),
        ({"trial-I": "0"}, "In this row, V / I divides by zero."),
        ({"trial-I": "2,5"}, "I: Write numbers with a decimal point"),
        ({"trial-I": ""}, "Give each column a value"),
    ]:
        assert expected in client.post(reverse("protocol-formula", args=[cast.slug]), FORM | change).text
    assert cast.comparison.protocol_version == version


@pytest.mark.browser
def test_the_pilot_sees_the_equation_and_a_trial_row_while_typing(site, browser):
    site.run("embedded")
    site.python(
        "from tests.portal.cast import make_cast, small_protocol\n"
        "make_cast((), small_protocol(level='readings'))"
    )
    page = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    page.goto("/comparisons/sim-test-k1/protocol/edit/instrument/?model=formula")
    page.locator("[name=expression]").fill("A / (1 + alpha * (t - 20))")
    expect(page.locator("#typeset mfrac")).to_be_visible()
    for rows, cells in [
        ("columns-0", {"name": "A", "unit": "mm²"}),
        ("columns-1", {"name": "t", "unit": "°C"}),
        ("constants-0", {"name": "alpha", "value": "0.05", "u": "0.001"}),
    ]:
        page.get_by_role("button", name=f"Add to {rows[:-2]}").click()
        for name, text in cells.items():
            page.locator(f"[name={rows}-{name}]").fill(text)
    page.locator("[name=trial-A]").fill("110")
    page.locator("[name=trial-t]").press_sequentially("22")
    expect(page.get_by_text("This row gives")).to_contain_text(
        "100 mm², with a standard uncertainty of 0.182"
    )
    expect(page.locator("[name=trial-t]")).to_be_focused()
    inspect(page, "formula-editor")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved as version 2.")).to_be_visible()
