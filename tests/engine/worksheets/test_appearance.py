"""Fonts and number formats that change what a cell says, in each format that keeps them."""

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from analysis.worksheets.formats.appearance import format_unit
from analysis.worksheets.results_table import folder_from_table
from tests.engine.worksheets.support import (
    RESULTS,
    TABLE,
    errors,
    file_of,
    places,
    read,
    resaved,
    results,
    saved,
    warnings_of,
    xlsx_book,
)


def raised(text):
    return TextBlock(InlineFont(vertAlign="superscript"), text)


def struck(text):
    return TextBlock(InlineFont(strike=True), text)


def sheets():
    """One workbook with a sheet for each case, since LibreOffice is slow to start."""
    in_mbar = [["point", "value", "u"], [100, 1.0025, 0.0005], [1000, 10.005, 0.0025]]
    book = xlsx_book(
        **dict.fromkeys(("footnote", "power", "bold", "corrected", "label", "thousands"), TABLE),
        struck=[[*TABLE[0], "first try"], [*TABLE[1], 100.75], TABLE[2]],
        column=TABLE,
        mbar=in_mbar,
        stale=[["point", "value [Pa]", "u"], *TABLE[1:]],
    )
    book["footnote"]["B2"] = CellRichText("100.25", raised("1"))
    book["power"]["B3"] = CellRichText("1.0005×10", raised("3"))
    book["power"]["C2"] = CellRichText("5×10", raised("-2"))
    book["bold"]["B2"] = CellRichText("100.", TextBlock(InlineFont(b=True, strike=False), "25"))
    book["corrected"]["B2"] = CellRichText("100.", struck("7"), "25")
    book["corrected"]["B3"] = CellRichText(struck("9"), "1000.5")
    for cell in "D2", "B3":
        book["struck"][cell].font = Font(strike=True)
    book["column"].column_dimensions["C"].font = Font(strike=True)
    for row in 2, 3:
        book["column"][f"C{row}"].font = Font(strike=True)
        book["mbar"][f"B{row}"].number_format = '0.0000" mbar"'
        book["label"][f"B{row}"].number_format = '0.00" (mean)"'
        book["thousands"][f"B{row}"].number_format = '0.000," kPa"'
    book["stale"]["B2"].number_format = '0.00" mbar"'
    book["stale"]["B3"].number_format = '0.00" Pa"'
    return saved(book)


@pytest.fixture(
    scope="module",
    params=[None, *(pytest.param(f, marks=pytest.mark.libreoffice) for f in ("xlsx", "ods", "xls"))],
)
def workbook(request, tmp_path_factory):
    return resaved(sheets(), request.param, tmp_path_factory) if request.param else sheets()


def test_a_raised_footnote_mark_is_not_one_more_digit(workbook):
    (problem,) = errors(workbook, {"sheet": "footnote"})
    assert (problem.cell, problem.message) == ("B2", "“100.25¹” is not a number")


def test_digits_that_are_struck_through_are_not_read_with_the_others(workbook):
    assert places(errors(workbook, {"sheet": "corrected"})) == [
        ("not-a-number", "B2"),
        ("not-a-number", "B3"),
    ]


@pytest.mark.parametrize("sheet", ["power", "bold", "mbar", "label", "thousands"])
def test_these_read_as_the_clean_table(workbook, sheet):
    worksheet = read(workbook, {"sheet": sheet})
    assert results(worksheet) == RESULTS
    assert not warnings_of(worksheet)
    assert any("from mbar to Pa" in problem.message for problem in worksheet.problems) == (sheet == "mbar")


@pytest.mark.parametrize(("sheet", "rows"), [("struck", "row 3"), ("column", "rows 2–3")])
def test_a_struck_cell_counts_and_is_pointed_out_if_its_column_is_read(workbook, sheet, rows):
    worksheet = read(workbook, {"sheet": sheet})
    (warning,) = warnings_of(worksheet)
    assert results(worksheet) == RESULTS
    assert warning.code == "struck-cells"
    assert f": {rows};" in warning.message


def test_a_format_that_contradicts_the_heading_is_refused(workbook):
    (problem,) = errors(workbook, {"sheet": "stale"})
    assert problem.cell == "B2"
    assert "format shows “mbar”, but its column is in “Pa”" in problem.message


def test_a_results_table_takes_its_unit_from_the_format():
    book = xlsx_book(Data=[["lab", "value", "u"], ["A", 1.5, 0.1], ["B", 1600, 200]])
    book["Data"]["B2"].number_format = '0.0" g"'
    book["Data"]["B3"].number_format = '0" mg"'
    folder = folder_from_table(file_of(saved(book)))
    assert folder.protocol.measurand.unit == "g"
    assert folder.files[2].content == b"value,u\n1.6,0.2\n"


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        ("0.00%", ("%", 100)),
        ('0.0"%"', ("%", 1)),
        (r"0.00\ \P\a", ("Pa", 1)),
        ('General" mm2"', ("mm2", 1)),
        ('0.00E+00" Torr";[Red]-0.00E+00" Torr"', ("Torr", 1)),
        ('#,##0.00_)"K"', ("K", 1)),
        ('0.0,"kPa"', None),
        ('[<1000]0" Pa";0.0," kPa"', None),
        ("#,##0.00_);(#,##0.00)", None),
        ('"k = "0', None),
        ("General", None),
        ("@", None),
    ],
)
def test_the_unit_in_a_number_format(number_format, expected):
    assert format_unit(number_format) == expected
