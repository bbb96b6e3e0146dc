"""From the worksheets to each laboratory's results."""

from __future__ import annotations

from collections.abc import Sequence

from ...editing import Placement
from ...exhibits.budgets import budget_tables, declared_budget_table
from ...exhibits.measurements import contribution_tables, reported_tables, result_tables
from ...exhibits.model import Figure, Table
from ...exhibits.naming import is_bilateral
from ...exhibits.stability import characterisations_table, stability_table, visit_summaries_table
from ...exhibits.stability_graphs import stability_figures, visits_figures
from ...exhibits.uncertainties import uncertainty_figures
from ...exhibits.youden import youden_figures
from ...explanation import Equation, Explanation
from ...protocol import PointKey
from ...reduction import explain_reduction
from ...render import tree
from ...results import Evaluation
from .. import statements
from ..files import WORKBOOK
from ..manuscript import Group, Manuscript, section_mention
from ..subject import Subject

_IN_THE_BODY, _MOST_FIGURES = 4, 12
_SHORT = 30  # rows


def reduction(text: Manuscript, subject: Subject) -> None:
    """Equations go to an appendix. Stages that need none are told in the main text."""
    stages = _stages(subject.evaluation)
    if not any(isinstance(part, Equation) for stage in stages for part in stage.body):
        for stage in stages:
            text.section("stability" if _is_stability(stage) else "procedure")
            text.explain([stage], first=stage is stages[0])
        return
    text.section("reduction")
    text.explain(stages, headed=True, first=True)
    if text.is_printed("reduction"):
        text.section("procedure")
        text.say(
            (section_mention("reduction"), tree.Text(" derives each laboratory’s result from its data."))
        )


def stability(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.tabulated, subject.evaluation.protocol
    visits = {r.step for r in evaluation.step_results if protocol.step(r.step).lab == protocol.pilot}
    table = stability_table(evaluation) if len(visits) > 1 else None
    histories = (
        [f for key in _sample(evaluation, 1) for f in stability_figures(evaluation, *key)] if table else []
    )
    characterisations = characterisations_table(evaluation)
    text.section("stability")
    text.show(
        Group([characterisations], "give the characterisations of the transfer standard"),
        Group(histories[:_IN_THE_BODY], "follow the transfer standard through the circulation"),
        Group(histories[_IN_THE_BODY:_MOST_FIGURES], "follow it further", "appendix"),
        Group([table], "compare the pilot’s visits at each point", "appendix"),
        Group([visit_summaries_table(evaluation)], "give each visit’s mean over the points"),
        Group(visits_figures(evaluation)[:_MOST_FIGURES], "show the visits point by point", "off"),
        opening=[statements.instability(subject.evaluation)],
    )
    text.write("stability")


def results(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.tabulated, subject.evaluation.protocol
    # With one step and one artefact for each, the steps' results are the laboratories' own.
    reduced = not _same_values(evaluation)
    compared = result_tables(evaluation)
    budgets = [table for label in protocol.standards for table in budget_tables(evaluation, label)]
    has_points = any(point is not None for _, point in protocol.points)
    youden = _youden(evaluation) if reduced and not is_bilateral(evaluation) else []
    figures = uncertainty_figures(evaluation, on_paper=True)[:_MOST_FIGURES] if has_points else []
    sampled = (
        f"The tables hold {len(evaluation.points)} of the {len(subject.evaluation.points)} points, "
        f"and the workbook {WORKBOOK} has them all."
    )
    text.section("results")
    text.show(
        Group(
            reported_tables(evaluation) * reduced,
            "give what was measured at each step",
            "appendix",
            "reported",
        ),
        Group(
            contribution_tables(evaluation) * reduced,
            "give the values that are combined",
            "appendix",
            "reported",
        ),
        Group(compared, "give the results that are compared", body_if_short(compared), "reported"),
        Group(budgets, "break each laboratory’s uncertainty into its components", "appendix", "budgets"),
        Group([declared_budget_table(evaluation)], "list the components as declared", "off", "budgets"),
        Group(figures, "compare the laboratories’ uncertainties", "body" if len(figures) == 1 else "off"),
        Group(youden, "set one artefact against another", "off"),
        closing=[sampled * subject.is_sampled, statements.provisional(subject.evaluation)],
    )


def body_if_short(tables: Sequence[Table]) -> Placement:
    return "body" if sum(len(table.rows) for table in tables) <= _SHORT else "appendix"


def _stages(evaluation: Evaluation) -> Sequence[Explanation]:
    return explain_reduction(evaluation.protocol, evaluation.step_results)


def _is_stability(stage: Explanation) -> bool:
    return stage.title.startswith("Stability")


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
