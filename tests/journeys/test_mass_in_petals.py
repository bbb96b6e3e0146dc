"""A simulated mass comparison in two petals, from an empty site to its final report, with a mouse."""

import json

import pytest
from playwright.sync_api import expect

from tests.journeys.keyboard import download
from tests.journeys.steps import await_version, email_of, first_people, join, look, shows

pytestmark = pytest.mark.browser

ADDRESS = "/comparisons/sim-m-m-k1/"
WEIGHTS = ("1 kg", "500 g", "20 g", "2 g")
PILOT, *PARTICIPANTS = LABS = [f"Lab {letter}" for letter in "PABCDEFG"]
ROSTER = "\n".join(
    f"{lab}\tSimulated Institute\tXX\tMass section, {email_of('Pilot' if lab == PILOT else lab)}\t"
    f"{number} Example Road"
    for number, lab in enumerate(LABS, 1)
)
# The steps, once Lab C has been dragged to the front and Lab D moved to the second petal.
STEPS = [
    (f"Lab {letter}", petal) for petal, letters in (("A", "PCABP"), ("B", "PDEFGP")) for letter in letters
]
# In mg. Every laboratory has the same u, and the errors sum to zero, so each d is the laboratory's error.
SETS = {"A": 0.31, "B": -0.84}
ERRORS = dict(zip(LABS, (0.002, -0.008, 0.006, 0.011, -0.004, -0.009, 0.005, -0.003), strict=True))

# The browser itself counts, so that nothing the test does is missed. Dragging counts as a click.
COUNTER = """
for (const kind of ["click", "dragstart"]) addEventListener(kind, (event) => {
  if (event.isTrusted) sessionStorage.clicks = Number(sessionStorage.clicks ?? 0) + 1;
}, true);
addEventListener("input", ({target}) => {
  if (!["radio", "checkbox"].includes(target.type)) sessionStorage[`typed ${target.name}`] = 1;
}, true);
if (location.pathname.startsWith("/start/")) sessionStorage[`screen ${location.pathname}`] = 1;
"""


def test_a_mass_comparison_in_petals_from_an_empty_site_to_its_final_report(site, browser):
    site.run("embedded")
    _, pilot = first_people(site, browser)
    pilot.add_init_script(COUNTER)
    pilot.goto("/")
    set_up(pilot)
    counted = pilot.evaluate("({...sessionStorage})")
    screens, typed = (sum(key.startswith(kind) for key in counted) for kind in ("screen", "typed"))
    print(f"{screens} screens, {typed} typed fields, {counted['clicks']} clicks")
    assert screens == 5
    assert 10 < typed <= 25
    assert 5 < int(counted["clicks"]) <= 20

    rehearse(pilot)
    people = {PILOT: pilot} | {lab: join(site, browser, lab) for lab in PARTICIPANTS}
    measure(people)
    report(people, join(site, browser, "Reviewer"))


