"""Small protocols, and workbooks in each format."""

import io
import subprocess
import zipfile
from datetime import date
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest
import xlwt

from analysis.problems import InputError
from analysis.protocol import Protocol
from analysis.worksheet import WorksheetFile
from analysis.worksheets.formats.dcc import Wanted
from analysis.worksheets.read import read_worksheet
from analysis.worksheets.results_table import LAYOUT, read_results
from analysis.worksheets.source import Source


def protocol_of(**fields):
    return Protocol.model_validate(
        {
            "name": "SIM.READ-K1",
            "simulated": True,
            "pilot": "Lab P",
            "measurand": {"unit": "Pa", "point_unit": "Pa"},
            "series": [{"points": [100, 1000]}],
            "labs": [{"name": "Lab P"}, {"name": "Lab A"}],
            "steps": [
                {"number": 1, "lab": "Lab P"},
                {"number": 2, "lab": "Lab A", "start": date(2007, 6, 1), "end": date(2007, 6, 30)},
            ],
        }
        | fields
    )


def rotor_protocol(**tolerances):
    return protocol_of(
        level="readings",
        instrument={"model": "rotor"},
        series=[{"points": [0.01, 1]}],
        devices=[{"name": "SRG1"}],
        tolerances=tolerances,
    )


DIRECT = protocol_of()
CLEAN = "point,value,u\n100,100.25,0.05\n1000,1000.5,0.25\n"
TABLE = [["point", "value", "u"], [100, 100.25, 0.05], [1000, 1000.5, 0.25]]
RESULTS = [(100, 100.25, 0.05), (1000, 1000.5, 0.25)]


def file_of(content, options=None, name="sent.dat"):
    return WorksheetFile(name, content.encode() if isinstance(content, str) else content, options or {})


def read(content, options=None, protocol=DIRECT, step=2):
    return read_worksheet(protocol, step, file_of(content, options))


def results(worksheet):
    return list(worksheet.rows[["point", "value", "u"]].itertuples(index=False, name=None))


def errors(content, options=None, protocol=DIRECT, step=2):
    with pytest.raises(InputError) as refusal:
        read(content, options, protocol, step)
    return [problem for problem in refusal.value.problems if problem.severity == "error"]


def places(problems):
    return [(problem.code, problem.cell) for problem in problems]


def warnings_of(worksheet):
    return [problem for problem in worksheet.problems if problem.severity == "warning"]


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def resaved(content, format, tmp_path_factory):
    """An xlsx workbook as LibreOffice saves it in this format."""
    folder = tmp_path_factory.mktemp("resaved")
    (folder / "book.xlsx").write_bytes(content)
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", format, "--outdir", "out", "book.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=180)
    return (folder / "out" / f"book.{format}").read_bytes()


def xlsx_book(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(**sheets):
    return saved(xlsx_book(**sheets))


def xls(**sheets):
    book = xlwt.Workbook()
    day = xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *[day] * isinstance(cell, date))
    return saved(book)


def ods(**sheets):
    """A row may be given as XML."""

    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value!r}"/>'
        return f"<table:table-cell><text:p>{escape(value or '')}</text:p></table:table-cell>"

    def row(cells):
        return (
            cells
            if isinstance(cells, str)
            else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"
        )

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    tables = "".join(
        f"<table:table table:name={quoteattr(name)}>{''.join(map(row, rows))}</table:table>"
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped({"content.xml": f"<office:document-content {spaces}>{body}</office:document-content>"})


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, data in members.items():
            package.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return {name: package.read(name) for name in package.namelist()}


def table_rows(content, options=None, settings=None):
    """The rows of a results table, and what the reader has to say of it."""
    source = Source(file_of(content, options), LAYOUT)
    source.open(lambda *_: None, (Wanted(),), with_lab=True)
    return read_results(source, settings or {}), source.findings.problems


def questions(content, options=None):
    """The questions about a results table, by their options."""
    with pytest.raises(InputError) as refusal:
        table_rows(content, options)
    assert all(problem.question for problem in refusal.value.problems), refusal.value
    return {problem.question.option: problem for problem in refusal.value.problems}


def picked(content, *keys, options=None, settings=None):
    rows, _ = table_rows(content, options, settings)
    return [
        tuple(float(f"{r[key]:.12g}") if isinstance(r[key], float) else r[key] for key in keys) for r in rows
    ]


def real(name, values, unit, U="", k=2, ref_type=""):
    """A quantity of a simulated certificate."""
    expanded = f"<si:uncertaintyXMLList>{U}</si:uncertaintyXMLList>"
    expanded += f"<si:coverageFactorXMLList>{k}</si:coverageFactorXMLList>"
    return (
        f'<quantity refType="{ref_type}"><name><content lang="de">x</content>'
        f'<content lang="en">{name}</content>'
        f"</name><si:realListXMLList><si:valueXMLList>{values}</si:valueXMLList>"
        f"<si:unitXMLList>{unit}</si:unitXMLList>"
        + f"<si:expandedUncXMLList>{expanded}</si:expandedUncXMLList>" * bool(U)
        + "</si:realListXMLList></quantity>"
    )


def certificate(*quantities, lab="Lab A", beside=""):
    return (
        '<?xml version="1.0"?><digitalCalibrationCertificate xmlns="https://ptb.de/dcc" '
        'xmlns:si="https://ptb.de/si" schemaVersion="3.3.0"><administrativeData><coreData>'
        "<beginPerformanceDate>2007-06-10</beginPerformanceDate><endPerformanceDate>2007-06-14"
        f"</endPerformanceDate></coreData><calibrationLaboratory><contact><name><content>{lab}</content></name>"
        "</contact></calibrationLaboratory></administrativeData><measurementResults><measurementResult><results>"
        f"<result><name><content>Calibration</content></name><data><list>{''.join(quantities)}</list></data>"
        f"</result></results>{beside}</measurementResult></measurementResults></digitalCalibrationCertificate>"
    )
