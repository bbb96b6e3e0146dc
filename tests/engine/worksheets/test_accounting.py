"""Everything on a sheet is understood, listed as not used, or asked about if it could change a number."""

import pytest
import xlwt

from analysis.folder import evaluate_folder
from analysis.record import ComparisonFolder
from tests.engine.worksheets.support import (
    CLEAN,
    RESULTS,
    errors,
    file_of,
    picked,
    protocol_of,
    questions,
    read,
    results,
    saved,
    table_rows,
    xlsx,
    xlsx_book,
)

TABLE = "lab;value (g);u\nA;20.5;0.02\nB;21.5;0.04\nC;22.5;0.06\n"
ALL = [("A",), ("B",), ("C",)]


def with_column(heading, *cells, text=TABLE):
    return "".join(
        f"{line};{cell}\n" for line, cell in zip(text.split("\n"), (heading, *cells), strict=False) if line
    )


def counted(text, **options):
    return [lab for lab, include in picked(text, "lab", "include", options=options) if include is not False]


@pytest.mark.parametrize(
    ("note", "option"),
    [
        ("Uncertainties are given in micrograms", "unit:u"),
        ("u in µg", "unit:u"),
        ("Uncertainties in ounces", "unit:u"),
        ("Unsicherheiten in mg", "unit:u"),
        ("Les incertitudes sont exprimées en mg.", "unit:u"),
        ("Values in g and uncertainties in mg", "unit:u"),
        ("不确定度单位：mg", "unit:u"),
        ("Неопределенности в мг", "unit:u"),
        ("Uncertainties in parts per million", "unit:u"),
        ("Uncertainties in units of 10⁻³", "unit:u"),
        ("Alle Unsicherheiten sind relativ", "unit:u"),
        ("Incertidumbres relativas", "unit:u"),
        ("相対不確かさ", "unit:u"),
        ("Errors are ±2s uncertainties", "k"),
        ("u is 2 SD", "k"),
        ("Quoted at two standard deviations", "k"),
        ("Erweiterungsfaktor 2", "k"),
        ("Niveau de confiance de 95 %", "k"),
        ("Incertezze estese", "k"),
        ("包含因子k=2", "k"),
    ],
)
def test_a_note_that_could_change_a_number(note, option):
    cells = [line.split(";") for line in TABLE.splitlines()]
    for content in (f"{note}\n{TABLE}", f"{TABLE}\n{note}\n", xlsx(Data=cells, Legend=[[note]])):
        assert list(questions(content)) == [option]


@pytest.mark.parametrize(
    "note",
    [
        "Weight of 20 g, measured at 20 °C",
        "Values and uncertainties in g",
        "Uncertainties in accordance with the GUM",
        "Uncertainties are as reported",
        "Relative humidity 45 %",
        "Integration time 2 s",
        "Results of the comparison, Draft A",
        "Key comparison reference value: see the report",
    ],
)
def test_a_note_that_changes_nothing(note):
    for content in (f"{note}\n{TABLE}", f"{TABLE}\n{note}\n"):
        assert picked(content, "u") == [(0.02,), (0.04,), (0.06,)]


@pytest.mark.parametrize(
    "label",
    [
        "Average of the participants",
        "Robust mean",
        "Reference",
        "Consensus",
        "Valeur de référence",
        "Gesamtmittelwert",
        "Media ponderada",
        "Среднее значение",
        "加权平均值",
        "参照値",
        "KCRV (DL)",
        "Median of 3 results",
        "Assigned value",
    ],
)
def test_a_closing_summary_is_no_laboratory(label):
    text = f"{TABLE}{label};21.4;0.01\n"
    assert picked(text, "lab") == ALL
    assert picked(text, "lab", options={"row:5": "read"}) == [*ALL, (label,)]


@pytest.mark.parametrize(
    "name", ["Reference Laboratory", "Max Planck", "Total Fluids", "SD-2", "REF", "Media Lab"]
)
def test_a_laboratory_may_sound_like_a_summary(name):
    assert picked(f"{TABLE}{name};21.4;0.01\n", "lab") == [*ALL, (name,)]


@pytest.mark.parametrize(
    "column",
    [
        ("outlier", "", "x", ""),
        ("Outlier?", "FALSE", "TRUE", "FALSE"),
        ("in KCRV", "Y", "N", "Y"),
        ("KCRV", "1", "0", "1"),
        ("Used for the reference value", "✓", "", "✓"),
        ("not included", "no", "yes", "no"),
        ("Excluded from mean", "0", "1", "0"),
        ("Status", "included", "excluded", "included"),
        ("Ausreißer", "nein", "ja", "nein"),
        ("Exclu", "non", "oui", "non"),
        ("Исключен", "нет", "да", "нет"),
    ],
)
def test_a_column_of_flags_sets_the_inclusion(column):
    assert counted(with_column(*column)) == ["A", "C"]


def test_an_unknown_flag_is_asked_about():
    text = with_column("Screened", "no", "yes", "no")
    assert list(questions(text)) == ["meaning:D"]
    answers = [counted(text, **{"meaning:D": answer}) for answer in ("exclude", "include", "unused")]
    assert answers == [["A", "C"], ["B"], ["A", "B", "C"]]


