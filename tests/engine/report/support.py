"""Small simulated comparisons, and readers for the report's files."""

import io
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import docx
import pypdf

from analysis.folder import evaluate_folder, load_folder
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder, Record
from analysis.render import tree
from analysis.report import Edition, build
from analysis.report.outline import write_report
from analysis.worksheet import WorksheetFile

EXAMPLES = Path(__file__).parents[3] / "examples"
# Equal uncertainties of 0.01, so the weighted mean is the plain one: 10.02 and 20.00, each with u = 0.005.
# Then U(d) = 2 sqrt(0.01² − 0.005²) = 0.01732, and chi-squared is 50 and 2 against a limit of 7.81.
VALUES = {"P": (10.00, 20.00), "A": (10.01, 20.01), "B": (9.99, 19.99), "C": (10.08, 20.00)}


def small(values=VALUES, record=None, images=None, u=0.01, **fields):
    """The folder and its evaluation."""
    points = [10 * (i + 1) for i in range(len(next(iter(values.values()))))]
    protocol = Protocol.model_validate(
        {
            "name": "SIM.R-K1",
            "simulated": True,
            "pilot": next(iter(values)),
            "measurand": {"quantity": "length", "symbol": "L", "unit": "mm", "point_unit": "kPa"},
            "series": [{"points": points}],
            "labs": [{"name": lab} for lab in values],
            "steps": [{"number": n, "lab": lab} for n, lab in enumerate(values, 1)],
        }
        | fields
    )
    sheets = (
        "".join(f"{p},{x!r},{u}\n" for p, x in zip(points, row, strict=True)) for row in values.values()
    )
    files = {n: WorksheetFile("a.csv", f"point,value,u\n{rows}".encode()) for n, rows in enumerate(sheets, 1)}
    folder = ComparisonFolder(protocol, files, Record.model_validate(record or {}), images or {})
    return folder, evaluate_folder(folder)


@cache
def example(name):
    folder = load_folder(EXAMPLES / name)
    return folder, evaluate_folder(folder)


def one_file(case, name, edition=None):
    return build(*case, edition or Edition(), only={name})[name]


def blocks_of(case, edition=None):
    return write_report(*case, edition or Edition()).document.blocks


def tables_of(case):
    """By key: those that are printed, as they are printed, and those left to the zip."""
    report = write_report(*case, Edition())
    printed = [b.table for b in report.document.blocks if isinstance(b, tree.TableBlock)]
    return {table.key: table for table in (*report.arrangement.unprinted, *printed)}


def section_of(case, title):
    """Its paragraphs as one text."""
    inside, texts = False, []
    for block in blocks_of(case):
        if isinstance(block, tree.Heading) and block.level == 1:
            inside = block.text == title
        elif inside and isinstance(block, tree.Paragraph):
            texts.append(tree.plain_text(block.runs))
    return spaced(" ".join(texts))


def edited(case, **editing):
    folder, evaluation = case
    record = Record.model_validate({**dict(folder.record), "editing": editing})
    return replace(folder, record=record), evaluation


def sentences_of(case, edition=None):
    paragraphs = (b for b in blocks_of(case, edition) if isinstance(b, tree.Paragraph))
    return spaced(" ".join(tree.plain_text(paragraph.runs) for paragraph in paragraphs))


def spaced(text):
    return " ".join(text.split())


def pdf_pages(content):
    return [spaced(page.extract_text()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def word_text(content):
    return spaced(" ".join(p.text for p in docx.Document(io.BytesIO(content)).element.body.xpath(".//w:p")))


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def png(colour="red", size=(60, 40)):
    from PIL import Image

    out = io.BytesIO()
    Image.new("RGB", size, colour).save(out, "PNG")
    return out.getvalue()
