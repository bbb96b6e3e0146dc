"""Titles, notes, summaries and cell formats: what stands around the numbers and changes their meaning."""

import pytest
import xlwt

from analysis.folder import evaluate_folder
from analysis.problems import InputError
from analysis.worksheets.results_table import folder_from_table
from tests.engine.worksheets.support import (
    CLEAN,
    RESULTS,
    TABLE,
    errors,
    file_of,
    ods,
    places,
    protocol_of,
    read,
    results,
    rotor_protocol,
    saved,
    warnings_of,
    xlsx,
    xlsx_book,
)

LABS = "A,10,0.1\nB,11,0.2\n"
ROTOR = "date,run,point,p,u_p,T,u_T,DCR,RD,u_RD,{}\n2007-06-18,1,1,1,0.001,296,0.3,4e-4,1e-7,1e-9,{}\n"


def table(content, options=None):
    """Each result of a results table, and the reader's warnings."""
    told = []
    points = evaluate_folder(folder_from_table(file_of(content, options), tell=told.append)).points
    found = [(lab.lab, lab.value, pytest.approx(lab.u)) for point in points for lab in point.labs]
    return found, [(problem.code, problem.row) for problem in told if problem.severity == "warning"]


def asked(content, options=None, **others):
    return [problem.question.option for problem in errors(content, options, **others)]


@pytest.mark.parametrize(
    "name", ["Mean", "KCRV (weighted mean)", "Ref. value", "x_ref", "Mean value", "Среднее"]
)
@pytest.mark.parametrize("before", ["point", "series", "No"])
def test_a_summary_is_no_laboratory_in_whichever_column_the_names_stand(before, name):
    found, warnings = table(f"{before},lab,value,u\n1,A,10,0.1\n1,B,11,0.2\n1,{name},10.2,0.09\n")
    assert found == [("A", 10, 0.1), ("B", 11, 0.2)]
    assert warnings == [("row-not-read", 4)]


@pytest.mark.parametrize(("rows", "row"), [(f"Lab at Pau,9,\n{LABS}", 2), (f"{LABS}Lab at Pau,9,\n", 4)])
def test_a_laboratory_named_like_a_note_still_needs_its_uncertainty(rows, row):
    with pytest.raises(InputError) as refusal:
        table(f"lab,value,u\n{rows}")
    assert [(problem.row, problem.column) for problem in refusal.value.problems] == [(row, "u")]


def test_a_series_may_be_called_total():
    found, warnings = table("series,lab,value,u\ntotal,A,10,0.1\ntotal,B,11,0.2\nMean,,10.2,0.09\n")
    assert found == [("A", 10, 0.1), ("B", 11, 0.2)]
    assert warnings == [("row-not-read", 4)]


def test_a_mean_in_the_margin_is_pointed_out():
    found, warnings = table(",lab,value,u\n,A,10,0.1\nMean,B,11,0.2\n")
    assert (len(found), warnings) == (2, [("summary-row", 3)])


def test_results_that_sorting_put_above_the_headings_are_pointed_out():
    assert table(f"INRIM,9,0.1\nlab,value,u\n{LABS}")[1] == [("row-not-read", 1)]


def test_a_last_row_of_limits_is_pointed_out():
    assert table(f"lab,value,u\n{LABS}\nC,<12,<0.1\n")[1] == [("row-not-read", 5)]


@pytest.mark.parametrize(
    "note",
    [
        "Measured in June, 2007",
        "Measured by the pilot, 18.06.2007, Paris",
        "Standard uncertainties (k = 1)",
        "The uncertainty is one standard deviation",
        "Uncertainties (1 sigma) are in Pa",
        "Relative deviations and uncertainties",
        "Barometer (hPa): 1013",
        "Humidity 95 %",
    ],
)
def test_a_note_that_changes_nothing_is_no_obstacle(note):
    for content in (f"{CLEAN}\n{note}\n", f"{note}\n{CLEAN}"):
        worksheet = read(content)
        assert (results(worksheet), warnings_of(worksheet)) == (RESULTS, [])


@pytest.mark.parametrize(
    ("note", "option", "answer", "u"),
    [
        ("Relative uncertainties in %", "unit:u", "relative %", 2),
        ("Note: u in ppm", "unit:u", "relative ppm", 0.0002),
        ("Uncertainties are relative", "unit:u", "relative %", 2),
        ("Uncertainties (%)", "unit:u", "absolute Pa", 2),
        ("Uncertainties are in mPa", "unit:u", "mPa", 0.002),
        ("Note: coverage factor 2", "k", "2", 1),
        ("Uncertainties at 95 % confidence", "k", "2", 1),
        ("Uncertainties are 2σ", "k", "2", 1),
    ],
)
def test_a_note_on_the_uncertainties_raises_a_question(note, option, answer, u):
    rows = "point,value [Pa],u\n100,100,2\n"
    for content in (f"{note}\n{rows}", f"{rows}\n{note}\n"):
        assert asked(content) == [option]
        assert results(read(content, {option: answer})) == [(100, 100, u)]


@pytest.mark.parametrize("headings", ["k=2\npoint,value,u", "point,value,u\n(k=2),,", ",k=2,\npoint,value,u"])
def test_a_coverage_factor_next_to_another_heading_raises_a_question(headings):
    assert asked(f"{headings}\n100,100,2\n") == ["k"]


def test_a_unit_alone_above_the_table_is_not_the_first_column_s():
    assert asked("in kPa\npoint,value,u\n100,0.1,0.002\n") == ["unit:value"]


def test_a_column_with_the_unit_of_the_uncertainty_applies_to_it():
    assert results(read("point,value [Pa],u,unit of u\n100,200,2,%\n")) == [(100, 200, 4)]