def test_a_worksheets_flagged_rows_are_left_out_if_its_sender_says_so():
    text = with_column("rejected", "no", "yes", text=CLEAN.replace(",", ";"))
    assert [problem.question.option for problem in errors(text)] == ["meaning:D"]
    assert results(read(text, {"meaning:D": "exclude"})) == RESULTS[:1]


@pytest.mark.parametrize(
    "column",
    [
        ("Accredited", "yes", "no", "yes"),
        ("Temperature (°C)", "20.1", "20.3", "19.9"),
        ("Humidity", "45 %", "50 %", "95 %"),
        ("Method", "A", "K", "N"),
        ("Country", "NO", "SI", "FR"),
        ("Reference value", "21.5", "21.5", "21.5"),
        ("Mean temperature", "20.1", "20.3", "19.9"),
        ("Assigned value", "21.5", "21.5", "21.5"),
        ("Show", "1", "2", "3"),
        ("En", "0.2", "-0.4", "1.1"),
        ("p-value", "<0.001", "0.5", "0.2"),
        ("Result 1", "20.4", "21.4", "22.4"),
        ("Comment", "measured twice", "new balance", "at 20 °C"),
        ("U_d", "0.04", "0.08", "0.12"),
    ],
)
def test_a_column_that_changes_nothing_is_listed_as_not_used(column):
    rows, problems = table_rows(with_column(*column))
    assert [(row["value"], row["u"], row["include"]) for row in rows[:1]] == [(20.5, 0.02, None)]
    assert [p.message for p in problems if p.code != "read-as"] == [
        f"columns that are not used: “{column[0]}”"
    ]


@pytest.mark.parametrize(
    ("column", "option"),
    [
        (("Final result", "20.4", "21.3", "22.6"), "column:value"),
        (("drift-corrected value", "20.4", "21.3", "22.6"), "column:value"),
        (("result after buoyancy correction", "20.4", "21.3", "22.6"), "column:value"),
        (("corrected", "20.4", "21.3", "22.6"), "column:value"),
        (("Wert korrigiert (mg)", "20400", "21300", "22600"), "column:value"),
        (("flag", "", "<", ""), "row:3"),
        (("Remark", "", "below LOQ", ""), "row:3"),
        (("<LOD", "no", "yes", "no"), "row:3"),
        (("Remark", "", "left out after a leak", ""), "row:3"),
        (("Reason for exclusion", "", "leak", ""), "row:3"),
        (("Remark", "", "u for k=2", ""), "k"),
        (("Type", "standard", "expanded", "standard"), "k"),
        (("Level of confidence (%)", "95", "95", "95"), "k"),
        (("Remark", "", "uncertainty in mg", ""), "unit:u"),
    ],
)
def test_a_column_that_could_change_a_number(column, option):
    assert list(questions(with_column(*column))) == [option]


def test_a_limit_in_place_of_a_value_can_be_left_out():
    text = TABLE.replace("21.5", "<21")
    assert "(B)" in questions(text)["row:3"].message
    assert picked(text, "lab", options={"row:3": "skip"}) == [("A",), ("C",)]


@pytest.mark.parametrize(
    "heading",
    ["Units", "", "UoM", "Maßeinheit", "Unité de mesure", "单位", "Measurement unit", "Reported in"],
)
def test_a_column_of_units_applies_to_its_row(heading):
    text = f"lab;value;u;{heading}\nA;20.5;0.02;g\nB;21500;40;mg\n"
    assert picked(text, "value", "u", "unit") == [(20.5, 0.02, "g"), (21.5, 0.04, "g")]


def test_the_value_and_its_uncertainty_may_each_have_a_column_of_units():
    assert picked("lab;value;unit;u;unit\nA;20.5;g;20;mg\nB;21.5;g;0.2;%\n", "u") == [(0.02,), (0.043,)]


@pytest.mark.parametrize(
    ("name", "footnote"),
    [
        ("B†", "† Excluded from the KCRV"),
        ("B (a)", "(a) nicht im Referenzwert enthalten"),
        ("B¹", "¹ outlier, left out of the mean"),
    ],
)
def test_a_footnote_may_exclude_a_result(name, footnote):
    assert counted(TABLE.replace("B;", f"{name};") + footnote) == ["A", "C"]
    assert picked(TABLE.replace("B;", f"{name};") + footnote, "lab") == ALL


def test_other_footnotes_are_asked_about_or_listed():
    marked = TABLE.replace("21.5", "21.5*")
    assert (
        list(questions(marked + "* withdrawn")) == list(questions(TABLE + "B is not included")) == ["row:3"]
    )
    assert counted(marked + "* withdrawn", **{"row:3": "exclude"}) == ["A", "C"]
    rows, problems = table_rows(marked + "* measured twice")
    assert rows[1]["value"] == 21.5
    assert "not used: the footnote says “measured twice”" in [problem.message for problem in problems]