def click(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def fill(page, answers):
    for label, text in answers.items():
        page.get_by_label(label, exact=True).fill(text)


def set_up(page):
    click(page, "New comparison", "link")
    fill(page, {"Name of the comparison": "SIM.M.M-K1", "Title": "Stainless steel weights, simulated"})
    page.get_by_role("radio", name="Petals").check()
    page.get_by_label("This is a trial with simulated data").check()
    look(page, "mass 1 what travels")
    click(page, "Next")

    page.get_by_label("its deviation from the nominal value").check()
    fill(page, {"Quantity, row 1": "mass", "Unit, row 1": "mg"})
    fill(page, {f"Name, row {row}": name for row, name in enumerate(WEIGHTS, 1)})
    fill(page, {f"Instability, row {row}": "2 µg" for row in range(1, 5)})
    look(page, "mass 2 what is measured")
    click(page, "Next")

    fill(page, {"Laboratories": ROSTER})
    look(page, "mass 3 who takes part")
    click(page, "Next")

    fill(
        page, {"First day of measuring": "2024-01-08", "Weeks for measuring": "4", "Weeks for shipping": "2"}
    )
    rows = page.locator(".itinerary li:has(.who)")
    expect(rows.nth(1)).to_contain_text("2024-02-19 to 2024-03-17")
    rows.filter(has_text="Lab C").drag_to(rows.nth(1))
    expect(rows.nth(1)).to_contain_text("Lab C")
    page.get_by_label("Move Lab D later").press("ArrowDown")
    expect(rows.locator("strong")).to_have_text([lab for lab, _ in STEPS])
    expect(page.get_by_label("Move Lab D later")).to_be_focused()
    look(page, "mass 4 when")
    click(page, "Next")

    shows(page, "fitted together by least squares")
    fill(page, {"E-mail of a reviewer": email_of("Reviewer")})
    look(page, "mass 5 check and invite")
    click(page, "Create the comparison")
    shows(page, "8 invitations are on their way")


def rehearse(page):
    look(page, "mass 6 protocol")
    click(page, "Rehearsal", "link")
    fill(page, {f"{PILOT}, {weight}": "10 µg" for weight in WEIGHTS})
    click(page, "Rehearse")
    shows(page, "One more pilot visit")
    look(page, "mass 7 rehearsal")
    click(page, "Protocol", "link")
    click(page, "Start measuring")


def measure(people):
    for step, (lab, petal) in enumerate(STEPS, 1):
        page = people[lab]
        page.goto(ADDRESS)
        if step == 2:
            look(page, "mass 8 overview of a participant")
            click(page, f"Report the transfer standard's arrival (step {step})", "link")
            click(page, "Send report")
            look(page, "mass 9 circulation")
        page.goto(f"{ADDRESS}steps/{step}/")
        common = "\t0.009" * (lab == PILOT)
        # The pilot's opening and closing visits straddle its error.
        value = SETS[petal] + ERRORS[lab] + {1: 0.001, 5: -0.001, 6: 0.001, 11: -0.001}.get(step, 0)
        rows = [f"{weight}\t{value:.3f}\t0.010{common}" for weight in WEIGHTS]
        headings = "measurand\tvalue\tu" + "\tu_common" * (lab == PILOT)
        fill(page, {"Or paste a table": "\n".join([headings, *rows])})
        click(page, "Preview")
        click(page, "Submit")
        shows(page, "Receipt for step")
    expect(page.locator(".job")).to_have_attribute("data-state", "done")


def report(people, reviewer):
    pilot = people[PILOT]
    pilot.goto(ADDRESS)
    look(pilot, "mass 10 overview")
    click(pilot, "Every worksheet is in: declare the measurements complete", "link")
    click(pilot, "Declare the measurements complete")
    click(pilot, "Prepare Draft A", "link")
    for box in pilot.locator(".unresolved input").all():
        box.check()
    look(pilot, "mass 11 issue")
    click(pilot, "Issue Draft A.1")
    await_version(pilot, "Draft A.1")
    for page, draft in *((people[lab], "Draft A.1") for lab in PARTICIPANTS), (reviewer, "Draft B.1"):
        if page is reviewer:
            await_version(people[PARTICIPANTS[-1]], draft)
        page.goto("/")
        click(page, f"Read {draft}, then comment on it or approve it", "link")
        click(page, f"Approve {draft}")
    await_version(reviewer, "Final report")
    click(reviewer, "Final report", "link")
    look(reviewer, "mass 12 final report")
    points = json.loads(download(reviewer, "results.json"))["points"]
    assert [point["measurand"] for point in points] == list(WEIGHTS)
    for point in points:
        assert {lab["lab"]: lab["d"] for lab in point["labs"]} == pytest.approx(ERRORS, abs=1e-9)
        assert {a["name"][-1]: a["value"] for a in point["artefacts"]} == pytest.approx(SETS, abs=1e-9)
