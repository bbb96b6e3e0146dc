"""Read a step's worksheet."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ..instruments import layout_for, row_problems
from ..layout import Layout
from ..memory import without_cycle_search
from ..protocol import Protocol, Step
from ..worksheet import Worksheet, WorksheetFile
from .budget import is_budget, read_budget
from .findings import listing
from .formats.dcc import Wanted
from .grid.cells import is_missing
from .grid.sheet import Cell, Progress, part_of
from .identity import check_file_name, check_identity, is_template
from .rows.departures import Reading, check_departures
from .rows.quantities import Scale, places
from .rows.slips import check_slips
from .rows.values import Rows, read_rows
from .source import Source
from .tables.header import NUMERIC
from .tables.labels import Names, spellings
from .tables.table import Table

# A nominal value is a label, so it must be the protocol's; but no one writes 100 Pa as 0.750061683 Torr.
_SAME_POINT, _SAME_CONVERTED_POINT = 1e-7, 1e-3
_ZERO = re.compile(r"0(?:[.,]0*)?(?:[eE][+-]?\d+)?")


@without_cycle_search()
def read_worksheet(
    protocol: Protocol, step_number: int, file: WorksheetFile, *, progress: Progress | None = None
) -> Worksheet:
    """Raises an InputError with every problem found. One with a `question` is settled by `file.options`."""
    return read_source(protocol, step_number, source_for(protocol, step_number, file), progress)


def source_for(protocol: Protocol, step_number: int, file: WorksheetFile) -> Source:
    layout = layout_for(protocol, step_number)
    # The protocol's own words for what is measured are headings of the value too.
    own = tuple(
        dict.fromkeys(
            word for m in protocol.measurands for word in (m.quantity, m.symbol) if word not in ("value", "x")
        )
    )
    taken = {column.key.casefold() for column in layout.columns} | {"u", "k"}
    if own := tuple(word for word in own if word.casefold() not in taken):
        is_measurand = {
            c.key: c.key == "value" and c.unit in ("", protocol.measurands[0].unit) for c in layout.columns
        }
        layout = replace(
            layout,
            columns=tuple(
                replace(c, aliases=(*c.aliases, *own)) if is_measurand[c.key] else c for c in layout.columns
            ),
        )
    return Source(file, layout, _names(protocol, protocol.step(step_number)))


def read_source(
    protocol: Protocol, step_number: int, source: Source, progress: Progress | None = None
) -> Worksheet:
    file, layout, findings = source.file, source.layout, source.findings
    wanted = tuple(
        Wanted(m.id, m.title, m.unit, m.points, m.point_unit, m.nominal, m.is_deviation)
        for m in protocol.measurands
    )
    source.open(part_of(progress, 0, 0.6), wanted if any(c.key == "value" for c in layout.columns) else ())
    sheets = source.sheets
    for own in sheets:
        own.is_template |= is_template(own)
    budget = next(
        (s for s in sheets if len(sheets) > 1 and s.name != file.options.get("sheet") and is_budget(s)), None
    )
    source.find_tables([sheet for sheet in sheets if sheet is not budget])
    check_identity(source.tables[0], protocol, step_number, findings)
    check_file_name(protocol, step_number, findings)
    for table in source.tables:
        _clear_zero_rows(table, layout)
    scales = {m.id: _scale(protocol, layout, m.id) for m in protocol.measurands}
    first = next(iter(scales.values()))
    rows = read_rows(
        source.tables,
        layout,
        source.names,
        findings,
        lambda name, *_: scales.get(name, first),
        part_of(progress, 0.6, 0.95),
    )
    _match_points(protocol, rows)
    rows.check_unique(layout.unique)
    components = (
        read_budget(budget, first.point_unit or protocol.measurands[0].point_unit, findings) if budget else ()
    )
    rows.require_some()
    columns = {column.key: rows.plain(column.key) for column in layout.columns}
    for key in (column.key for column in layout.columns if column.kind == "integer"):
        is_full = not np.isnan(rows.values[key]).any()
        columns[key] = (
            rows.values[key].astype(int).tolist()
            if is_full
            else [None if x is None else int(x) for x in columns[key]]
        )
    for row, key, message in row_problems(
        protocol, Worksheet(step_number, columns, numbers=range(len(rows)))
    ):
        rows.report(
            "incomplete-row",
            message if rows.has(key) else f"the column {key} is missing: {message}",
            row,
            key,
        )
    findings.require_no_errors()
    reading = Reading(protocol, protocol.step(step_number), rows)
    check_departures(reading)
    check_slips(reading)
    sheet = ", ".join(dict.fromkeys(table.header.sheet.name or "" for table in source.tables)) or None
    numeric = tuple(column.key for column in layout.columns if column.kind in NUMERIC)
    return Worksheet(
        step_number,
        columns,
        file.name,
        file.sha256,
        sheet,
        components,
        findings.problems,
        rows.numbers,
        numeric,
    )


def _names(protocol: Protocol, step: Step) -> Names:
    lab = protocol.lab(step.lab)
    labels = [standard.name for standard in lab.standards]
    own_name = dict.fromkeys(spellings([lab.name]), labels[0]) if len(labels) == 1 else {}
    titled = {m.label: m.id for m in protocol.measurands if m.id and m.label}
    by_title = {spelling: titled[label] for spelling, label in spellings(titled).items()}
    return Names(
        {
            "series": by_title | spellings(m.id for m in protocol.measurands if m.id),
            "device": spellings(device.name for device in protocol.devices_at(step)),
            "lab": own_name | spellings(labels),
        }
    )


def _scale(protocol: Protocol, layout: Layout, series: str | None) -> Scale:
    measurand = protocol.measurand_of(series)
    value = next((column for column in layout.columns if column.key == "value"), None)
    has_own_units = len({m.unit for m in protocol.measurands}) > 1
    # An instrument's worksheet may hold a ratio, of which the measurand says nothing.
    if value is None or not (has_own_units or value.unit == measurand.unit):
        return Scale("", measurand.point_unit)
    return Scale(measurand.unit, measurand.point_unit, measurand.nominal, measurand.is_deviation)


def _clear_zero_rows(table: Table, layout: Layout) -> None:
    """At a zero reading, a pressure of 0 and its uncertainty of 0 say the same as empty cells."""
    if not layout.zero_rows or "point" not in table.matches:
        return
    applied = [column.key for column in layout.columns if column.role == "applied"]
    keys = [c.key for c in layout.columns if c.key in table.matches and (c.key in applied or c.of in applied)]
    for index in (table.matches[key].index for key in keys):
        for place in places(~(abs(table.body.plain(index).values) > 0)):
            if _is_zero(table.body.cells(index)[place]) and _is_zero(
                table.cells(table.matches["point"])[place]
            ):
                table.body.put(place, index, "")


def _is_zero(cell: Cell) -> bool:
    return _ZERO.fullmatch(str(cell).strip()) is not None


def _match_points(protocol: Protocol, rows: Rows) -> None:
    """Replace each point by the protocol's own number."""
    column = next((column for column in rows.layout.columns if column.kind == "point"), None)
    if column is None or not (rows.has(column.key) or column.blank):
        return
    points, key = rows.values[column.key], column.key
    tolerance = _SAME_CONVERTED_POINT if any(part.is_rounded for part in rows.parts) else _SAME_POINT
    zero = (0.0,) if rows.layout.zero_rows else ()
    known = {measurand.id: (*zero, *measurand.points) for measurand in protocol.measurands}
    everywhere = tuple(dict.fromkeys(point for listed in known.values() for point in listed))
    series = rows.values.get("series") or [None] * len(rows)
    names = dict.fromkeys(series)
    for name in names:
        allowed = known.get(name, everywhere)
        own = (
            np.array([other == name for other in series], bool)
            if len(names) > 1
            else np.ones(len(rows), bool)
        )
        for place in places(own & np.isnan(points)) if column.blank and known.get(name) else ():
            if is_missing(rows.cell(place, key)):
                rows.report("empty-cell", "the row has no point, and this measurand has points", place, key)
        near: dict[float, list[float]] = {}
        where = f"the measurand {name}" if name and len(known) > 1 else "the protocol"
        for place in places(own & ~np.isnan(points) & ~np.isin(points, allowed)):
            if (point := float(points[place])) not in near:
                near[point] = [other for other in allowed if math.isclose(point, other, rel_tol=tolerance)]
            points[place] = near[point][0] if len(near[point]) == 1 else math.nan
            if len(near[point]) != 1:
                stated = f"{point:.12g} {rows.unit(place, key)}".strip()
                rows.report(
                    "unknown-point",
                    f"{stated} is not a point of {where}, which has {listing(allowed) or 'none'}",
                    place,
                    key,
                )
