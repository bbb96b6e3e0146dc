import re

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from analysis.record import ComparisonFolder
from kcportal.comparisons.services.drafts.stages import issue_draft, publish_as_final
from kcportal.comparisons.services.folders import create_comparison
from kcportal.comparisons.services.protocols.amending import change_protocol
from tests.portal.browser import inspect, new_page, sign_in
from tests.portal.cast import LABS, PASSWORD, run_jobs, small_protocol, worksheet_of
from tests.portal.drafts.stages import advance, quick_builds

LIST, INSTITUTES = "/published/", "/published/institutes/"


def text_of(url, **query):
    reply = Client().get(url, query or None)
    assert reply.status_code == 200
    return " ".join(re.sub(r"<[^>]+>", " ", reply.text).split())


def publish(cast, slug, labs=LABS, **fields):
    labs = [lab if isinstance(lab, dict) else {"name": lab} for lab in labs]
    steps = [{"number": number, "lab": lab["name"]} for number, lab in enumerate(labs, 1)]
    protocol = small_protocol(name=slug.upper(), labs=labs, steps=steps, **fields)
    files = {number: worksheet_of(lab) for number, lab in enumerate(LABS[: len(labs)], 1)}
    with quick_builds():
        access = create_comparison(cast.users["pilot"], slug, ComparisonFolder(protocol, files))
        run_jobs()
        publish_as_final(access)
        run_jobs()


def test_nothing_shows_before_the_final_report_and_then_its_files_do(cast):
    advance(cast, "draft-b")
    assert "SIM.TEST-K1" not in cast.client("pilot").get(LIST).text
    assert "Lab A" not in text_of(INSTITUTES)
    assert Client().get(INSTITUTES, {"lab": "Lab A"}).status_code == 404
    advance(cast, "final")
    links = re.findall(r'href="(/comparisons/[^"]+)"', Client().get(LIST).text)
    files = {link.rstrip("/").rpartition("/")[2] for link in links if "?" not in link}
    assert files == {"results.xlsx", "results.json", "public-archive.zip"}
    assert {Client().get(link).status_code for link in links} == {200}


def test_files_are_listed_as_soon_as_they_are_built(cast):
    publish_as_final(cast.access("pilot"))
    assert "files are being built" in text_of(LIST)
    with quick_builds():
        run_jobs()
    assert "Excel of SIM.TEST-K1" in text_of(LIST)


def test_a_search_needs_every_word_and_ignores_case_and_accents(cast):
    publish(cast, "one", ("Lab P", "TÜBİTAK"), title="Gauge <b>blocks</b>")
    publish(cast, "two", ("Lab P", "ВНИИМ"), title="Gauge pressure")
    for words, found in [
        ("gauge", ["ONE", "TWO"]),
        ("tubitak", ["ONE"]),
        ("вниим GAUGE", ["TWO"]),
        ("вниим blocks", []),
        ("%\0", []),
    ]:
        assert re.findall(r"graphs of (\w+)", text_of(LIST, q=words)) == found
    assert "Gauge &lt;b&gt;blocks" in Client().get(LIST).text


def test_an_institutes_page_joins_its_comparisons(cast):
    publish(cast, "multi", ("Lab P", "X/Y", "Lab B", "Lab C"))
    publish(cast, "pair", ("Lab P", "x/y"), reference={"method": "none"})
    page = text_of(INSTITUTES, lab="X/Y")
    assert "Results in 2 final reports" in page
    # By hand, against the pilot at 10 kPa: d = 0.018222 and U = 2·√(0.020113² + 0.025331²) = 0.06469.
    assert "x/y Lab P 2 of 2 points 0.28" in page
    assert "0.018 0.065 0.28" in page
    # Lab C lies 0.2 mm² high at 10 kPa, with u = 0.036 mm².
    assert "The reference value 1 of 2 points" in text_of(INSTITUTES, lab="Lab C")


def test_an_institute_is_known_by_its_country_and_full_name_too(cast):
    first = {"name": "NMI", "institute": "First Institute", "country": "RO"}
    publish(cast, "one", ("Lab P", first))
    publish(cast, "two", ("Lab P", first | {"name": "NMI/X"}))
    publish(cast, "three", ("Lab P", {"name": "NMI", "institute": "Second Institute", "country": "CO"}))
    assert "NMI Second Institute CO 1 NMI First Institute RO 2" in text_of(INSTITUTES, lab="NMI")
    assert re.findall(r"More in (\w+)", text_of(INSTITUTES, lab="NMI", country="RO")) == ["ONE", "TWO"]
    assert re.findall(r"More in (\w+)", text_of(INSTITUTES, lab="NMI", country="CO")) == ["THREE"]


def test_an_amendment_in_work_shows_nowhere(cast):
    advance(cast, "final")
    api = "/api/v1/comparisons/"
    urls = [LIST, INSTITUTES, f"{INSTITUTES}?lab=Lab+A", api, f"{api}?search=amended", f"{api}?status=final"]
    urls += [f"{api}{cast.slug}/{part}" for part in ("", "protocol/", "results/", "reports/", "evaluations/")]
    urls += [reverse(name, args=[cast.slug]) for name in ("overview", "results", "reports")]

    def seen():
        return [Client().get(url).text for url in urls]

    before = seen()
    pilot = cast.access("pilot")
    labs = (*pilot.protocol.labs, {"name": "Lab Amended"})
    amended = pilot.protocol.changed(name="AMENDED", title="Amended title", labs=labs)
    change_protocol(pilot, amended, based_on=pilot.comparison.protocol_version, reason="A new name.")
    with quick_builds():
        run_jobs()
        issue_draft(cast.access("pilot"), note="A new name.")
        run_jobs()
    assert cast.comparison.status == "draft-a"
    assert seen() == before
    assert Client().get(api, {"lab": "Lab Amended"}).json()["count"] == 0
    advance(cast, "final")
    assert "AMENDED Simulated data Final report, amendment 1" in text_of(LIST)


def test_the_pages_keep_their_number_of_queries(cast):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            for url in LIST, INSTITUTES, f"{INSTITUTES}?lab=Lab+A":
                text_of(url)
        return len(captured)

    publish(cast, "first")
    few = queries()
    for number in range(3):
        publish(cast, f"more-{number}")
    assert queries() == few


@pytest.mark.browser
def test_the_pages_in_a_browser(site, browser):
    site.manage("migrate")
    site.python(
        "from tests.portal.cast import make_cast; from tests.portal.drafts.stages import advance; "
        "advance(make_cast(), 'final')"
    )
    site.serve()
    page = new_page(browser, site.url)
    elsewhere = []
    page.on(
        "request",
        lambda sent: sent.url.startswith((site.url, "data:", "blob:")) or elsewhere.append(sent.url),
    )
    page.goto(LIST)
    inspect(page, "public")
    page.get_by_role("searchbox").fill("lab c")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Lab C").first.click()
    page.wait_for_selector("#overview svg")
    inspect(page, "public-institute")
    page.get_by_role("link", name="Institutes").click()
    inspect(page, "public-institutes")
    page.goto("/api/v1/docs/")
    page.get_by_text("Get the results", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_placeholder("slug").fill("sim-test-k1")
    page.get_by_role("button", name="Execute").click()
    page.locator(".live-responses-table").get_by_text("weighted-mean").first.wait_for()
    assert page.get_by_role("button", name="Authorize", exact=True).is_visible()
    inspect(page, "api-docs")
    assert elsewhere == []
    pilot = sign_in(browser, site.url, "pilot@example.org", PASSWORD)
    pilot.goto("/import/")
    inspect(pilot, "import")
