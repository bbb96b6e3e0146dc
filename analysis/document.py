"""The results document that the command line and the API both give out, as JSON data and as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import Any

from pydantic_core import to_json

from .results import Equivalence, LinkResult, Pair, PointEvaluation

FORMAT = 1
TABLES = ("labs", "pairs", "linked-labs", "linked-pairs")
_DEVIATION = ("d", "U_d", "d_rel", "U_d_rel", "En")
_CSV_COLUMNS = (
    *("series", "point", "lab", "other", "value", "u", "included", *_DEVIATION),
    *("method", "reference_value", "reference_u", "linked_to"),
)


def results_document(points: Iterable[PointEvaluation]) -> dict[str, Any]:
    return {"format": FORMAT, "points": [_point(point) for point in points]}


def results_json(points: Iterable[PointEvaluation]) -> bytes:
    """`results_document` in UTF-8. It is written one point at a time, since the pairs can be many."""
    out = io.BytesIO()
    out.write(b'{"format": %d, "points": [\n' % FORMAT)
    for index, point in enumerate(points):
        out.write(b",\n" if index else b"")
        out.write(to_json(_point(point), inf_nan_mode="null"))
    out.write(b"\n]}\n")
    return out.getvalue()


def results_csv(points: Iterable[PointEvaluation], table: str = "labs") -> str:
    """One result a row. `table` is one of `TABLES`.

    A bilateral comparison has no reference value, so its `labs` table gives the participant's deviation
    from the pilot, who is named in `other`.
    """
    out = io.StringIO()
    writer = csv.DictWriter(out, _CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for point in points:
        for row in _rows(point, table):
            writer.writerow({key: csv_cell(value) for key, value in row.items()})
    return out.getvalue()


def csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def _rows(point: PointEvaluation, table: str) -> list[dict[str, Any]]:
    common: dict[str, Any] = {"series": point.series, "point": _nominal(point.point)}
    source: PointEvaluation | LinkResult = point
    if table.startswith("linked-"):
        if point.link is None:
            return []
        source = point.link
        common["linked_to"] = point.link.to
    elif reference := point.reference:
        common |= {"method": reference.method, "reference_value": reference.value, "reference_u": reference.u}
    if table.endswith("pairs"):
        return [common | _pair(pair) for pair in source.pairs]
    bilateral = source is point and point.reference is None and len(point.pairs) == 1
    against_pilot = {pair.lab: _pair(pair) for pair in point.pairs} if bilateral else {}
    return [common | _lab(lab) | against_pilot.get(lab.lab, {}) for lab in source.labs]


def _point(point: PointEvaluation) -> dict[str, Any]:
    link = point.link
    return {
        "series": point.series,
        "point": _nominal(point.point),
        "provisional": point.provisional,
        "coverage_factor": point.coverage_factor,
        "coverage_probability": point.coverage_probability,
        "reference": point.reference
        and _fields(point.reference, "method", "value", "u", "tau", "monte_carlo_error"),
        "consistency": point.consistency
        and _fields(point.consistency, "chi2", "dof", "limit", "p", "passed", "birge_ratio"),
        "labs": [_lab(lab) for lab in point.labs],
        "pairs": [_pair(pair) for pair in point.pairs],
        "link": link
        and {
            "to": link.to,
            "labs": [_lab(lab) | {"origin": lab.origin} for lab in link.labs],
            "pairs": [_pair(pair) for pair in link.pairs],
        },
    }


def _lab(lab: Equivalence) -> dict[str, Any]:
    return _fields(lab, "lab", "value", "u", "included", *_DEVIATION, "monte_carlo_error")


def _pair(pair: Pair) -> dict[str, Any]:
    return _fields(pair, "lab", "other", *_DEVIATION)


def _fields(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _nominal(point: float | None) -> float | None:
    return int(point) if point is not None and float(point).is_integer() and abs(point) < 1e15 else point
