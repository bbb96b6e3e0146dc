import pytest

from tests.portal.browser import inspect, sign_in
from tests.portal.cast import PASSWORD

SET_UP = """
from analysis.folder import load_folder
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import make_user
create_comparison(make_user("pilot", may_pilot=True), "k8", load_folder("examples/euramet-m-p-k8"))
"""
NAMES_APART = """() => {
    const boxes = [...document.querySelectorAll("g.xtick")].map((name) => name.getBoundingClientRect());
    return boxes.length == 22 && boxes.slice(1).every((box, index) => box.left > boxes[index].right);
}"""


def drawn(page):
    from playwright.sync_api import expect

    expect(page.locator("[data-plot]:not([data-drawn]), [data-part][aria-busy]")).to_have_count(0)


@pytest.mark.browser
def test_the_pilot_reviews_tries_and_adopts(site, browser):
    from playwright.sync_api import expect

    site.run("embedded")
    site.python(SET_UP)
    page = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    def follow(name):
        page.get_by_role("link", name=name).first.click()
        page.wait_for_load_state()
        drawn(page)
        inspect(page, f"desk {name}")

    page.goto("/comparisons/k8/results/")
    expect(page.locator("#reference")).to_contain_text("980.5347")
    follow("By point")
    expect(page.locator("g.xtick")).to_have_count(22)
    # The plot is drawn again after the visit to phone width, so this waits until no two names overlap.
    page.wait_for_function(NAMES_APART)
    buttons = [button.get_attribute("data-title") for button in page.locator(".modebar-btn").all()]
    assert len(buttons) == 4
    assert not any("cloud" in title.lower() or "share" in title.lower() for title in buttons)
    follow("LNE")
    follow("Pairs")

    follow("Review desk")
    page.get_by_role("link", name="Methods side by side").click()
    page.get_by_role("button", name="Run all").click()
    expect(page.get_by_text("Does the choice matter?")).to_be_visible()
    drawn(page)
    inspect(page, "desk methods")

    page.get_by_role("link", name="What if").click()
    page.wait_for_load_state()
    page.get_by_role("checkbox", name="LNE", exact=True).uncheck()
    page.get_by_role("checkbox", name="UME", exact=True).check()
    expect(page.locator(".trying li")).to_have_count(2)
    expect(page.locator("#changed-references")).to_contain_text("was 980.5347")
    drawn(page)
    outside = "[...document.querySelector('[data-plot]').data].find(t => t.name == 'Not counted').hovertext"
    assert any(label.startswith("LNE") for label in page.evaluate(outside))
    inspect(page, "desk what if")
    page.reload()
    expect(page.get_by_role("checkbox", name="LNE", exact=True)).not_to_be_checked()

    page.get_by_role("link", name="Adopt with a reason").click()
    page.get_by_label("Reason").fill("To follow the working group.")
    page.get_by_role("button", name="Adopt").click()
    expect(page.get_by_text("Evaluation 2 of")).to_be_visible()
    page.get_by_text("More", exact=True).click()
    follow("Compare evaluations")
    expect(page.get_by_text("Decided: LNE is left out of the reference value.")).to_be_visible()
    assert all(url.startswith((site.url, "blob:", "data:")) for url in requests)
