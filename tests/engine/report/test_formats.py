import csv
import io
import os
import re
import subprocess
import sys
from datetime import date

import docx
import openpyxl
import pypdf
import pytest
from defusedxml import ElementTree
from PIL import Image

from analysis.render import typeset
from analysis.report import SPECIMEN, Edition, build, missing_glyphs, summary_name
from tests.engine.report.support import (
    EXAMPLES,
    edited,
    example,
    members,
    one_file,
    pdf_pages,
    png,
    sentences_of,
    small,
    word_text,
)

DRAFT = Edition("draft-a", "Draft A.1", date(2025, 3, 4))
PROSE = {
    "introduction": "With $x_i$:\n\n$$y = (a - b)^2 + \\sum_i |c_i|$$\n\n"
    "![A bench](bench.png)\n\nSee [](#bench.png)."
}
HOSTILE = ("=1+1", "#panic() $x$ @a", "<b>&amp;</b>", "<r>x</r>", "Sheet1!A1", "{0} \\u{41}")


@pytest.fixture(scope="module")
def case():
    return small(record={"prose": PROSE}, images={"bench.png": png()})


@pytest.fixture(scope="module")
def files(case):
    return build(*case, DRAFT)


def test_the_files_and_the_progress(case, files):
    assert list(files) == [
        "report.pdf",
        "results.xlsx",
        "report.docx",
        "exhibits.zip",
        "results.json",
        *(f"summary-{lab}.pdf" for lab in "pabc"),
        *(f"equivalence-{lab}.xml" for lab in "pabc"),
    ]
    told = []
    build(*case, progress=lambda done, text: told.append(done), only={"results.xlsx", "summary-a.pdf"})
    assert told[0] == 0 < told[1] < 1


def test_another_process_at_another_time_makes_the_same_bytes(files, tmp_path):
    code = (
        "import sys, pathlib; from tests.engine.report.test_formats import *\n"
        "case = small(record={'prose': PROSE}, images={'bench.png': png()})\n"
        "for name, content in build(*case, DRAFT).items():\n"
        "    pathlib.Path(sys.argv[1], name).write_bytes(content)"
    )
    subprocess.run(
        [sys.executable, "-c", code, tmp_path],
        check=True,
        env=os.environ | {"TZ": "Asia/Tokyo"},
        cwd=EXAMPLES.parent,
    )
    assert [name for name, content in files.items() if (tmp_path / name).read_bytes() != content] == []


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, analysis.report; print({'typst', 'docx', 'pandas', 'PIL'} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True, cwd=EXAMPLES.parent).strip()
        == "set()"
    )


def test_the_pdf_declares_pdf_a_and_marks_each_draft_page(case, files):
    root = pypdf.PdfReader(io.BytesIO(files["report.pdf"])).trailer["/Root"]
    assert b"<pdfaid:part>2<" in root["/Metadata"].get_data()
    assert root["/OutputIntents"]
    pages = pdf_pages(files["report.pdf"])
    assert all("Simulated data. Confidential" in page for page in pages)
    reader = pypdf.PdfReader(io.BytesIO(files["report.pdf"]))
    assert [image.image.size for page in reader.pages for image in page.images] == [(60, 40)]
    assert "See Figure 2." in " ".join(pages)
    assert "Confidential" not in " ".join(
        pdf_pages(one_file(case, "report.pdf", Edition("final", "Final report")))
    )


def test_a_specimen_says_so_on_every_page_and_sheet():
    files = build(*small(simulated=False), SPECIMEN, only={"report.pdf", "report.docx", "results.xlsx"})
    mark = "Specimen, made from simulated results"
    assert all(mark in page for page in pdf_pages(files["report.pdf"]))
    assert mark in docx.Document(io.BytesIO(files["report.docx"])).sections[0].header.paragraphs[0].text
    assert all(
        mark in sheet["A2"].value for sheet in openpyxl.load_workbook(io.BytesIO(files["results.xlsx"]))
    )


def test_a_long_table_repeats_its_caption_and_heading():
    case = edited(
        small({f"L{n}": (10 + n / 1e4,) for n in range(70)}), exhibits={"checksums": {"place": "body"}}
    )
    files = build(*case, only={"report.pdf", "report.docx"})
    pages = [page for page in pdf_pages(files["report.pdf"]) if re.search(r"L\d+ [0-9a-f]{64}", page)]
    assert len(pages) > 1
    assert all("Checksums of the worksheets" in page and "Laboratory SHA-256" in page for page in pages)
    repeated = (
        docx.Document(io.BytesIO(files["report.docx"])).tables[-1]._tbl.xpath("w:tr[w:trPr/w:tblHeader]")
    )
    assert "Checksums of the worksheets" in "".join(repeated[0].itertext())


