"""Qualifications beside the single verdicts that they are about, in cells and captions."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from ..exhibits.graphs import ALL_EQUIVALENT
from ..exhibits.model import Cell, Figure, Table
from .qualifications import Qualification

_MARKS = {"inconclusive": "ᵃ", "a tie": "ᵇ", "depends on the estimator": "ᶜ"}
_NOTES = {
    "inconclusive": "Inconclusive: the transfer standard’s uncertainty exceeds the laboratory’s own.",
    "a tie": "The verdict is a tie.",
    "depends on the estimator": "The verdict changes with the estimator of the reference value.",
}


def with_qualifications(
    exhibits: Iterable[Table | Figure | None], qualifications: Sequence[Qualification]
) -> list[Table | Figure]:
    present = [exhibit for exhibit in exhibits if exhibit]
    if not qualifications:
        return present
    return [
        marked_table(e, qualifications)
        if isinstance(e, Table)
        else replace(
            e,
            caption=e.caption.replace(
                ALL_EQUIVALENT, "All are equivalent, subject to the qualifications in the text."
            ),
        )
        for e in present
    ]


def marked_table(
    table: Table, qualifications: Sequence[Qualification], hidden: Collection[int] = ()
) -> Table:
    """The table with the qualifications' marks.

    `hidden` has the rows of entries that an ongoing comparison does not show, which get no mark.
    """
    used: dict[str, None] = {}

    def marked(cell: Cell) -> Cell:
        remarks = [each.remark for each in qualifications if cell.result in each.results]
        used.update(dict.fromkeys(remarks))
        if remarks and cell.number is None:
            return replace(cell, text=f"{cell.text}\u00a0{''.join(_MARKS[r] for r in remarks)}")
        # In front, so that the digits of a column stay in line.
        return (
            replace(cell, text=f"{''.join(_MARKS[r] for r in remarks)}\u00a0{cell.text}") if remarks else cell
        )

    rows = tuple(row if n in hidden else tuple(map(marked, row)) for n, row in enumerate(table.rows))
    notes = (f"{mark}\u00a0{_NOTES[remark]}" for remark, mark in _MARKS.items() if remark in used)
    return replace(table, rows=rows, notes=(*table.notes, *notes))
