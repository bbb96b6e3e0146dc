"""Tables of the link to a parent comparison."""

from __future__ import annotations

from dataclasses import replace

from ..protocol import Protocol
from ..results import Evaluation, LinkResult, PointEvaluation
from .deviations import Deviations, fail_notes
from .grid import Column, PointGroup, grid, point_groups
from .model import Cell, Table
from .naming import (
    LABORATORY,
    coverage_note,
    grouped,
    left,
    point_key,
    provisional_notes,
    where,
)
from .rows import without_empty_columns


def linked_deviations(protocol: Protocol, series: str | None, link: LinkResult) -> Deviations:
    return Deviations.of(protocol.measurand_of(series), link.labs, "D", link.unit)


def linked_table(evaluation: Evaluation, point: PointEvaluation) -> Table | None:
    protocol, link = evaluation.protocol, point.link
    if link is None or not link.labs:
        return None
    shown = linked_deviations(protocol, point.series, link)
    rows = tuple((Cell(lab.lab), Cell(lab.origin or ""), *shown.cells(lab)) for lab in link.labs)
    headings = (LABORATORY, left("Measured in"), *shown.headings(coverage_note(point)))
    caption = f"Deviations from the reference value of {link.to}{where(protocol, point.series, point.point)}"
    notes = fail_notes(rows) + _notes([point])
    table = Table(point_key("linked", protocol, point), caption, headings, rows, notes)
    return without_empty_columns(table)


def linked_tables(evaluation: Evaluation) -> list[Table]:
    """The linked deviations, laboratories against points."""
    protocol = evaluation.protocol
    tables = []
    for group in map(
        PointGroup.sampled, point_groups(protocol, (p for p in evaluation.points if p.link and p.labs))
    ):
        points = group.items
        links = [(point, point.link) for point in points if point.link]
        columns = []
        for point, link in links:
            shown = linked_deviations(protocol, point.series, link)
            cells = {lab.lab: shown.stacked(lab) for lab in link.labs}
            columns.append(Column(point.point, shown.both_label(coverage_note(point)), cells, point.series))
        parents = " or ".join(dict.fromkeys(link.to for _, link in links))
        caption = f"Deviations from the reference value of {parents}{group.where}"
        caption += ", with expanded uncertainties below"
        fullest = max((column.cells for column in columns), key=len)
        table = grid(protocol, group.key("linked"), caption, columns, order=fullest)
        tables.append(
            replace(table, notes=fail_notes(table.rows) + _origins(links) + _notes(points) + group.notes)
        )
    return tables


def _origins(links: list[tuple[PointEvaluation, LinkResult]]) -> tuple[str, ...]:
    """A note for each parent comparison that names the rows which are its own results."""
    taken = [(link.to, lab.lab) for _, link in links for lab in link.labs if lab.origin == link.to]
    by_parent = grouped(dict.fromkeys(taken), lambda both: both[0])
    return tuple(f"Taken from {to}: {', '.join(lab for _, lab in own)}." for to, own in by_parent.items())


def _notes(points: list[PointEvaluation]) -> tuple[str, ...]:
    rescaled = any(point.link and point.link.scale != 1 for point in points)
    return ("The deviations are on the parent comparison’s scale.",) * rescaled + provisional_notes(points)
