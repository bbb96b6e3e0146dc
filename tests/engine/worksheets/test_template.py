import csv
import io
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from analysis.folder import load_folder
from analysis.worksheet import DeclaredComponent
from analysis.worksheets.blank import template_layout
from analysis.worksheets.preview import preview_worksheet
from analysis.worksheets.read import read_worksheet
from analysis.worksheets.template import make_template
from tests.engine.worksheets.support import (
    CLEAN,
    DIRECT,
    RESULTS,
    TABLE,
    errors,
    file_of,
    protocol_of,
    read,
    resaved,
    results,
    saved,
    warnings_of,
    xlsx,
)

EXAMPLES = Path(__file__).parents[3] / "examples"
BUDGET = [["Piston area", None, 4.5, "ppm", "B"], ["Repeatability", 0.01, 2e-6, "Pa", "A"]]


def template_book(protocol, step):
    return openpyxl.load_workbook(io.BytesIO(make_template(protocol, step, "xlsx").content))


def filled_with(protocol, step, rows):
    book = template_book(protocol, step)
    sheet = book["Results"]
    sheet.delete_rows(5, sheet.max_row)
    rows = rows.rename(columns={"series": "measurand"})
    if "measurand" in rows:
        rows = rows.assign(unit=[protocol.measurand_of(name).unit for name in rows["measurand"]])
    if "u" in rows:
        rows = rows.assign(U=2 * rows["u"], k=2)
    rows = rows[[column.key for column in template_layout(protocol, step).columns]]
    for number, row in enumerate(rows.itertuples(index=False), 5):
        for column, cell in enumerate(row, 1):
            sheet.cell(number, column, None if pd.isna(cell) else cell)
    return book


def assert_same_rows(read_back, original):
    pd.testing.assert_frame_equal(
        read_back.rows.reset_index(drop=True), original.rows.reset_index(drop=True), check_exact=True
    )


@pytest.mark.parametrize("example", sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir()))
def test_each_examples_template_holds_its_worksheet(example):
    folder = load_folder(EXAMPLES / example)
    step = sorted(folder.files)[1]
    original = read_worksheet(folder.protocol, step, folder.files[step])
    assert_same_rows(
        read(saved(filled_with(folder.protocol, step, original.rows)), None, folder.protocol, step), original
    )
    for format in ("xlsx", "csv"):
        blank = make_template(folder.protocol, step, format).content
        assert [problem.code for problem in errors(blank, None, folder.protocol, step)] == ["no-results"]


def test_it_has_the_rows_in_measuring_order_with_units_and_validation():
    book = template_book(protocol_of(series=[{"points": [1000, 100]}]), 2)
    assert book.sheetnames == ["Results", "Budget", "Instructions"]
    rows = [row[:4] for row in book["Results"].iter_rows(min_row=4, values_only=True)]
    assert rows == [
        ("point [Pa]", "value [Pa]", "U [Pa]", "k"),
        (1000, None, None, None),
        (100, None, None, None),
    ]
    rules = {str(rule.sqref)[0]: rule for rule in book["Results"].data_validations.dataValidation}
    assert "C5>0" in rules["C"].formula1
    assert rules[max(rules)].type == "date"


def filled_csv(protocol=DIRECT):
    text = make_template(protocol, 2, "csv").content.decode()
    return text.replace("100,,,", "100,100.25,0.1,2").replace("1000,,,", "1000,1000.5,0.625,2.5")


def test_a_filled_csv_template_reads_back():
    worksheet = read(filled_csv().replace("SIM.READ-K1", "SIM.READ-K1,,second attempt"))
    assert (results(worksheet), [p.code for p in worksheet.problems]) == (RESULTS, ["converted"])


def test_the_common_part_is_asked_and_explained_only_where_a_laboratory_measures_again():
    protocol = protocol_of(
        steps=[{"number": n, "lab": lab} for n, lab in enumerate(("Lab P", "Lab A", "Lab P"), 1)]
    )
    pilot, participant = (make_template(protocol, step, "csv").content.decode() for step in (1, 2))
    assert "u_standard is the part" in pilot
    assert "u_standard" not in participant


