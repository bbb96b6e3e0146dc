"""What a rehearsal found, as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from analysis.exhibits import Cell, Heading, Label, Scale, Table, grouped, point_name
from analysis.protocol import Protocol

if TYPE_CHECKING:
    from analysis import Hope


def hope_tables(protocol: Protocol, hopes: Sequence[Hope]) -> list[Table]:
    """A table of expected U(d) for each measurand and point, to three digits so that a small gain shows."""
    groups = grouped(hopes, lambda hope: (hope.series, hope.point))
    return [_table(protocol, f"hopes-{index}", own) for index, own in enumerate(groups.values(), 1)]


def _table(protocol: Protocol, key: str, hopes: Sequence[Hope]) -> Table:
    measurand = protocol.measurand_of(hopes[0].series)
    scale = Scale.for_spread([hope.U_d for hope in hopes], measurand.unit, measurand.display_unit)
    headings = [
        Heading(Label("Laboratory"), "left"),
        Heading(Label("", "u", scale.unit)),
        Heading(Label("", "U(d)", scale.unit)),
        Heading(Label("Artefact", "", scale.unit)),
    ]
    rows = []
    for hope in hopes:
        part = scale.value(hope.U_artefact, hope.U_d / 10)
        rows.append([Cell(hope.lab), scale.cell(hope.u), scale.cell(hope.U_d, 3), part])
        if hope.U_d_with_visit is not None:
            gain = round(100 * (1 - hope.U_d_with_visit / hope.U_d), 1) + 0.0
            rows[-1] += [
                scale.value(hope.U_d_with_visit, hope.U_d / 10),
                Cell(f"{gain:.1f}".replace("-", "−"), gain),
            ]
    if any(hope.U_d_with_visit is not None for hope in hopes):
        further = "One more pilot visit"
        headings += [
            Heading(Label("", "U(d)", scale.unit), group=further),
            Heading(Label("Gain", "", "%"), group=further),
        ]
    cells = tuple((*row, *[Cell()] * (len(headings) - len(row))) for row in rows)
    caption = point_name(protocol, hopes[0].series, hopes[0].point) or measurand.title
    return Table(key, caption, tuple(headings), cells)
