"""A table with all laboratories' results, as a comparison that can be evaluated."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

from .. import units
from ..layout import Column, Layout
from ..problems import Problem, Question
from ..record import ComparisonFolder
from ..tabulated import folder_from_rows
from ..worksheet import WorksheetFile
from .findings import Findings, quoted
from .formats.dcc import Wanted
from .grid.cells import is_marked_missing, is_missing, text_of
from .grid.numbers import parse_number, tidy
from .grid.sheet import Labelled, part_of
from .meanings.columns import holds_flags, holds_numbers, texts_in
from .meanings.grouping import find_grouping, has_repeats
from .rows.names import read_dates, read_names
from .rows.quantities import Scale
from .rows.values import Rows, read_rows
from .source import Source
from .tables.labels import Names
from .tables.table import Table
from .view import summary
from .words.headings import INFERRED
from .words.units import as_meant, case_readings, without_qualifier
from .words.vocabulary import meanings_in

_OPTIONAL: dict[str, Any] = {"required": False, "blank": True}
_U = Column("u", "uncertainty", "Its uncertainty", positive=True, of="value")
LAYOUT = Layout(
    (
        Column("lab", "lab", "The laboratory"),
        Column("series", "series", "The measurand", **_OPTIONAL),
        Column("point", "point", "The nominal value", **_OPTIONAL),
        Column("value", "number", "The result"),
        _U,
        Column(
            "u_common",
            "uncertainty",
            "The part of u that a laboratory's results share",
            aliases=("u_standard",),
            of="value",
            **_OPTIONAL,
        ),
        Column("dof", "number", "Degrees of freedom", positive=True, **_OPTIONAL),
        Column("include", "choice", "Whether it counts", choices=("yes", "no"), **_OPTIONAL),
        Column(
            "shown", "choice", "Whether it appears in graphs and pairs", choices=("yes", "no"), **_OPTIONAL
        ),
        Column("artefact", "device", "What was measured", **_OPTIONAL),
        Column("date", "date", "When it was measured", **_OPTIONAL),
        Column("run", "choice", "The number of the replicate", **_OPTIONAL),
        Column(
            "assigned", "number", "The row's own reference value", aliases=("assigned value",), **_OPTIONAL
        ),
        Column("u_assigned", "uncertainty", "Its uncertainty", of="assigned", **_OPTIONAL),
    )
)
_NEED_NO_U = ("algorithm-a", "mean", "median")
Row = dict[str, Any]
Tell = Callable[[Problem], None]


def folder_from_table(
    file: WorksheetFile, *, tell: Tell | None = None, settings: Mapping[str, Any] | None = None
) -> ComparisonFolder:
    """A comparison folder from a table of results.

    `settings` are dotted keys of the protocol. `tell` is given the warnings and notes.
    """
    source = Source(file, LAYOUT)
    source.open(part_of(None, 0, 1), (Wanted(),), with_lab=True)
    rows = read_results(source, settings or {})
    for problem in source.findings.problems:
        if tell:
            tell(problem)
    return folder_from_rows(file.name, rows, settings, options=file.options, tell=tell)


def read_results(
    source: Source, settings: Mapping[str, Any], scales: dict[str | None, Scale] | None = None
) -> list[Row]:
    """One row for each result, at k = 1 and in the first unit that the table gives its measurand."""
    findings, scales = source.findings, {} if scales is None else scales
    has_design = "design" in findings.options or any(key.startswith("design") for key in settings)
    method = settings.get("reference.method")
    source.find_tables(source.sheets, lambda table: _complete(table, has_design, method, findings))
    # Replicates are taken for such only under a heading that calls them values.
    is_repeated = any(
        (has_repeats(table) or "run" in table.matches)
        and "value" in table.matches
        and table.matches["value"].rank < INFERRED
        for table in source.tables
    )
    has_u = not all(
        _lacks_uncertainties(table, is_repeated or method in _NEED_NO_U, findings) for table in source.tables
    )
    layout = (
        LAYOUT
        if has_u
        else replace(LAYOUT, columns=tuple(replace(c, **_OPTIONAL) if c is _U else c for c in LAYOUT.columns))
    )

    def scale_of(name: str | None, table: Table, places: list[int]) -> Scale:
        first = scales.get(name, Scale("", ""))
        scales[name] = Scale(
            first.unit or _unit_of("value", table, places, findings),
            first.point_unit or _unit_of("point", table, places, findings),
        )
        return scales[name]

    read = read_rows(source.tables, layout, source.names, findings, scale_of)
    if has_u and not has_design and not (read.has("u_common") or read.has("shown")):
        read.check_unique(["lab", "series", "point", "artefact", "date"])
    read.require_some()
    _check_units(read, scales)
    rows = _plain_rows(read)
    _check_gaps(read, rows)
    rows = rows if has_u else _means(rows, method != "algorithm-a", findings)
    findings.sheet = None
    findings.note("read-as", summary(source, len(rows)))
    return rows


def _complete(table: Table, has_design: bool, method: str | None, findings: Findings) -> None:
    matches = table.matches
    # A proficiency test's assigned value, with no uncertainty, is only listed beside the results.
    if "assigned" in matches and "u_assigned" not in matches and method != "assigned" and not has_design:
        del matches["assigned"]
    if "shown" in matches and matches["shown"].rank and not holds_flags(table, matches["shown"].index):
        del matches["shown"]
    find_grouping(table, has_design, findings)
    is_needed = has_design or has_repeats(table)
    # With one row for each laboratory these columns change no number, so a fault in them is no obstacle.
    for column in (c for c in LAYOUT.columns if c.key in ("date", "artefact", "run") and c.key in matches):
        trial = Findings("", findings.options)
        read_dates(table, column, trial) if column.kind == "date" else read_names(
            table, column, Names(), trial
        )
        if trial.has_errors and not is_needed:
            del matches[column.key]


def _lacks_uncertainties(table: Table, may_lack: bool, findings: Findings) -> bool:
    if {"u", "k"} & set(table.matches) or "value" not in table.matches:
        return False
    cells = (
        table.cells(table.matches["value"])[place]
        for place in table.body.others(table.matches["value"].index)[:200]
    )
    if any((number := parse_number(tidy(text_of(cell)), ".")) and number.u is not None for cell in cells):
        return False
    about = {"uncertainty", "lower", "upper"}
    may_be_u = any(
        meanings_in(table.header.text(i)) & about and holds_numbers(table, i) for i in table.spare_columns()
    )
    return findings.options.get("column:u") == "none" or (
        may_lack and not may_be_u and not findings.has_question("column:u")
    )


def _unit_of(key: str, table: Table, places: list[int], findings: Findings) -> str:
    """The first unit that these rows give the column. The other rows are converted to it."""
    if not (match := table.matches.get(key)):
        return ""
    # What stands in brackets is kept as the unit, even if it is not one that can be converted.
    unit = match.unit
    if not unit and match.units_from is not None:
        stated = (table.body.cells(match.units_from)[place] for place in places)
        unit = next((without_qualifier(text_of(cell))[:60] for cell in stated if not is_missing(cell)), "")
    if not unit and (match.given is not None or table.body.others(match.index)):
        cells = [table.cells(match)[place] for place in places] if match.given is None else [match.given]
        found = [n.unit for cell in cells if isinstance(cell, str) and (n := parse_number(tidy(cell), "."))]
        found += [cell.unit for cell in cells if isinstance(cell, Labelled) and units.is_common(cell.unit)]
        unit = found[0] if found and all(map(units.is_common, found)) else ""
    others = {units.spelt(table.matches[k].unit) for k in ("u", "u_common") if k in table.matches} - {
        "",
        units.spelt(unit),
    }
    is_converted = key == "value" and any(units.relative_size(other) is None for other in others)
    if (
        is_converted
        and len(readings := case_readings(unit)) > 1
        and not match.answer
        and (match.heading.isupper() or not units.is_common(unit))
    ):
        question = Question(
            "unit:value",
            f"In which unit is the column {quoted(match.heading)}?",
            tuple((r, r) for r in readings),
        )
        findings.ask(
            "unit",
            f"the case of its letters leaves open whether {quoted(unit)} is {' or '.join(readings)}",
            question,
            table.header.last,
            match,
        )
    return as_meant(unit)


def _check_units(read: Rows, scales: dict[str | None, Scale]) -> None:
    """Check that a block or a sheet that states no unit is not taken to be in that of a later one."""
    for part, start in zip(read.parts, read.starts, strict=False):
        if (
            len(part.table.body)
            and part.scale
            and part.scale != (final := scales[read.values["series"][start]])
        ):
            key = "value" if part.scale.unit != final.unit else "point"
            read.report(
                "unit", f"the {key} has no unit here, while it has one further on; state it", start, key
            )
    read.findings.require_no_errors()


def _plain_rows(read: Rows) -> list[Row]:
    columns = {"measurand" if c.key == "series" else c.key: read.plain(c.key) for c in LAYOUT.columns}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    for part, start in zip(read.parts, read.starts, strict=False):
        assert part.scale is not None
        table, ticks = part.table, _is_ticked(part.table)
        for row, number in zip(rows[start : start + len(table.body)], table.numbers, strict=True):
            row |= {"row": number, "unit": part.scale.unit, "point_unit": part.scale.point_unit}
            row["include"] = (
                False
                if number in table.excluded
                else ticks
                if row["include"] is None
                else row["include"] == "yes"
            )
            row["shown"] = row["shown"] and row["shown"] == "yes"
    return rows


def _is_ticked(table: Table) -> bool | None:
    """What an empty cell means: the opposite of a tick, where the column has only ticks and gaps."""
    if (match := table.matches.get("include")) is None:
        return None
    if match.inverted:
        return True
    texts = texts_in(table, match.index)
    return False if texts and all(text in ("x", "X", "✓", "✔", "√") for text in texts) else None


def _check_gaps(read: Rows, rows: list[Row]) -> None:
    """Check for an optional column that is filled in some rows only, which leaves the others open to
    guessing.
    """
    with_points = {row["measurand"] for row in rows if row["point"] is not None}
    is_named, choices = any(row["measurand"] for row in rows), set(read.values["include"])
    has_include = read.has("include")
    for place, row in enumerate(rows):
        gaps = {
            "series": is_named and not row["measurand"],
            "point": row["point"] is None and row["measurand"] in with_points,
            "include": row["include"] is None and choices == {"yes", None},
        }
        for key in (key for key, is_gap in gaps.items() if is_gap):
            read.report(
                "empty-cell", "the cell is empty while others in its column are not; fill it in", place, key
            )
        if has_include and row["include"] is None and not gaps["include"]:
            if is_marked_missing(cell := read.cell(place, "include")):
                read.report(
                    "unknown-choice", f"{quoted(cell)} may mean yes or no; write one", place, "include"
                )
            elif "yes" in choices:
                read.warn("empty-include", "the cell is empty, and is taken as yes", place, "include")
        if row["lab"].startswith("-") and not has_include:
            message = (
                f"{quoted(row['lab'])} counts towards the reference value; to leave it out, "
                "add a column include"
            )
            read.warn("minus-label", message, place, "lab")
        if row["u_common"] and row["u"] and row["u_common"] > row["u"] * (1 + 1e-9):
            read.report(
                "u-common",
                f"the common part, {row['u_common']:g}, is larger than the whole of u, {row['u']:g}",
                place,
                "u_common",
            )
    read.findings.require_no_errors()


def _means(rows: list[Row], wants_u: bool, findings: Findings) -> list[Row]:
    """Each laboratory's mean of its n replicates, with u = s/√n if every laboratory has a scatter s."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault((row["lab"], row["measurand"], row["point"]), []).append(row)
    # A replicate that is excluded stays out of the mean, unless all of them are.
    sets = [[row for row in own if row["include"] is not False] or own for own in groups.values()]
    values = [[row["value"] for row in own] for own in sets]
    has_u = wants_u and all(len(set(own)) > 1 for own in values)
    if len(groups) < len(rows):
        how = (
            "with the standard deviation of that mean as u, which leaves out all systematic effects"
            if has_u
            else "and what needs its uncertainty is left out"
        )
        findings.warn(
            "replicates",
            f"the table has replicates and no uncertainties: each laboratory's result is their mean, {how}",
        )
    else:
        findings.warn("no-uncertainties", "the table has no uncertainties, so what needs them is left out")
    return [
        own[0]
        | {"value": fmean(x)}
        | ({"u": stdev(x) / math.sqrt(len(x)), "dof": len(x) - 1.0} if has_u else {})
        for own, x in zip(sets, values, strict=True)
    ]
