import re

import pytest

from tests.portal.browser import inspect, new_page


@pytest.mark.browser
def test_the_account_and_operator_pages_in_a_browser(site, browser):
    link = site.manage("create_operator", "operator@example.org").stdout.split()[-1]
    site.serve()
    page = new_page(browser, site.url)
    for path in "login/", "password/reset/":
        page.goto(f"/accounts/{path}")
        inspect(page, f"accounts-{path}")

    page.goto(link)
    inspect(page, "accounts-invitation")
    page.get_by_label("Your name").fill("Operator")
    for field in "password1", "password2":
        page.locator(f"[name={field}]").fill("a long new password")
    page.keyboard.press("Enter")
    page.get_by_label("Account").get_by_role("link", name="Operator").click()
    page.get_by_label("What it is for").fill("notebook")
    page.get_by_role("button", name="Create a token").click()
    assert re.fullmatch(r"kcp_[\w-]{43}", page.locator("#new-token").inner_text())
    inspect(page, "accounts-account")

    page.goto("/accounts/operator/institutes/new/")
    page.get_by_label("Acronym").fill("Lab P")
    inspect(page, "accounts-new-institute")
    page.keyboard.press("Enter")
    page.wait_for_url("**/institutes/")
    inspect(page, "accounts-institutes")
    page.goto("/accounts/reauthenticate/")
    page.locator("[name=password]").fill("a long new password")
    inspect(page, "accounts-reauthenticate")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for path in (
        "operator/",
        "operator/people/1/",
        "operator/log/",
        "2fa/",
        "2fa/totp/activate/",
        "password/change/",
    ):
        assert page.goto(f"/accounts/{path}").ok
        inspect(page, f"accounts-{path}")
