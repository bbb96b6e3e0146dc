"""Reading a parent comparison's degrees of equivalence from a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from ..layout import Column, Layout
from ..problems import InputError, Problem
from ..protocol import Protocol
from ..protocol.links import Link, ParentPoint
from ..protocol.toml import problems_of
from ..worksheet import WorksheetFile
from .grid.cells import text_of
from .grid.sheet import part_of
from .rows.values import read_rows
from .source import Source
from .tables.table import Table
from .words.units import conversion

_EXPANDED = {"U_d", "U_reference", "U_result"}


def parent_unit(protocol: Protocol, link: Link) -> str:
    return (link.scale == "ratio" and link.unit) or protocol.measurand_of(link.series).unit


def parent_from_table(
    protocol: Protocol, link: Link, file: WorksheetFile, tell: Callable[[str], None]
) -> tuple[ParentPoint, ...]:
    """The parent comparison's results, read from a table.

    `tell` is given what the pilot should check in a table that could be read.
    """
    source = Source(file, _layout(protocol, link))
    findings = source.findings
    by_point: dict[float | None, list[tuple[int, dict[str, Any]]]] = {}
    for number, row in _read(source):
        by_point.setdefault(row["point"], []).append((number, row))
    points = []
    for point, rows in by_point.items():
        shared: dict[str, float] = {}
        for number, row in rows:
            for key in ("reference", "U_reference"):
                if row[key] is not None and shared.setdefault(key, row[key]) != row[key]:
                    message = "it differs from an earlier row of the same point"
                    raise InputError(Problem("parent", message, file=file.name, row=number, column=key))
        results = [
            {key: row[key] for key in ("lab", "d", "U_d", "U_result")} | {"included": row["included"] != "no"}
            for _, row in rows
        ]
        try:
            points.append(ParentPoint.model_validate({"point": point, "results": results, **shared}))
        except ValidationError as error:
            raise InputError(problems_of(error, file.name)) from None
    for problem in findings.problems:
        if problem.code == "encoding":
            tell(str(problem).replace("give the option encoding", "save it as UTF-8 and load it again"))
        elif problem.severity == "warning":
            tell(str(problem))
    return tuple(points)


def _layout(protocol: Protocol, link: Link) -> Layout:
    unit = parent_unit(protocol, link)
    scale = "1" if link.scale == "relative" else unit
    optional: dict[str, Any] = {"required": False, "blank": True}
    columns = (
        Column(
            "point", "point", "The nominal value", protocol.measurand_of(link.series).point_unit, **optional
        ),
        Column("lab", "lab", "The laboratory"),
        Column("d", "number", "Its deviation", scale),
        Column("U_d", "number", "The deviation's uncertainty (k = 2)", scale, positive=True),
        Column("reference", "number", "The reference value", unit, **optional),
        Column("U_reference", "number", "Its uncertainty (k = 2)", scale, **optional),
        Column(
            "included", "choice", "Whether it counts", choices=("yes", "no"), aliases=("include",), **optional
        ),
        Column("U_result", "number", "The result's uncertainty (k = 2)", scale, positive=True, **optional),
    )
    return Layout(columns, unique=("point", "lab"))


def _read(source: Source) -> list[tuple[int, dict[str, Any]]]:
    file, layout, findings = source.file, source.layout, source.findings
    source.open(part_of(None, 0, 1))
    source.find_tables(source.sheets)
    read = read_rows(source.tables, layout, source.names, findings)
    read.check_unique(layout.unique)
    read.require_some()
    keys = [column.key for column in layout.columns]
    cells = zip(read.numbers, *map(read.plain, keys), strict=True)
    rows = [(number, dict(zip(keys, row, strict=True))) for number, *row in cells]
    problems = [problem for problem in findings.problems if problem.code == "row-not-read"]
    for table in source.tables:
        for key, message in _doubts(layout, table):
            problems.append(Problem("parent", message, file=file.name, column=table.matches[key].heading))
    if any(row["point"] is not None for _, row in rows):
        gaps = (number for number, row in rows if row["point"] is None)
        problems += [Problem("parent", "the point is missing", file=file.name, row=number) for number in gaps]
    if problems:
        raise InputError(problems)
    return rows


def _doubts(layout: Layout, table: Table) -> Iterator[tuple[str, str]]:
    """Headings under which a number could be misread by a factor."""
    matches = table.matches
    if "k" in matches and any(text_of(cell) not in ("2", "2.0") for cell in table.cells(matches["k"])):
        yield "k", "give expanded uncertainties with k = 2"
    for key in _EXPANDED & matches.keys():
        if not matches[key].heading.startswith("U") or matches[key].k not in (None, 2):
            yield key, f"give expanded uncertainties (k = 2), under the heading {key}"
        elif bool(matches[key].unit) != bool(matches["d"].unit):
            yield key, "state a unit for both d and its uncertainties, or for neither"
    for column in layout.columns:
        unit = matches[column.key].unit if column.key in {"d", *_EXPANDED} & matches.keys() else ""
        if unit and conversion(unit, column.unit) != conversion(unit, column.unit, difference=True):
            yield column.key, f"give this difference in {column.unit}"
