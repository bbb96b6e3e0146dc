"""The results as JSON and as CSV, the same from the command line, the API and an archive."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from pydantic_core import to_json

from .pairs import DEVIATION, Pair, Pairs
from .results import Equivalence, LinkResult, PointEvaluation

FORMAT = 1
TABLES = ("labs", "pairs", "linked-labs", "linked-pairs")
_OF_DESIGNS = ("label", "date", "shown", "assigned", "u_assigned", "z", "z_prime", "zeta")
# Programs may read these by position, so new ones go at the end.
_CSV_COLUMNS = (
    *("series", "point", "lab", "other", "value", "u", "included", *DEVIATION),
    *("method", "reference_value", "reference_u", "linked_to", "measurand", "unit", *_OF_DESIGNS),
)


def results_document(points: Iterable[PointEvaluation]) -> dict[str, Any]:
    """The results as plain data for JSON: unrounded, in each measurand's unit, None where nothing applies.

    `u` is a standard uncertainty (k = 1) and `U_d` an expanded one. docs/commands.md lists the keys.

    >>> [point] = results_document([PointEvaluation("Pb", None, unit="mg/kg")])["points"]
    >>> point["measurand"], point["unit"], point["labs"]
    ('Pb', 'mg/kg', [])
    """
    return {"format": FORMAT, "points": [_point(point) for point in points]}


def results_json(points: Iterable[PointEvaluation]) -> bytes:
    """`results_document` in UTF-8. It is written one point at a time, since the pairs can be many."""
    out = io.BytesIO()
    out.writelines(results_json_parts(points))
    return out.getvalue()


def results_json_parts(points: Iterable[PointEvaluation]) -> Iterator[bytes]:
    yield b'{"format": %d, "points": [\n' % FORMAT
    for index, point in enumerate(points):
        yield b",\n" if index else b""
        yield to_json(_point(point), inf_nan_mode="null")
    yield b"\n]}\n"


def results_csv(points: Iterable[PointEvaluation], table: str = "labs") -> str:
    """One result a row. `table` is one of `TABLES`.

    A bilateral comparison has no reference value, so its `labs` table gives the participant's deviation
    from the pilot, who is named in `other`.
    """
    out = io.StringIO()
    writer = csv.DictWriter(out, _CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for point in points:
        for row in result_rows(point, table):
            writer.writerow({key: csv_cell(value) for key, value in row.items()})
    return out.getvalue()


def csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def result_rows(point: PointEvaluation, table: str) -> Iterator[dict[str, Any]]:
    common = _place(point)
    source: PointEvaluation | LinkResult = point
    if table.startswith("linked-"):
        if point.link is None:
            return
        source = point.link
        common |= {"linked_to": point.link.to, "unit": point.link.unit or point.unit or None}
    elif reference := point.reference:
        common |= {"method": reference.method, "reference_value": reference.value, "reference_u": reference.u}
    if table.endswith("pairs"):
        yield from (common | pair for pair in _pairs(source.pairs))
        return
    bilateral = source is point and point.reference is None and len(point.pairs) == 1
    against_pilot = {pair["lab"]: pair for pair in _pairs(point.pairs)} if bilateral else {}
    yield from (common | _lab(lab) | against_pilot.get(lab.label, {}) for lab in source.labs)


def _place(point: PointEvaluation) -> dict[str, Any]:
    nominal = point.point
    if nominal is not None and float(nominal).is_integer() and abs(nominal) < 1e15:
        nominal = int(nominal)
    return {"series": point.series, "measurand": point.series, "point": nominal, "unit": point.unit or None}


def _point(point: PointEvaluation) -> dict[str, Any]:
    link = point.link
    return _place(point) | {
        **_fields(point, "provisional", "coverage_factor", "coverage_probability", "cutoff", "relative"),
        "reference": point.reference
        and _fields(point.reference, "method", "value", "u", "tau", "monte_carlo_error"),
        "consistency": point.consistency
        and _fields(point.consistency, "chi2", "dof", "limit", "p", "passed", "birge_ratio"),
        "artefacts": [
            _fields(artefact, "name", "value", "u", "drift_per_day", "u_drift_per_day")
            | {"date": _iso(artefact.day)}
            for artefact in point.artefacts
        ],
        "labs": [_lab(lab) for lab in point.labs],
        "pairs": _pairs(point.pairs),
        "link": link
        and {
            "to": link.to,
            "labs": [_lab(lab) | {"origin": lab.origin} for lab in link.labs],
            "pairs": _pairs(link.pairs),
        },
    }


def _lab(lab: Equivalence) -> dict[str, Any]:
    fields = _fields(lab, "lab", "value", "u", "included", *DEVIATION, "monte_carlo_error", *_OF_DESIGNS)
    fields["date"] = _iso(lab.date)
    return fields


def _pairs(pairs: Iterable[Pair]) -> list[dict[str, Any]]:
    return [
        {"lab": lab, "other": other, "d": d, "U_d": U_d, "d_rel": d_rel, "U_d_rel": U_d_rel, "En": En}
        for lab, other, d, U_d, d_rel, U_d_rel, En in zip(*Pairs.of(pairs).columns().values(), strict=True)
    ]


def _fields(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _iso(day: date | None) -> str | None:
    return day.isoformat() if day else None
