"""One grammar reads a heading in any language, order and case, on any number of lines."""

import pytest

from tests.engine.worksheets.support import (
    RESULTS,
    errors,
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

PLAIN = [("North", 20.5, 0.25), ("South", 21.5, 0.5)]


def table(headings, scale=1):
    return f"{headings}\nNorth;20.5;{0.25 * scale:.10g}\nSouth;21.5;{0.5 * scale:.10g}\n"


@pytest.mark.parametrize(
    ("headings", "scale"),
    [
        ("Lab no.;Measurement result;Std. unc.", 1),
        ("Institution;Reported value;Standard measurement uncertainty", 1),
        ("Name of the laboratory;Mean value;Combined standard uncertainty u_c", 1),
        ("NMI/DI;x_i;u(x_i)", 1),
        ("LAB_CODE;RESULT;STD_UNCERTAINTY", 1),
        ("Country;Pb (mg/kg);u (mg/kg)", 1),
        ("Lab;m / g;u(m) / mg", 1000),
        ("Lab;m (g);u(m)", 1),
        ("Lab;R (Ω);u(R)", 1),
        ("Lab;r / mm;u(r) / µm", 1000),
        ("Lab;R;u_R", 1),
        ("Lab;Mass fraction (mg/kg);Standard uncertainty of the mass fraction (µg/kg)", 1000),
        ("Lab;Activity in kBq;Expanded uncertainty in Bq, k = 2", 2000),
        ("Lab;value (k=2) is not here;u", None),
        ("Teilnehmer;Messergebnis;Standardmessunsicherheit", 1),
        ("Labor-Nr.;Messwert in g;erw. Messunsicherheit (k=2) in mg", 2000),
        ("Laboratoire participant;Résultat;Incertitude-type composée", 1),
        ("Laboratoire;Valeur mesurée en V;Incertitude élargie (k = 2) en mV", 2000),
        ("Participante;Resultado;Incertidumbre típica", 1),
        ("Laboratório;Valor medido;Incerteza padrão", 1),
        ("Istituto;Risultato;Incertezza estesa (k=2)", 2),
        ("Участник;Результат измерения, г;Расширенная неопределенность (k=2), мг", 2000),
        ("实验室;测量结果;标准不确定度", 1),
        ("实验室代码;测量值/g;扩展不确定度(k=2)/mg", 2000),
        ("参加機関;測定値（g）;標準不確かさ（mg）", 1000),
        ("試験所名;測定結果;拡張不確かさ(k=2)", 2),
        ("lab;value;+/- (k=2)", 2),
        ("lab;value;± 1σ", 1),
        ("lab;value;2σ", 2),
        ("lab;value;u (2s)", 2),
        ("lab;value;Uncertainty (2 SD)", 2),
        ("lab;value;2-sigma uncertainty", 2),
        ("lab;[mV] value;(k=2) [µV] U", 2000),
        ("lab;value (kPa, gauge);u (Pa)", 1000),
        ("lab;value / g conventional mass;u / mg", 1000),
        ("lab;value (µg/g dry weight);U (k=2) (ng/g)", 2000),
        ("LAB;VALUE (MG/KG);STD UNC (UG/KG)", 1000),
        ("lab;value (µmol/mol in N2);u (nmol/mol)", 1000),
        ("lab;value (mg/L as Pb);u (µg/L)", 1000),
        ("LAB;VALUE (KPA);STD UNC (PA)", 1000),
        ('lab;"Result\nx\n/ mm";"Expanded\nuncertainty U\nk = 2\nµm"', 2000),
        ("Institute;Resistance in Ω;Standard uncertainty in mΩ\nlab;R;u", 1000),
        ("lab;x;u\nParticipant;Mass (g);Standard uncertainty (mg)", 1000),
        (";g;mg\nlab;value;u", 1000),
        ("Unit;g;mg\nLaboratory;value;u", 1000),
        ("Lab;Result;Uncertainty\n;;standard", 1),
    ],
)
def test_headings_that_say_the_same(headings, scale):
    if scale is None:
        assert questions(table(headings))
    else:
        assert picked(table(headings, scale), "lab", "value", "u") == PLAIN


@pytest.mark.parametrize(
    "heading",
    [
        "u_rel (%)",
        "Incertitude-type relative (%)",
        "relative Standardunsicherheit in %",
        "相对标准不确定度(%)",
        "% u",
    ],
)
def test_relative_in_any_language(heading):
    assert picked(f"lab;value;{heading}\nA;250.0;0.4\n", "u") == [(1,)]


@pytest.mark.parametrize(
    "heading",
    [
        "ν_i",
        "ν_eff",
        "eff. dof",
        "d.o.f.",
        "Degrés de liberté",
        "eff. Freiheitsgrade",
        "有效自由度",
        "Число степеней свободы",
        "DF",
    ],
)
def test_degrees_of_freedom(heading):
    assert picked(f"lab;value;u;{heading}\nA;1.5;0.1;7\n", "dof") == [(7,)]


@pytest.mark.parametrize(
    ("headings", "option"),
    [
        ("LAB;VALUE (PA);STD UNC (MPA)", "unit:u"),
        ("lab;value (Ω);u (MΩ)", "unit:u"),
        ("LAB;VALUE (MV);STD UNC (UV)", "unit:value"),
        ("lab;value (%);U (k=2) (%)", "unit:u"),
        ("lab;value (g/100 g);u (%)", "unit:u"),
        ("lab;value (wt%);u (%)", "unit:u"),
        ("lab;value (% RH);u (%)", "unit:u"),
        ("lab;value (mg Pb/kg);u (µg/kg)", "unit:u"),
        ("lab;value (µmol mol⁻¹);u (ppm)", "unit:u"),
        ("lab;value;U (95 %)", "k"),
        ("lab;value;±", "k"),
        ("lab;value (k=2);u", "k"),
        ("lab;value;type A uncertainty", "column:u"),
    ],
)
def test_a_heading_that_can_mean_two_things_is_asked_about(headings, option):
    assert option in questions(table(headings))


def test_capitals_are_settled_by_the_answer():
    assert picked(table("LAB;VALUE (V);STD UNC (MV)"), "u", options={"unit:u": "mV"}) == [
        (0.00025,),
        (0.0005,),
    ]


@pytest.mark.parametrize("merged", [True, False])
def test_a_heading_across_columns_names_them_with_those_below(merged):
    upper, lower = (
        ["Lab", "Value / g", "Standard uncertainty / mg"],
        [None, None, "type A", "type B", "combined"],
    )
    book = xlsx_book(Data=[upper, lower, ["North", 20.5, 150, 200, 250], ["South", 21.5, 300, 400, 500]])
    for cells in ("A1:A2", "B1:B2", "C1:E1") * merged:
        book["Data"].merge_cells(cells)
    assert picked(saved(book), "lab", "value", "u") == PLAIN


def test_a_worksheet_has_the_same_grammar():
    headings = ["Номинальное давление, кПа", "Результат\nмбар", "Расширенная неопределённость\n(k=2)\nПа"]
    rows = [[0.1, 1.0025, 0.1], [1, 10.005, 0.5]]
    assert results(read(xlsx(Data=[headings, *rows]), {"unit:value": "mbar"})) == RESULTS


def test_the_protocols_own_words_name_the_value():
    protocol = protocol_of(measurand={"unit": "Pa", "quantity": "indication", "symbol": "p_ind"})
    for name in ("Indication", "p_ind"):
        text = f"point,t,{name},u({name})\n100,23,100.25,0.05\n"
        assert results(read(text, protocol=protocol)) == RESULTS[:1]


def test_a_scale_factor_in_a_heading_is_not_passed_over():
    assert [p.question.option for p in errors("point,Result times 10^3 raw,u [Pa]\n100,1,1\n")] == [
        "unit:value"
    ]


def test_a_unit_keeps_its_place_and_loses_its_qualifier():
    rows, _ = table_rows(table("lab;value (mg/kg, dry basis);u"))
    assert rows[0]["unit"] == "mg/kg"
