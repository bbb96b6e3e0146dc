"""What a laboratory is shown of its own worksheet: the rows as read, and its results as reduced."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..layout import Column
from ..memory import without_cycle_search
from ..problems import InputError, Problem
from ..protocol import Protocol
from ..results import Notice, Quantity, StepResult
from ..worksheet import DeclaredComponent, WorksheetFile
from .grid.sheet import Progress, part_of
from .identity import OTHER_COMPARISON
from .source import Source
from .view import SheetView, layout_key, sheet_views

SHOWN_ROWS = 1000


@dataclass(frozen=True)
class Preview:
    """With an error among its `problems`, it holds no rows or results. A row starts with its number."""

    problems: tuple[Problem, ...]
    sheet: str | None = None
    headings: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    row_count: int = 0
    declared_budget: tuple[DeclaredComponent, ...] = ()
    quantity: Quantity | None = None
    results: tuple[StepResult, ...] = ()
    notices: tuple[Notice, ...] = ()
    sheets: tuple[SheetView, ...] = ()  # as saved, as far as the file could be read
    meanings: tuple[tuple[str, str], ...] = ()  # what a column may be: its key, and its name for people
    layout_key: str = ""  # the same for files with the same headings
    is_certificate: bool = False

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if problem.severity == "error"]


def preview_worksheet(
    protocol: Protocol,
    step_number: int,
    file: WorksheetFile,
    *,
    is_new: bool = True,
    progress: Progress | None = None,
) -> Preview:
    """Read and reduce this file alone, without the pilot's secrets. A new file must not name another
    comparison.
    """
    # Here, so that a stored preview can be shown without loading the engine.
    from ..reduction import reduce_step
    from .read import read_source, source_for

    protocol = protocol.without_secrets()
    source = source_for(protocol, step_number, file)
    try:
        with without_cycle_search():
            worksheet = read_source(protocol, step_number, source, part_of(progress, 0, 0.9))
        if is_new and (others := [p for p in worksheet.problems if p.code == OTHER_COMPARISON]):
            raise InputError(replace(problem, severity="error") for problem in others)
        part_of(progress, 0.9, 1)(0, "Reducing the readings")
        reduction = reduce_step(protocol, worksheet)
    except InputError as error:
        return _with_sheets(Preview(error.problems), source)
    cells = {c: worksheet.columns[c.key] for c in source.layout.columns}
    cells = {column: own for column, own in cells.items() if any(cell is not None for cell in own)}
    shown = {_heading(column): own[:SHOWN_ROWS] for column, own in cells.items()}
    if len({measurand.unit for measurand in protocol.measurands}) > 1 and "measurand" in shown:
        shown["unit"] = [protocol.measurand_of(name).unit for name in shown["measurand"]]
    # Without dates the reduction takes the middle of the step, which is not the laboratory's to confirm.
    is_dated = any(column.kind == "date" for column in cells)
    preview = Preview(
        worksheet.problems,
        worksheet.sheet,
        tuple(shown),
        tuple(tuple(map(_text, row)) for row in zip(worksheet.numbers, *shown.values(), strict=False)),
        len(worksheet.numbers),
        worksheet.declared_budget,
        reduction.step_quantity,
        tuple(result if is_dated else replace(result, day=None) for result in reduction.step_results),
        reduction.notices,
    )
    return _with_sheets(preview, source)


def _with_sheets(preview: Preview, source: Source) -> Preview:
    names = {"series": "measurand", "u": "uncertainty", "k": "coverage factor", "dof": "degrees of freedom"}
    return replace(
        preview,
        sheets=sheet_views(source),
        meanings=tuple((column.key, names.get(column.key, column.key)) for column in source.columns),
        layout_key=layout_key(source),
        is_certificate=source.certificate is not None,
    )


def _heading(column: Column) -> str:
    return (
        "measurand"
        if column.kind == "series"
        else column.heading + " (k = 1)" * (column.kind == "uncertainty")
    )


def _text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
