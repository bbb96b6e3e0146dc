"""EURAMET.M.P-K8 through the whole site: the last upload, a real worker, the review, Draft A and the API."""

import csv
import io
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from analysis.folder import load_folder
from tests.journeys.keyboard import acknowledge_all, download, enter, follow, press
from tests.journeys.steps import await_version, from_home, look, preview, shows, submit, text_of_pdf
from tests.portal.browser import sign_in
from tests.portal.cast import PASSWORD, make_user
from tests.portal.remote import session
from tests.portal.site import ROOT

pytestmark = pytest.mark.browser

SLUG = "euramet-m-p-k8"
STEP = 2  # LNE's. It counts towards the reference value, which is wrong without it.
# In gauge mode at 25 kPa, Table 9 of the report; the tolerances follow from its rounding.
REFERENCE, CHI_SQUARED = pytest.approx(980.5347, abs=0.00015), pytest.approx(7.10, abs=0.14)
# LNE in gauge mode at 100 kPa, Table 11.
D, U_D = pytest.approx(-0.0040, abs=0.0002), pytest.approx(0.0087, abs=0.00012)
RESULT_OF_METAS = "980.5325"


def example():
    return load_folder(ROOT / "examples" / SLUG)


def seed():
    """Runs in the site's own process: every worksheet is in but one."""
    from kcportal.comparisons.models import Membership
    from kcportal.comparisons.services.folders import create_comparison

    folder = example()
    files = {step: file for step, file in folder.files.items() if step != STEP}
    access = create_comparison(make_user("pilot", may_pilot=True), SLUG, replace(folder, files=files))
    Membership.objects.create(
        comparison=access.comparison, user=make_user("participant"), role="participant", lab="LNE"
    )


def test_from_the_last_worksheet_to_draft_a_and_the_api(site, arrangement, browser, monkeypatch):
    if arrangement == "separate":  # the pages are the same as in the other arrangement
        monkeypatch.setattr("tests.portal.browser._require_accessible", lambda *_: None)
    site.run(arrangement)
    site.python("from tests.journeys.test_last_worksheet_to_draft_a import seed; seed()")
    participant = sign_in(browser, site.url, "participant@example.org", PASSWORD)
    pilot = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    look(pilot, "k8 pilot home")

    upload(participant)
    api = client_of(participant, site.url)
    assert api("results/").status_code in (403, 404)
    follow(participant, "My comparisons")
    follow(participant, "EURAMET.M.P-K8")
    follow(participant, "Results")
    assert RESULT_OF_METAS not in participant.content()
    look(participant, "k8 results while blind")

    review(pilot)
    issue_draft_a(pilot)

    from_home(participant, "Read Draft A.1, then comment on it or approve it")
    look(participant, "k8 draft")
    report = text_of_pdf(download(participant, "report.pdf"))
    assert [text for text in ("Draft A.1", "Confidential", "980.5347", "KRISS") if text not in report] == []
    follow(participant, "Its results and graphs")
    follow(participant, "Reported results")
    shows(participant, RESULT_OF_METAS)
    pull_results(api)


def upload(page):
    look(page, "k8 participant home")
    follow(page, f"Upload your results for step {STEP}")
    look(page, "k8 step")
    content = example().files[STEP].content
    preview(page, "lne.csv", content.replace(b"980.5278", b"pending"))
    shows(page, "cannot be submitted")
    expect(page.get_by_role("row").filter(has_text="“pending” is not a number")).to_contain_text("D3")
    look(page, "k8 faulty worksheet")
    press(page, "Discard and upload another file")
    preview(page, "lne.csv", content)
    shows(page, "16 rows read")
    look(page, "k8 preview")
    submit(page)
    look(page, "k8 receipt")


def review(page):
    follow(page, "EURAMET.M.P-K8")
    look(page, "k8 overview")
    follow(page, "Results")
    shows(page, "980.5347")
    shows(page, "14.07")  # the limit of chi-squared for eight laboratories
    look(page, "k8 summary")
    follow(page, "Chronology")
    shows(page, "KRISS")
    look(page, "k8 chronology")
    follow(page, "By point")
    look(page, "k8 point")
    assert page.locator(".js-plotly-plot .point").count() >= 22
    for section in "All points", "Pairs":
        follow(page, section)
        expect(page.locator("td.fail .mark").first).to_be_attached()
        look(page, f"k8 {section}")
    follow(page, "Overview")
    follow(page, "Requests to check")
    look(page, "k8 anomalies")


def issue_draft_a(page):
    from_home(page, "Every worksheet is in: declare the measurements complete")
    press(page, "Declare the measurements complete")
    follow(page, "Prepare Draft A")
    look(page, "k8 issue")
    acknowledge_all(page)
    press(page, "Issue Draft A.1")
    expect(page.locator(".job")).to_have_attribute("data-state", "running")
    await_version(page, "Draft A.1")
    look(page, "k8 reports")


def client_of(page, url):
    """A REST client with a token that this person makes on the account page."""
    page.goto("/accounts/")
    enter(page, "What it is for", "A notebook")
    press(page, "Create a token")
    headers = {"Authorization": f"Bearer {page.locator('#new-token').inner_text()}"}
    return lambda path: session().get(f"{url}/api/v1/comparisons/{SLUG}/{path}", headers=headers, timeout=60)


def pull_results(api):
    points = {(point["series"], point["point"]): point for point in api("results/").json()["points"]}
    assert len(points) == 16
    assert points["gauge", 25]["reference"]["value"] == REFERENCE
    assert points["gauge", 25]["consistency"]["chi2"] == CHI_SQUARED
    labs = {(*key, lab["lab"]): (lab["d"], lab["U_d"]) for key, p in points.items() for lab in p["labs"]}
    assert labs["gauge", 100, "LNE"] == (D, U_D)
    rows = csv.DictReader(io.StringIO(api("results/?format=csv").content.decode("utf-8-sig")))
    assert {(r["series"], int(r["point"]), r["lab"]): (float(r["d"]), float(r["U_d"])) for r in rows} == labs