@pytest.mark.parametrize("other", ["nmi-é 1", "NMI E1", "NMI/É-1", "NMI_E 1"])
def test_names_that_differ_only_in_form_are_one_laboratory(other):
    rows, problems = table_rows(
        f"lab;point;value;u\nNMI-É 1;1;1.5;1\n{other};2;2.5;1\nNMI-É 1-1;2;2.5;1\nNMI-É 11;2;2.5;1\n"
    )
    assert [row["lab"] for row in rows] == ["NMI-É 1", "NMI-É 1", "NMI-É 1-1", "NMI-É 11"]
    assert [problem.cell for problem in problems if problem.code == "same-name"] == ["A3"]


def hidden(rows, column, kind):
    if kind == "xlsx":
        book = xlsx_book(Data=rows)
        book["Data"].column_dimensions["ABCD"[column]].hidden = True
        return saved(book)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    sheet.col(column).hidden = True
    return saved(book)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_hidden_column_gives_way_to_the_one_that_its_author_sees(kind):
    rows, problems = table_rows(hidden([["lab", "value", "u", "Std. unc."], ["A", 1.5, 0.9, 0.1]], 2, kind))
    assert rows[0]["u"] == 0.1
    assert "columns that are not used: “u” (hidden)" in [problem.message for problem in problems]
    content = hidden([["lab", "value", "Anzeige", "u"], ["A", 1.5, 1.6, 0.1]], 1, kind)
    assert "hidden" in questions(content)["column:value"].message


@pytest.mark.parametrize("limits", ["CI low;CI high", "2.5 %;97.5 %"])
def test_the_limits_of_an_interval_need_a_coverage_factor(limits):
    text = f"lab;value;{limits}\nA;20.5;20.3;20.7\n"
    assert "interval" in questions(text)["k"].message
    assert picked(text, "u", options={"k": "2"}) == [(0.1,)]


def test_the_sender_may_overrule_any_column():
    options = {
        "meaning:B": "unused",
        "meaning:D": "value",
        "unit-in:D": "g",
        "unit-in:C": "mg",
        "k-in:C": "2",
    }
    assert picked(with_column("other", "1.5", "2.5", "3.5"), "value", "u", options=options)[0] == (
        1.5,
        0.00001,
    )


@pytest.mark.parametrize(
    ("measurand", "rows"),
    [
        ({"unit": "nm", "point_unit": "mm"}, "100,35.25,0.2"),
        ({"unit": "nm", "quantity": "deviation from nominal length"}, "100,35.123456,0.2"),
        ({"unit": "nm"}, "100,35.123456,0.2\n1000,-12.123456,0.2"),
        ({"unit": "nm"}, "100,35,0.2"),
    ],
    ids=["far below the point", "by its name", "both signs", "too few digits"],
)
def test_a_share_of_a_deviation_is_asked_about(measurand, rows):
    protocol, text = protocol_of(measurand=measurand), f"point,value,u (ppm)\n{rows}\n"
    assert [problem.question.option for problem in errors(text, protocol=protocol)] == ["unit:u"]
    assert results(read(text, {"unit:u": "relative ppm of 100 mm"}, protocol))[0][2] == 20


def test_a_share_may_be_of_the_point():
    protocol = protocol_of(measurand={"unit": "nm", "point_unit": "mm"})
    text = "point,value,u (ppm)\n100,0,0.2\n1000,-35,0.2\n"
    assert results(read(text, {"unit:u": "relative ppm of point"}, protocol)) == [
        (100, 0, 20),
        (1000, -35, 200),
    ]


def test_a_negative_value_may_have_a_relative_uncertainty():
    assert picked("lab;value (V);u (ppm)\nA;-10.00002;2\n", "u") == [(pytest.approx(2.000004e-5),)]


@pytest.mark.parametrize("unit", ["dB", "dBm", "°C"])
def test_a_level_or_a_celsius_temperature_has_no_relative_uncertainty(unit):
    (problem,) = errors("point,value,u (%)\n100,30.02,0.5\n", protocol=protocol_of(measurand={"unit": unit}))
    assert f"cannot be relative; give it in {unit}" in problem.message


@pytest.mark.parametrize("caption", ["Laboratory: Lab P", "Participant,Lab P", "Lab P", "Step: 1"])
def test_a_caption_that_names_another_laboratory_or_step(caption):
    assert [p.code for p in read(f"{caption}\n{CLEAN}").problems] == [
        "other-step" if "Step" in caption else "other-lab"
    ]
    assert not read(f"Traceable to,Lab P\n{CLEAN}").problems


def test_worksheets_that_name_different_artefacts_are_not_pooled():
    def evaluated(heading):
        files = {n: file_of(f"value,u,{heading}\n{n}.5,0.1,W{n}\n") for n in (1, 2, 3)}
        steps = [{"number": n, "lab": f"L{n}"} for n in files]
        protocol = protocol_of(pilot=None, series=[{}], labs=[{"name": s["lab"]} for s in steps], steps=steps)
        return evaluate_folder(ComparisonFolder(protocol, files))

    assert evaluated("Instrument").points[0].reference.value == pytest.approx(2.5)  # each laboratory's own
    apart = evaluated("Artifact ID")
    assert apart.points[0].reference is None
    assert any("W2" in notice.message for notice in apart.notices if notice.severity == "error")
