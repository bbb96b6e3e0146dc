"""Every page of the results and the desk, for each design. The tables are simulated."""

import re

import pytest
from django.test import Client

from analysis.worksheets import WorksheetFile, folder_from_table
from kcportal.comparisons.services.folders import create_comparison
from tests.portal.cast import make_user, run_jobs

PETALS = """lab,artefact,date,value,u,u_common
P,W1,2024-01-10,10.00,0.02,0.01
P,W2,2024-01-11,12.00,0.02,0.01
A,W1,2024-02-10,10.03,0.03,0.01
B,W2,2024-02-11,12.21,0.03,0.01
C,W1,2024-03-10,9.98,0.03,0.01
P,W1,2024-04-10,10.01,0.02,0.01
P,W2,2024-04-11,11.99,0.02,0.01
"""
METHODS = "Methods side by side"
# Settings, table, and the sections that it offers beyond those of every design.
CASES = {
    "petals": ({"design.model": "least-squares", "design.drift": "linear"}, PETALS, {"Stability", METHODS}),
    "star": ({"design.model": "star"}, PETALS, {"Stability", METHODS}),
    "own-reference": (
        {"reference.method": "assigned"},
        "lab,value,u,assigned,u_assigned\nP,5.1,0.1,5,0.05\nA,7.2,0.1,7,0.05\nB,9.9,0.1,9,0.05\n",
        set(),
    ),
    "ongoing": (
        {"design.model": "ongoing"},
        "lab,date,value,u\nP,2001-01-01,7.1,0.1\nA,2002-01-01,7.9,0.1\nA,2012-01-01,7,0.1\nB,2015-01-01,7.6,0.1\n",
        {METHODS},
    ),
    "two-units": (
        {"design.model": "all-at-once"},
        "lab,measurand,unit,value,u\nP,lead,mg/kg,3,0.1\nA,lead,mg/kg,3.1,0.1\nB,lead,mg/kg,3.9,0.1\n"
        "P,level,dB,-0.1,0.1\nA,level,dB,0.1,0.1\nB,level,dB,0,0.1\n",
        {METHODS},
    ),
    "scores": (
        {"reference.method": "algorithm-a", "reference.sigma_pt": 0.2},
        "lab,value\nP,3\nA,3.1\nB,3.9\nC,2.9\nD,3.05\n",
        {METHODS},
    ),
}
RESULTS = """. points/ points/0/ points/0/pairs/ points/0/link/ points/0/stability/ points/0/youden/
    points/0/labs/0/ points/0/labs/1/ labs/1/ reported/ chronology/ uncertainties/"""
DESK = """. warnings/ weights/ capabilities/ diagnostics/ methods/ decisions/ compare/ what-if/
    what-if/?step=2"""
CHOICES = [f"desk/what-if/?{query}" for query in ("exclude=B", "exclude=B&part=all", "method=median")]
PAGES = [
    *("", "checks/", "circulation/", "circulation/2/"),
    *(f"results/{path}".removesuffix(".") for path in RESULTS.split()),
    *(f"desk/{path}".removesuffix(".") for path in DESK.split()),
]


@pytest.mark.parametrize("design", CASES)
def test_every_page_stands_and_only_what_applies_is_offered(db, design):
    settings, table, offered = CASES[design]
    folder = folder_from_table(WorksheetFile("table.csv", table.encode()), settings=settings)
    user, client = make_user("pilot", may_pilot=True), Client()
    create_comparison(user, "k", folder)
    client.force_login(user)
    run_jobs()
    if METHODS in offered:
        client.post("/comparisons/k/desk/methods/run/")
        run_jobs()
    paths = PAGES + CHOICES * (METHODS in offered)
    if design == "ongoing":  # its decisions name an entry
        paths = [path.replace("exclude=B", "discount=4:B") for path in paths]
    pages = {path: client.get(f"/comparisons/k/{path}") for path in paths}
    assert [path for path, page in pages.items() if page.status_code != 200] == []
    shown = {path: re.sub(r'data-plot="[^"]*"', "", page.text) for path, page in pages.items()}
    assert [path for path, text in shown.items() if re.search(r"\b(nan|None)\b(?! (is|yet|in))", text)] == []
    assert "data-plot" in pages[""].text
    who = "The entry of B at step 4 (2015)" if design == "ongoing" else "B"
    assert (f"{who} is left out of the reference value" in "".join(shown.values())) == (METHODS in offered)
    sections = shown["results/"] + shown["desk/"]
    optional = {"Stability", "Youden plots", "Link", METHODS}
    assert {label for label in optional if f">{label}</a>" in sections} == offered
    if design == "ongoing":
        assert "of the entry of 2012-01-01" in shown["results/points/0/labs/1/"]
