"""Read a step's worksheet."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from ..instruments import layout_for, row_problems
from ..layout import Layout
from ..protocol import Protocol, Step
from ..worksheet import Worksheet, WorksheetFile
from .cells import cell_at, is_missing
from .declared import is_budget, read_budget
from .departures import Reading, check_departures
from .findings import Findings, listing
from .grid import Cell, Progress, part_of
from .header import NUMERIC, find_header
from .identity import check_file_name, check_identity
from .names import spellings
from .rows import (
    Names,
    Values,
    check_unique,
    find_table,
    open_file,
    read_values,
    require_rows,
    with_qualifiers,
)
from .slips import check_slips
from .table import Table
from .units import conversion

# A nominal value is a label, so it must be the protocol's; but no one writes 100 Pa as 0.750061683 Torr.
_SAME_POINT, _SAME_CONVERTED_POINT = 1e-7, 1e-3
_ZERO = re.compile(r"0(?:[.,]0*)?(?:[eE][+-]?\d+)?")


def read_worksheet(
    protocol: Protocol, step_number: int, file: WorksheetFile, *, progress: Progress | None = None
) -> Worksheet:
    """Raises an InputError with every problem found. One with a `question` is settled by `file.options`."""
    layout = layout_for(protocol, step_number)
    step = protocol.step(step_number)
    names = _names(protocol, step)
    findings = Findings(file.name, file.options)
    sheets = open_file(file, layout, names.all, findings, part_of(progress, 0, 0.6))
    budget = next(
        (s for s in sheets if len(sheets) > 1 and s.name != file.options.get("sheet") and is_budget(s)), None
    )
    header = find_header(
        [sheet for sheet in sheets if sheet is not budget], with_qualifiers(layout), findings
    )
    check_identity(header.sheet, protocol, step_number, findings)
    check_file_name(protocol, step_number, findings)
    table = find_table(header, layout, names, findings)
    table = replace(table, remarks=[r for r in table.remarks if r[1].lstrip("# ") not in layout.instructions])
    _clear_zero_rows(table, layout)
    values = read_values(table, layout, names, findings, part_of(progress, 0.6, 0.95))
    _match_points(protocol, layout, table, values, findings)
    check_unique(table, layout, values, findings)
    components = read_budget(budget, protocol.measurand.point_unit, findings) if budget else ()
    require_rows(table, findings)
    numeric = tuple(column.key for column in layout.columns if column.kind in NUMERIC)
    worksheet = Worksheet(step_number, _columns(layout, values), numbers=table.numbers, numeric=numeric)
    for row, key, message in row_problems(protocol, worksheet):
        at = table.matches.get(key)
        findings.add(
            "incomplete-row", message if at else f"the column {key} is missing: {message}", int(row), at
        )
    findings.require_no_errors()
    reading = Reading(protocol, step, layout, table, values, findings)
    check_departures(reading)
    check_slips(reading)
    about = (file.name, file.sha256, findings.sheet, components, findings.problems)
    return Worksheet(step_number, worksheet.columns, *about, table.numbers, numeric)


def _names(protocol: Protocol, step: Step) -> Names:
    lab = protocol.lab(step.lab)
    labels = [standard.name for standard in lab.standards]
    own_name = dict.fromkeys(spellings([lab.name]), labels[0]) if len(labels) == 1 else {}
    return Names(
        {
            "lab": own_name | spellings(labels),
            "series": spellings(series.name for series in protocol.series if series.name),
            "device": spellings(device.name for device in protocol.devices_at(step)),
        }
    )


def _clear_zero_rows(table: Table, layout: Layout) -> None:
    """At a zero reading, a pressure of 0 and its uncertainty of 0 say the same as empty cells."""
    applied = [column.key for column in layout.columns if column.role == "applied"]
    keys = [c.key for c in layout.columns if c.key in table.matches and (c.key in applied or c.of in applied)]
    if not layout.zero_rows or "point" not in table.matches:
        return
    for row, point in zip(table.rows, table.cells(table.matches["point"]), strict=True):
        for index in (table.matches[key].index for key in keys) if _is_zero(point) else ():
            if _is_zero(cell_at(row, index)):
                row[index] = ""


def _is_zero(cell: Cell) -> bool:
    return _ZERO.fullmatch(str(cell).strip()) is not None


def _match_points(
    protocol: Protocol, layout: Layout, table: Table, values: Values, findings: Findings
) -> None:
    column = next((column for column in layout.columns if column.kind == "point"), None)
    if column is None or column.key not in table.matches:
        return
    match, points = table.matches[column.key], values[column.key]
    converted = conversion(
        findings.options.get(f"unit:{column.key}") or match.unit or column.unit, column.unit
    )
    is_decimal = converted is None or math.isclose(
        math.log10(converted.factor), round(math.log10(converted.factor))
    )
    tolerance = _SAME_POINT if is_decimal else _SAME_CONVERTED_POINT
    zero = (0.0,) if layout.zero_rows else ()
    known = {series.name: (*zero, *series.points) for series in protocol.series}
    everywhere = tuple(dict.fromkeys(point for listed in known.values() for point in listed))
    series = values.get("series") or [None] * len(points)
    found: dict[tuple[str | None, float], list[float]] = {}
    for place, (name, point) in enumerate(zip(series, points, strict=True)):
        allowed = known.get(name, everywhere)
        if math.isnan(point):
            if column.blank and known.get(name) and is_missing(cell_at(table.rows[place], match.index)):
                findings.add(
                    "empty-cell", "the cell has no value; this series has points", table.numbers[place], match
                )
            continue
        if (name, point) not in found:
            near = [other for other in allowed if math.isclose(point, other, rel_tol=tolerance)]
            found[name, point] = [other for other in near if other == point] or near
        if len(found[name, point]) == 1:
            points[place] = found[name, point][0]
            continue
        points[place] = math.nan
        where = f"the series {name}" if name and len(known) > 1 else "the protocol"
        stated = f"{point:.12g} {column.unit}".strip()
        message = f"{stated} is not a point of {where}, which has {listing(allowed) or 'none'}"
        findings.add("unknown-point", message, table.numbers[place], match)


def _columns(layout: Layout, values: Values) -> dict[str, list[Any]]:
    return {
        c.key: [None if x != x else int(x) if c.kind == "integer" else x for x in values[c.key]]
        for c in layout.columns
    }