def test_two_units_in_the_title_of_a_results_table_are_asked_in_turn():
    content, answers = f"Values in g; uncertainties in mg\nlab,value,u\n{LABS}", {}
    for option, answer in (("unit:value", "g"), ("unit:u", "mg")):
        with pytest.raises(InputError) as refusal:
            table(content, answers)
        assert [p.question.option for p in refusal.value.problems if p.question] == [option]
        answers[option] = answer
    assert table(content, answers)[0] == [("A", 10, 0.0001), ("B", 11, 0.0002)]


@pytest.mark.parametrize(
    "title", ["Pressure unit,mbar", "Unit:mbar", "Unit = mbar", "Pressures (mbar)", "Pressures are in mbar"]
)
def test_a_unit_in_a_title_raises_a_question(title):
    assert asked(f"{title}\n{ROTOR.format('frequency', 410)}", protocol=rotor_protocol()) == ["unit:p"]


@pytest.mark.parametrize(
    "content", ["point,value,k\n100,100.25(10),2\n", "k = 2\npoint,value\n100,100.25(10)\n"]
)
def test_digits_in_brackets_beside_a_coverage_factor_raise_a_question(content):
    assert asked(content) == ["k"]
    assert results(read(content, {"k": "2"})) == [(100, 100.25, 0.05)]


def test_a_relative_uncertainty_times_a_million_is_not_in_millions():
    content = "point,value,u_rel × 10^6\n100,100,20\n"
    assert asked(content) == ["unit:u"]
    assert results(read(content, {"unit:u": "relative ppm"})) == [(100, 100, 0.002)]


def test_turns_are_not_radians():
    rows = read(ROTOR.format("frequency [rpm]", 24600), protocol=rotor_protocol()).rows
    assert rows["frequency"].tolist() == [pytest.approx(410)]
    assert asked(ROTOR.format("frequency [rad/s]", 2576), protocol=rotor_protocol()) == ["unit:frequency"]


@pytest.mark.parametrize(
    ("headings", "u"),
    [
        ("Nominal pressure,Result,Standard uncertainty\npoint,x,u(x)\nPa,Pa,mPa", 0.002),
        ("Nominal pressure,Result,Expanded uncertainty\nPa,x / Pa,U (k=2) / %", 1),
    ],
)
def test_headings_in_words_and_again_as_symbols(headings, u):
    assert results(read(f"{headings}\n100,100,2\n")) == [(100, 100, u)]


def test_two_rows_of_headings_that_disagree_on_the_coverage_raise_a_question():
    assert asked("point,value,u\npoint,Result,Expanded uncertainty\n100,100,2\n") == ["k"]


def test_words_at_the_point_one_are_no_row_of_units():
    problems = errors("point,value,u\n1,failed,failed\n", protocol=protocol_of(series=[{"points": [1]}]))
    assert places(problems) == [("not-a-number", "B2"), ("not-a-number", "C2")]


def test_plus_or_minus_in_plain_letters():
    assert results(read("point,value,u\n100,100,+/-2\n")) == [(100, 100, 2)]


def test_a_zero_reading_may_give_its_pressure_as_zero():
    protocol = protocol_of(level="readings", instrument={"model": "transducers"}, devices=[{"name": "a"}])
    rows = "date,run,direction,point,t,a,p,u_p\n2007-06-18,1,up,0,23,0.01,{0},{0}\n"
    rows += "2007-06-18,1,up,100,23,0.11,0.1,1e-4\n"
    assert read(rows.format("0.0"), protocol=protocol).rows.equals(
        read(rows.format(""), protocol=protocol).rows
    )
    assert places(errors(rows.format("").replace(",0.1,", ",0,"), protocol=protocol)) == [
        ("not-positive", "G3")
    ]


def formatted_xlsx(label):
    book = xlsx_book(Data=[["point", "value", "u"], [100, 100, 2]])
    book["Data"]["C2"].number_format = f'0.0" {label}"'
    return saved(book)


def formatted_xls(label):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for column, (heading, number) in enumerate([("point", 100), ("value", 100), ("u", 2)]):
        sheet.write(0, column, heading)
        sheet.write(1, column, number, xlwt.easyxf(num_format_str=f'0.0" {label}"' if number == 2 else "0"))
    return saved(book)


def formatted_ods(label):
    cell = (
        '<table:table-cell office:value-type="float" office:value="{}"><text:p>{}</text:p></table:table-cell>'
    )
    cells = cell.format(100, 100) * 2 + cell.format(2, f"2,0 {label}")
    return ods(Data=[["point", "value", "u"], f"<table:table-row>{cells}</table:table-row>"])


@pytest.mark.parametrize("workbook", [formatted_xlsx, formatted_xls, formatted_ods])
@pytest.mark.parametrize(("label", "u"), [("ppm", 0.0002), ("‰", 0.2)])
def test_a_share_that_only_the_cell_format_shows(workbook, label, u):
    assert results(read(workbook(label))) == [(100, 100, u)]


def test_values_and_uncertainties_both_formatted_in_per_cent_are_in_one_unit():
    book = xlsx_book(Data=[["lab", "value", "u"], ["A", 0.05, 0.01], ["B", 0.06, 0.02]])
    for cell in ("B2", "C2", "B3", "C3"):
        book["Data"][cell].number_format = "0.0%"
    assert table(saved(book))[0] == [("A", 5, 1), ("B", 6, 2)]


def test_a_budget_s_components_may_sound_like_notes_or_summaries():
    names = ["Source pressure", "Drift in the standard", "Temperature: gradient", "Standard deviation"]
    rows = [[name, None, 0.1, "Pa", "B"] for name in (*names, "Total")]
    content = xlsx(Data=TABLE, Budget=[["component", "point", "u", "unit", "type"], *rows])
    assert [component.name for component in read(content).declared_budget] == names
