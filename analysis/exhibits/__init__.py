"""Tables and figures, described once as data and drawn by thin renderers."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from ..lazy import on_first_use

if TYPE_CHECKING:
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
    from .equivalence import (
        bilateral_table,
        coverage_verdicts_table,
        en_tables,
        lab_table,
        outcome,
        unilateral_table,
        unilateral_tables,
    )
    from .graphs import bilateral_figures, equivalence_figure, lab_figures, linked_figure
    from .grid import grouped
    from .link_working import offset_tables, parent_tables
    from .linked import linked_table, linked_tables
    from .measurements import (
        budget_tables,
        declared_budget_table,
        reported_tables,
        result_tables,
        step_figures,
        step_table,
    )
    from .methods import (
        dependence_tables,
        diagnostics_table,
        method_verdicts_table,
        methods_figure,
        methods_table,
        references_tables,
    )
    from .model import FAIL_MARK, Axis, Cell, Figure, Label, Table, Trace
    from .naming import (
        EN,
        capital,
        is_bilateral,
        method_title,
        nominal,
        nominal_name,
        point_name,
        step_name,
        where,
    )
    from .pairs import pairwise_matrix
    from .reference import chi_squared_figure, reference_table, weights_tables
    from .rounding import Scale, en_cell, plain
    from .stability import (
        characterisations_table,
        stability_figures,
        stability_table,
        visit_summaries_table,
        visits_figures,
    )
    from .trace import budget_table, contributions_table, corrections_table, rows_table
    from .uncertainties import uncertainty_figures
    from .youden import youden_figures

__getattr__ = on_first_use(__name__, __file__)
