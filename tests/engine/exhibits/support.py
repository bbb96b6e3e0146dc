from functools import cache
from pathlib import Path

from analysis.folder import evaluate_folder, load_folder
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile

EXAMPLES = Path(__file__).parents[3] / "examples"
NAMES = sorted(path.parent.name for path in EXAMPLES.glob("*/comparison.toml"))


@cache
def example(name):
    return evaluate_folder(load_folder(EXAMPLES / name))


def evaluated(results, **fields):
    """One point, from {laboratory: (value, u)}."""
    protocol = {
        "name": "Simulated",
        "pilot": next(iter(results)),
        "measurand": {"quantity": "mass", "symbol": "m", "unit": "g"},
        "labs": [{"name": lab} for lab in results],
        "steps": [{"number": number, "lab": lab} for number, lab in enumerate(results, 1)],
    }
    files = {
        number: WorksheetFile("results.csv", f"value,u\n{value!r},{u!r}\n".encode())
        for number, (value, u) in enumerate(results.values(), 1)
    }
    return evaluate_folder(ComparisonFolder(Protocol.model_validate(protocol | fields), files))


def headings(table):
    return [str(heading.label) for heading in table.headings]


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


def row(table, name):
    return next(cells for cells in table.rows if cells[0].text == name)