def test_a_matrix_of_22_laboratories_takes_one_page_and_keeps_its_order():
    case = small({f"Lab {n}": (10 + n / 1e3,) for n in range(22)})
    case = edited(case, sections={"pairs": {"place": "appendix"}})
    (page,) = [page for page in pdf_pages(one_file(case, "report.pdf"))[2:] if "row minus column" in page]
    # The first column: each laboratory less Lab 0, above 2·√2·0.01.
    assert " ".join(f"0.{n:03d} 0.028" for n in range(1, 22)) in page


def test_word_has_styles_captions_equations_and_repeated_headings(files):
    file = docx.Document(io.BytesIO(files["report.docx"]))
    assert {"Title", "Heading 1", "Heading 2", "Caption", "Table Caption"} <= {
        p.style.name for p in file.paragraphs
    }
    body = file.element.body
    fields = {text.split()[0] + text.split()[1] for text in body.xpath(".//w:instrText/text()")}
    assert {"SEQTable", "SEQFigure", "SEQEquation", "PAGEREF_RefSection1"} <= fields
    equations = body.xpath("w:tbl[.//w:instrText[contains(., 'SEQ Equation')]]")
    assert all(table.xpath(".//w:p/m:oMathPara") for table in equations), "displayed, not inline"
    assert all(t.xpath("w:tr/w:trPr/w:tblHeader") for t in body.xpath("w:tbl") if t not in equations)
    assert {"PAGEREF_RefFigure1", "PAGEREF_RefTable1"} <= fields, "the lists of figures and tables"
    assert body.xpath(".//m:sSup/m:e/m:d"), "a power holds its whole bracket"
    assert "Confidential" in file.sections[0].header.paragraphs[0].text
    assert "Figure 2. A bench" in word_text(files["report.docx"])


@pytest.mark.libreoffice
def test_libreoffice_opens_the_word_file_and_fills_in_the_contents(files, tmp_path):
    (tmp_path / "report.docx").write_bytes(files["report.docx"])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "report.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    pages = pdf_pages((tmp_path / "report.pdf").read_bytes())
    assert re.search(r"Introduction[. ]+3", pages[1])
    assert "¿" not in " ".join(pages), "its sign for a faulty equation"


def test_the_workbook_holds_numbers_and_a_chart_for_each_point(case):
    content = one_file(case, "results.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Overview", "10 kPa", "20 kPa"]
    rows = list(book["10 kPa"].values)
    reference = rows[[row[0] for row in rows].index("L_ref / mm") + 1]
    assert reference[:3] == pytest.approx((10.02, 0.005, 0.01))
    result, pairs = (row for row in rows if row[0] == "C")
    assert result[1:4] + result[5:7] == pytest.approx((60, 17.3205, 3.4641, 10.08, 10), rel=1e-5), "in µm"
    assert (result[4], result[7]) == ("no", "yes")
    assert pairs[1:7] == pytest.approx((80, 28.2843, 70, 28.2843, 90, 28.2843), rel=1e-5)
    charts = [xml for name, xml in members(content).items() if name.startswith("xl/charts/chart")]
    assert len(charts) == 2
    first = [row[0] for row in rows].index("P") + 1
    assert f"<c:plus><c:numRef><c:f>'10 kPa'!$C${first}:$C${first + 3}<".encode() in charts[0]


def test_the_workbook_dates_and_qualifies_each_result():
    steps = [{"number": n, "lab": lab, "start": date(2024, n, 1)} for n, lab in enumerate("PABC", 1)]
    steps[0]["precision"] = "month"
    stay = {"step": 3, "arrived": date(2024, 3, 2), "departed": date(2024, 3, 9)}
    book = openpyxl.load_workbook(
        io.BytesIO(one_file(small(steps=steps, record={"stays": [stay]}), "results.xlsx"))
    )
    rows = {row[0]: row for row in reversed(list(book["10 kPa"].values))}
    assert [rows[lab][8] for lab in "PAB"] == ["2024-01", "2024-02-01", "2024-03-02 to 2024-03-09"]
    assert rows["P"][9] == "depends on the estimator"


def test_the_workbook_leaves_out_a_laboratory_that_is_not_eligible_for_the_kcdb():
    case = small(labs=[{"name": lab, "kcdb": lab != "C"} for lab in "PABC"])
    book = openpyxl.load_workbook(io.BytesIO(one_file(case, "results.xlsx")))
    cells = [value for sheet in book for row in sheet.values for value in row]
    assert "B" in cells
    assert not [cell for cell in cells if isinstance(cell, str) and re.search(r"\bC\b", cell)]
    assert pytest.approx(10.02) in cells, "it still counts towards the reference value"
    assert pytest.approx(10.08) not in cells


