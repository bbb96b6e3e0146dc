"""Digital calibration certificates, all simulated, in place of worksheets."""

from datetime import date

import pytest

from analysis.dsi import from_dsi, to_dsi
from analysis.folder import evaluate_folder
from analysis.problems import InputError
from analysis.worksheets import folder_from_certificates
from tests.engine.worksheets.support import (
    RESULTS,
    certificate,
    errors,
    file_of,
    protocol_of,
    read,
    real,
    results,
    rotor_protocol,
    warnings_of,
)

PA = r"\kilogram\metre\tothe{-1}\second\tothe{-2}"
NOMINAL = real("nominal", "0.1 1", r"\kilo\pascal", ref_type="basic_nominalValue")
PRESSURE = real("pressure", "100.25 1000.5", PA, "0.1 0.625", "2 2.5")
RATIO = real("ratio", "1.0025 1.0005", r"\one", "0.001")


def test_the_one_quantity_in_the_protocols_unit_is_the_result():
    ambient = f"<influenceConditions><data>{real('ambient', '101325', PA, '10')}</data></influenceConditions>"
    worksheet = read(certificate(NOMINAL, RATIO, PRESSURE, beside=ambient))
    assert results(worksheet) == RESULTS
    assert worksheet.columns["date"] == [date(2007, 6, 12)] * 2
    assert not warnings_of(worksheet)
    assert any("not used: 1, “ratio”" in problem.message for problem in worksheet.problems)


def test_of_several_quantities_the_sender_picks_one():
    content = certificate(NOMINAL, real("before adjustment", "99 990", PA, "1"), PRESSURE)
    (problem,) = errors(content)
    assert (problem.question.option, [value for value, _ in problem.question.choices]) == (
        "quantity",
        ["1", "2"],
    )
    assert (
        results(read(content, {"quantity": "2"}))
        == results(read(content, {"quantity": "Pressure"}))
        == RESULTS
    )


def test_reference_values_stand_for_the_nearest_points_with_a_warning():
    worksheet = read(certificate(real("applied", "100.3 998", PA, ref_type="basic_referenceValue"), PRESSURE))
    assert results(worksheet) == RESULTS
    assert [problem.code for problem in warnings_of(worksheet)] == ["dcc-points"]
    far = real("applied", "150 998", PA, ref_type="basic_referenceValue")
    assert [problem.code for problem in errors(certificate(far, PRESSURE))] == ["unknown-point"]


def test_a_point_that_is_repeated_can_be_left_out():
    nominal = real("nominal", "100 1000 100", PA, ref_type="basic_nominalValue")
    content = certificate(nominal, real("pressure", "100.25 1000.5 100.3", PA, "0.1 0.5 0.1"))
    assert [problem.question.option for problem in errors(content)] == ["row:5"]
    assert results(read(content, {"row:5": "skip"})) == RESULTS


def test_points_that_are_not_marked_are_asked_about():
    content = certificate(real("applied", "100 1000", PA), real("zero", "0.1 0.1", PA), PRESSURE)
    assert [problem.question.option for problem in errors(content)] == ["points"]
    assert results(read(content, {"points": "applied"})) == RESULTS


def test_an_error_in_kelvin_takes_no_offset_and_a_temperature_does():
    protocol = protocol_of(measurand={"unit": "°C"}, series=[{}])
    error, temperature = real("error", "0.07", r"\kelvin", "0.06"), real("t", "300.15", r"\Kelvin", "0.06")
    found = [read(certificate(one), protocol=protocol).columns for one in (error, temperature)]
    assert [(columns["value"], columns["u"]) for columns in found] == [([0.07], [0.03]), ([27], [0.03])]


def test_each_measurand_takes_its_quantity_and_a_nominal_value_is_subtracted():
    measurands = [{"id": "mass", "unit": "mg", "nominal": 1e6}, {"id": "V", "unit": "cm³"}]
    protocol = protocol_of().changed(measurands=measurands)
    volume = real("volume", "125.5", r"\centi\metre\tothe{3}", "0.02")
    content = certificate(real("Mass", "1.00000025", r"\kilogram", "1e-7"), volume)
    assert [problem.question.option for problem in errors(content, protocol=protocol)] == ["quantity:V"]
    columns = read(content, {"quantity:V": "2"}, protocol).columns
    assert (columns["series"], columns["value"], columns["u"]) == (["mass", "V"], [0.25, 125.5], [0.05, 0.01])


def test_a_folder_of_certificates_is_a_comparison():
    stated = {"A": ("10", r"\gram", "0.2"), "B": ("11000", r"\milli\gram", "400")}
    files = [file_of(certificate(real("m", *own), lab=lab), name=f"{lab}.xml") for lab, own in stated.items()]
    (point,) = evaluate_folder(folder_from_certificates("weights", files)).points
    # Weights 100 and 25: (100 × 10 + 25 × 11) / 125.
    assert (point.unit, point.reference.value) == ("g", pytest.approx(10.2))
    with pytest.raises(InputError, match="keep one certificate for each laboratory"):
        folder_from_certificates("weights", [*files, file_of(files[0].content, name="again.xml")])


ROOT = "<digitalCalibrationCertificate"
SOUND = certificate(NOMINAL, PRESSURE)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (SOUND.replace(ROOT, f'<!DOCTYPE d [<!ENTITY e "1">]>{ROOT}', 1), "xml"),
        (SOUND.replace(ROOT, f'<!DOCTYPE d SYSTEM "absent.dtd">{ROOT}', 1), "xml"),
        (certificate("<list>" * 70 + PRESSURE + "</list>" * 70), "xml"),
        (SOUND[:-20], "xml"),
        (certificate(real("p", "1 " * 200_001, PA, "1")), "too-many-rows"),
        (certificate(NOMINAL, real("p", "100 1000", PA, "1 2 3")), "dcc"),
        (certificate(NOMINAL, real("p", "100 abc", PA, "1")), "dcc"),
        (certificate(NOMINAL, real("p", "100 1000", PA, "1 NaN")), "empty-cell"),
        (certificate(NOMINAL), "dcc"),
        ("<?xml version='1.0'?><results><lab/></results>", "format"),
        ("<table>" * 70 + "<tr><td>1", "xml"),
        ("<table>" + "<tr>" * 200_002 + "<td>1", "too-many-rows"),
        ("<table><tr>" + "<td>1" * 501, "too-many-columns"),
        (
            '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
            'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
            '<Row ss:Index="900000"><Cell><Data>1</Data></Cell></Row></Table>'
            "</Worksheet></Workbook>",
            "too-many-rows",
        ),
        ('{"results": {"A": 1}}', "format"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_faulty_markup_is_refused(content, code):
    assert [problem.code for problem in errors(content)] == [code]


def test_a_step_of_readings_takes_no_certificate():
    assert "this step takes readings" in errors(SOUND, protocol=rotor_protocol())[0].message


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        ("Ω", r"\ohm"),
        ("µg", r"\micro\gram"),
        ("kBq/g", r"\kilo\becquerel\gram\tothe{-1}"),
        ("mm²", r"\milli\metre\tothe{2}"),
        ("°C", r"\degreecelsius"),
        ("1", r"\one"),
    ],
)
def test_units_in_both_directions(unit, written):
    assert (from_dsi(written), to_dsi(unit)) == (unit, written)
