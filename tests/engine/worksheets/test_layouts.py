"""Wide tables, blocks and sheets come down to the same rows as a long table."""

import pytest

from tests.engine.worksheets.support import (
    RESULTS,
    errors,
    picked,
    places,
    protocol_of,
    questions,
    read,
    results,
    saved,
    table_rows,
    xlsx,
    xlsx_book,
)

LABS = "North;5.01;0.02;20.3;0.1\nSouth;5.02;0.04;20.4;0.2\n"
POINTS = "5;5.01;0.02;5.02;0.04\n20;20.3;0.1;20.4;0.2\n"
LOW, HIGH = "North;5.01;0.02\nSouth;5.02;0.04\n", "North;20.3;0.1\nSouth;20.4;0.2\n"
SHEETS = [[["lab", "value", "u"], *(line.split(";") for line in rows.split())] for rows in (LOW, HIGH)]


def expected(low, high):
    rows = [("North", low, 5.01, 0.02), ("South", low, 5.02, 0.04)]
    return sorted([*rows, ("North", high, 20.3, 0.1), ("South", high, 20.4, 0.2)])


BY_POINT = {
    "value at": "lab;value at 5 V;u at 5 V;value at 20 V;u at 20 V\n" + LABS,
    "point first": "lab;5 V result;5 V u;20 V result;20 V u\n" + LABS,
    "bare points": "Title\nlab;5 V;u;20 V;u\n" + LABS,
    "u of the point": "lab;5 V;u(5 V);20 V;u(20 V)\n" + LABS,
    "underscores": "lab;x_5;u_5;x_20;u_20\n" + LABS,
    "in brackets": "lab;value (5 V);u (5 V);value (20 V);u (20 V)\n" + LABS,
    "German": "Labor;Wert bei 5 V;Standardunsicherheit bei 5 V;Wert bei 20 V;Standardunsicherheit bei 20 V\n"
    + LABS,
    "two rows": "lab;5 V;;20 V;\n;value;u;value;u\n" + LABS,
    "two rows of numbers": ";5;;20;\nlab;value;u;value;u\n" + LABS,
    "values first": "lab;value 5 V;value 20 V;u 5 V;u 20 V\nNorth;5.01;20.3;0.02;0.1\n"
    "South;5.02;20.4;0.04;0.2\n",
    "in the cells": "lab;5 V;20 V\nNorth;5.01(2);20.3(1)\nSouth;5.02(4);20.4(2)\n",
    "labs": "point;North value;North u;South value;South u\n" + POINTS,
    "u of the lab": "point / V;North;u(North);South;u(South)\n" + POINTS,
    "labs and bare u": "nominal;North;u;South;u\n" + POINTS,
    "labs by wavelength": "Wavelength / nm;North;u_North;South;u_South\n" + POINTS,
    "labs in two rows": ";North;;South;\npoint;value;u;value;u\n" + POINTS,
    "labs with U and k": "point;North;North U;North k;South;South U;South k\n"
    "5;5.01;0.04;2;5.02;0.12;3\n20;20.3;0.2;2;20.4;0.6;3\n",
    "blocks": f"Voltage: 5 V\nlab;value;u\n{LOW}\nVoltage: 20 V\nlab;value;u\n{HIGH}",
    "blocks under a title": f"Comparison 7\n\nPoint 1, 5 V\nlab;value;u\n{LOW}Point 2, 20 V\n"
    f"lab;value;u\n{HIGH}",
    "blocks with one header": f"lab;value;u\n5 V\n{LOW}20 V\n{HIGH}",
    "blocks with captions": f"Nominal value:;5\nlab;value;u\n{LOW}\nNominal value:;20\nlab;value;u\n{HIGH}",
    "a block for each lab": "Laboratory: North\npoint;value;u\n5;5.01;0.02\n20;20.3;0.1\n\n"
    "Laboratory: South\npoint;value;u\n5;5.02;0.04\n20;20.4;0.2\n",
    "sheets": xlsx(**{"5 V": SHEETS[0], "20 V": SHEETS[1]}),
    "a column of settings": "lab;Frequency (kHz);value;u\nNorth;5;5.01;0.02\nSouth;5;5.02;0.04\n"
    "North;20;20.3;0.1\nSouth;20;20.4;0.2\n",
}
GROUPED = "North;{0};5.01;0.02\nSouth;{0};5.02;0.04\nNorth;{1};20.3;0.1\nSouth;{1};20.4;0.2\n".format(
    "Zn", "K"
)
BY_MEASURAND = {
    "wide": "lab;Zn;u(Zn);K;u(K)\n" + LABS,
    "wide with units": "lab;Zn (mg/kg);u;K (g/kg);u\n" + LABS,
    "two rows": "lab;Zn;;K;\n;value;u;value;u\n" + LABS,
    "blocks": f"Analyte: Zn\nlab;value;u\n{LOW}\nAnalyte: K\nlab;value;u\n{HIGH}",
    "blocks with units": f"Zn (mg/kg)\nlab;value;u\n{LOW}\nK (g/kg)\nlab;value;u\n{HIGH}",
    "sheets": xlsx(Cover=[["A comparison"]], Zn=SHEETS[0], K=SHEETS[1]),
    **{
        name: f"lab;{name};value;u\n{GROUPED}"
        for name in ("Sample", "nuclide", "Élément", "Probe", "measurand", "样品")
    },
}


