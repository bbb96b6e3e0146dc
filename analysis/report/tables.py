"""The tables that only the report needs, so that a reader can follow each result on paper."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

from ..exhibits.grid import Column, grid, grouped
from ..exhibits.model import Cell, Label, Table
from ..exhibits.naming import STANDARD, by_series, in_point_order, key, left, where
from ..exhibits.rounding import Scale, significant
from ..results import Contribution, Evaluation, LabResult

_SHARED_UNCERTAINTY = "Visits that are averaged before they are weighted carry the uncertainty of their mean."


def contribution_tables(evaluation: Evaluation) -> list[Table]:
    """The values that are averaged into the results; none where every result rests on a single one."""
    protocol, measurand = evaluation.protocol, evaluation.protocol.measurand
    order = {label: index for index, label in enumerate(protocol.standards)}
    tables = []
    for series, own in grouped(in_point_order(protocol, evaluation.lab_results), lambda r: r.series).items():
        if all(len(result.contributions) < 2 for result in own):
            continue
        columns = []
        for point, here in grouped(own, lambda r: r.point).items():
            parts = {name: part for result in here for name, part in _named(result).items()}
            scale = Scale.for_values((result.value for result in here), measurand.unit)
            label = Label(symbol=f"{measurand.symbol}, u", unit=scale.unit, note=STANDARD)
            columns.append(Column(point, label, {n: scale.stacked(p.value, p.u) for n, p in parts.items()}))
        caption = f"The value that each device gives at each visit{where(protocol, series)}"
        tables.append(
            grid(
                protocol,
                key("contributions", protocol, series),
                f"{caption}, with its standard uncertainty below",
                columns,
                order=(name for result in sorted(own, key=lambda r: order[r.lab]) for name in _named(result)),
                stub=left("Laboratory, device, step"),
                notes=[_SHARED_UNCERTAINTY]
                * any(map(_averages_visits, grouped(own, lambda r: r.lab).values())),
            )
        )
    return tables


def normalised_tables(evaluation: Evaluation) -> list[Table]:
    """The results that the deviations are taken from, where those differ from the reported ones."""
    protocol, measurand = evaluation.protocol, evaluation.protocol.measurand
    tables = []
    for series, points in by_series(p for p in evaluation.points if p.normalisation != 1).items():
        columns = []
        for point in points:
            scale = Scale.for_values((lab.value for lab in point.labs), measurand.unit)
            cells = {lab.lab: scale.stacked(lab.value, lab.u) for lab in point.labs}
            cells["Factor applied"] = Cell(significant(point.normalisation, 7), point.normalisation)
            columns.append(
                Column(
                    point.point, Label(symbol=f"{measurand.symbol}, u", unit=scale.unit, note=STANDARD), cells
                )
            )
        caption = f"The normalised results{where(protocol, series)}, with standard uncertainties below"
        tables.append(
            grid(protocol, key("normalised", protocol, series), caption, columns, order=protocol.standards)
        )
    return tables


def _averages_visits(results: list[LabResult]) -> bool:
    """At a single point, two visits can have the same uncertainty by chance."""
    return all(
        any((one.device, one.u) == (other.device, other.u) for one, other in pairwise(result.contributions))
        for result in results
    )


def _named(result: LabResult) -> dict[str, Contribution]:
    """A visit of the pilot that joins two loops enters twice."""
    seen: Counter[str] = Counter()
    named = {}
    for part in result.contributions:
        name = ", ".join(filter(None, (result.lab, part.device, str(part.step))))
        seen[name] += 1
        named[name + " (next loop)" * (seen[name] - 1)] = part
    return named
