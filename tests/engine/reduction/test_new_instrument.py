"""The recipe of docs/architecture.md, followed to the letter with the file that it prints."""

import io
import math
import re
import sys

import docx
import openpyxl
import pytest

import analysis.instruments
from analysis import InputError
from analysis.folder import evaluate_folder, folder_from_files
from analysis.protocol import INSTRUMENTS
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile
from analysis.worksheets import make_template
from tests.engine.reduction.cases import EXAMPLES, protocol_of
from tests.engine.report.support import one_file


def printed(kind, word):
    manual = (EXAMPLES.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    (block,) = [block for block in re.findall(rf"```{kind}\n(.*?)```", manual, re.S) if word in block]
    return block


@pytest.fixture
def shunt(tmp_path, monkeypatch):
    (tmp_path / "shunt.py").write_text(printed("python", "INSTRUMENTS"), encoding="utf-8")
    monkeypatch.setattr(analysis.instruments, "__path__", [*analysis.instruments.__path__, str(tmp_path)])
    yield
    INSTRUMENTS.unregister("shunt")
    del sys.modules["analysis.instruments.shunt"]


def filled(template, readings):
    book = openpyxl.load_workbook(io.BytesIO(template.content))
    sheet = book.worksheets[0]
    (heading,) = [cell for row in sheet.iter_rows() for cell in row if cell.value == "E [V]"]
    for row, reading in enumerate(readings, heading.row + 1):
        sheet.cell(row, heading.column, reading)
        sheet.cell(row, heading.column + 1, 0.003)
    book.save(content := io.BytesIO())
    return WorksheetFile(template.name, content.getvalue())


def test_an_instrument_in_one_file_works_from_template_to_report(shunt):
    measurands = [{"quantity": "current", "symbol": "I", "unit": "A"}]
    instrument = {"model": "shunt", "resistance": 0.1}
    protocol = protocol_of("PA", level="readings", measurands=measurands, instrument=instrument)
    readings = {1: (0.997, 1.0, 1.003), 2: (1.007, 1.01, 1.013)}
    files = {step: filled(make_template(protocol, step, "xlsx"), own) for step, own in readings.items()}
    folder = ComparisonFolder(protocol, files)

    evaluation = evaluate_folder(folder)
    # Each has 0.03 A from the voltmeter and 0.03 A / √3 from the scatter.
    (pair,) = evaluation.points[0].pairs
    assert (pair.d, pair.U_d) == pytest.approx((-0.1, 2 * math.sqrt(2 * (0.03**2 + 0.03**2 / 3))))

    report = docx.Document(io.BytesIO(one_file((folder, evaluation), "report.docx"))).element.xml
    assert all(text in report for text in ("Current through the shunt", "Voltmeter", "0.1 Ω"))
    assert "pressure" not in report.casefold()


def trial(unit):
    protocol, readings = printed("toml", "shunt").replace('"A"', f'"{unit}"'), printed("csv", "u_E")
    files = {"comparison.toml": protocol, "worksheets/01.csv": readings, "worksheets/02.csv": readings}
    return folder_from_files({path: text.encode() for path, text in files.items()})


def test_the_printed_trial_gives_the_printed_result(shunt):
    pilot = evaluate_folder(trial("A")).lab_results[0]
    assert (pilot.value, pilot.u) == pytest.approx((10, math.hypot(0.03, 0.03 / math.sqrt(3))))


@pytest.mark.parametrize("unit", ["mA", "µg"])
def test_a_measurand_in_another_unit_than_the_model_s_is_refused(shunt, unit):
    with pytest.raises(InputError, match=f"gives results in A, and a measurand has “{unit}”"):
        trial(unit)
