"""Each way to save a worksheet gives the same rows as the clean file."""

from datetime import date

import pytest

from tests.engine.worksheets.support import (
    CLEAN,
    RESULTS,
    TABLE,
    ods,
    protocol_of,
    read,
    results,
    rotor_protocol,
    saved,
    warnings_of,
    xls,
    xlsx,
    xlsx_book,
)

ROWS = "100,100.25,0.05\n1000,1000.5,0.25\n"
GERMAN = "point;value;u\n100;100,25;0,05\n1000;1000,5;0,25\n"
NOTED = "point,value,u,remark\n100,100.25,0.05,{}\n1000,1000.5,0.25,\n"

FORMS = {
    "csv": CLEAN,
    "tsv": CLEAN.replace(",", "\t"),
    "pasted with a margin": "\tpoint\tvalue\tu\r\n\t100\t100,25\t0,05\r\n\t1000\t1000,5\t0,25",
    "aligned by spaces": "point [Pa]  value [Pa]  u [Pa]\n 100  100.25 0.05\n1000  1000.5 0.25\n",
    "xlsx": xlsx(Data=TABLE),
    "xls": xls(Data=TABLE),
    "ods": ods(Data=TABLE),
    "xlsx, second sheet": xlsx(Cover=[["Report"], ["Pages", 3, 4]], Data=TABLE),
    "xls, second sheet": xls(Cover=[["Report"]], Data=TABLE),
    "ods, second sheet": ods(Cover=[["Report"]], Data=TABLE),
    "beside a blank copy": xlsx(Blank=[TABLE[0], [100], [1000]], Data=TABLE),
    "numbers stored as text": xlsx(Data=[TABLE[0], ["100", "100.25", "'0.05"], ["1000", " 1000,5 ", "0.25"]]),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": NOTED.format("geprüft bei 23 °C").encode("cp1252"),
    "cp1251": NOTED.format("проверено дважды").encode("cp1251"),
    "cp932": NOTED.format("再測定しました").encode("cp932"),
    "micro sign in cp1252": "point,value,u [µbar]\n100,100.25,0.5\n1000,1000.5,2.5\n".encode("cp1252"),
    "utf-8 with a stray byte": "point,value,u [µbar],é à\n100,100.25,0.5,".encode()
    + b"\xe9\n1000,1000.5,2.5\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "quoted decimal commas": 'point,value,u\n100,"100,25","0,05"\n1000,"1000,5","0,25"\n',
    "grouped by spaces": "point;value;u\n100;100,25;0,05\n1\xa0000;1\u202f000,500 0;0,25\n",
    "grouped by apostrophes": "point;value;u\n100;100.25;0.05\n1'000;1’000.5;0.25\n",
    "grouped by commas": 'point,value,u\n100,100.25,0.05\n"1,000","1,000.5",0.25\n',
    "grouped by points": "point;value;u\n100;100,25;0,05\n1.000;1.000,5;0,25\n",
    "exponent with a comma": "point;value;u\n1,0E+02;1,0025E+02;5,0E-02\n1E3;1,0005E3;2,5e-1\n",
    "powers of ten": "point,value,u\n100,1.0025×10^2,5.0×10^-2\n1000,1.0005 x 10³,2.5·10⁻¹\n",
    "unicode minus": "point,value,u\n100,100.25,5e−2\n1000,1000.5,2.5×10^−1\n",
    "uncertainty in brackets": "point,value\n100,100.25(5)\n1000,1000.50(25)\n",
    "brackets and a power": "point;value\n100;1,0025(5)E2\n1000;1000,50(0,25)\n",
    "brackets beside u": "point,value,u\n100,100.25(5),0.05\n1000,1000.50(25),\n",
    "title rows": "Results of Lab A\nOperator:,Pilot\n\n" + CLEAN,
    "units row": "point,value,u\nPa,[Pa],(Pa)\n" + ROWS,
    "units row that converts": "point,value,u\nkPa,mbar,mPa\n0.1,1.0025,50\n1,10.005,250\n",
    "units row above": "kPa,mbar,mPa\npoint,value,u\n0.1,1.0025,50\n1,10.005,250\n",
    "coverage in the units row": "point,value,U\nPa,Pa,Pa (k=2)\n100,100.25,0.1\n1000,1000.5,0.5\n",
    "empty rows": "\n\npoint,value,u\n\n100,100.25,0.05\n\n\n1000,1000.5,0.25\n\n",
    "rows of semicolons": ";;;;\n" + GERMAN.replace("\n1000", "\n;;;;\n1000") + ";;;;\n",
    "notes below": CLEAN + "\nMeasured twice, as agreed, in June\nRoom temperature:,23.1\n* see the report\n",
    "headings repeated": "point,value,u\n100,100.25,0.05\npoint,value,u\n1000,1000.5,0.25\n",
    "extra and reordered columns": "u,operator,value,,point\n0.05,A,100.25,7,100\n0.25,B,1000.5,8,1000\n",
    "another case": "POINT,Value,u\n" + ROWS,
    "other names": "Nominal pressure,Measured value,Standard uncertainty\n" + ROWS,
    "units after a slash": "point / kPa,value / kPa,u / Pa\n0.1,0.10025,0.05\n1,1.0005,0.25\n",
    "mbar": "point (mbar),value (mbar),u (mbar)\n1,1.0025,0.0005\n10,10.005,0.0025\n",
    "u in the unit of the value": "point,value [mbar],u\n100,1.0025,0.0005\n1000,10.005,0.0025\n",
    "units in the cells": "point,value,u\n100 Pa,100.25 Pa,50 mPa\n1 kPa,1.0005 kPa,0.25 Pa\n",
    "a column of units": "point,value,u,unit\n100,100.25,0.05,Pa\n1000,1.0005,0.00025,kPa\n",
    "U with a column k": "point,value,U,k\n100,100.25,0.1,2\n1000,1000.5,0.625,2.5\n",
    "U with k in its heading": "point,value,U (k=2) [Pa]\n100,100.25,0.1\n1000,1000.5,0.5\n",
    "two sigma": "point,value,u (2σ)\n100,100.25,0.1\n1000,1000.5,0.5\n",
    "k spelt out in its cells": "point,value,U,k\n100,100.25,0.1,k=2\n1000,1000.5,0.5,k = 2\n",
    "u in some rows and U in others": "point,value,u,U,k\n100,100.25,0.05,,\n1000,1000.5,,0.5,2\n",
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_it_reads_as_the_clean_file(form):
    worksheet = read(FORMS[form])
    assert results(worksheet) == RESULTS
    assert not warnings_of(worksheet)


def test_rows_keep_the_numbers_that_the_spreadsheet_shows():
    assert list(read(FORMS["empty rows"]).rows.index) == [5, 8]
    assert list(read(xlsx(Data=[[], ["Title"], *TABLE])).rows.index) == [4, 5]


def test_a_unicode_minus_makes_a_negative_number():
    assert results(read("point,value,u\n100,−0.25,0.05\n")) == [(100, -0.25, 0.05)]


def test_torr_is_converted_and_shown_as_converted():
    worksheet = read("point [Torr],value [Torr],u [mTorr]\n7.5006,7.6,1.52\n")
    assert results(worksheet) == [(1000, 1013.25, pytest.approx(0.20265, rel=1e-12))]
    shown = {problem.column: problem.message for problem in worksheet.problems if problem.code == "converted"}
    assert shown["value [Torr]"] == "converted from Torr to Pa (× 133.3223684)"
    assert len(shown) == 3


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("u [%]", "0.05"), ("u%", "0.05"), ("u [ppm]", "500"), ("u", "0.05 %"),
        ("u_rel", "5e-4"), ("u/value", "5e-4"),
        ("relative standard uncertainty / 10^-6", "500"), ("U_rel (k=2) [%]", "0.1"), ("u [µPa/Pa]", "500"),
    ],
)  # fmt: skip
def test_a_relative_uncertainty_is_multiplied_by_the_value(heading, cell):
    assert results(read(f"point,value [kPa],{heading}\n1000,1.002,{cell}\n")) == [(1000, 1002, 0.501)]


