"""From worksheets to one result for each laboratory and point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..budget import Budget, Component
from ..explanation import Explanation
from ..protocol import Protocol
from ..results import Drift, LabResult, Notice, Quantity, StepResult
from ..worksheets.model import Worksheet


@dataclass(frozen=True)
class Reduction:
    step_quantity: Quantity
    step_results: tuple[StepResult, ...] = ()
    lab_results: tuple[LabResult, ...] = ()
    drifts: tuple[Drift, ...] = ()
    notices: tuple[Notice, ...] = ()


def reduce_step(protocol: Protocol, worksheet: Worksheet) -> Reduction:
    m = protocol.measurand
    results = tuple(
        StepResult(
            worksheet.step, row["lab"], row.get("series"), row.get("point"), None, row["value"],
            Budget((Component("Reported uncertainty", row["u"], True, "standard"),)), row.get("date"),
            dof=row["dof"] if row["dof"] == row["dof"] else None, rows=(number,),
        )
        for number, row in worksheet.rows.to_dict("index").items()
    )
    return Reduction(Quantity(m.quantity, m.symbol, m.unit), results)


def reduce_worksheets(protocol: Protocol, worksheets: Iterable[Worksheet]) -> Reduction:
    m = protocol.measurand
    steps = tuple(r for w in worksheets for r in reduce_step(protocol, w).step_results)
    labs = {(r.lab, r.series, r.point): LabResult(r.lab, r.series, r.point, r.value, r.budget, r.dof) for r in steps}
    return Reduction(Quantity(m.quantity, m.symbol, m.unit), steps, tuple(labs.values()))


def explain_reduction(protocol: Protocol) -> tuple[Explanation, ...]:
    return ()
