"""What a file leaves open is asked, and each answer gives its own reading."""

from datetime import date

import pytest

from tests.engine.worksheets.support import (
    CLEAN,
    DIRECT,
    RESULTS,
    TABLE,
    errors,
    protocol_of,
    read,
    results,
    rotor_protocol,
    xlsx,
)


def question(content, options=None, protocol=DIRECT):
    (problem,) = errors(content, options, protocol)
    assert f"option {problem.question.option}" in problem.message
    return problem.question.option, [value for value, _ in problem.question.choices]


@pytest.mark.parametrize("heading", ["U", "Uncertainty", "expanded uncertainty", "U (95 %)", "U95", "U [Pa]"])
def test_an_uncertainty_without_its_coverage_factor(heading):
    text = f"point,value,{heading}\n100,100.25,0.1\n"
    assert question(text) == ("k", ["1", "2"])
    assert results(read(text, {"k": "2"})) == RESULTS[:1]
    assert results(read(text, {"k": "1"})) == [(100, 100.25, 0.1)]


def test_a_small_u_beside_a_column_of_coverage_factors():
    text = "point,value,u,k\n100,100.25,0.1,2\n"
    assert question(text) == ("k", ["1", "2", "column"])
    assert results(read(text, {"k": "column"})) == RESULTS[:1]
    assert results(read(text, {"k": "1"})) == [(100, 100.25, 0.1)]


def test_a_small_u_under_a_note_that_says_k_2():
    assert question(CLEAN + "\nAll uncertainties are for k = 2.\n")[0] == "k"
    assert results(read(CLEAN + "\nAll uncertainties are for k = 1.\n")) == RESULTS


def test_what_follows_plus_minus_may_be_expanded():
    text = "point,value\n100,100.25 ± 0.1\n"
    assert question(text)[0] == "k"
    assert results(read(text, {"k": "2"})) == RESULTS[:1]


def test_each_of_several_uncertainties_gets_its_own_question():
    text = "date,run,point,p,U_p,T,U_T,DCR,RD,u_RD\n2007-06-18,1,1,1,0.002,296,0.3,4e-4,1e-7,1e-9\n"
    assert [p.question.option for p in errors(text, protocol=rotor_protocol())] == ["k:u_p", "k:u_T"]
    row = read(text, {"k:u_p": "2", "k:u_T": "1"}, rotor_protocol()).rows.iloc[0]
    assert (row["u_p"], row["u_T"], row["u_RD"]) == (0.001, 0.3, 1e-9)


def test_an_answer_does_not_overrule_a_stated_factor():
    assert results(read(CLEAN, {"k": "2"})) == RESULTS


@pytest.mark.parametrize(
    "content",
    [
        "point;value;u\n1000;1,234;1\n",
        'point,value,u\n1000,"1,234",1\n',
        xlsx(Data=[TABLE[0], [1000, "1,234", 1]]),
    ],
    ids=["semicolons", "quoted", "text in a workbook"],
)
def test_one_comma_and_three_digits(content):
    assert question(content) == ("decimal", ["point", "comma"])
    assert results(read(content, {"decimal": "comma"})) == [(1000, 1.234, 1)]
    assert results(read(content, {"decimal": "point"})) == [(1000, 1234, 1)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("point;value;u\n1000;1,234;0,5\n", 1.234),
        ('point,value,u\n1000,"1,234",0.5\n', 1234),
        ("point,value,u\n1000,1.234,1\n", 1.234),
        ("point;value;u\n1000;1.234;0.5\n", 1.234),
    ],
)
def test_the_rest_of_the_file_may_settle_the_mark(text, value):
    assert results(read(text))[0][1] == value


def test_a_stray_point_among_decimal_commas_is_not_taken_for_thousands():
    assert question("point;value;u\n100;0,998;0,05\n1000;1.002;0,05\n")[0] == "decimal"


def test_day_and_month_in_either_order():
    text = "point,value,u,date\n100,100.25,0.05,03/04/2024\n"
    assert question(text) == ("date_order", ["dmy", "mdy"])
    assert read(text, {"date_order": "dmy"}).rows["date"][2] == date(2024, 4, 3)
    assert read(text, {"date_order": "mdy"}).rows["date"][2] == date(2024, 3, 4)
    assert read(text + "1000,1000.5,0.25,03/14/2024\n").rows["date"][2] == date(2024, 3, 4)
    assert read(text.replace("date", "date (dd/mm/yyyy)")).rows["date"][2] == date(2024, 4, 3)


