"""What a reader of the printed page would notice."""

import io
import itertools
import posixpath
import re
from datetime import date

import openpyxl
from defusedxml import ElementTree

from analysis.exhibits.circulation import chronology_table
from analysis.exhibits.link_working import offset_tables
from analysis.exhibits.model import Cell, Heading, Label, Table
from analysis.exhibits.stability import characterisations_table, stability_table
from analysis.exhibits.youden import youden_figures
from analysis.render import tree, typeset
from analysis.render.svg import draw
from analysis.render.table_layout import PORTRAIT_WIDTH, panels_of, text_width
from analysis.report.glyphs import missing_in
from tests.engine.report.support import example, members, one_file, sentences_of, small


def test_decimal_points_stand_below_each_other():
    rows = tuple((Cell("A"), Cell(text)) for text in ("980.5325", "−0.53", "12"))
    table = Table("t", "", (Heading(Label("Name")), Heading(Label("Value"))), rows)
    (panel,) = panels_of(tree.TableBlock(table), PORTRAIT_WIDTH)
    printed = [
        tree.plain_text(row[1].runs).replace("\u2007", "_").replace("\u00a0", ",") for row in panel.rows
    ]
    assert printed == ["980.5325", "−0.53__", "12,____"]


def test_a_unit_too_wide_for_its_column_goes_to_the_next_line():
    table = offset_tables(example("euramet-m-p-k8")[1])[0]
    (panel,) = panels_of(tree.TableBlock(table), PORTRAIT_WIDTH)
    assert "Value\n/\u00a0mm²" in [tree.plain_text(box.runs) for box in panel.head[-1]]


def test_names_in_a_crowded_youden_plot_do_not_overlap():
    (figure,) = youden_figures(example("ccm-p-k15")[1], None, 0.09)
    names = figure.traces[-1].labels
    texts = [e for e in ElementTree.fromstring(draw(figure).svg).iter() if e.text in names]
    boxes = [(float(e.get("x")), float(e.get("y")), 7.5 * text_width(e.text)) for e in texts]
    assert len(boxes) == len(names) == 9
    for (x, y, width), (other_x, other_y, other_width) in itertools.combinations(boxes, 2):
        assert abs(y - other_y) >= 7.5 or x + width <= other_x or other_x + other_width <= x


def test_the_abstract_gives_the_period_that_the_chronology_shows():
    assert "from January 2012 to September 2013" in sentences_of(example("ccm-p-k4-2012"))
    steps = [{"number": n, "lab": lab, "start": date(2024, n, 1)} for n, lab in enumerate("PABC", 1)]
    late = {"stays": [{"step": 4, "arrived": date(2024, 9, 2)}]}
    assert "from January 2024 to September 2024" in sentences_of(small(steps=steps, record=late))


def test_steps_within_one_month_have_one_date():
    table = chronology_table(example("coomet-m-p-k15")[0].protocol)
    assert [cell.text for cell in table.rows[0]] == ["1", "UME", "Oct 2016", "SRG1, SRG3"]


def test_a_cell_keeps_a_number_with_its_unit():
    table = Table("t", "", (Heading(Label("What")),), ((Cell("A leak below 9 mPa"),),))
    (panel,) = panels_of(tree.TableBlock(table), PORTRAIT_WIDTH)
    assert tree.plain_text(panel.rows[0][0].runs).endswith("9\u00a0mPa")


def test_a_withdrawal_is_remarked_once():
    table = chronology_table(example("ccm-p-k4-2012")[0].protocol)
    assert table.rows[7][-1].text == "Withdrew."


def test_years_and_an_unassessed_instability_are_not_printed_as_more():
    table = characterisations_table(example("euramet-m-p-k8")[1])
    assert [row[1].text for row in table.rows] == ["2007", "2013"] * 2
    table = stability_table(example("coomet-m-p-k15")[1])
    assert not [heading for heading in table.headings if "instability" in heading.label.text]


def test_a_table_of_one_column_becomes_text():
    text = sentences_of(small(record={"incidents": [{"description": "The case was dented"}]}))
    assert "The participants are P (pilot), A, B and C." in text
    assert "The case was dented." in text


def test_an_accent_that_no_font_joins_is_named(monkeypatch):
    monkeypatch.setattr(typeset, "fonts", lambda: typeset.typst.Fonts(include_system_fonts=False))
    for name in "_without_glyph", "_prints":
        monkeypatch.setattr(typeset, name, getattr(typeset, name).__wrapped__)
    assert missing_in("Vie\u0323t") == ()
    (warning,) = missing_in("Vie\u0323t ж\u20dd")
    assert "U+0436 U+20DD" in warning


def test_the_workbook_shows_why_a_close_result_fails():
    # U(d) = 2 sqrt(0.01² − 0.005²) = 0.01732 and d = 0.75 × 0.02312, so En = 1.001.
    case = small({"P": (10.0,), "A": (10.0,), "B": (10.0,), "C": (10.02312,)})
    sheet = openpyxl.load_workbook(io.BytesIO(one_file(case, "results.xlsx"))).worksheets[1]
    row = next(row for row in sheet.iter_rows() if row[0].value == "C")
    assert (row[3].number_format, row[4].value) == ("0.000", "no")
    assert sheet.print_area.split("!")[1].startswith("$A$1:$J$")


def test_in_word_a_table_stays_with_its_note():
    xml = members(one_file(small(), "report.docx"))["word/document.xml"].decode()
    before, _, _ = xml.partition("n is the number of results")
    assert "<w:keepNext/>" in before.rpartition("<w:tr>")[2]


def test_the_word_file_refers_only_to_what_it_holds():
    parts = members(one_file(small(), "report.docx"))
    xml = "".join(content.decode() for name, content in parts.items() if name.endswith(".xml"))
    assert set(re.findall(r'<w:numId w:val="(\d+)"', xml)) == set(re.findall(r'<w:num w:numId="(\d+)"', xml))
    assert set(re.findall(r'Style w:val="(\w+)"', xml)) <= set(re.findall(r'w:styleId="(\w+)"', xml))
    assert set(re.findall(r"REF (_\w+)", xml)) <= set(re.findall(r'w:name="(_\w+)"', xml))
    for target in re.findall(r'Target="(.+?)"', parts["word/_rels/document.xml.rels"].decode()):
        assert posixpath.normpath(f"word/{target}") in parts
