import io
import re

import pytest
from defusedxml import ElementTree
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from analysis.problems import InputError
from analysis.render import tree
from analysis.render.pdf import document_pdf
from analysis.render.prose_html import prose_html
from analysis.render.word import document_docx
from analysis.report.images import read_picture
from analysis.report.markdown import parse_prose
from tests.engine.report.support import members, pdf_pages, png, sentences_of, small


def html_of(text):
    return prose_html(parse_prose(text, {"a.png": png()}).blocks, lambda name: f"/{name}")


def test_markdown_becomes_html_with_mathml():
    html = html_of("**Bold** $x_i$\n\n$$\\frac{a}{b}$$\n\n![Bench](a.png)")
    for part in (
        "<strong>Bold</strong>",
        "<msub><mi>x</mi><mi>i</mi></msub>",
        "<mfrac>",
        '<img src="/a.png" alt="Bench">',
    ):
        assert part in html


@pytest.mark.parametrize(
    "text",
    [
        "<script>x</script>",
        "[a](javascript:alert(1))",
        "![a](https://example.org/a.png)",
        "$\\href{https://example.org}{x}$",
        "$\\text{<img src=x>}$",
    ],
)
def test_nothing_in_the_preview_runs_or_loads(text):
    assert not any(part in html_of(text) for part in ("<script", "<img", "href="))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("$\\frac{a$", "its braces do not match"),
        ("$\\nosuch$", "\\nosuch is not a command"),
        ("![x](b.png)", "b.png: no image of this name"),
        ("![x](a.png)\n" * 21, "only its first 20 images"),
    ],
)
def test_what_cannot_be_set_is_named(text, problem):
    (found,) = parse_prose(text, {"a.png": png()}).problems
    assert problem in found


def test_references_are_numbered_before_those_of_the_methods():
    case = small(
        record={
            "prose": {
                "references": "7. First *one*\n\n[9] Second",
                "introduction": "See [](#reference) and [](#no).",
            }
        }
    )
    text = sentences_of(case)
    assert "First one Second" in text
    assert "[3]" in text
    assert re.search(r"See Table \d and \[no table or figure “no”\]\.", text)


def test_an_image_loses_its_metadata_and_other_files_are_refused():
    out, exif = io.BytesIO(), Image.Exif()
    exif[0x010E] = "a private remark"
    Image.new("RGB", (4000, 100)).save(out, "JPEG", exif=exif)
    assert b"a private remark" in out.getvalue()
    picture = read_picture("a.jpg", out.getvalue())
    assert b"a private remark" not in picture.content
    assert Image.open(io.BytesIO(picture.content)).width == 2000
    with pytest.raises(InputError, match="not a readable PNG or JPEG"):
        read_picture("a.svg", b"<svg/>")


LATEX = st.sampled_from(
    [
        *"x1+=(|)[]{}^_&'é ",
        *(
            r"\frac",
            r"\sqrt",
            r"\sum",
            r"\left(",
            r"\right)",
            r"\left.",
            r"\hat",
            r"\bar",
            r"\mathbf",
            r"\text",
            r"\\",
        ),
        *(
            r"\begin{matrix}",
            r"\end{matrix}",
            r"\begin{cases}",
            r"\end{cases}",
            r"\,",
            r"\alpha ",
            r"\max ",
            "{a}",
            "{}",
        ),
    ]
)
MARKDOWN = st.one_of(
    st.sampled_from(
        ["\n", "\n\n", "# ", "- ", "1. ", "> ", "*", "`", "```", "|a|b|\n|-|-|\n", "Table: ", "![c](a.png)"]
    ),
    st.sampled_from(["[](#a.png)", '[x](https://example.org/")', "&#1;", "    "]),
    st.text(max_size=4),
    st.lists(LATEX, max_size=8).map(lambda parts: f"${''.join(parts)}$"),
    st.lists(LATEX, max_size=8).map(lambda parts: f"\n\n$${''.join(parts)}$$\n\n"),
)


@settings(max_examples=40)
@given(st.lists(MARKDOWN, min_size=5, max_size=30).map("".join))
def test_no_text_stops_a_report(text):
    blocks = parse_prose(text, {"a.png": png()}).blocks
    document = tree.Document("Name", "", "Draft", blocks)
    assert document_pdf(document, {}).startswith(b"%PDF")
    assert ElementTree.fromstring(members(document_docx(document, {}, {}))["word/document.xml"]) is not None
    prose_html(blocks, str)


def test_an_accent_that_no_font_joins_to_its_letter_does_not_stop_the_pdf():
    document = tree.Document(
        "Name", "", "Draft", parse_prose("Odd: a\ufe20\ufe0f \u032e\u20e0 $\\hat{x}$", {}).blocks
    )
    assert "Odd: a" in pdf_pages(document_pdf(document, {}))[0]
