"""The same comparison, started again from its results, so that it can be published without its worksheets."""

from __future__ import annotations

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..document import csv_cell
from ..instruments import instrument_of, layout_for
from ..protocol import Protocol
from ..protocol.stability import GivenInstability, Instability, LinearDrift, NoDrift
from ..protocol.stages import MeanOfDevices, Tolerances
from ..record import ComparisonFolder
from ..results import Evaluation, LabResult, StepResult
from ..stability.linear import fits_single_readings
from ..worksheet import Worksheet, WorksheetFile
from .chain import reduce_worksheets

Rows = dict[int, list[dict[str, Any]]]  # by step
_AGREEMENT = 1e-9  # of the uncertainty


def step_results_folder(folder: ComparisonFolder, evaluation: Evaluation) -> ComparisonFolder:
    """A folder that evaluates to the same results, with new worksheets that hold only step results.

    Where a mix of stages needs more than step results can carry, they hold the laboratories' results instead.
    `evaluation` needs its details.
    """
    protocol, rows = _from_steps(evaluation)
    if not _agree(reduce_worksheets(protocol, _worksheets(rows)).lab_results, evaluation.lab_results):
        protocol, rows = _from_labs(evaluation)
    files = {step: _file(protocol, step, own) for step, own in rows.items()}
    return replace(folder, protocol=protocol, files=files)


def _from_steps(evaluation: Evaluation) -> tuple[Protocol, Rows]:
    protocol = evaluation.protocol
    results: Iterable[StepResult] = evaluation.step_results
    changes: dict[str, Any] = {"level": "results" if protocol.level == "results" else "devices"}
    if fits_single_readings(protocol):
        results, changes["stability"] = _without_drift(evaluation), _as_given(evaluation)
    named = {"u_standard": None} | {c.key: c.name for c in instrument_of(protocol).components(protocol)}
    rows: Rows = defaultdict(list)
    for result in results:
        row = {**_row(result), "device": result.device, "date": result.day}
        for key, name in named.items():
            parts = result.budget.components
            row[key] = math.hypot(
                *(c.u for c in parts if (c.name == name if name else c.origin == "standard"))
            )
        rows[result.step].append(row)
    return _restarted(evaluation, rows, changes), rows


def _without_drift(evaluation: Evaluation) -> Iterator[StepResult]:
    """Lines through single readings cannot be fitted again, so the results come with the drift removed."""
    links = {(d.series, d.point, d.device, n.step): n.value for d in evaluation.drifts for n in d.nodes}
    for result in evaluation.step_results:
        if link := links.get((result.series, result.point, result.device, result.step)):
            yield replace(result, value=result.value / link, budget=result.budget.scaled(1 / link))


def _as_given(evaluation: Evaluation) -> GivenInstability:
    linear = evaluation.protocol.stability
    assert isinstance(linear, LinearDrift)
    terms = tuple(
        Instability(series=d.series, point=d.point, device=d.device, u_relative=d.u_relative or 0.0)
        for d in evaluation.drifts
    )
    return GivenInstability(terms=terms, shared_by_devices=linear.pool_devices, shared_by_visits=False)


def _from_labs(evaluation: Evaluation) -> tuple[Protocol, Rows]:
    steps = {result.lab: result.contributions[-1].step for result in evaluation.lab_results}
    rows: Rows = defaultdict(list)
    for result in evaluation.lab_results:
        rows[steps[result.lab]].append(_row(result))
    # A decision that drops part of a step must not strike the laboratory's result, now filed under it.
    kept = tuple(d for d in evaluation.protocol.decisions if d.kind != "drop-step" or d.step not in rows)
    changes = {"level": "results", "stability": NoDrift(), "combining": MeanOfDevices(), "decisions": kept}
    return _restarted(evaluation, rows, changes), rows


def _restarted(evaluation: Evaluation, rows: Rows, changes: dict[str, Any]) -> Protocol:
    """A step whose worksheet leaves no row is no longer awaited."""
    protocol, spent = evaluation.protocol, {used.step for used in evaluation.worksheets} - rows.keys()
    steps = tuple(
        step.model_copy(update={"status": "no-results"})
        if step.number in spent and step.status == "expected"
        else step
        for step in protocol.steps
    )
    instrument = protocol.without_secrets().instrument
    return protocol.changed(steps=steps, instrument=instrument, tolerances=Tolerances(), **changes)


def _row(result: StepResult | LabResult) -> dict[str, Any]:
    place = {"lab": result.lab, "series": result.series, "point": result.point}
    return {**place, "value": result.value, "u": result.budget.u, "dof": result.dof}


def _worksheets(rows: Rows) -> list[Worksheet]:
    import pandas as pd

    return [Worksheet(step, pd.DataFrame(own, dtype=object)) for step, own in rows.items()]


def _agree(again: tuple[LabResult, ...], first: tuple[LabResult, ...]) -> bool:
    return len(again) == len(first) and all(
        (a.lab, a.series, a.point) == (b.lab, b.series, b.point)
        and math.isclose(a.value, b.value, rel_tol=1e-14, abs_tol=_AGREEMENT * b.u)
        and math.isclose(a.u, b.u, rel_tol=_AGREEMENT)
        for a, b in zip(again, first, strict=True)
    )


def _file(protocol: Protocol, step: int, rows: list[dict[str, Any]]) -> WorksheetFile:
    columns = [
        c for c in layout_for(protocol, step).columns if any(row.get(c.key) is not None for row in rows)
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.heading for column in columns)
    writer.writerows([csv_cell(row.get(column.key)) for column in columns] for row in rows)
    return WorksheetFile(f"{step:02d}-results.csv", text.getvalue().encode())
