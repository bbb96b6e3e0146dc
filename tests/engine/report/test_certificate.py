import pytest

from analysis.folder import evaluate_folder
from analysis.report import Edition, build
from analysis.report.certificate import Certificates
from analysis.worksheets import WorksheetFile, folder_from_table
from analysis.worksheets.formats import certificate_in

TABLE = "lab,point (kPa),value (°C),u\nA & <Co>,5,10,0.1\nB,5,11,0.2\nA & <Co>,9,20,0.1\nB,9,22,0.2\n"


def test_a_laboratorys_certificate_holds_its_degrees_of_equivalence_and_says_that_it_is_unsigned():
    folder = folder_from_table(WorksheetFile("t.csv", TABLE.encode()))
    evaluation = evaluate_folder(folder)
    content = Certificates(evaluation, Edition("draft-a", "Draft A.1")).xml("A & <Co>")
    degrees, points = (q.forms[0] for q in certificate_in(WorksheetFile("a.xml", content)).quantities)
    # Weights 100 and 25 give means of 10.2 and 20.4, and U(d) = 2 √(0.01 − 1/125).
    assert (points.values, points.unit, degrees.unit, degrees.factors) == ([5, 9], "kPa", "K", [2, 2])
    assert degrees.values == pytest.approx([-0.2, -0.4])
    assert degrees.uncertainties == pytest.approx([2 * 0.002**0.5] * 2)
    assert b"not signed" in content
    assert b"Confidential to the participants" in content
    assert list(build(folder, evaluation, only={"equivalence-b.xml"})) == ["equivalence-b.xml"]
