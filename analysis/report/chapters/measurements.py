"""From the worksheets to each laboratory's results."""

from __future__ import annotations

from collections.abc import Sequence

from ...editing import Placement
from ...exhibits import sensitivity_tables
from ...exhibits.budgets import declared_budget_table, lab_budget_table
from ...exhibits.fitted_rows import fitted_rows_tables
from ...exhibits.history import history_figures, loop_table
from ...exhibits.material import study_table
from ...exhibits.measurements import contribution_tables, reported_tables, result_tables
from ...exhibits.model import Figure, Table
from ...exhibits.naming import is_bilateral
from ...exhibits.stability import characterisations_table, stability_table, visit_summaries_table
from ...exhibits.stability_graphs import stability_figures, visits_figures
from ...exhibits.uncertainties import uncertainty_figures
from ...exhibits.youden import youden_figures
from ...explanation import Equation
from ...protocol import PointKey
from ...render import tree
from ...results import Evaluation
from .. import statements
from ..files import WORKBOOK
from ..manuscript import Group, Manuscript, section_mention
from ..subject import Subject

_FEW, _MOST_FIGURES, _MOST_BUDGETS = 4, 12, 60
_SHORT = 30  # rows


def reduction(text: Manuscript, subject: Subject) -> None:
    """Write the section on the reduction.

    Equations go to an appendix. Stages that need none are told in the main text.
    """
    stages = subject.methods.reduction
    if not any(isinstance(part, Equation) for stage in stages for part in stage.body):
        for stage in stages:
            text.section("stability" if stage.title.startswith("Stability") else "procedure")
            text.explain([stage], first=stage is stages[0])
        return
    text.section("reduction")
    text.explain(stages, headed=True, first=True)
    if text.is_printed("reduction"):
        text.section("procedure")
        text.say((section_mention("reduction"), tree.Text(" says how the data were reduced.")))


def stability(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.tabulated, subject.evaluation.protocol
    text.section("stability")
    if protocol.design.travels:
        table, loops = stability_table(evaluation), loop_table(subject.evaluation)
        modelled = any(drift.nodes for drift in evaluation.drifts) and loops
        drifts = (
            [f for key in _sample(evaluation, 1) for f in stability_figures(evaluation, *key)]
            if modelled
            else []
        )
        characterisations = characterisations_table(evaluation)
        histories = history_figures(subject.evaluation)
        text.show(
            Group([characterisations], "give the characterisations of the transfer standard"),
            Group([loops], "give each artefact’s change from one return to the next", body_if_short([loops])),
            Group(
                histories[:_MOST_FIGURES],
                "follow the artefacts through time",
                "body" if len(histories) <= 2 else "appendix",
            ),
            Group(
                drifts[:_MOST_FIGURES],
                "set the participants beside the pilot’s visits",
                "appendix" if len(drifts) <= _FEW else "off",
            ),
            Group(
                [table],
                "compare the pilot’s visits at each point",
                "off" if loops or characterisations else "appendix",
            ),
            Group([visit_summaries_table(evaluation)], "give each visit’s mean over the points"),
            Group(visits_figures(evaluation)[:_MOST_FIGURES], "show the visits point by point", "off"),
            opening=statements.instability(subject.evaluation),
        )
    text.write("stability")


def results(text: Manuscript, subject: Subject) -> None:
    evaluation, protocol = subject.tabulated, subject.evaluation.protocol
    fitted = fitted_rows_tables(evaluation)
    # With one step and one artefact for each, the steps' results are the laboratories' own.
    reduced = not fitted and not _same_values(evaluation) and not protocol.design.is_ongoing
    compared = [] if subject.is_tabulated_by_point else result_tables(evaluation)
    budgets = [lab_budget_table(evaluation, label) for label in protocol.standards]
    sensitivities = [t for label in protocol.standards for t in sensitivity_tables(evaluation, label, most=1)]
    has_points = any(len(measurand.points) > 1 for measurand in protocol.measurands)
    youden = _youden(evaluation) if reduced and not is_bilateral(evaluation) else []
    figures = uncertainty_figures(evaluation, on_paper=True)[:_MOST_FIGURES] if has_points else []
    by_step = reported_tables(evaluation) if reduced or fitted else []
    sampled = (
        f"The tables hold {len(evaluation.points)} of the {len(subject.evaluation.points)} points, "
        f"and the workbook {WORKBOOK} has the results at all."
    )
    text.section("results")
    text.show(
        Group([study_table(protocol)], "give the pilot’s studies of the material", "appendix", "reported"),
        Group(fitted, "give the measurements that are fitted", body_if_short(fitted), "reported"),
        Group(by_step, "give what was measured at each step", "off" if fitted else "appendix", "reported"),
        Group(
            contribution_tables(evaluation) if reduced else [],
            "give the values that are combined",
            "appendix",
            "reported",
        ),
        Group(compared, "give the results that are compared", body_if_short(compared), "reported"),
        Group(
            budgets,
            "break each laboratory’s uncertainty into its components",
            "appendix" if sum(map(bool, budgets)) <= _MOST_BUDGETS else "off",
            "budgets",
        ),
        Group(sensitivities, "derive the components from the measurement equation", "appendix", "budgets"),
        Group([declared_budget_table(evaluation)], "list the components as declared", "off", "budgets"),
        Group(figures, "compare the laboratories’ uncertainties", "body" if len(figures) == 1 else "off"),
        Group(youden, "set one artefact against another", "off"),
        closing=[sampled * subject.is_sampled, statements.provisional(subject.evaluation)],
    )


def body_if_short(tables: Sequence[Table | None]) -> Placement:
    return "body" if sum(len(table.rows) for table in tables if table) <= _SHORT else "appendix"


def _same_values(evaluation: Evaluation) -> bool:
    steps, labs = (
        sorted((r.lab, r.series or "", r.point or 0, r.value, r.budget.u) for r in results)
        for results in (evaluation.step_results, evaluation.lab_results)
    )
    return steps == labs


def _youden(evaluation: Evaluation) -> list[Figure]:
    return [f for key in _sample(evaluation, 2) for f in youden_figures(evaluation, *key)][:_MOST_FIGURES]


def _sample(evaluation: Evaluation, count: int) -> list[PointKey]:
    """Points spread evenly over each artefact's range, which show its behaviour without repeating it."""
    ranges: dict[tuple[str | None, str | None], set[float | None]] = {}
    for result in evaluation.step_results:
        ranges.setdefault((result.series, result.device), set()).add(result.point)
    chosen = set()
    for (series, _), points in ranges.items():
        ordered = sorted(points, key=lambda point: point or 0)
        chosen |= {(series, ordered[(2 * i + 1) * len(ordered) // (2 * count)]) for i in range(count)}
    return [key for key in evaluation.protocol.points if key in chosen]
