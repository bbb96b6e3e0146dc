"""What a link takes from the parent comparison, beside the linking laboratories' deviations here."""

from __future__ import annotations

from ..exhibits.grid import Column, grid
from ..exhibits.model import Label, Table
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
