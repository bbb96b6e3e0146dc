"""A results table as the engine will get it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from analysis.protocol import Protocol
from analysis.record import ComparisonFolder

_ROWS_SHOWN = 200
_HEADINGS = {
    "lab": "Laboratory",
    "series": "Measurand",
    "point": "Point",
    "device": "Artefact",
    "date": "Date",
    "value": "Value",
    "u": "u (k = 1)",
    "u_standard": "Common part of u",
    "assigned": "Own reference value",
    "u_assigned": "Its u",
    "unit": "Unit",
    "dof": "Degrees of freedom",
    "counts": "Counts",
}


@dataclass(frozen=True)
class AsRead:
    headings: list[str]
    rows: list[list[str]]
    count: int

    @classmethod
    def of(cls, folder: ComparisonFolder) -> AsRead:
        """Read the worksheets that would be stored. Raises InputError if one could not be read."""
        from analysis import read_worksheets

        rows = [
            (worksheet.step, dict(zip(worksheet.columns, cells, strict=True)))
            for worksheet in read_worksheets(folder)
            for cells in zip(*worksheet.columns.values(), strict=True)
        ]
        shown = [_completed(folder.protocol, *row) for row in rows[:_ROWS_SHOWN]]
        keys = [key for key in _HEADINGS if any(row.get(key) not in (None, "") for row in shown)]
        cells = [[_text(row.get(key)) for key in keys] for row in shown]
        return cls([_HEADINGS[key] for key in keys], cells, len(rows))


def _completed(protocol: Protocol, number: int, row: dict[str, Any]) -> dict[str, Any]:
    step, key = protocol.step(number), (row.get("series"), row.get("point"))
    measurand = protocol.measurand_of(key[0])
    row = row | {"lab": step.lab, "unit": measurand.unit}
    if key[1] is not None:
        row["point"] = f"{_text(key[1])} {measurand.point_unit}".strip()
    for value in protocol.reference.assigned:
        if value.lab == step.lab and value.covers(*key):
            return row | {"assigned": value.value, "u_assigned": value.u}
    if protocol.design.is_ongoing:
        return row | {"counts": {True: "yes", False: "no", None: "if it is the latest"}[step.included]}
    return row | {"counts": "yes" if step.lab in protocol.included_at(*key) else "no"}


def _text(cell: Any) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
