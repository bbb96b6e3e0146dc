"""A table with one result a row, as a comparison that can be evaluated."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError

from ..layout import Column, Layout
from ..problems import InputError, Problem
from ..protocol import Protocol
from ..protocol.toml import problems_of
from ..record import ComparisonFolder
from ..worksheet import WorksheetFile
from .cells import cell_at, is_marked_missing, is_missing, text_of
from .findings import Findings, quoted
from .grid import Labelled, part_of
from .header import find_header, spare_columns
from .headings import split_unit
from .numbers import parse_number, tidy
from .rows import Names, check_unique, find_table, open_file, read_values, require_rows, with_qualifiers
from .table import Table
from .units import is_common

_LAYOUT = Layout(
    (
        Column("lab", "lab", "The laboratory"),
        Column("series", "series", "The series", required=False, blank=True),
        Column("point", "point", "The nominal value", required=False, blank=True),
        Column("value", "number", "The result"),
        Column("u", "uncertainty", "Its uncertainty", positive=True, of="value"),
        Column("dof", "number", "Degrees of freedom", required=False, blank=True, positive=True),
        Column("include", "choice", "Whether it counts", required=False, blank=True, choices=("yes", "no")),
    ),
    unique=("lab", "series", "point"),
)
_INCLUSION = re.compile(r"(?:in|ex)clu[ds]|\bin (?:the )?(?:kcrv|ref)", re.IGNORECASE)
Row = dict[str, Any]


def folder_from_table(
    file: WorksheetFile, *, tell: Callable[[Problem], None] | None = None
) -> ComparisonFolder:
    """Each laboratory becomes a step with a worksheet of its own. `tell` is given the warnings and notes."""
    findings = Findings(file.name, file.options)
    quiet = part_of(None, 0, 1)
    sheets = open_file(file, _LAYOUT, (), findings, quiet)
    table = find_table(find_header(sheets, with_qualifiers(_LAYOUT), findings), _LAYOUT, Names(), findings)
    unit, point_unit = _unit_of("value", table, findings), _unit_of("point", table, findings)
    stated = {"value": unit, "u": unit, "point": point_unit}
    layout = replace(_LAYOUT, columns=tuple(replace(c, unit=stated.get(c.key, "")) for c in _LAYOUT.columns))
    values = read_values(table, layout, Names(), findings, quiet)
    check_unique(table, layout, values, findings)
    require_rows(table, findings)
    cells = ([None if cell != cell else cell for cell in column] for column in values.values())
    rows = [dict(zip(values, row, strict=True)) for row in zip(*cells, strict=True)]
    _check_gaps(table, rows, findings)
    _check_exclusions(table, findings)
    by_lab: dict[str, list[Row]] = {}
    for row in rows:
        by_lab.setdefault(row["lab"], []).append(row)
    try:
        protocol = _protocol(file.name, rows, by_lab, unit, point_unit)
    except ValidationError as error:
        raise InputError(problems_of(error, file.name)) from None
    if tell:
        for problem in findings.problems:
            tell(problem)
    # The series goes last: as a row's first cell, a name such as "# 1" would make it a comment.
    keys = [
        key for key in ("value", "u", "dof", "point", "series") if any(row[key] is not None for row in rows)
    ]
    return ComparisonFolder(
        protocol, {step: _worksheet(step, own, keys) for step, own in enumerate(by_lab.values(), 1)}
    )


def _unit_of(key: str, table: Table, findings: Findings) -> str:
    """The first unit that the table gives this column. The other rows are converted to it."""
    if not (match := table.matches.get(key)):
        return ""
    if answer := findings.options.get(f"unit:{key}"):
        return split_unit(answer)[0]
    if match.unit:
        # What stands in brackets is kept as the unit, even if it is not one that can be converted.
        return match.unit
    if key == "value" and "unit" in table.matches:
        return next(
            (text_of(cell)[:60] for cell in table.cells(table.matches["unit"]) if not is_missing(cell)), ""
        )
    numbers = [parse_number(tidy(cell), ".") for cell in table.cells(match) if isinstance(cell, str)]
    found = [number.unit for number in numbers if number]
    found += [cell.unit for cell in table.cells(match) if isinstance(cell, Labelled) and is_common(cell.unit)]
    return found[0] if found and all(map(is_common, found)) else ""


def _check_gaps(table: Table, rows: list[Row], findings: Findings) -> None:
    """An optional column that is filled in some rows only leaves the others open to guessing."""
    with_points = {row["series"] for row in rows if row["point"] is not None}
    named = any(row["series"] for row in rows)
    choices = {row["include"] for row in rows}
    for number, row, cells in zip(table.numbers, rows, table.rows, strict=True):
        gaps = {
            "series": named and not row["series"],
            "point": row["point"] is None and row["series"] in with_points,
            "include": row["include"] is None and choices == {"yes", None},
        }
        for key in (key for key, is_gap in gaps.items() if is_gap):
            findings.add(
                "empty-cell",
                "the cell is empty while others in its column are not; fill it in",
                number,
                table.matches[key],
            )
        if row["include"] is None and not gaps["include"] and (match := table.matches.get("include")):
            if is_marked_missing(cell := cell_at(cells, match.index)):
                findings.add("unknown-choice", f"{quoted(cell)} may mean yes or no; write one", number, match)
            elif "yes" in choices:
                findings.warn("empty-include", "the cell is empty, and is taken as yes", number, match)
        if row["lab"].startswith("-") and "include" not in table.matches:
            message = (
                f"{quoted(row['lab'])} counts towards the reference value; to leave it out, "
                "add a column include"
            )
            findings.warn("minus-label", message, number, table.matches["lab"])
    findings.require_no_errors()


def _check_exclusions(table: Table, findings: Findings) -> None:
    if "include" in table.matches:
        return
    for heading in filter(_INCLUSION.search, map(table.header.heading, spare_columns(table.header))):
        message = (
            f"the column {quoted(heading)} is not read, so every result counts; to leave some out, "
            "add a column include"
        )
        findings.warn("include-not-read", message, table.header.number)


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
                | {key: row[key] for key in _LAYOUT.unique}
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