def test_a_sweep_has_a_row_for_each_result_and_pair_and_prints_a_sample():
    case = small({"P": (10.0,) * 70, "A": (10.01,) * 70, "B": (10.02,) * 69 + (10.05,)})
    book = openpyxl.load_workbook(io.BytesIO(one_file(case, "results.xlsx")))
    results, pairs = (list(book[name].values) for name in ("Results", "Pairs"))
    # The mean is 10.02 mm, with U(d) = 2 × 10 µm × √(2/3).
    assert results[-1][:4] == (700, "B", pytest.approx(30), pytest.approx(16.32993))
    assert pairs[-1] == (700, "A", "B", pytest.approx(-40), pytest.approx(28.28427))
    assert len(results) == len(pairs) == 3 + 210
    assert "The tables hold 8 of the 70 points" in sentences_of(case)


def test_an_empty_matrix_is_valid_in_word():
    case = small(record={"prose": {"discussion": "$$a \\begin{matrix}\\end{matrix}$$"}})
    body = docx.Document(io.BytesIO(one_file(case, "report.docx"))).element.body
    assert not body.xpath(".//m:m[not(m:mr/m:e)]")


def test_each_figure_and_table_is_a_file(files):
    found = members(files["exhibits.zip"])
    (svg,) = [name for name in found if name.endswith("graph-10.svg")]
    assert {"P", "A", "B", "C"} <= {e.text for e in ElementTree.fromstring(found[svg]).iter()}
    assert Image.open(io.BytesIO(found[svg.replace(".svg", ".png")])).width > 1200
    (table,) = [name for name in found if name.endswith("-en.csv")]
    rows = list(csv.reader(io.StringIO(found[table].decode("utf-8-sig"))))
    assert float(rows[-1][1]) == pytest.approx(3.4641016)


def test_a_summary_has_two_pages_and_the_laboratorys_verdict(files):
    first, second = pdf_pages(files["summary-c.pdf"])
    assert "Of the two results of C, one is equivalent" in first
    assert "Deviations of C" in second


def test_a_summary_keeps_to_two_pages_with_many_points_or_standards():
    many = small({"P": (10.0,) * 60, "A" * 60: (10.0,) * 59 + (10.5,)})
    first, _ = pdf_pages(one_file(many, f"summary-{'a' * 60}.pdf"))
    assert "10.500" in first, "the result that fails stays in the table"
    assert len(pdf_pages(one_file(example("euramet-m-p-k8"), "summary-ptb.pdf"))) == 2


def test_summary_names_differ_where_the_ascii_forms_do_not():
    protocol = small({"ВНИИМ": (1.0,), "計量標準": (1.0,), "A/B": (1.0,), "A B": (1.0,)})[0].protocol
    names = {summary_name(protocol, lab.name) for lab in protocol.labs}
    assert len(names) == 4
    assert all(re.fullmatch(r"summary-[\w-]+\.pdf", name, re.ASCII) for name in names)


def test_text_that_looks_like_markup_or_a_formula_stays_text():
    prose = {"discussion": '<script>alert(1)</script> #read("data.json")'}
    case = small(
        dict.fromkeys(HOSTILE, (10.0, 20.0)), {"prose": prose}, name="=A1&<x>", title="=HYPERLINK(1)"
    )
    files = build(*case, only={"report.pdf", "report.docx", "results.xlsx", "exhibits.zip"})
    for text in " ".join(pdf_pages(files["report.pdf"])), word_text(files["report.docx"]):
        assert [wanted for wanted in (*HOSTILE, prose["discussion"]) if wanted not in text] == []
    cells = [
        c for sheet in openpyxl.load_workbook(io.BytesIO(files["results.xlsx"])) for row in sheet for c in row
    ]
    assert set(HOSTILE) <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    for name, content in members(files["exhibits.zip"]).items():
        if name.endswith(".csv"):
            assert not [
                c for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for c in row if c[:1] == "="
            ]
        elif name.endswith(".svg"):
            assert not [e for e in ElementTree.fromstring(content).iter() if e.tag.endswith(("}b", "}r"))]


def test_names_print_or_the_missing_font_is_named(monkeypatch):
    case = small({"TÜBİTAK": (1.0,), "ВНИИМ": (1.0,), "計量標準": (1.0,)})
    if not missing_glyphs(case[0]):
        assert "計量標準" in " ".join(pdf_pages(one_file(case, "report.pdf")))
    monkeypatch.setattr(typeset, "fonts", lambda: typeset.typst.Fonts(include_system_fonts=False))
    monkeypatch.setattr(typeset, "_without_glyph", typeset._without_glyph.__wrapped__)
    (warning,) = missing_glyphs(case[0])
    assert "計 (U+8A08)" in warning
    assert "Noto Serif CJK" in warning
    text = " ".join(pdf_pages(one_file(case, "report.pdf")))
    assert all(name in text for name in ("TÜBİTAK", "ВНИИМ", "[U+8A08]"))