def test_a_column_that_cannot_be_matched():
    text = CLEAN.replace("value", "Anzeige [Pa]")
    assert question(text) == ("column:value", ["2"])
    assert results(read(text, {"column:value": "2"})) == RESULTS
    assert results(read(text, {"column:value": "Anzeige [Pa]"})) == RESULTS


def test_a_chosen_column_keeps_the_unit_in_its_heading():
    text = "Stufe,Anzeige [hPa],Toleranz [Pa] (k=2)\n100,1.0025,0.1\n"
    answers = {"column:point": "1", "column:value": "2", "column:u": "3"}
    assert [problem.question.option for problem in errors(text)] == list(answers)
    assert results(read(text, answers)) == RESULTS[:1]


def test_a_long_heading_keeps_the_unit_at_its_end():
    text = f"point,{'Reading of the gauge ' * 4}[mbar],u [Pa]\n100,1.0025,0.05\n"
    assert results(read(text, {"column:value": "2"})) == RESULTS[:1]


def test_a_table_without_headings_loses_no_row():
    answers = {"column:point": "1", "column:value": "2", "column:u": "3", "k": "1"}
    assert results(read(CLEAN.partition("\n")[2], answers)) == RESULTS


def test_two_columns_of_one_name():
    text = "point,value,value,u\n100,99,100.25,0.05\n"
    assert question(text) == ("column:value", ["2", "3"])
    assert results(read(text, {"column:value": "3"})) == RESULTS[:1]


def test_two_sheets_with_results():
    content = xlsx(Old=[TABLE[0], [100, 99, 1]], New=TABLE)
    assert question(content) == ("sheet", ["Old", "New", "*"])
    assert results(read(content, {"sheet": "New"})) == RESULTS


@pytest.mark.parametrize(
    "text",
    ["point,value [mb],u\n100,1.0025,0.0005\n", "All values in mbar\npoint,value,u\n100,1.0025,0.0005\n"],
)
def test_a_unit_that_is_unknown_or_only_in_the_title(text):
    assert "unit:value" in [problem.question.option for problem in errors(text)]
    assert results(read(text, {"unit:value": "mbar"})) == RESULTS[:1]


def test_a_unit_that_differs_only_by_a_capital_letter():
    assert (
        question("point,value [Mg],u [mg]\n100,5,1\n", protocol=protocol_of(measurand={"unit": "mg"}))[0]
        == "unit:value"
    )


def test_a_bare_power_of_ten_may_be_relative_or_absolute():
    text = "point,value,u / 10^-3\n100,200,5\n"
    option, (relative, absolute) = question(text)
    assert results(read(text, {option: relative})) == [(100, 200, 1)]
    assert results(read(text, {option: absolute})) == [(100, 200, 0.005)]


def test_a_unit_buried_in_a_chosen_heading_is_not_ignored():
    assert results(read("point,mbar (mean of 3),u [Pa]\n100,1,1\n", {"column:value": "2"})) == [(100, 100, 1)]
    assert (
        question("point,Reading x 100 corrected,u [Pa]\n100,1,1\n", {"column:value": "2"})[0] == "unit:value"
    )


def test_a_temperature_without_unit_that_looks_like_celsius():
    text = "date,run,point,p,u_p,T,u_T,DCR,RD,u_RD\n2007-06-18,1,1,1,0.001,23,0.3,4e-4,1e-7,1e-9\n"
    assert question(text, protocol=rotor_protocol()) == ("unit:T", ["K", "°C"])
    assert read(text, {"unit:T": "°C"}, rotor_protocol()).rows["T"][2] == 296.15


def test_ppm_beside_a_result_that_is_itself_a_ratio():
    protocol = protocol_of(measurand={"unit": "mg/kg"})
    text = "point,value,u [ppm]\n100,200,5\n"
    assert question(text, protocol=protocol) == ("unit:u", ["relative ppm", "absolute ppm"])
    assert read(text, {"unit:u": "relative ppm"}, protocol).rows["u"][2] == 0.001
    assert read(text, {"unit:u": "absolute ppm"}, protocol).rows["u"][2] == pytest.approx(5, rel=1e-12)


@pytest.mark.parametrize(
    "options", [{"kk": "2"}, {"k": "0"}, {"k": "nan"}, {"decimal": ","}, {"unit:x": "Pa"}, {"encoding": "x"}]
)
def test_a_faulty_answer_is_refused(options):
    assert [problem.code for problem in errors(CLEAN, options)] == ["option"]
