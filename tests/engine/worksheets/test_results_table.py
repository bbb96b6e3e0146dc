import pytest

from analysis.folder import evaluate_folder
from analysis.problems import InputError
from analysis.worksheets.results_table import folder_from_table
from tests.engine.worksheets.support import (
    file_of,
    xlsx,
)

# Weights 100 and 25: (100 × 10 + 25 × 11) / 125 = 10.2.
SAME = {
    "u": "lab,value,u\nA,10,0.1\nNA,11,0.2\n",
    "U and k": "lab,value,U,k,comment\nA,10,0.2,2,x\nNA,11,0.6,3,y\n",
    "brackets": "lab;value\nA;10,0(1)\nNA;11,00(20)\n",
    "decision tree": "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nA,10,0.1,Inf\nNA,11,0.2,9\n",
    "ncb": "NICOB version=1.4\nlablabels=A, NA\nmean=10, 11\nse=0.1, 0.2\ndf=Inf, 9\nunits=mg/kg\n",
    "xlsx": xlsx(Data=[["Lab", "Result (g)", "u (mg)"], ["A", 10, 100], ["NA", 11, 200]]),
    "German": "Labor;Wert;Standardunsicherheit\nA;10;0,1\nNA;11;0,2\n",
    "French": "Laboratoire;Valeur;Incertitude-type\nA;10;0,1\nNA;11;0,2\n",
    "Spanish": "Laboratorio;Valor;Incertidumbre expandida (k=2)\nA;10;0,2\nNA;11;0,4\n",
    "plus or minus": "Lab ID;value;U (k=2)\nA;10;±0,2\nNA;11;± 0,4\n",
    "units row": "lab,value,u\n,kBq,kBq\nA,10,0.1\nNA,11,0.2\n",
    "unit column": "lab,value,u,unit\nA,10,0.1,g\nNA,11000,200,mg\n",
    "not measured, and a summary": "lab,value,u\nA,10,0.1\nB,-,-\nNA,11,0.2\nMean,10.5,0.5\n",
    "notes": "lab,value,u\nA,10,0.1\nNA,11,0.2\n\nMeasured in June, checked in July, and signed\n",
}


def points_of(content, options=None):
    return evaluate_folder(folder_from_table(file_of(content, options))).points


def refusal(content):
    with pytest.raises(InputError) as refused:
        folder_from_table(file_of(content))
    return refused.value.problems


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_weighted_mean(form):
    (point,) = points_of(SAME[form])
    assert [lab.lab for lab in point.labs] == ["A", "NA"]
    assert point.reference.value == pytest.approx(10.2, rel=1e-12)
    assert point.reference.u == pytest.approx(125**-0.5, rel=1e-12)


def test_degrees_of_freedom_and_units_carry_over():
    folder = folder_from_table(file_of(SAME["ncb"]))
    assert folder.protocol.measurand.unit == "mg/kg"
    assert [result.dof for result in evaluate_folder(folder).lab_results] == [None, pytest.approx(9)]


def test_a_minus_in_an_ncb_label_leaves_the_laboratory_out():
    (point,) = points_of("lablabels=A, B, -C\nmean=10, 11, 50\nse=0.1, 0.2, 0.1\ndf=\n")
    assert [(lab.lab, lab.included) for lab in point.labs] == [("A", True), ("B", True), ("C", False)]


def test_ncb_settings_that_would_change_the_results_are_not_dropped_in_silence():
    told = []
    folder_from_table(file_of(SAME["ncb"] + "coverage=0.95\nLOODoE=FALSE\n"), tell=told.append)
    assert [problem.code for problem in told] == ["read-as"]
    folder_from_table(file_of(SAME["ncb"] + "coverage=0.99\nLOODoE=TRUE\n"), tell=told.append)
    assert "coverage=0.99, LOODoE=TRUE" in told[1].message