def test_a_cell_formatted_as_a_percentage_is_relative_once():
    book = xlsx_book(Data=[["point", "value", "u [%]"], [1000, 1002, 0.0005]])
    book["Data"]["C2"].number_format = "0.00%"
    assert results(read(saved(book))) == [(1000, 1002, 0.501)]


def test_celsius_shifts_a_temperature_but_not_its_uncertainty():
    text = "date,run,point,p,u_p,t [°C],u_T [°C],DCR,RD,u_RD\n2007-06-18,1,1,1,0.001,23,0.3,4e-4,1e-7,1e-9\n"
    row = read(text, protocol=rotor_protocol()).rows.iloc[0]
    assert (row["T"], row["u_T"]) == (296.15, 0.3)


@pytest.mark.parametrize("cells", ["-,-", "n/a,n/a", "N/A,", ",", "–,–", "NA,NA"])
def test_a_point_may_be_marked_as_not_measured(cells):
    worksheet = read(f"point,value,u\n100,{cells}\n1000,1000.5,0.25\n")
    assert results(worksheet) == RESULTS[1:]
    assert "not measured: row 2" in [problem.message for problem in worksheet.problems]


def test_a_laboratory_may_be_called_na():
    protocol = protocol_of(pilot=None, labs=[{"name": "NA"}], steps=[{"number": 2, "lab": "NA"}])
    assert list(read("lab,point,value,u\nNA,100,100.25,0.05\n", protocol=protocol).rows["lab"]) == ["NA"]


