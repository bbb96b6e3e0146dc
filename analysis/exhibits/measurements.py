"""What was measured, from each step's results to the laboratories' results that are compared."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from ..instruments import step_quantity
from ..results import Contribution, Evaluation, LabResult, StepResult
from .grid import Entry, PointGroup, measured_grid, point_groups
from .model import Cell, Table
from .naming import capital, grouped, left, where
from .rounding import significant

_PROVISIONAL_MARK = " ‡"
_PROVISIONAL_NOTE = "‡ Provisional: its loop is still open."
_AVERAGED_NOTE = "Visits that are averaged before they are weighted carry the uncertainty of their mean."
_MOST_TABLES = 6


def reported_tables(evaluation: Evaluation) -> list[Table]:
    """What each step measured, against the points. Artefacts share a column only if its rows name them."""
    tables = []
    for group in map(PointGroup.sampled, point_groups(evaluation.protocol, evaluation.step_results)):
        results = group.items
        if not any(len({result.device for result in here}) > 1 for here in group.at.values()):
            tables.append(_reported(group, results, None, named=False))
        elif group.spans_measurands:
            by_series = grouped(results, lambda result: result.series).values()
            tables += [_reported(group, own, None, named=True) for own in by_series]
        elif len(by_device := grouped(results, lambda r: r.device)) <= _MOST_TABLES and len(group.at) > 1:
            tables += [_reported(group, own, device, named=False) for device, own in by_device.items()]
        else:
            tables.append(_reported(group, results, None, named=True))
    return tables


def result_tables(evaluation: Evaluation) -> list[Table]:
    """The laboratories' results before any normalisation, against the points.

    A laboratory of a least-squares fit has no one result: `fitted_rows_tables` gives what it measured.
    """
    protocol = evaluation.protocol
    entries = (
        Entry(r.series, r.point, r.label, r.value, r.u, r.lab, _PROVISIONAL_MARK * r.provisional)
        for r in evaluation.lab_results
        if not r.fitted
    )
    return [
        measured_grid(
            group,
            group.key("results"),
            f"The laboratories’ results{group.where}",
            order=() if protocol.design.is_ongoing else protocol.standards,
            notes=[_PROVISIONAL_NOTE] * any(entry.mark for entry in group.items),
        )
        for group in point_groups(protocol, entries)
    ]


def contribution_tables(evaluation: Evaluation) -> list[Table]:
    """The values that are averaged into the results; none where every result rests on a single one."""
    protocol, tables = evaluation.protocol, []
    order = {label: index for index, label in enumerate(protocol.standards)}
    averaged = (result for result in evaluation.lab_results if not result.fitted)
    for group in map(PointGroup.sampled, point_groups(protocol, averaged)):
        results = sorted(group.items, key=lambda result: order[result.lab])
        if all(len(result.contributions) < 2 for result in results):
            continue
        entries = [
            Entry(r.series, r.point, name, part.value, part.u)
            for r in results
            for name, part in _named(r).items()
        ]
        tables.append(
            measured_grid(
                replace(point_groups(protocol, entries)[0], notes=group.notes),
                group.key("contributions"),
                f"The value that each artefact gives at each visit{group.where}",
                order=(entry.row for entry in entries),
                stub=left("Laboratory, artefact, step"),
                notes=[_AVERAGED_NOTE]
                * any(map(_averages_visits, grouped(results, lambda r: r.lab).values())),
            )
        )
    return tables


def normalised_tables(evaluation: Evaluation) -> list[Table]:
    """The results that the deviations are taken from, where those differ from the reported ones."""
    protocol, tables = evaluation.protocol, []
    points = (point for point in evaluation.points if point.normalisation != 1 and point.labs)
    for group in map(PointGroup.sampled, point_groups(protocol, points)):
        entries = (
            Entry(p.series, p.point, r.label, r.value or 0.0, r.u) for p in group.items for r in p.labs
        )
        table = measured_grid(
            replace(point_groups(protocol, entries)[0], notes=group.notes),
            group.key("normalised"),
            f"The normalised results{group.where}",
            order=protocol.standards,
        )
        blanks = (Cell(),) * ((len(table.headings) - 1) // len(group.at) - 1)
        factors = (Cell(significant(point.normalisation, 7), point.normalisation) for point in group.items)
        last = (Cell("Factor applied"), *(cell for factor in factors for cell in (factor, *blanks)))
        tables.append(replace(table, rows=(*table.rows, last)))
    return tables


def _reported(
    whole: PointGroup[StepResult], results: list[StepResult], device: str | None, named: bool
) -> Table:
    protocol = whole.protocol
    order = {step.number: index for index, step in enumerate(protocol.steps)}
    entries = [
        Entry(r.series, r.point, f"{r.step}. {r.lab}" + f", {r.device}" * named, r.value, r.budget.u, r.lab)
        for r in sorted(results, key=lambda result: order[result.step])
    ]
    group = replace(point_groups(protocol, entries)[0], notes=whole.notes)
    name = step_quantity(protocol, group.series).name
    what = "Results" if group.spans_measurands or name == "value" else capital(name)
    devices = {result.device for result in results}
    of = devices.pop() if len(devices) == 1 else None
    return measured_grid(
        group,
        group.key("reported", device),
        f"{what} at each step{where(protocol, group.series, device=of)}",
        quantity=lambda series: step_quantity(protocol, series),
        order=(entry.row for entry in entries),
        stub=left("Step, artefact" if named else "Step"),
    )


def _averages_visits(results: list[LabResult]) -> bool:
    """Whether two visits have the same uncertainty at every point: at a single one that may be chance."""
    return all(
        any((one.device, one.u) == (other.device, other.u) for one, other in pairwise(result.contributions))
        for result in results
    )


def _named(result: LabResult) -> dict[str, Contribution]:
    """The contributions by row name. A visit of the pilot that joins two loops enters twice."""
    seen: Counter[str] = Counter()
    named = {}
    for part in result.contributions:
        name = ", ".join(filter(None, (result.lab, part.device, str(part.step))))
        seen[name] += 1
        named[name + " (next loop)" * (seen[name] - 1)] = part
    return named