def test_include_goes_by_series_and_point():
    rows = [f"{s},{lab},{p},{p},1,yes" for s in ("gauge", "abs") for p in (50, 25) for lab in "ABC"]
    rows[2] = rows[2].replace("yes", "No")
    points = points_of("\n".join(["series,lab,point,value,u,include", *rows]))
    found = [(p.series, p.point, sum(lab.included for lab in p.labs)) for p in points]
    assert found == [("gauge", 25, 3), ("gauge", 50, 2), ("abs", 25, 3), ("abs", 50, 3)]


def test_a_series_without_points_beside_one_with():
    points = points_of("series,lab,point,value,u\nx,A,1,1,1\nx,B,1,2,1\ny,C,,3,1\ny,A,,5,1\n")
    assert [(p.series, p.point, p.reference.value) for p in points] == [("x", 1, 1.5), ("y", None, 4)]


@pytest.mark.parametrize(
    ("text", "code", "row"),
    [
        ("lab,value,U\nA,10,0.2\nB,11,0.4\n", "coverage", 1),
        ("lab,value,u\nA,10,0.1\nB,11,0.2\na ,12,0.1\n", "duplicate", 4),
        ("lab,value,u\nA,10,0.1\nB,abc,def\n", "not-a-number", 3),
        ("lab,value,u\nA,10,0.1\nB,11 kg,0.2\n", "not-a-number", 3),
        ("lab,value,u\nA,10,0.1\n,11,0.2\n", "empty-cell", 3),
        ("lab,value,u,include\nA,10,0.1,yes\nB,11,0.2,\n", "empty-cell", 3),
        ("lab,value,u,include\nA,10,0.1,\nB,11,0.2,-\n", "unknown-choice", 3),
        ("Labor;Wert;Erweiterte Messunsicherheit\nA;10;0,1\n", "coverage", 1),
        ("Labor;Wert;Messunsicherheit\nA;10;0,1\n", "coverage", 1),
        ("lab;value;u\nA;10;±1,234\n", "decimal", 2),
        ("lab,value,u\nA,±10,0.1\n", "not-a-number", 2),
        ("lab,value,u,include\nA,10,0.1,yes\nB,11,0.2,maybe\n", "unknown-choice", 3),
        ("lab,point,value,u\nA,1,10,0.1\nB,,11,0.2\n", "empty-cell", 3),
        ("lab,value,u,dof\nA,10,0.1,0\n", "not-positive", 2),
        ("lablabels=A, B\nmean=10, 11\nse=0.1\n", "ncb", None),
    ],
)
def test_a_faulty_table(text, code, row):
    assert (refusal(text)[0].code, refusal(text)[0].row) == (code, row)


def test_what_is_left_out_is_told():
    told = []
    folder_from_table(file_of(SAME["not measured, and a summary"]), tell=told.append)
    assert [problem.code for problem in told] == ["row-not-read", "not-measured", "read-as"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("lab,value,u\nA,1,.1\nB,2,.2\n", (1, 0.1)),
        ("lab,value,u\nA,1.,1.\nB,2.,2.\n", (1, 1)),
        ("lab,value,U,k\nA,1,1,k=2\nB,2,2,k=2\n", (1, 0.5)),
    ],
)
def test_a_first_row_of_ones_is_no_row_of_units(text, first):
    (point,) = points_of(text)
    assert [(lab.value, lab.u) for lab in point.labs if lab.lab == "A"] == [first]


def test_an_empty_include_among_yes_and_no_counts_with_a_warning():
    told = []
    folder_from_table(file_of("lab,value,u,include\nA,5,1,yes\nB,6,1,\nC,7,1,no\n"), tell=told.append)
    assert [(problem.severity, problem.cell) for problem in told[:-1]] == [("warning", "D3")]


@pytest.mark.parametrize(("name", "page"), [("ČMI", "cp1250"), ("TÜBİTAK UME", "cp1254")])
def test_an_institutes_name_shows_the_code_page(name, page):
    (point,) = points_of(f"lab,value,u\n{name},5,1\nPTB,6,1\n".encode(page))
    assert point.labs[0].lab == name
