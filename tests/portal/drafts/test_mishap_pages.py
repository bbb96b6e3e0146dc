"""The pages for a comparison's accidents, in Chromium."""

import pytest

from tests.portal.browser import inspect, sign_in
from tests.portal.cast import PASSWORD, run_jobs

HERE = "/comparisons/sim-test-k1/"


def arrange():
    """In the site's process: an objection, an upgrade, a withdrawal and a bounce, and a stray worksheet."""
    from django.utils import timezone

    from analysis.worksheets import WorksheetFile
    from kcportal.comparisons.services.drafts import stages
    from kcportal.comparisons.services.people import add_member
    from kcportal.comparisons.services.protocols.amending import withdraw
    from kcportal.comparisons.services.worksheets.submitting import fetch, submit
    from kcportal.core.models import Bounce
    from tests.portal.cast import make_cast, worksheet_of
    from tests.portal.drafts.old_release import flawed_engine, upgrade
    from tests.portal.drafts.stages import advance

    with flawed_engine():
        cast = make_cast(["Lab P", "Lab A", "Lab B"])
        stray = submit(cast.access("pilot"), 4, WorksheetFile("results.csv", worksheet_of("Lab A").content))
        fetch(cast.access("c"), stray)
        submit(cast.access("c"), 4, worksheet_of("Lab C"), reason="The first file was not ours.")
        withdraw(cast.access("b"), "Lab B", "A leak was found.")
        run_jobs()
        stages.object_to(cast.access("c"), advance(cast, "draft-a"), "The drift correction is too small.")
    add_member(cast.access("pilot"), "mistyped@example.org", "reviewer")
    upgrade()
    run_jobs()
    Bounce.objects.create(address="mistyped@example.org", reply="550 5.1.1 No such user", at=timezone.now())


@pytest.mark.browser
def test_each_way_out_in_a_browser(site, browser):
    def press(page, name, role="button"):
        with page.expect_navigation():
            page.get_by_role(role, name=name).first.click()

    site.manage("migrate")
    site.python("from tests.portal.drafts.test_mishap_pages import arrange; arrange()")
    site.serve()
    pilot, reviewer, operator = (
        sign_in(browser, site.url, f"{who}@example.org", PASSWORD)
        for who in ("pilot", "reviewer", "operator")
    )
    press(pilot, "An upgrade has changed figures", "link")
    inspect(pilot, "mishaps-upgrade")
    pilot.goto(f"{HERE}people/")
    inspect(pilot, "mishaps-people")
    pilot.goto(f"{HERE}submissions/4/")
    press(pilot, "Retract it", "link")
    pilot.get_by_label("Reason").fill("I chose the wrong file.")
    inspect(pilot, "mishaps-retract")
    press(pilot, "Retract")
    assert "Downloaded the file" in pilot.inner_text("main")

    pilot.goto(f"{HERE}reports/1/")
    press(pilot, "Reply to the objection", "link")
    pilot.get_by_label("Reply").fill("It follows the protocol.")
    press(pilot, "Send the reply")
    inspect(pilot, "mishaps-objection")
    press(pilot, "Refer it to a reviewer", "link")
    pilot.get_by_label("Your view").fill("The protocol fixed the correction before anyone measured.")
    press(pilot, "Ask for a ruling")
    reviewer.reload()
    press(reviewer, "Rule on the objection of Lab C", "link")
    reviewer.get_by_label("Set it aside").check()
    reviewer.get_by_label("Reason").fill("The agreed protocol holds.")
    inspect(reviewer, "mishaps-dispute")
    press(reviewer, "Rule")
    pilot.goto(f"{HERE}record/")
    inspect(pilot, "mishaps-record")
    assert "dissents. Reason: The drift correction is too small." in pilot.inner_text("main")

    operator.goto("/accounts/operator/?q=pilot")
    press(operator, "pilot@example.org", "link")
    press(operator, "Erase this account", "link")
    operator.get_by_label("to confirm").fill("pilot@example.org")
    inspect(operator, "mishaps-erase")
    press(operator, "Erase for good")
    press(operator, "Handover", "link")
    operator.get_by_label("SIM.TEST-K1").check()
    operator.get_by_label("Successor's address").fill("outsider@example.org")
    inspect(operator, "mishaps-handover")
    press(operator, "Hand it over")
    reviewer.goto(f"{HERE}people/")
    inspect(reviewer, "mishaps-confirm-pilot")
    press(reviewer, "Confirm the new pilot")
    assert "has a pilot again" in reviewer.inner_text("body")

    reviewer.goto("/accounts/address/")
    reviewer.locator("[name=password]").fill(PASSWORD)
    with reviewer.expect_navigation():
        reviewer.keyboard.press("Enter")
    inspect(reviewer, "mishaps-address")
