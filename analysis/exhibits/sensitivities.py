"""The budget of a measurement equation as the GUM lays it out, with its sensitivity coefficients."""

from __future__ import annotations

import math

from ..instruments import step_quantity
from ..protocol import Protocol
from ..results import Evaluation, InputQuantity, StepResult
from ..wording import plain
from .budgets import COMBINED
from .grid import evenly
from .model import Cell, Heading, Label, Table
from .naming import STANDARD, in_point_order, left, slug, where
from .rounding import MISSING, Scale
from .rows import without_empty_columns

_MOST_TABLES = 3


def sensitivity_table(protocol: Protocol, result: StepResult, key: str) -> Table | None:
    """Each input's value, u, sensitivity coefficient ∂f/∂X and signed contribution to one step's result."""
    if not result.inputs:
        return None
    measurand, unit = protocol.measurand_of(result.series), step_quantity(protocol, result.series).unit
    u = result.budget.u
    scale = Scale.for_spread([u, u / 10], unit, measurand.display_unit if unit == measurand.unit else "")
    rows = [
        (*_input_cells(each), scale.cell(each.contribution if each.u else None)) for each in result.inputs
    ]
    rest = math.sqrt(max(u**2 - sum(each.contribution**2 for each in result.inputs), 0.0))
    totals = [("Repeatability and other components", rest)] * (rest > 1e-4 * u) + [(COMBINED, u)]
    rows += [
        (Cell(name), MISSING, Cell(), MISSING, Cell(), MISSING, scale.cell(size)) for name, size in totals
    ]
    headings = (
        left("Input"),
        Heading(Label("Value")),
        left("Unit"),
        Heading(Label(symbol="u", note=STANDARD)),
        left("Unit"),
        Heading(Label("Sensitivity coefficient")),
        Heading(Label("Contribution", unit=scale.unit)),
    )
    place = where(protocol, result.series, result.point, result.device)
    per = f"in {unit} per unit of the input’s value" if unit else "per unit of the input’s value"
    notes = (f"The figures are means over the readings. A sensitivity coefficient is {per}.",)
    caption = f"The inputs of the measurement equation for {result.lab}, step {result.step}{place}"
    return without_empty_columns(Table(key, caption, headings, tuple(rows), notes))


def sensitivity_tables(evaluation: Evaluation, lab: str, most: int = _MOST_TABLES) -> list[Table]:
    """`sensitivity_table` for at most so many of one laboratory's results, evenly spaced."""
    protocol = evaluation.protocol
    own = [r for r in evaluation.step_results if r.lab == lab and r.inputs]
    if not own:
        return []
    name = f"inputs-{slug(lab, protocol.standards)}"
    results = enumerate(evenly(in_point_order(protocol, own), most), 1)
    return [table for n, result in results if (table := sensitivity_table(protocol, result, f"{name}-{n}"))]


def _input_cells(each: InputQuantity) -> tuple[Cell, ...]:
    """The cells of one input quantity.

    The value stays in the unit that the equation takes it in, which the coefficient refers to.
    """
    given, spread = Scale.times(0, each.unit), Scale.for_spread([each.u], each.unit)
    return (
        Cell(each.name),
        given.value(each.value, each.u) if each.u else Cell(plain(each.value, 9), each.value),
        Cell(given.unit),
        spread.cell(each.u or None),
        Cell(spread.unit if each.u else ""),
        given.cell(each.sensitivity, 4),
    )