def test_each_measurand_has_its_own_units_in_the_template_and_in_the_rows():
    measurands = [
        {"id": "m", "unit": "mg", "nominal": 1e6},
        {"id": "R", "unit": "Ω", "points": [5], "point_unit": "mA"},
        {"id": "s", "unit": "A/W", "points": [500], "point_unit": "nm"},
    ]
    protocol = DIRECT.changed(measurands=measurands)
    text = make_template(protocol, 2, "csv").content.decode()
    assert "measurand,point,unit of point,value,unit,U,k" in text
    for blank, filled in {
        ",mg,,": "0,mg,30 ppb,2",
        ",Ω,,": "1500,mΩ,4,2",
        ",A/W,,": "0.4,A/W,0.02,2",
    }.items():
        text = text.replace(blank, filled)
    worksheet = read(text, protocol=protocol)
    assert [worksheet.columns[key] for key in ("point", "value", "u")] == [
        [None, 5, 500],
        [0, 1.5, 0.4],
        [0.015, 0.002, 0.01],
    ]
    assert not warnings_of(worksheet)


def test_a_template_sent_to_the_wrong_step_is_caught():
    protocol = protocol_of(steps=[{"number": n, "lab": "Lab A"} for n in (1, 2)])
    for content in filled_csv(protocol), saved(filled_with(protocol, 2, read(CLEAN).rows)):
        (problem,) = errors(content, None, protocol, 1)
        assert "made for step 2, and this is step 1" in problem.message


def test_another_comparisons_template_is_refused_but_a_renamed_comparison_keeps_its_worksheets():
    renamed, file = DIRECT.changed(name="SIM.READ-K2"), file_of(filled_csv())
    assert [problem.code for problem in preview_worksheet(renamed, 2, file).errors] == ["other-comparison"]
    assert results(read_worksheet(renamed, 2, file)) == RESULTS


def test_a_name_that_looks_like_a_formula_stays_text():
    protocol = protocol_of(series=[{"name": name, "points": [100, 1000]} for name in ("=1+1", "b")])
    assert template_book(protocol, 2)["Results"]["A5"].data_type == "s"
    assert not [
        cell for row in csv.reader(io.StringIO(filled_csv(protocol))) for cell in row if cell.startswith("=")
    ]
    assert list(read(filled_csv(protocol), protocol=protocol).rows["series"]) == ["=1+1", "=1+1", "b", "b"]


def test_a_fault_in_the_budget_is_named_and_a_foreign_budget_is_passed_over():
    book = filled_with(DIRECT, 2, read(CLEAN).rows)
    book["Budget"].append(["Piston area", None, "#REF!"])
    assert [(p.sheet, p.cell, p.code) for p in errors(saved(book))] == [("Budget", "C5", "error-cell")]
    worksheet = read(xlsx(Data=TABLE, Budget=[["Source", "Size"], ["Piston area", 4.5]]))
    assert [problem.code for problem in worksheet.problems] == ["budget-not-read"]


@pytest.mark.libreoffice
@pytest.mark.parametrize("format", ["xlsx", "ods", "xls", "csv"])
def test_a_template_filled_in_and_saved_by_libreoffice_reads_back_whole(format, tmp_path_factory):
    folder = load_folder(EXAMPLES / "simulated-rotor-loops")
    original = read_worksheet(folder.protocol, 2, folder.files[2])
    book = filled_with(folder.protocol, 2, original.rows)
    assert isinstance(book["Results"]["A5"].value, date)
    book["Results"]["B5"] = "=3-2"  # the first run, by a formula that LibreOffice must calculate
    for row in BUDGET:
        book["Budget"].append(row)
    worksheet = read(resaved(saved(book), format, tmp_path_factory), protocol=folder.protocol)
    assert_same_rows(worksheet, original)
    assert not warnings_of(worksheet)
    budget = (
        DeclaredComponent("Piston area", 4.5, "ppm", None, "B"),
        DeclaredComponent("Repeatability", 2e-6, "Pa", 0.01, "A"),
    )
    assert worksheet.declared_budget == (() if format == "csv" else budget)
