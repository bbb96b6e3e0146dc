"""Tables and figures, described once as data and drawn by thin renderers."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
    from ..instruments import step_quantity
    from ..wording import plain
    from .artefacts import (
        artefact_table,
        residual_figure,
        residual_figures,
    )
    from .budgets import budget_tables, declared_budget_table, lab_budget_table
    from .capabilities import capability_figures, capability_table, claims_table
    from .circulation import (
        chronology_table,
        decision_text,
        decisions_table,
        devices_table,
        incidents_table,
        participants_table,
    )
    from .deviations import against, against_pilot, unilateral
    from .difference import Difference
    from .equivalence import bilateral_table, lab_table, unilateral_table
    from .estimators import (
        dependence_tables,
        diagnostics_table,
        method_verdicts_table,
        methods_figure,
        methods_table,
        references_tables,
    )
    from .fitted_rows import fitted_rows_table, fitted_rows_tables
    from .graphs import (
        bilateral_figures,
        curve_figures,
        equivalence_figure,
        is_sweep,
        lab_figures,
        linked_figure,
    )
    from .history import history_figures, loop_table
    from .link_working import offset_tables, parent_tables
    from .linked import linked_table, linked_tables
    from .measurements import contribution_tables, normalised_tables, reported_tables, result_tables
    from .model import FAIL_MARK, Axis, Cell, Figure, Heading, Label, Table, Trace
    from .naming import (
        EN,
        capital,
        grouped,
        is_bilateral,
        method_title,
        nominal_name,
        point_name,
        step_name,
        where,
    )
    from .notation import Notation
    from .overviews import agreement_table, coverage_verdicts_table, en_tables, outcome, unilateral_tables
    from .pairs import paired_labels, pairwise_matrix
    from .reference import chi_squared_figure, reference_table, weights_tables
    from .rounding import Scale, en_cell
    from .sensitivities import sensitivity_table, sensitivity_tables
    from .shared import correlation_table, reference_correlation_tables
    from .stability import characterisations_table, stability_table, visit_summaries_table
    from .stability_graphs import stability_figures, visits_figures
    from .steps import step_figures, step_table
    from .summary import summary_figures
    from .trace import budget_table, contributions_table, corrections_table, rows_table
    from .uncertainties import uncertainty_figures
    from .youden import youden_figures

__getattr__ = on_first_use(__name__, __file__)
