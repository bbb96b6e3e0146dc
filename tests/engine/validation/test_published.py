from dataclasses import replace
from functools import cache

import pytest

from validation.cells import Cell, Check, Erratum, Key, verdicts
from validation.page import PAGE, page
from validation.reports import validate_all

# The cells of each check in turn, so that none can drop out unnoticed; then the report's errata.
CELLS = {
    "EURAMET.M.P-K8": ([*[16] * 5, 306, 250, 56, 28, 28, *[8] * 5, 158, 158, 305, 157, 2], 142),
    "CCM.P-K15": ([59, 59, 9, 59, 12, 28, 19, 12, 28, 19, 2, 4, 3, *[9] * 5, 59, 59, 59, 7], 39),
    "COOMET.M.P-K15": ([16, 3, 3, 32, 32, 16, 16, 16, *[8] * 7, 7, 7, 8], 59),
    "CCM.P-K4.2012": ([107, 49, 55, 28, 23, 18, 11, 224, 102, 226, 102, 11, 60, 210], 48),
    "APMP.M.P-K7.1": ([10, *[30] * 4, 10, 10, *[30] * 4, *[60] * 3, *[110] * 3, *[270] * 3, 30, 110], 10),
}


@cache
def reports():
    return {report.name: report for report in validate_all()}


@pytest.mark.parametrize("name", CELLS)
def test_every_recomputable_cell_is_within_its_tolerance(name):
    checks = reports()[name].checks
    assert [len(check.cells) for check in checks] == CELLS[name][0]
    assert [(check.result, check.start, check.misses) for check in checks if check.misses] == []


@pytest.mark.parametrize("name", CELLS)
def test_every_erratum_is_checked_and_explained(name):
    report = reports()[name]
    reached = {cell.key: cell for check in report.checks for cell in check.cells if cell.erratum}

    assert len(report.errata) == CELLS[name][1]
    assert reached.keys() == report.errata.keys()
    assert all(float(cell.printed) == float(cell.erratum.printed) for cell in reached.values())
    assert {erratum.cause for erratum in report.errata.values()} == report.causes.keys()


def test_the_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page(list(reports().values())), "run python -m validation"


def test_a_check_misses_what_is_outside_its_tolerance():
    cell = Cell(Key("1", "d"), "2.00", 2.01)
    wrong = [
        replace(cell, ours=2.011),
        replace(cell, ours=float("nan")),
        replace(cell, scale=0.5),
        replace(cell, ours=2.0, erratum=Erratum("2.00", 3.0, "slip")),
    ]
    assert Check("", "", 0.01, "", (cell, *wrong)).misses == wrong
    assert Check("", "", 0.5, "%", (cell, wrong[0])).misses == wrong[:1]


def test_a_verdict_misses_either_way():
    En = {("", "A", "1"): -1.2, ("", "B", "1"): 0.9, ("", "C", "1"): 1.1}
    cells = verdicts("1", En, {("", "B", "1"), ("", "C", "1")})
    assert [cell.key.lab for cell in Check("", "", 0, "", tuple(cells)).misses] == ["A", "B"]
