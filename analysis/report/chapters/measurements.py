"""From the worksheets to each laboratory's results."""

from __future__ import annotations

from collections.abc import Sequence

from ...exhibits.measurements import budget_tables, declared_budget_table, reported_tables, result_tables
from ...exhibits.model import Figure
from ...exhibits.naming import is_bilateral
from ...exhibits.stability import (
    characterisations_table,
    stability_figures,
    stability_table,
    visit_summaries_table,
    visits_figures,
)
from ...exhibits.uncertainties import uncertainty_figures
from ...exhibits.youden import youden_figures
from ...explanation import Explanation
from ...protocol import PointKey
from ...reduction import explain_reduction
from ...results import Evaluation
from .. import statements
from ..manuscript import Manuscript
from ..tables import contribution_tables

_MOST_FIGURES = 12


def reduction(text: Manuscript, evaluation: Evaluation) -> None:
    text.section("reduction")
    text.explain(_explanations(evaluation)[0])


def stability(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    text.section("stability")
    text.explain(_explanations(evaluation)[1])
    visits = {r.step for r in evaluation.step_results if protocol.step(r.step).lab == protocol.pilot}
    table = stability_table(evaluation) if len(visits) > 1 else None
    histories = (
        [f for key in _sample(evaluation, 1) for f in stability_figures(evaluation, *key)] if table else []
    )
    text.show(
        ([characterisations_table(evaluation)], "give the characterisations of the transfer standard"),
        (text.fitting([table], "The pilot’s visits"), "compare the pilot’s visits"),
        ([visit_summaries_table(evaluation)], "give each visit’s mean over the points"),
        (visits_figures(evaluation)[:_MOST_FIGURES], "show the visits point by point"),
        (histories[:_MOST_FIGURES], "follow the transfer standard through the circulation"),
        closing=(statements.instability(evaluation),),
    )
    text.write("stability")


def results(text: Manuscript, evaluation: Evaluation) -> None:
    protocol = evaluation.protocol
    text.section("results")
    # With one step and one device for each, the steps' results are the laboratories' own.
    if not _same_values(evaluation):
        text.subsection("Results of the steps")
        tables = text.fitting(reported_tables(evaluation), "The results of the steps")
        youden = [] if is_bilateral(evaluation) else _youden(evaluation)
        text.show(
            (tables, "give what was measured at each step"),
            (
                text.fitting(contribution_tables(evaluation), "The devices’ values"),
                "give the values that are combined",
            ),
            (
                youden,
                "set one device against another",
            ),
        )
    disclosed = protocol.decisions or text.folder.record.entries or not evaluation.lab_results
    text.subsection("Results of the laboratories")
    tables = text.fitting(result_tables(evaluation), "The laboratories’ results")
    text.show(
        (tables, "give the results that are compared"),
        closing=(
            statements.provisional(evaluation),
            "" if disclosed else "No exclusion and no revision is on the record.",
        ),
    )
    text.bullets(statements.gaps(evaluation))
    budgets = [table for label in protocol.standards for table in budget_tables(evaluation, label)]
    text.subsection("Uncertainty budgets" if budgets else "Uncertainties")
    has_points = len(protocol.points) > len(protocol.series)
    figures = uncertainty_figures(evaluation, on_paper=True) if has_points else []
    if len(figures) > _MOST_FIGURES:
        figures = uncertainty_figures(evaluation)
    text.show(
        (figures[:_MOST_FIGURES], "compare the laboratories’ uncertainties"),
        (text.fitting(budgets, "The budgets"), "break the uncertainty of each result into its components"),
        (
            text.fitting([declared_budget_table(evaluation)], "The declared components"),
            "list the components that the laboratories declare for their standards",
        ),
    )


def _explanations(evaluation: Evaluation) -> tuple[Sequence[Explanation], Sequence[Explanation]]:
    """For the reduction and for the stability, which takes its model unless a later stage builds on it."""
    stages = explain_reduction(evaluation.protocol, evaluation.step_results)
    cut = len(stages) - (bool(stages) and stages[-1].title.startswith("Stability"))
    return stages[:cut], stages[cut:]


def _same_values(evaluation: Evaluation) -> bool:
    steps, labs = (
        sorted((r.lab, r.series or "", r.point or 0, r.value, r.budget.u) for r in results)
        for results in (evaluation.step_results, evaluation.lab_results)
    )
    return steps == labs


def _youden(evaluation: Evaluation) -> list[Figure]:
    return [f for key in _sample(evaluation, 2) for f in youden_figures(evaluation, *key)][:_MOST_FIGURES]


def _sample(evaluation: Evaluation, count: int) -> list[PointKey]:
    """Points spread evenly over each device's range, which show its behaviour without repeating it."""
    ranges: dict[tuple[str | None, str | None], set[float | None]] = {}
    for result in evaluation.step_results:
        ranges.setdefault((result.series, result.device), set()).add(result.point)
    chosen = set()
    for (series, _), points in ranges.items():
        ordered = sorted(points, key=lambda point: point or 0)
        chosen |= {(series, ordered[(2 * i + 1) * len(ordered) // (2 * count)]) for i in range(count)}
    return [key for key in evaluation.protocol.points if key in chosen]
