"""Measurands and tables in terms of a protocol of format 1."""

from __future__ import annotations

import csv
import io
import re
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

from pydantic import ValidationError

from ..problems import InputError
from ..protocol import Protocol
from ..protocol.toml import problems_of
from ..record import ComparisonFolder
from ..worksheet import WorksheetFile

Row = dict[str, Any]


def measurands(protocol: Any) -> Any:
    if hasattr(protocol, "measurands"):
        return protocol.measurands
    shared = dict(protocol.measurand) | {"nominal": None, "label": "", "title": "", "is_deviation": False}
    return [SimpleNamespace(**shared, id=s.name, points=s.points) for s in protocol.series]


def folder_from_rows(name: str, rows: list[Row], settings: Any) -> ComparisonFolder:
    by_lab: dict[str, list[Row]] = {}
    for row in rows:
        by_lab.setdefault(row["lab"], []).append(row)
        row |= {"series": row["measurand"], "include": "no" if row["include"] is False else "yes"}
    if len({(row["unit"], row["point_unit"]) for row in rows}) > 1:
        raise InputError("the measurands are in different units")
    try:
        protocol = _protocol(name, rows, by_lab, rows[0]["unit"], rows[0]["point_unit"])
    except ValidationError as error:
        raise InputError(problems_of(error, name)) from None
    keys = [
        key for key in ("value", "u", "dof", "point", "series") if any(row[key] is not None for row in rows)
    ]
    return ComparisonFolder(
        protocol, {n: _worksheet(n, own, keys) for n, own in enumerate(by_lab.values(), 1)}
    )


def _protocol(
    name: str, rows: list[Row], by_lab: dict[str, list[Row]], unit: str, point_unit: str
) -> Protocol:
    series: dict[str | None, dict[float, None]] = {}
    for row in rows:
        series.setdefault(row["series"], {}).update({} if row["point"] is None else {row["point"]: None})
    counted = {lab: any(row["include"] != "no" for row in own) for lab, own in by_lab.items()}
    excluded = [row for row in rows if row["include"] == "no" and counted[row["lab"]]]
    return Protocol.model_validate(
        {
            "name": re.sub(r"[\x00-\x1f\x7f]", " ", PurePath(name).stem).strip()[:60] or "Results",
            "measurand": {"unit": unit, "point_unit": point_unit},
            "series": [{"name": name, "points": sorted(points)} for name, points in series.items()],
            "labs": [{"name": lab, "standards": [{"name": lab, "included": counted[lab]}]} for lab in by_lab],
            "steps": [{"number": step, "lab": lab} for step, lab in enumerate(by_lab, 1)],
            "decisions": [
                {"kind": "exclude", "reason": "Marked so in the results table."}
                | {key: row[key] for key in ("lab", "series", "point")}
                for row in excluded
            ],
        }
    )


def _worksheet(step: int, rows: list[Row], keys: list[str]) -> WorksheetFile:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([keys, *([row[key] for key in keys] for row in rows)])
    label = re.sub(r"\W+", "-", rows[0]["lab"]).strip("-").lower()
    return WorksheetFile(f"{step:02d}-{label or 'lab'}.csv", text.getvalue().encode(), {"decimal": "point"})