def test_the_code_page_is_told_by_the_names_that_the_protocol_expects():
    labs = [{"name": "Lab A", "standards": [{"name": "Tłok"}, {"name": "Rtęć"}]}]
    protocol = protocol_of(pilot=None, labs=labs, steps=[{"number": 2, "lab": "Lab A"}])
    content = "lab,point,value,u\nTłok,100,100.25,0.05\nrtęć,100,100.5,0.1\n".encode("cp1250")
    assert list(read(content, protocol=protocol).rows["lab"]) == ["Tłok", "Rtęć"]


@pytest.mark.parametrize("written", ["C\u030cMI", "ČＭＩ", " čmi "])
def test_a_name_in_another_spelling(written):
    protocol = protocol_of(pilot=None, labs=[{"name": "ČMI"}], steps=[{"number": 2, "lab": "ČMI"}])
    assert list(read(f"lab,point,value,u\n{written},100,100.25,0.05\n", protocol=protocol).rows["lab"]) == [
        "ČMI"
    ]


@pytest.mark.parametrize(
    "written",
    [
        "2007-06-18",
        "18.06.2007",
        "2007/6/18",
        "39251",
        "18/06/2007",
        "6/18/2007",
        "18 Jun 2007",
        "2007-06-18T14:05:00",
    ],
)
def test_dates_as_text(written):
    assert list(read(f"point,value,u,date\n100,100.25,0.05,{written}\n").rows["date"]) == [date(2007, 6, 18)]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_dates_in_workbooks(save):
    table = [[*TABLE[0], "date"], [*TABLE[1], date(2007, 6, 18)], [*TABLE[2], 39251]]
    assert list(read(save(Data=table)).rows["date"]) == [date(2007, 6, 18)] * 2


def test_a_cell_merged_downwards_holds_for_its_rows():
    book = xlsx_book(Data=[[*TABLE[0], "date"], [*TABLE[1], date(2007, 6, 18)], TABLE[2]])
    book["Data"].merge_cells("D2:D3")
    assert list(read(saved(book)).rows["date"]) == [date(2007, 6, 18)] * 2


def test_rows_and_columns_that_are_not_read_are_named():
    worksheet = read(NOTED.format("fine") + "Mean,550.4,0.15\n\nSigned by the operator\n")
    assert results(worksheet) == RESULTS
    assert [(p.code, p.row) for p in warnings_of(worksheet)] == [("row-not-read", 4)]
    notes = [problem.message for problem in worksheet.problems if problem.severity == "note"]
    assert notes == ["taken as notes below the table: row 6", "columns that are not used: “remark”"]
