"""What the degrees of equivalence rest on: the circulation, the measurements and the transfer standard."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from django.http import HttpResponse

from analysis import InputError
from analysis.exhibits import (
    Notation,
    budget_table,
    chronology_table,
    contributions_table,
    corrections_table,
    devices_table,
    fitted_rows_table,
    fitted_rows_tables,
    grouped,
    incidents_table,
    participants_table,
    plain,
    reported_tables,
    result_tables,
    rows_table,
    sensitivity_table,
    step_name,
    step_quantity,
    uncertainty_figures,
    unilateral_table,
    where,
    youden_figures,
)
from analysis.results import Correction, LabResult, StepResult

from ...models import Role
from ...rules.access import ANYONE
from ...rules.record import record_of
from .loading import MOST_BUDGETS
from .sections import show
from .viewing import Viewing, evaluation_view


@evaluation_view(*ANYONE)
def chronology(viewing: Viewing) -> HttpResponse:
    protocol = viewing.protocol
    if viewing.report and not viewing.access.is_pilot:
        record = viewing.report.record
    else:
        record = record_of(viewing.access.comparison)
    exhibits = [
        chronology_table(protocol, record),
        incidents_table(protocol, record),
        participants_table(protocol),
        devices_table(protocol),
    ]
    return show(viewing, "result-chronology", "Chronology and participants", exhibits=exhibits)


@evaluation_view(*ANYONE)
def reported(viewing: Viewing) -> HttpResponse:
    run, ranges = viewing.paged("result-reported", most_results=MOST_BUDGETS)
    evaluation = viewing.shown.load(run, details=["lab_results", "step_results"])
    exhibits = [*result_tables(evaluation), *fitted_rows_tables(evaluation)]
    # Otherwise each step's results are the laboratory's, and the tables would say the same twice.
    if {(r.lab, r.value) for r in evaluation.step_results} != {
        (r.lab, r.value) for r in evaluation.lab_results
    }:
        exhibits += reported_tables(evaluation)
    return show(
        viewing,
        "result-reported",
        "Reported results",
        choices=ranges,
        exhibits=exhibits,
        empty="There are none yet.",
    )


@evaluation_view(Role.PILOT)
def youden(viewing: Viewing, point: int) -> HttpResponse:
    evaluation, here = viewing.at(point, details=["lab_results"])
    return show(
        viewing,
        "result-youden",
        f"Youden plots{where(viewing.protocol, here.series, here.point)}",
        point=point,
        points=viewing.point_choices("result-youden", point),
        exhibits=youden_figures(evaluation, here.series, here.point),
        empty="A Youden plot needs separate results for two artefacts from at least two steps at this point.",
    )


@evaluation_view(Role.PILOT)
def uncertainties(viewing: Viewing) -> HttpResponse:
    run, ranges = viewing.paged("result-uncertainties", most_results=700)
    return show(
        viewing,
        "result-uncertainties",
        "Uncertainties from point to point",
        lead="Click a name in the legend to hide its line, or double-click to see it alone.",
        choices=ranges,
        exhibits=uncertainty_figures(viewing.shown.load(run, details=["lab_results", "drifts"])),
        empty="There are no results yet.",
    )


@evaluation_view(*ANYONE)
def result(viewing: Viewing, point: int, lab: int) -> HttpResponse:
    """One result with its budget. Only the pilot gets corrections and rows, since they can hold secrets."""
    protocol, name = viewing.protocol, viewing.lab(lab)
    evaluation, here = viewing.at(point, details=["lab_results", "step_results"], labs=[name])
    place = name, here.series, here.point
    # In an ongoing comparison a laboratory has several entries. The budget is that of the last one shown.
    own = [r for r in evaluation.lab_results if (r.lab, r.series, r.point) == place]
    shown = {entry.step for entry in here.labs if entry.lab == name and entry.shown}
    found = next(reversed([r for r in own if r.step in shown] or own), None)
    exhibits = [unilateral_table(evaluation, here, only=name)]
    measurand = protocol.measurand_of(here.series)
    if found:
        budget = budget_table("budget", found.value, found.budget, measurand, here.point)
        if budget and own[1:]:
            budget = replace(
                budget, caption=f"{budget.caption} of the entry of {found.day or f'step {found.step}'}"
            )
        exhibits.append(budget)
        exhibits += [contributions_table(protocol, found), fitted_rows_table(evaluation, here, only=name)]
    steps = []
    if viewing.access.is_pilot:
        corrections = found.corrections if found else ()
        if found and here.normalisation != 1:
            value, detail = found.value * here.normalisation, f"Times {plain(here.normalisation, 10)}"
            corrections += (Correction("Normalised to nominal", value, measurand.unit, detail),)
        exhibits.append(corrections_table("corrections", corrections))
        steps = _steps(
            viewing,
            None if own[1:] else found,
            [r for r in evaluation.step_results if (r.lab, r.series, r.point) == place],
        )
    return show(
        viewing,
        "",
        f"Result of {name}{where(protocol, here.series, here.point)}",
        "result",
        point=point,
        exhibits=exhibits,
        steps=steps,
        provisional=found and found.provisional,
        lab_url=viewing.url("result-lab", lab),
        lab=name,
        result_link=None,
        notices=[n for n in evaluation.notices if (n.lab, n.series, n.point) == place],
        empty=f"{name} has no result at this point.",
    )


def _steps(viewing: Viewing, found: LabResult | None, results: list[StepResult]) -> list[dict[str, Any]]:
    # Here, so that a web process starts without pandas.
    from analysis import layout_for
    from analysis.worksheets import read_worksheet

    protocol = viewing.protocol
    used = viewing.access.submissions().filter(evaluations=viewing.record, step__in={r.step for r in results})
    submissions = {submission.step: submission for submission in used.defer(None)}
    worksheets, unread = {}, {}
    for step, submission in submissions.items():
        try:
            worksheets[step] = read_worksheet(protocol, step, submission.file)
        except InputError as error:
            # A later release may be stricter than the one that made this evaluation.
            unread[step] = str(error)
    # A pilot's visit between two loops contributes to both.
    parts = grouped(found.contributions if found else (), lambda part: (part.step, part.device))
    later = {
        place: tuple(dict.fromkeys(c for p in own for c in p.corrections)) for place, own in parts.items()
    }
    steps = []
    for index, own in enumerate(results, 1):
        measurand, quantity = protocol.measurand_of(own.series), step_quantity(protocol, own.series)
        result = own.value, own.budget.u
        exhibits = [
            budget_table(f"budget-{index}", own.value, own.budget, measurand, own.point, quantity.unit),
            sensitivity_table(protocol, own, f"inputs-{index}"),
            corrections_table(
                f"corrections-{index}", own.corrections + later.get((own.step, own.device), ())
            ),
        ]
        if own.step in worksheets:
            layout = layout_for(protocol, own.step)
            exhibits.append(rows_table(f"rows-{index}", layout, worksheets[own.step], own, measurand))
        steps.append(
            {
                "title": ", ".join(filter(None, (step_name(protocol, own.step), own.device))),
                "quantity": quantity.name,
                "value": Notation.for_quantity(quantity, measurand, [result]).text(*result),
                "unused": bool(later) and (own.step, own.device) not in later,
                "submission": submissions.get(own.step),
                "unread": unread.get(own.step),
                "exhibits": exhibits,
            }
        )
    return steps
