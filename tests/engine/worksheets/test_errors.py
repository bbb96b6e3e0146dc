"""A faulty file is refused with all its problems, each with its place."""

import pytest

from tests.engine.worksheets.support import (
    RESULTS,
    TABLE,
    errors,
    places,
    protocol_of,
    read,
    results,
    rotor_protocol,
    xls,
    xlsx,
    zipped,
)


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        ("1000,abc,0.25", "not-a-number", "B3"),
        ("1000,abc,def", "not-a-number", "B3"),
        ("1000,1O00.5,0.25", "not-a-number", "B3"),
        ("1000,1000.5.1,0.25", "not-a-number", "B3"),
        ("1000,1000.5 kg,0.25", "not-a-number", "B3"),
        ("1000,<1000,0.25", "row", "B3"),
        ("1000,NaN,0.25", "not-a-number", "B3"),
        ("1000,inf,0.25", "not-a-number", "B3"),
        ("1000,1e999,0.25", "out-of-range", "B3"),
        ("1000,1000.5,1e-200", "out-of-range", "C3"),
        ("1000,1000.5,0", "not-positive", "C3"),
        ("1000,1000.5,-0.25", "not-positive", "C3"),
        ("1000,1000.5,", "empty-cell", "C3"),
        ("1000,1000.5,n/a", "empty-cell", "C3"),
        ("1000,1000.5", "empty-cell", "C3"),
        ("1000,,0.25", "empty-cell", "B3"),
        (",1000.5,0.25", "empty-cell", "A3"),
        ("1001,1000.5,0.25", "unknown-point", "A3"),
        ("100,100.3,0.05", "duplicate", "A3"),
        ("1000,#DIV/0!,0.25", "error-cell", "B3"),
        ("1000,=B2*10,0.25", "unsaved-formula", "B3"),
        ("1000,1000.50(25),0.5", "two-uncertainties", "C3"),
        ("1000,1000,5,0,25", "row-width", None),
        ("1000;1000.5;0.25", "not-a-number", "A3"),
    ],
)
def test_a_faulty_row(row, code, cell):
    found = errors(f"point,value,u\n100,100.25,0.05\n{row}\n")
    assert (code, cell) in places(found)
    assert {problem.row for problem in found} == {3}


def test_a_mistyped_value_is_quoted_and_leaves_its_uncertainty_alone():
    (problem,) = errors("point,value,u\n100,100.2x5,0.05\n")
    assert problem.message == "“100.2x5” is not a number in Pa"


def test_a_first_row_of_errors_is_not_taken_for_a_row_of_units():
    protocol = protocol_of(series=[{}])
    assert places(errors(xlsx(Data=[["value", "u"], ["#REF!", "#REF!"]]), protocol=protocol)) == [
        ("error-cell", "A2"),
        ("error-cell", "B2"),
    ]


def test_all_problems_come_at_once_with_sheet_and_cell():
    found = errors(xlsx(Data=[["Title"], TABLE[0], [101, "x", 0.05], [1000, 1000.5, 0]]))
    assert places(found) == [("unknown-point", "A3"), ("not-a-number", "B3"), ("not-positive", "C4")]
    assert str(found[2]) == (
        "sent.dat, sheet “Data”, row 4, column “u”, cell C4: an uncertainty must be above zero, and this is 0"
    )


def test_a_missing_column_does_not_hide_other_problems():
    found = errors("point [Pa],value\n100,100.25\n999,1000.5\n")
    assert [(p.code, p.row) for p in found] == [("missing-column", 1), ("unknown-point", 3)]
    assert found[0].message == "the column “u [Pa]” is missing"


def test_a_flood_of_one_problem_is_counted():
    found = errors("point,value,u\n" + "7,1,1\n" * 1000)
    assert len(found) == 51
    assert found[-1].message.startswith("950 more")


@pytest.mark.parametrize(
    ("cell", "code"), [("=1+1", "unsaved-formula"), ("#DIV/0!", "error-cell"), (True, "not-a-number")]
)
def test_a_workbook_cell_without_a_number(cell, code):
    assert places(errors(xlsx(Data=[*TABLE[:2], [1000, cell, 0.25]]))) == [(code, "B3")]


def test_a_row_of_formulas_without_values_is_not_taken_as_unmeasured():
    assert places(errors(xlsx(Data=[*TABLE[:2], [1000, "=1", "=2"]]))) == [
        ("unsaved-formula", "B3"),
        ("unsaved-formula", "C3"),
    ]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty"),
        (b"point,value,u\n", "no-results"),
        (b"point,value,u\n100,-,-\n", "no-results"),
        (b"%PDF-1.7", "format"),
        (xlsx(Data=TABLE)[:-200], "damaged"),
        (xls(Data=TABLE)[:600], "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>", "content.xml": "x"}), "encrypted"),
        (zipped({"word/document.xml": "x"}), "format"),
        (b'point,value,u\n100,"100.25,0.05\n1000,1000.5,0.25\n', "quotes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_as_such(content, code):
    assert [(problem.code, problem.file) for problem in errors(content)] == [(code, "sent.dat")]


def test_another_laboratorys_rows_are_refused():
    assert places(errors("lab,point,value,u\nLab P,100,100.25,0.05\n")) == [("unknown-lab", "A2")]


def test_statements_that_contradict_each_other():
    assert places(errors("point,value [Pa],u\nPa,mbar,Pa\n100,1,1\n")) == [("unit", "B2")]
    assert places(errors("point,value,U (k=2),k\n100,100,1,3\n")) == [("coverage", "C2")]
    assert places(errors("point,value,u,U,k\n100,100,1,1,2\n")) == [("two-uncertainties", "C2")]
    assert places(errors("point,value,U,k\n100,100,1,\n1000,1000,1,95\n")) == [
        ("coverage", "D2"),
        ("coverage", "D3"),
    ]


def test_a_row_without_unit_among_rows_in_another():
    assert places(errors("point,value,u,unit\n100,1,1,mbar\n1000,10,1,\n")) == [("unit", "B3")]


def test_a_second_table_is_read_in_its_own_units():
    text = "point,value [Pa],u [Pa]\n100,100.25,0.05\n\npoint,value [kPa],u [kPa]\n1000,1.0005,0.00025\n"
    assert results(read(text)) == RESULTS


def test_dates_that_no_order_explains():
    text = "point,value,u,date\n100,100.25,0.05,18/06/2007\n1000,1000.5,0.25,06/19/2007\n"
    assert places(errors(text)) == [("not-a-date", "D3")]


def test_a_cell_that_only_this_kind_of_row_needs():
    protocol = rotor_protocol().changed(instrument={"model": "rotor", "residual_drag": "fitted"})
    text = "date,run,point,p,u_p,T,u_T,DCR,frequency\n2007-06-18,1,0,,,,,1e-7,410\n"
    text += "2007-06-18,1,1,,0.1,296,0.3,4e-4,410\n"
    assert places(errors(text, protocol=protocol)) == [("incomplete-row", "D3")]
