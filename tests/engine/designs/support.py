from datetime import date, timedelta

from analysis import Protocol, evaluate
from analysis.worksheet import Worksheet

START = date(2024, 1, 1)


def protocol_of(visits, **settings):
    """A visit is a laboratory's letter, perhaps followed by those of its artefacts. P pilots."""
    visits = visits.split()
    artefacts = sorted({name for visit in visits for name in visit[1:]})
    steps = [
        {"number": n, "lab": visit[0], "devices": list(visit[1:]), "start": START + timedelta(30 * n)}
        for n, visit in enumerate(visits, 1)
    ]
    labs = [{"name": name} for name in dict.fromkeys(visit[0] for visit in visits)]
    pilot = "P" if {"name": "P"} in labs else None
    data = {"name": "Simulated", "pilot": pilot, "labs": labs, "steps": steps}
    return Protocol.model_validate(data | {"devices": [{"name": name} for name in artefacts]} | settings)


def worksheet(step, rows):
    keys = dict.fromkeys(key for row in rows for key in row)
    return Worksheet(step, {key: [row.get(key) for row in rows] for key in keys})


def evaluated(protocol, *results):
    """A step's results are (value, u, perhaps u_standard), or a list of rows."""
    sheets = [
        worksheet(
            n, own if isinstance(own, list) else [dict(zip(("value", "u", "u_standard"), own, strict=False))]
        )
        for n, own in enumerate(results, 1)
        if own
    ]
    return evaluate(protocol, sheets)


def labs_of(evaluation):
    return {lab.label: lab for lab in evaluation.points[0].labs}


def messages(evaluation, code):
    return [notice.message for notice in evaluation.notices if notice.code == code]
