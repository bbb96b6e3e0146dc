import re
import subprocess
import sys
from html import unescape

import pytest
from django.conf import settings

from kcportal.manual.addresses import url_of
from kcportal.manual.pages import files
from kcportal.manual.templatetags.manual import GUIDES, SECTIONS
from scripts.write_reference import FOLDER, PAGES
from tests.portal.browser import inspect, new_page

pytestmark = pytest.mark.django_db


def test_every_link_in_the_manual_and_to_it_leads_to_a_section(client):
    texts = {url_of(file): client.get(url_of(file)).text for file in files()}
    links = {url_of(section) for section in (*SECTIONS.values(), *GUIDES.values())}
    for url, text in texts.items():
        found = re.findall(r'(?:href|src)="((?:/manual/|#)[^"]*)"', text)
        links |= {url + link if link.startswith("#") else link for link in found}
        assert "$$" not in re.sub(r"<(pre|code)>.*?</\1>", "", text, flags=re.S), url
    for url, _, anchor in (link.partition("#") for link in links):
        assert url in texts or client.get(url).status_code == 200, url
        assert not anchor or f'id="{anchor}"' in texts[url], (url, anchor)


def test_a_page_links_to_its_section(client):
    assert 'href="/manual/api/">Manual' in client.get("/api/v1/docs/").text


def test_search_finds_a_section_and_keeps_the_query_text(client):
    assert "/manual/methods/designs/#all-at-once" in client.get("/manual/?q=Bottles+replicates").text
    text = client.get("/manual/", {"q": "<b>unheard-of</b>"}).text
    assert "<b>" not in text
    assert "“<b>unheard-of</b>”" in unescape(text)


@pytest.mark.parametrize("path", ["../README.md", "index.md", "%2e%2e/static/icon.svg", "nothing/"])
def test_nothing_else_is_served(client, path):
    assert client.get(f"/manual/{path}").status_code == 404


@pytest.mark.parametrize("file", PAGES)
def test_the_reference_is_up_to_date(file):
    assert (FOLDER / file).read_text("utf-8") == PAGES[file](), "run python -m scripts.write_reference"


def test_the_notebook_tutorial_runs_and_finds_what_it_says():
    text = (settings.BASE_DIR / "docs/tutorials/notebook.md").read_text("utf-8")
    checks = """
assert list(table[table.En.abs() > 1].lab) == ["Lab C"]
assert not point.consistency.passed and again.points[0].consistency.passed
assert abs(point.artefacts[1].value - point.artefacts[0].value - 556) < 1e-6  # as the pilot finds it
"""
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.S)) + checks
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code], cwd=settings.BASE_DIR, check=True
    )


@pytest.mark.browser
def test_the_manual_in_a_browser(site, browser):
    site.serve()
    page = new_page(browser, site.url)
    for name in "concepts", "methods/designs":
        page.goto(f"/manual/{name}/")
        inspect(page, f"manual-{name}")
    assert page.locator("math mfrac").first.bounding_box()["height"] > 20
