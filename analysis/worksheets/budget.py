"""The sheet on which a laboratory states the uncertainty budget of its standard."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ..layout import Column, Layout
from ..problems import InputError
from ..worksheet import DeclaredComponent
from .findings import Findings
from .grid.cells import is_missing, text_of
from .grid.sheet import Sheet
from .meanings.columns import assign_columns
from .rows.marks import marks_by_table
from .rows.quantities import NumberReader
from .tables.header import header_of
from .tables.labels import Names
from .tables.table import Table, find_rows
from .words.vocabulary import fold

MAX_COMPONENTS = 2000
_TOTALS = {"", "total", "subtotal", "grandtotal", "sum", "summe"}
_OTHER_NAMES = ("source", "source of uncertainty", "uncertainty component", "input quantity")


def budget_layout(point_unit: str) -> Layout:
    return Layout(
        (
            Column("component", "choice", "What contributes", aliases=_OTHER_NAMES),
            Column(
                "point",
                "point",
                "The point at which it holds; empty for all",
                point_unit,
                required=False,
                blank=True,
            ),
            Column("u", "uncertainty", "Its contribution, as a standard uncertainty (k = 1)"),
            Column("unit", "choice", "The unit of u, such as Pa or ppm", required=False, blank=True),
            Column("type", "choice", "How it was evaluated", choices=("A", "B"), required=False, blank=True),
        )
    )


def is_budget(sheet: Sheet) -> bool:
    if sheet.hidden or not sheet.rows or not re.search("budget|uncertaint", sheet.name or "", re.IGNORECASE):
        return False
    return "component" in header_of(sheet, budget_layout("").columns).found


def read_budget(sheet: Sheet, point_unit: str, findings: Findings) -> tuple[DeclaredComponent, ...]:
    """The laboratory's declared budget.

    A fault on the template's sheet blocks. A budget in another form is passed over, with a note.
    """
    layout = budget_layout(point_unit)
    header = header_of(sheet, layout.columns)
    is_ours = {"component", "u", "unit", "type"} <= set(header.cells)
    own = Findings(findings.file, {k: v for k, v in findings.options.items() if k == "decimal"}, sheet.name)
    try:
        table = assign_columns(header, {}, set(), layout.columns, Names(), own)
        if not {"component", "u"} <= set(table.matches) or not table.matches["u"].k:
            own.add("budget", "the budget needs a column component, and one of standard uncertainties u")
        own.require_no_errors()
        # "Standard deviation" and "Source pressure" are components here, and no summary or note.
        names = {fold(text_of(cell)) for cell in table.distinct(table.matches["component"])}
        components = _components(find_rows(table, layout, names - _TOTALS, own), layout, own)
        own.require_no_errors()
    except InputError as error:
        if is_ours:
            findings.take(p if p.code == "decimal" else replace(p, question=None) for p in error.problems)
        else:
            message = "this budget is not in the template's form, so it is not read and will not be printed"
            findings.take(
                [
                    replace(
                        error.problems[0],
                        code="budget-not-read",
                        message=message,
                        severity="note",
                        question=None,
                    )
                ]
            )
        return ()
    findings.take(problem for problem in own.problems if problem.severity == "warning")
    return components


def _components(table: Table, layout: Layout, findings: Findings) -> tuple[DeclaredComponent, ...]:
    if len(table.body) > MAX_COMPONENTS:
        findings.add("too-many-rows", f"the budget has more than the limit of {MAX_COMPONENTS:,} rows")
        return ()
    _, point, u, *_ = layout.columns
    matches = table.matches
    numeric = [matches[key] for key in ("point", "u") if key in matches]
    reader = NumberReader(table, marks_by_table([table], [numeric], findings)[0], findings)
    sizes = reader.parse(matches["u"], u)
    points = reader.read(point).values.tolist() if "point" in matches else [math.nan] * len(table.body)
    names, units, kinds = (
        ["" if is_missing(cell) else text_of(cell)[:200] for cell in table.cells(matches[key])]
        if key in matches
        else [""] * len(table.body)
        for key in ("component", "unit", "type")
    )
    components = []
    for place, size in enumerate(sizes.values.tolist()):
        if not (size >= 0 and names[place] and (names[place] + units[place] + kinds[place]).isprintable()):
            reader.reject(
                sizes, place, "budget", "a component needs a name, and an uncertainty of zero or more"
            )
        unit = (
            sizes.units.get(place) or units[place] or matches["u"].unit or "relative" * matches["u"].relative
        )
        at = None if math.isnan(points[place]) else points[place]
        components.append(
            DeclaredComponent(names[place], size / (matches["u"].k or 1), unit, at, kinds[place])
        )
    return tuple(components)
