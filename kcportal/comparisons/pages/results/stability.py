"""How each artefact behaved, one at a time."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from django.http import Http404, HttpResponse

from analysis.exhibits import (
    characterisations_table,
    history_figures,
    loop_table,
    stability_figures,
    stability_table,
    visit_summaries_table,
    visits_figures,
    where,
)
from analysis.results import Evaluation

from ...models import Role
from .loading import Exhibits, Shown
from .sections import show
from .viewing import Choice, Viewing, evaluation_view, number_in

_HISTORY = ["step_results", "drifts"]


@evaluation_view(Role.PILOT)
def stability(viewing: Viewing, point: int) -> HttpResponse:
    """?artefact= counts from 0 among all that were measured. By default it is the first at this point."""
    evaluation, here = viewing.at(point, details=_HISTORY)
    names, measured = viewing.digest.devices, {result.device for result in evaluation.step_results}
    present = [index for index, name in enumerate(names) if name in measured]
    index = number_in(viewing.request, "artefact")
    if index >= max(len(names), 1):
        raise Http404
    index = index if index in present else next(iter(present), 0)
    name = names[index] if present else None
    choices = [
        Choice(names[i], viewing.url("result-stability", point, artefact=i), i == index) for i in present
    ]
    return show(
        viewing,
        "result-stability",
        f"Stability of {name or 'the artefact'}{where(viewing.protocol, here.series, here.point)}",
        "stability",
        point=point,
        points=viewing.point_choices("result-stability", point, artefact=index),
        choices={"Artefact": choices} if choices[1:] else {},
        exhibits=stability_figures(_of_artefact(evaluation, name), here.series, here.point),
        all_points=viewing.shown.exhibits(_over_all_points, name)
        if "stability" in viewing.digest.has
        else [],
        empty="Nothing has been measured at this point.",
    )


def _over_all_points(shown: Shown, artefact: str | None) -> Exhibits:
    # Only a laboratory that measures twice shows a change. The others merely give the loops their names.
    protocol, is_small = shown.protocol, len(shown.ranges()) == 1
    steps = Counter(step.lab for step in protocol.steps)
    returning = [s.name for lab in protocol.labs if steps[lab.name] > 1 for s in lab.standards]
    evaluation = _of_artefact(shown.load(details=_HISTORY, labs=None if is_small else returning), artefact)
    return [
        characterisations_table(evaluation),
        visit_summaries_table(evaluation),
        *visits_figures(evaluation),
        *history_figures(evaluation),
        loop_table(evaluation) if is_small else None,
        stability_table(evaluation),
    ]


def _of_artefact(evaluation: Evaluation, name: str | None) -> Evaluation:
    return replace(
        evaluation,
        step_results=tuple(result for result in evaluation.step_results if result.device == name),
        drifts=tuple(drift for drift in evaluation.drifts if drift.device == name),
    )