@pytest.mark.parametrize("form", BY_POINT)
def test_points(form):
    assert sorted(picked(BY_POINT[form], "lab", "point", "value", "u")) == expected(5, 20)


@pytest.mark.parametrize("form", BY_MEASURAND)
def test_measurands(form):
    assert sorted(picked(BY_MEASURAND[form], "lab", "measurand", "value", "u")) == expected("Zn", "K")
    if "units" in form:
        assert set(picked(BY_MEASURAND[form], "measurand", "unit")) == {("Zn", "mg/kg"), ("K", "g/kg")}


def test_laboratories_whose_names_are_words_and_letters():
    text = "point;Lab A;Lab A u;Lab C;Lab C u;Lab X;Lab X u\n5;1.5;0.1;2.5;0.2;3.5;0.3\n"
    assert picked(text, "lab", "value", "u") == [
        ("Lab A", 1.5, 0.1),
        ("Lab C", 2.5, 0.2),
        ("Lab X", 3.5, 0.3),
    ]


def test_a_gap_in_a_wide_table_is_not_measured_and_a_fault_has_its_own_cell():
    headings = "lab;5 V;u;20 V;u\n"
    assert len(table_rows(headings + LABS.replace("20.4;0.2", ";"))[0]) == 3
    with pytest.raises(ValueError, match="cell E3"):
        table_rows(headings + LABS.replace("0.2", "x"))


def test_two_columns_name_the_measurand_together():
    rows = [
        f"{lab};{s};{a};{n}.5;1" for s in ("Soil", "Hay") for n, a in enumerate(("Zn", "Cu")) for lab in "AB"
    ]
    found = picked("\n".join(["lab;sample;analyte;value;u", *rows]), "measurand")
    assert list(dict.fromkeys(found)) == [("Soil Zn",), ("Soil Cu",), ("Hay Zn",), ("Hay Cu",)]


def test_each_laboratorys_own_sample_names_no_measurand():
    assert picked("lab;sample;value;u\nA;S1;1.5;1\nB;S1;1.5;1\nC;S2;2.5;1\n", "measurand") == [(None,)] * 3


def test_an_unknown_column_that_tells_rows_apart_is_asked_about():
    text = f"lab;Ampoule type;value;u\n{GROUPED}"
    assert list(questions(text)) == ["meaning:B"]
    assert sorted(
        picked(text, "lab", "measurand", "value", "u", options={"meaning:B": "series"})
    ) == expected("Zn", "K")


