"""The working of a link: what it takes from the parent comparison, and what it sets against that."""

from __future__ import annotations

from ..exhibits.grid import Column, grid, without_empty_columns
from ..exhibits.model import Cell, Heading, Label, Table
from ..exhibits.naming import STANDARD, left, point_cells, point_headings
from ..exhibits.rounding import Scale
from ..results import Evaluation


def parent_tables(evaluation: Evaluation) -> list[Table]:
    """For each link, the parent's figures as the protocol states them."""
    protocol, tables = evaluation.protocol, []
    for index, link in enumerate(protocol.links, 1):
        linking = {lab.in_parent for lab in link.labs}
        unit = (
            ""
            if link.scale == "relative"
            else (link.scale == "ratio" and link.unit) or protocol.measurand.unit
        )
        scale = Scale.for_spread(
            (r.U_d for row in link.parent for r in row.results if r.lab in linking), unit
        )
        label = Label(
            symbol="D_rel, U" if link.scale == "relative" else "D, U", unit=scale.unit, note="k = 2"
        )
        columns = [
            Column(
                row.point, label, {r.lab: scale.stacked(r.d, r.U_d) for r in row.results if r.lab in linking}
            )
            for row in link.parent
        ]
        if any(column.cells for column in columns):
            caption = (
                f"The linking laboratories’ deviations in {link.to}, each above its expanded uncertainty"
            )
            tables.append(grid(protocol, f"parent-{index}", caption, columns))
    return tables


def link_means_table(evaluation: Evaluation) -> Table | None:
    protocol = evaluation.protocol
    links = [(p, p.link) for p in evaluation.points if p.link and p.link.parent_mean is not None]
    if not links:
        return None
    units = {link.unit for _, link in links}
    unit = next(iter(units)) if len(units) == 1 else ""
    spread = Scale.for_spread((link.u_parent_mean or link.parent_mean for _, link in links), unit)
    values = Scale.for_values((link.parent_reference for _, link in links), unit)
    rows = tuple(
        (
            *point_cells(protocol, point.series, point.point),
            *values.cells(link.parent_reference, link.u_parent_reference),
            *spread.cells(link.parent_mean, link.u_parent_mean),
            *spread.cells(link.own_mean, link.u_own_mean),
            Cell(link.unit if len(units) > 1 else ""),
        )
        for point, link in links
    )
    groups = (
        ("Parent’s reference value", values),
        ("Deviation in the parent", spread),
        ("Deviation here", spread),
    )
    stub = point_headings(protocol)
    headings = (
        Heading(label, group=group)
        for group, scale in groups
        for label in (Label("Value", unit=scale.unit), Label(symbol="u", unit=scale.unit, note=STANDARD))
    )
    caption = "The linking laboratories’ mean deviation in each comparison, on the parent’s scale"
    return without_empty_columns(
        Table("link-means", caption, (*stub, *headings, left("Unit")), rows, stub=len(stub))
    )
