"""An evaluation for reading in a terminal: the report's own tables, in plain text."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from analysis.exhibits import (
    FAIL_MARK,
    Cell,
    Table,
    artefact_table,
    linked_table,
    reference_table,
    unilateral_table,
)
from analysis.results import Evaluation


def evaluation_text(evaluation: Evaluation) -> str:
    protocol = evaluation.protocol
    head = [
        f"{protocol.name}: {protocol.title}" if protocol.title else protocol.name,
        "The data are simulated." * protocol.simulated,
        "The results are provisional: worksheets are still awaited." * evaluation.provisional,
    ]
    tables = [reference_table(evaluation), artefact_table(evaluation)]
    for point in evaluation.points:
        tables += [unilateral_table(evaluation, point), linked_table(evaluation, point)]
    blocks = ["\n".join(filter(None, head)), *("\n".join(_lines(table)) for table in tables if table)]
    return "\n\n".join(blocks) + "\n"


def _lines(table: Table) -> Iterator[str]:
    labels = [heading.label for heading in table.headings]
    head = [
        [" ".join(filter(None, (label.text, label.symbol))) for label in labels],
        [label.unit and f"/ {label.unit}" for label in labels],
        [label.note and f"({label.note})" for label in labels],
    ]
    head = [row for row in head if any(row)]
    marked = [any(row[index].verdict == "fail" for row in table.rows) for index in range(len(labels))]
    body = [[_text(*both) for both in zip(row, marked, strict=True)] for row in table.rows]
    widths = [max(map(_width, column)) for column in zip(*head, *body, strict=True)]

    def line(texts: Sequence[str]) -> str:
        cells = []
        for text, width, heading in zip(texts, widths, table.headings, strict=True):
            gap = " " * (width - _width(text))
            cells.append(gap + text if heading.align == "right" else text + gap)
        return "  ".join(cells).rstrip()

    yield table.caption
    yield from map(line, (*head, ["-" * width for width in widths], *body))
    yield from (textwrap.fill(note, 110) for note in table.notes)


def _text(cell: Cell, room_for_mark: bool) -> str:
    return cell.text + (FAIL_MARK if cell.verdict == "fail" else " " * room_for_mark)


def _width(text: str) -> int:
    if text.replace("−", "").isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))