def test_blocks_of_different_laboratories_are_one_table():
    text = "Europe\nlab;value;u\nA;1.5;1\nB;2.5;1\n\nAsia\nlab;value;u\nC;3.5;1\n"
    assert picked(text, "lab", "measurand") == [("A", None), ("B", None), ("C", None)]


def test_the_points_of_blocks_are_in_the_first_ones_unit():
    text = f"2 kg\nlab;value;u\n{LOW}\n200 g\nlab;value;u\n{HIGH}"
    assert set(picked(text, "point", "point_unit")) == {(2, "kg"), (0.2, "kg")}
    with pytest.raises(ValueError, match="the value has no unit here"):
        table_rows(text.replace("g\nlab;value;u\nNorth;20", "g\nlab;value (mg);u\nNorth;20"))


def test_versions_on_two_sheets_are_asked_about():
    assert list(questions(xlsx(Draft=SHEETS[0], Final=SHEETS[1]))) == ["sheet"]


def test_each_measurand_is_in_its_own_first_unit():
    text = "measurand;lab;value;u;unit\nm;A;2.5;0.1;g\nV;A;1.5;0.2;cm³\nm;B;2600;300;mg\nV;B;1600;400;mm³\n"
    assert picked(text, "measurand", "value", "u", "unit") == [
        ("m", 2.5, 0.1, "g"),
        ("m", 2.6, 0.3, "g"),
        ("V", 1.5, 0.2, "cm³"),
        ("V", 1.6, 0.4, "cm³"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        ",value,u\nA,1.5,0.1\nB,2.5,0.2\n",
        "value,u\nA,1.5,0.1\nB,2.5,0.2\n",
        '"value" "u"\n"A" 1.5 0.1\n"B" 2.5 0.2\n',
        '"","lab","value","u"\n"1","A",1.5,0.1\n"2","B",2.5,0.2\n',
        'lab,value,u\n"1","A",1.5,0.1\n"2","B",2.5,0.2\n',
        "lab,value (k=2)\nA,(1.5 ± 0.2) g\nB,(2.5 +/- 0.4) g\n",
        "lab,Result ± U (k=2) / g\nA,1.5 ± 0.2\nB,2.5 ± 0.4\n",
        "lab,x ± u\nA,1.5 ± 0.1\nB,2.5 ± 0.2\n",
        "lab,value (k=2)\nA,(15 ± 2)e-1\nB,(0.25 ± 0.04) × 10^1\n",
        "lab;value (k=1)\nA;1,5 g ± 100 mg\nB;2,5 g ± 8 %\n",
        '[{"lab": "A", "value": 1.5, "u": 0.1}, {"u": 0.2, "lab": "B", "value": 2.5}]',
        "<table><tr><th rowspan=2>lab<th "
        "colspan=2>Result<tr><th>value<th>u<tr><td>A<td>1.5<td>0.1<tr><td>B<td>2.5<td>&nbsp;0.2</table>",
        """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
        xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="S"><Table>"""
        + "".join(
            f'<Row><Cell ss:Index="2"><Data ss:Type="String">{a}</Data></Cell>'
            + "".join(f'<Cell><Data ss:Type="{kind}">{cell}</Data></Cell>' for cell in cells)
            + "</Row>"
            for a, kind, *cells in [
                ("lab", "String", "value", "u"),
                ("A", "Number", 1.5, 0.1),
                ("B", "Number", 2.5, 0.2),
            ]
        )
        + "</Table></Worksheet></Workbook>",
    ],
    ids=lambda text: text[:20],
)
def test_row_names_joined_cells_and_markup(text):
    assert picked(text, "lab", "value", "u") == [("A", 1.5, 0.1), ("B", 2.5, 0.2)]


def test_a_code_is_what_its_cell_shows():
    book = xlsx_book(Data=[["lab", "value", "u"], [7, 1.5, 0.1], [12, 2.5, 0.2]])
    book["Data"]["A2"].number_format, book["Data"]["A3"].number_format = "0000", '"PT-"000'
    assert picked(saved(book), "lab") == [("0007",), ("PT-012",)]


