"""Instrument models: the columns of a worksheet, and the way from its rows to step results."""

from __future__ import annotations

from ..protocol import Protocol
from ..worksheets.layout import Column, Layout


def layout_for(protocol: Protocol, step_number: int) -> Layout:
    labels = [standard.name for standard in protocol.lab(protocol.step(step_number).lab).standards]
    measurand = protocol.measurand
    columns = [Column("lab", "lab", "The label of the standard", required=len(labels) > 1)]
    if protocol.series[0].name is not None:
        columns.append(Column("series", "series", "The series", required=len(protocol.series) > 1))
    if any(series.points for series in protocol.series):
        columns.append(Column("point", "point", "The nominal value", measurand.point_unit))
    unique = tuple(column.key for column in columns)
    columns += [
        Column("value", "number", "The result", measurand.unit),
        Column("u", "uncertainty", "Its standard uncertainty", measurand.unit, positive=True, of="value"),
        Column("dof", "number", "Degrees of freedom", required=False, blank=True, positive=True),
        Column("date", "date", "The day of the measurement", required=False, blank=True),
    ]
    rows = [{"lab": lab, "series": s, "point": p} for lab in labels for s, p in protocol.points]
    return Layout(tuple(columns), unique, tuple({key: row[key] for key in unique} for row in rows))
