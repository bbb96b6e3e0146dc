"""The working of a link: what it takes from the parent comparison, and what it sets against that."""

from __future__ import annotations

from ..protocol import Protocol
from ..results import Evaluation, LinkResult, PointEvaluation
from .deviations import Deviations
from .grid import Column, grid
from .model import Cell, Heading, Label, Table
from .naming import STANDARD, grouped, point_cells, point_headings
from .notation import Notation
from .rounding import MISSING, Scale, significant
from .rows import without_empty_columns


def parent_tables(evaluation: Evaluation) -> list[Table]:
    """For each link, the parent's figures as the protocol states them."""
    protocol, tables = evaluation.protocol, []
    for index, link in enumerate(protocol.links, 1):
        linking = {lab.in_parent for lab in link.labs}
        measurand = protocol.measurand_of(link.series) if link.series else protocol.measurands[0]
        unit = "" if link.scale == "relative" else (link.scale == "ratio" and link.unit) or measurand.unit
        scale = Scale.for_spread(
            (r.U_d for row in link.parent for r in row.results if r.lab in linking),
            unit,
            measurand.display_unit * bool(unit),
        )
        label = Label(
            symbol="D_rel, U_rel" if link.scale == "relative" else "D, U", unit=scale.unit, note="k = 2"
        )
        columns = [
            Column(
                row.point,
                label,
                {r.lab: scale.stacked(r.d, r.U_d) for r in row.results if r.lab in linking},
                measurand.id,
            )
            for row in link.parent
        ]
        if any(column.cells for column in columns):
            caption = f"The linking laboratories’ deviations in {link.to}, with expanded uncertainties below"
            tables.append(grid(protocol, f"parent-{index}", caption, columns))
    return tables


def offset_tables(evaluation: Evaluation) -> list[Table]:
    """For each parent, how the offset at each point comes about."""
    links = [(point, point.link) for point in evaluation.points if point.link and point.link.labs]
    by_parent = grouped(links, lambda both: (both[1].to, both[1].unit))
    return [_offsets(evaluation.protocol, f"link-{n}", own) for n, own in enumerate(by_parent.values(), 1)]


def _offsets(protocol: Protocol, key: str, links: list[tuple[PointEvaluation, LinkResult]]) -> Table:
    first = links[0][1]
    shown = Deviations.of(
        protocol.measurand_of(links[0][0].series),
        (lab for _, link in links for lab in link.labs),
        "D",
        first.unit,
    )
    values = Notation.of(first.unit, ((link.parent_reference, link.u_parent_reference) for _, link in links))
    rows = []
    for point, link in links:
        # In the form of the linked deviations, which may be relative.
        per = next((e.U_d_rel / e.U_d for e in link.labs if e.U_d and e.U_d_rel), 1) if shown.relative else 1
        typical = min((e.U_d for e in link.labs if e.U_d), default=0.0) / 2
        cells = []
        for value, u in (
            (link.parent_mean, link.u_parent_mean),
            (link.own_mean, link.u_own_mean),
            (link.offset, link.u_offset),
        ):
            top = shown.scale.value(value and value * per, (u or link.u_own_mean or typical) * per)
            cells += [top, shown.scale.cell(u and u * per)]
        factor = MISSING if link.scale == 1 else Cell(significant(link.scale, 6), link.scale)
        reference = values.cells(link.parent_reference, link.u_parent_reference)
        rows.append((*point_cells(protocol, point.series, point.point), *reference, factor, *cells))
    stub, unit = point_headings(protocol), shown.scale.unit
    headings = (
        *stub,
        *_value_and_u("Parent’s reference value", values.values.unit, values.spread.unit),
        Heading(Label("Scale factor")),
        *_value_and_u("Deviation in the parent", unit, unit),
        *_value_and_u("Deviation here", unit, unit),
        *_value_and_u("Offset", unit, unit),
    )
    caption = (
        f"The link to {first.to}: the linking laboratories’ mean deviation in each comparison, and the offset"
    )
    notes = ("All deviations are on the parent’s scale. The offset is added to each deviation found here.",)
    return without_empty_columns(Table(key, caption, headings, tuple(rows), notes, len(stub)))


def _value_and_u(group: str, unit: str, u_unit: str) -> list[Heading]:
    labels = Label("Value", unit=unit), Label(symbol="u", unit=u_unit, note=STANDARD)
    return [Heading(label, group=group) for label in labels]
