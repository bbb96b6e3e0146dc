"""What a laboratory is shown of its own worksheet: the rows as read, and its results as reduced."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..problems import InputError, Problem
from ..protocol import Protocol
from ..results import Notice, Quantity, StepResult
from ..worksheet import DeclaredComponent, WorksheetFile
from .grid.sheet import Progress, part_of
from .identity import OTHER_COMPARISON

SHOWN_ROWS = 1000


@dataclass(frozen=True)
class Preview:
    """With an error among its `problems`, it holds nothing else. Each of `rows` starts with its number."""

    problems: tuple[Problem, ...]
    sheet: str | None = None
    headings: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    row_count: int = 0
    declared_budget: tuple[DeclaredComponent, ...] = ()
    quantity: Quantity | None = None
    results: tuple[StepResult, ...] = ()
    notices: tuple[Notice, ...] = ()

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
    """From this file alone, without the pilot's secrets. A new file must not name another comparison."""
    # Here, so that a stored preview can be shown without loading pandas.
    from ..instruments import layout_for
    from ..reduction import reduce_step
    from .read import read_worksheet

    protocol = protocol.without_secrets()
    try:
        worksheet = read_worksheet(protocol, step_number, file, progress=part_of(progress, 0, 0.9))
        if is_new and (others := [p for p in worksheet.problems if p.code == OTHER_COMPARISON]):
            raise InputError(replace(problem, severity="error") for problem in others)
        part_of(progress, 0.9, 1)(0, "Reducing the readings")
        reduction = reduce_step(protocol, worksheet)
    except InputError as error:
        return Preview(error.problems)
    columns = [c for c in layout_for(protocol, step_number).columns if worksheet.rows[c.key].notna().any()]
    shown = worksheet.rows[[column.key for column in columns]].head(SHOWN_ROWS)
    # Without dates the reduction takes the middle of the step, which is not the laboratory's to confirm.
    is_dated = any(column.kind == "date" for column in columns)
    return Preview(
        worksheet.problems,
        worksheet.sheet,
        tuple(column.heading + " (k = 1)" * (column.kind == "uncertainty") for column in columns),
        tuple(tuple(map(_text, row)) for row in shown.itertuples(name=None)),
        len(worksheet.rows),
        worksheet.declared_budget,
        reduction.step_quantity,
        tuple(result if is_dated else replace(result, day=None) for result in reduction.step_results),
        reduction.notices,
    )


def _text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
