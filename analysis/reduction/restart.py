"""The same comparison, started again from its results, so that it can be published without its worksheets."""

from __future__ import annotations

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..export import csv_cell
from ..instruments import instrument_of, layout_for
from ..protocol import PointKey, Protocol
from ..protocol.reference import Correlation
from ..record import ComparisonFolder
from ..results import Evaluation, LabResult, StepResult
from ..stability.given import GivenInstability, Instability
from ..stability.linear import LinearDrift, fits_single_readings
from ..uncertainty import Sources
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
    again = reduce_worksheets(protocol, _worksheets(rows)).lab_results
    if not _agree(protocol, again, evaluation.lab_results):
        protocol, rows = _from_labs(evaluation)
    files = {step: _file(protocol, step, own) for step, own in rows.items()}
    return replace(folder, protocol=protocol, files=files)


def _from_steps(evaluation: Evaluation) -> tuple[Protocol, Rows]:
    protocol = evaluation.protocol
    results: Iterable[StepResult] = evaluation.step_results
    changes: dict[str, Any] = {"level": "results" if protocol.level == "results" else "devices"}
    if fits_single_readings(protocol):
        results, changes["stability"] = _without_drift(evaluation), _as_given(evaluation)
    rows: Rows = defaultdict(list)
    devices = {device.name for device in protocol.devices}
    for result in results:
        device = result.device if protocol.level != "results" and result.device in devices else None
        row = {**_row(result), "device": device, "date": result.day, **_parts(protocol, result, device)}
        row["artefact"] = None if device else result.device
        if protocol.level == "results" and result.budget.independent == 0:
            row["u_standard"] = None
        rows[result.step].append(row)
    return _restarted(evaluation, rows, changes), rows


def _parts(protocol: Protocol, result: StepResult, device: str | None) -> dict[str, float | None]:
    """The columns that hold parts of the result's uncertainty."""
    instrument = instrument_of(protocol)
    shares = {share.source.name: share.u for share in result.budget.shares}
    signed = {key: c.name for key, c in instrument.signed_components(result.series, device).items()}
    others = [c for c in result.budget.components if c.name not in signed.values()]
    return {
        "u_standard": math.hypot(*(c.u for c in others if c.origin == "standard")),
        **{
            n.key: math.hypot(*(c.u for c in others if c.name == n.name))
            for n in instrument.named_components()
        },
        **{f"c_{key}": shares.get(name) for key, name in signed.items()},
    }


def _without_drift(evaluation: Evaluation) -> Iterator[StepResult]:
    """The step results with the drift removed, since lines through single readings cannot be fitted again."""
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
    reference = evaluation.protocol.reference.model_copy(
        update={"correlations": tuple(_correlations(evaluation))}
    )
    changes = {
        "level": "results",
        "stability": {},
        "combining": {},
        "decisions": kept,
        "reference": reference,
    }
    changes["design"] = {"devices_alike": True}
    return _restarted(evaluation, rows, changes), rows


def _correlations(evaluation: Evaluation) -> Iterator[Correlation]:
    """What the results share, as stated correlations, since a table of results names no sources."""
    for (series, point), results in _by_point(evaluation.lab_results).items():
        matrix = _correlation(evaluation.protocol, results)
        for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
            r = float(np.clip(matrix[i, j], -1, 1))
            yield Correlation(lab=results[i].lab, other=results[j].lab, r=r, series=series, point=point)


def _by_point(results: Iterable[LabResult]) -> dict[PointKey, list[LabResult]]:
    grouped = defaultdict(list)
    for result in results:
        grouped[result.series, result.point].append(result)
    return grouped


def _correlation(protocol: Protocol, results: list[LabResult]) -> np.ndarray:
    sources = Sources(results, protocol.correlations_at(results[0].series, results[0].point))
    if sources.independent:
        return np.eye(len(results))
    u = np.array([result.u for result in results])
    return sources.covariance / np.outer(u, u)


def _restarted(evaluation: Evaluation, rows: Rows, changes: dict[str, Any]) -> Protocol:
    """The protocol for these rows. A step whose worksheet leaves no row is no longer awaited."""
    protocol, spent = evaluation.protocol, {used.step for used in evaluation.worksheets} - rows.keys()
    steps = tuple(
        step.model_copy(update={"status": "no-results"})
        if step.number in spent and step.status == "expected"
        else step
        for step in protocol.steps
    )
    instrument = protocol.without_secrets().instrument
    return protocol.changed(steps=steps, instrument=instrument, tolerances={}, **changes)


def _row(result: StepResult | LabResult) -> dict[str, Any]:
    place = {"lab": result.lab, "series": result.series, "point": result.point}
    return {**place, "value": result.value, "u": result.budget.u, "dof": result.dof}


def _worksheets(rows: Rows) -> list[Worksheet]:
    return [Worksheet(step, {key: [row[key] for row in own] for key in own[0]}) for step, own in rows.items()]


def _agree(protocol: Protocol, again: tuple[LabResult, ...], first: tuple[LabResult, ...]) -> bool:
    same = len(again) == len(first) and all(
        (a.lab, a.series, a.point) == (b.lab, b.series, b.point)
        and math.isclose(a.value, b.value, rel_tol=1e-14, abs_tol=_AGREEMENT * b.u)
        and math.isclose(a.u, b.u, rel_tol=_AGREEMENT)
        for a, b in zip(again, first, strict=True)
    )
    return same and all(
        np.allclose(_correlation(protocol, a), _correlation(protocol, b), rtol=0, atol=_AGREEMENT)
        for a, b in zip(_by_point(again).values(), _by_point(first).values(), strict=True)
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