@pytest.mark.parametrize(
    "text",
    [
        "lab;value\nA;1.0\nA;2.0\nA;3.0\nB;4.0\nB;6.0\n",
        "lab;Rep;value\nA;1;1.0\nA;2;2.0\nA;3;3.0\nB;1;4.0\nB;2;6.0\n",
        "lab;Result 1;Result 2;Result 3\nA;1.0;2.0;3.0\nB;4.0;6.0;\n",
        "lab;rep1;rep2;rep3\nA;1.0;2.0;3.0\nB;4.0;6.0;\n",
    ],
)
def test_replicates_give_their_mean_and_its_standard_deviation(text):
    assert picked(text, "lab", "value", "u", "dof") == [("A", 2, pytest.approx(3**-0.5), 2), ("B", 5, 1, 1)]
    assert picked(text, "value", "u", settings={"reference.method": "algorithm-a"}) == [(2, None), (5, None)]
    assert "replicates" in [p.code for p in table_rows(text)[1] if p.severity == "warning"]


def test_a_table_of_something_else_is_not_taken_for_replicates():
    with pytest.raises(ValueError, match="the column “u” is missing"):
        table_rows("lab;days\nA;12\nA;30\nB;14\nB;21\n")


def test_every_column_of_a_results_table():
    text = "lab,artefact,date,value (g),U (mg),k,u_common (mg),shown,include,dof,assigned,u_assigned\n"
    text += "A,W1,2024-03-01,2.5,40,2,10,no,yes,8,2.4,0.005\nA,W2,2024-04-01,2.6,60,2,10,yes,no,,2.7,0.006\n"
    keys = ("artefact", "u", "u_common", "shown", "include", "dof", "assigned", "u_assigned")
    assert picked(text, *keys) == [
        ("W1", 0.02, 0.01, False, True, 8, 2.4, 0.005),
        ("W2", 0.03, 0.01, True, False, None, 2.7, 0.006),
    ]


def test_a_date_that_changes_nothing_is_no_obstacle():
    assert picked("lab,date,value,u\nA,03/04/2024,1.5,1\nB,spring,2.5,1\n", "date") == [(None,), (None,)]
    assert list(questions("lab,date,value,u\nA,03/04/2024,1.5,1\nA,05/06/2024,2.5,1\n")) == ["date_order"]


@pytest.mark.parametrize(
    "content",
    [
        "value at 100 Pa,u at 100 Pa,value at 1 kPa,u at 1 kPa\n100.25,0.05,1000.5,0.25\n",
        "Nominal pressure 100 Pa\nvalue,u\n100.25,0.05\n\nNominal pressure 1 kPa\nvalue,u\n1000.5,0.25\n",
        xlsx(**{"100 Pa": [["value", "u"], [100.25, 0.05]], "1000 Pa": [["value", "u"], [1000.5, 0.25]]}),
    ],
    ids=["wide", "blocks", "sheets"],
)
def test_a_worksheet_may_have_these_layouts(content):
    assert results(read(content)) == RESULTS


def test_raw_readings_with_a_group_of_columns_for_each_device():
    devices = [{"name": "SRG1"}, {"name": "SRG2"}]
    protocol = protocol_of(level="readings", instrument={"model": "rotor"}, devices=devices)
    text = "date,run,point,p,u_p,T,u_T,DCR SRG1,RD SRG1,DCR SRG2,RD SRG2,u_RD\n"
    text += "2007-06-18,1,100,100,0.1,296,0.3,0.04,1e-7,0.05,2e-7,1e-9\n"
    columns = read(text, protocol=protocol).columns
    assert [columns[key] for key in ("device", "DCR", "RD", "p")] == [
        ["SRG1", "SRG2"],
        [0.04, 0.05],
        [1e-7, 2e-7],
        [100, 100],
    ]
    assert places(errors(text.replace("2e-7", "x"), protocol=protocol)) == [("not-a-number", "K2")]
