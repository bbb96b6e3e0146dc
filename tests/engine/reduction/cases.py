"""Small comparisons, written as rows, and the examples with their rows open to change."""

import csv
import io
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

from analysis.folder import load_folder, read_worksheets
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.reduction import reduce_worksheets
from analysis.worksheet import WorksheetFile

EXAMPLES = Path(__file__).parents[3] / "examples"
SIMULATED = [
    "simulated-gauge-package",
    "simulated-pressure-balance",
    "simulated-rotor-bilateral",
    "simulated-rotor-loops",
    "simulated-transducers",
]
PUBLISHED = ["apmp-m-p-k7-1", "ccm-p-k15", "ccm-p-k4-2012", "coomet-m-p-k15", "euramet-m-p-k8"]


@cache
def example(name):
    folder = load_folder(EXAMPLES / name)
    return folder, tuple(read_worksheets(folder))


def reduced(name, *, without=(), edit=None, **changes):
    """`edit` maps a step to a function of its rows."""
    folder, worksheets = example(name)
    worksheets = [
        replace(w, rows=edit[w.step](w.rows.copy())) if w.step in (edit or {}) else w
        for w in worksheets
        if w.step not in without
    ]
    return reduce_worksheets(folder.protocol.changed(**changes), worksheets)


def day(number):
    return date(2024, 1, 1) + timedelta(number)


def protocol_of(route, *, days=None, **settings):
    """A route such as "PABP" visits the pilot P and the laboratories A and B."""
    steps = [{"number": number, "lab": lab} for number, lab in enumerate(route, 1)]
    for step, number in zip(steps, days or (), strict=False):
        step["start"] = step["end"] = day(number)
    labs = [{"name": name} for name in dict.fromkeys(route)]
    return Protocol.model_validate({"name": "Test", "pilot": "P", "labs": labs, "steps": steps, **settings})


def folder_of(protocol, sheets):
    """`sheets` holds each step's rows in turn, or None for a step without a worksheet."""
    files = {}
    for step, rows in zip(protocol.steps, sheets, strict=False):
        if rows:
            text = io.StringIO()
            writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
            files[step.number] = WorksheetFile(f"{step.number}.csv", text.getvalue().encode())
    return ComparisonFolder(protocol, files)


def reduce_rows(protocol, *sheets):
    return reduce_worksheets(protocol, read_worksheets(folder_of(protocol, sheets)))


def result(reduction, lab, point=None):
    (found,) = [r for r in reduction.lab_results if (r.lab, r.point) == (lab, point)]
    return found


def by_place(reduction):
    return {(r.lab, r.series, r.point): r for r in reduction.lab_results}


def parts(found):
    return {component.name: component.u for component in found.budget.components}


def notices(reduction, code):
    return [notice for notice in reduction.notices if notice.code == code]
