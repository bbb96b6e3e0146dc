"""The three stages in a row."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..combining import combine, explain_combining
from ..explanation import Explanation
from ..findings import Findings
from ..instruments import instrument_of, measure, ready, step_quantity
from ..protocol import Protocol
from ..results import Drift, LabResult, Notice, Quantity, StepResult
from ..stability import Circulation, explain_stability, remove_drift
from ..worksheet import Worksheet


@dataclass(frozen=True)
class Reduction:
    step_quantity: Quantity
    step_results: tuple[StepResult, ...] = ()
    lab_results: tuple[LabResult, ...] = ()
    drifts: tuple[Drift, ...] = ()
    notices: tuple[Notice, ...] = ()


def reduce_worksheets(protocol: Protocol, worksheets: Iterable[Worksheet]) -> Reduction:
    """Worksheets of withdrawn laboratories and of cancelled steps are left out."""
    awaited, findings = {step.number for step in protocol.awaited_steps}, Findings(protocol)
    used = sorted((w for w in worksheets if w.step in awaited), key=lambda worksheet: worksheet.step)
    circulation = Circulation(protocol, measure(protocol, used, findings), [w.step for w in used])
    terms, drifts = remove_drift(circulation, findings)
    lab_results = combine(circulation, terms, findings)
    withdrawals = tuple(
        Notice("withdrawn", f"{lab.name} has withdrawn, so it has no results.", lab=lab.standards[0].name)
        for lab in protocol.labs
        if lab.withdrawn
    )
    return Reduction(
        step_quantity(protocol),
        tuple(measured.result for measured in circulation.measured.values()),
        tuple(lab_results),
        tuple(drifts),
        findings.notices() + withdrawals,
    )


def reduce_step(protocol: Protocol, worksheet: Worksheet) -> Reduction:
    """A participant's preview: its step results, from its own worksheet and the public protocol alone.

    So a concealment factor stays in the values, and a coefficient fitted to the pilot's data is not applied.
    """
    protocol = protocol.without_secrets()
    findings = Findings(protocol)
    circulation = Circulation(protocol, measure(protocol, [worksheet], findings), [worksheet.step])
    results = tuple(measured.result for measured in circulation.measured.values())
    return Reduction(step_quantity(protocol), results, notices=findings.notices())


def explain_reduction(protocol: Protocol, step_results: Iterable[StepResult] = ()) -> tuple[Explanation, ...]:
    """The equations and parameters of the stages in use, with any that were fitted for the `step_results`.
    A concealment factor is never among them."""
    if protocol.level == "readings":
        instrument = instrument_of(protocol)
        first = instrument.explain(protocol)
        first = replace(first, parameters=(*first.parameters, *instrument.fitted(protocol, step_results)))
    else:
        first = ready.explain(protocol, step_quantity(protocol))
    labs = [step.lab for step in protocol.awaited_steps if step.purpose == "comparison"]
    several = len(set(labs)) < len(labs) or (protocol.level != "results" and len(protocol.devices) > 1)
    if several or protocol.combining.model == "ratio":
        return first, explain_stability(protocol), explain_combining(protocol)
    return first, explain_stability(protocol)
