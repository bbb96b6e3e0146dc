"""What is beyond the limits is refused before it is parsed. benchmarks/reader.py measures how soon."""

import io
import random
from itertools import count

import pytest
import xlsxwriter

from analysis.worksheets.formats import is_large, read_sheets
from tests.engine.worksheets.support import (
    CLEAN,
    RESULTS,
    TABLE,
    errors,
    file_of,
    ods,
    protocol_of,
    read,
    results,
    saved,
    unzipped,
    xlsx,
    xlsx_book,
    zipped,
)


def far_cell(address):
    book = xlsx_book(Data=TABLE)
    book["Data"][address] = 1
    return saved(book)


def repeated(rows, columns):
    one = 'office:value-type="float" office:value="1"'
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {one}/>'
    return ods(
        Data=[*TABLE, f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>']
    )


BEYOND = {
    "over 20 MB": (lambda: b"1" * (20 * 2**20 + 1), "too-large"),
    "too many rows": (lambda: "point,value,u\n" + "100,1,1\n" * 200_001, "too-many-rows"),
    "too many columns": (lambda: CLEAN + "1," * 500 + "1\n", "too-many-columns"),
    "a cell far down": (lambda: far_cell("A1048576"), "too-many-rows"),
    "a cell far right": (lambda: far_cell("XFD1"), "too-many-columns"),
    "a zip bomb": (
        lambda: zipped(unzipped(xlsx(Data=TABLE)) | {"xl/sharedStrings.xml": b" " * 2**24}),
        "too-large-unpacked",
    ),
    "repeated rows": (lambda: repeated(10**9, 1), "too-many-rows"),
    "repeated columns": (lambda: repeated(1, 10**9), "too-many-columns"),
    "repeated both ways": (lambda: repeated(199_000, 500), "too-large"),
}


@pytest.mark.parametrize("case", BEYOND)
def test_beyond_the_limits(case):
    make, code = BEYOND[case]
    (problem,) = errors(make())
    assert problem.code == code
    assert "limit" in problem.message


def test_the_last_row_and_column_are_inside():
    assert results(read(xlsx(Data=[[*[None] * 497, *row] for row in TABLE]))) == RESULTS
    assert list(read(CLEAN.replace("\n1000", "\n" * 199_999 + "1000")).rows.index) == [2, 200_001]


def test_empty_cells_beyond_the_limits_do_no_harm():
    assert results(read(CLEAN + ",,\n" * 300_000)) == RESULTS
    book = xlsx_book(Data=TABLE)
    book["Data"]["XFD1048576"].number_format = "0.00"
    assert results(read(saved(book))) == RESULTS


def test_a_workbook_is_large_by_its_unpacked_size():
    content = zipped(unzipped(xlsx(Data=TABLE)) | {"padding": b" " * 3 * 2**20})
    assert len(content) < 20_000
    assert is_large(content)
    assert not is_large(xlsx(Data=TABLE))


def without_addresses(rows):
    members = unzipped(xlsx(Data=TABLE))
    sheet = members["xl/worksheets/sheet1.xml"].decode()
    start, end = sheet.split("<sheetData>")[0], sheet.split("</sheetData>")[1]
    cells = count()
    body = "".join(
        "<row>" + "".join(f"<c><v>{next(cells)}</v></c>" for _ in range(width)) + "</row>" for width in rows
    )
    return zipped(
        members | {"xl/worksheets/sheet1.xml": f"{start}<sheetData>{body}</sheetData>{end}".encode()}
    )


@pytest.mark.parametrize(
    ("rows", "code"),
    [([1] * 200_002, "too-many-rows"), ([3, 100_000], "too-many-columns"), ([500] * 400, None)],
    ids=["rows", "columns", "inside"],
)
def test_a_sheet_without_cell_addresses_is_screened_too(rows, code, monkeypatch):
    monkeypatch.setattr("analysis.worksheets.formats.xlsx.read_xlsx", lambda *_: [])
    assert errors(without_addresses(rows))[0].code == (code or "empty")


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}], ids=["shared strings", "inline strings"])
def test_rows_that_are_read_by_their_shape_are_those_that_openpyxl_gives(options, monkeypatch):
    content, chance = io.BytesIO(), random.Random(1)
    with xlsxwriter.Workbook(content, options) as book:
        sheet = book.add_worksheet()
        looks = [
            {"num_format": "yyyy-mm-dd"},
            {"num_format": "0.0%"},
            {"font_strikeout": True},
            {"num_format": "000"},
        ]
        styles = [None] * 20 + [book.add_format(look) for look in looks]
        cells = [1.5, -2e-9, 39251, "Lab Č"] * 8 + [None, " a & b", True, "=1/0"]
        for row in range(0, 600, 2):
            sheet.set_row(row, options={"hidden": chance.random() < 0.05})
            for column in range(2):
                sheet.write(row, column, chance.choice(cells), chance.choice(styles))
    read_as = []
    for large in (0, 2**30):
        monkeypatch.setattr("analysis.worksheets.formats.xlsx.LARGE", large)
        (sheet,) = read_sheets(file_of(content.getvalue()), len, (), lambda *_: None)
        rows = [(number, [(type(cell), cell) for cell in row]) for number, row in sheet.rows.items()]
        read_as.append((rows, sheet.struck, sheet.hidden_rows))
    assert read_as[0] == read_as[1]
    assert len(read_as[0][0]) > 290


@pytest.mark.parametrize("last", ["7,5", "n/a", "7.5"])
def test_a_long_column_reads_as_a_short_one_does(last):
    protocol = protocol_of(level="readings", series=[{}])
    text = "date;run;value;u_standard\n" + "2007-06-18;1;1,25;1\n" * 4500 + f"2007-06-18;1;{last};1\n"
    assert read(text, protocol=protocol).columns["value"] == [1.25] * 4500 + [7.5] * (last != "n/a")
