"""Tables of how each artefact behaved. No figure in them mixes two artefacts."""

from __future__ import annotations

from ..instruments import step_quantity
from ..protocol import Measurand
from ..results import Drift, Evaluation
from ..wording import plain
from .grid import PointGroup, point_groups
from .model import Cell, Heading, Label, Table
from .naming import (
    ARTEFACT,
    STANDARD,
    STEP,
    day_name,
    grouped,
    left,
    measurand_name,
    nominal_name,
    point_cells,
    point_headings,
    shared_symbol,
)
from .notation import Notation, for_each_unit, is_measurand
from .rounding import MISSING, Scale, count_cell
from .rows import Row, table_of
from .visits import Changes, Visits, keepers, visits_of

DAYS_IN_A_YEAR = 365.25
_MEASURAND = left("Measurand")


def stability_table(evaluation: Evaluation) -> Table | None:
    """For each artefact and point, the range of its repeated measurements and the instability assigned."""
    protocol = evaluation.protocol
    drifts = {(d.series, d.point, d.device): d for d in evaluation.drifts}

    def drift(visits: Visits) -> Drift | None:
        return drifts.get((visits.series, visits.point, visits.device))

    def instability(visits: Visits) -> float:
        own = drift(visits)
        # Release 1.0.0 stored only the relative figure.
        return (own and (own.u or (own.u_relative or 0.0) * abs(visits.mean))) or 0.0

    def per_year(visits: Visits) -> float | None:
        own = drift(visits)
        return DAYS_IN_A_YEAR * own.slope_per_day if own and own.slope_per_day is not None else None

    shown = (visits for visits in visits_of(evaluation) if len(visits.results) > 1 or instability(visits))
    groups = [*map(PointGroup.sampled, point_groups(protocol, shown))]
    found = [visits for group in groups for visits in group.items]
    if not found:
        return None
    repeated = any(len(visits.results) > 1 for visits in found)

    def columns(measurand: Measurand, own: list[Visits]) -> tuple[Scale, Changes, tuple[Heading, ...]]:
        changes = Changes.of(evaluation, own, [visits.range or instability(visits) for visits in own])
        quantity = changes.quantity
        values = Notation.for_quantity(
            quantity, measurand, ((v.mean, v.results[0].budget.u) for v in own)
        ).values
        symbol = shared_symbol(protocol) if is_measurand(quantity, measurand) else quantity.symbol
        labels = (
            Label("Visits"),
            Label("Mean", symbol, values.unit),
            changes.label("range"),
            changes.label("drift in a year"),
            changes.label("instability", STANDARD),
        )
        return values, changes, (ARTEFACT, *map(Heading, labels))

    formats, rows = for_each_unit(protocol, ((visits.series, visits) for visits in found), columns), []
    for visits in found:
        values, changes, headings = formats[visits.series]
        sizes = (
            visits.range if len(visits.results) > 1 else None,
            per_year(visits),
            instability(visits) or None,
        )
        cells = (
            Cell(visits.device or ""),
            count_cell(len(visits.results) if repeated else None),
            values.value(visits.mean, visits.results[0].budget.u or visits.range) if repeated else MISSING,
            *(changes.scale.cell(size and changes.size(visits, size)) for size in sizes),
        )
        rows.append(Row(point_cells(protocol, visits.series, visits.point), headings, cells))
    whose = "the pilot’s" if set(keepers(evaluation).values()) == {protocol.pilot} else "one laboratory’s"
    caption = "Stability of each artefact" + f" over {whose} measurements" * repeated
    notes = [f"The range is the largest of {whose} values less the smallest."] * repeated
    notes += [note for group in groups for note in group.notes]
    return table_of("stability", caption, point_headings(protocol), rows, notes)


def characterisations_table(evaluation: Evaluation) -> Table | None:
    """The characterisations that the protocol states, each with its change since the first."""
    protocol = evaluation.protocol
    stated = sorted(getattr(protocol.stability, "characterisations", ()), key=lambda c: c.day)
    if not stated:
        return None
    # The first of January throughout is how a protocol says that only the years are known.
    by_year, rows = all((c.day.month, c.day.day) == (1, 1) for c in stated), []
    for (series, point, device), own in grouped(stated, lambda c: (c.series, c.point, c.device)).items():
        measurand = protocol.measurand_of(series) if series else protocol.measurands[0]
        quantity = step_quantity(protocol, measurand.id)
        notation = Notation.for_quantity(quantity, measurand, ((c.value, c.u) for c in own))
        headings = (
            _MEASURAND,
            Heading(Label("At")),
            ARTEFACT,
            left("Year" if by_year else "Date"),
            *notation.headings(
                shared_symbol(protocol) if is_measurand(quantity, measurand) else quantity.symbol
            ),
            Heading(Label("Change since the first", unit=notation.spread.unit)),
        )
        place = measurand_name(protocol, series), nominal_name(protocol, series, point), device or ""
        for c in own:
            change = MISSING if c is own[0] else notation.spread.value(c.value - own[0].value, c.u)
            when = Cell(str(c.day.year) if by_year else day_name(c.day))
            rows.append(Row((), headings, (*map(Cell, place), when, *notation.cells(c.value, c.u), change)))
    return table_of("characterisations", "Characterisations of the transfer standard", (), rows)


def visit_summaries_table(evaluation: Evaluation) -> Table | None:
    """Each visit as one figure, where the model takes an artefact as stable."""
    # Here, so that drawing a table does not load the reduction.
    from ..stability.pilot_mean import visit_summaries

    protocol, summaries, rows = evaluation.protocol, visit_summaries(evaluation), []
    if not summaries:
        return None
    for series, own in grouped(summaries, lambda s: s.series).items():
        quantity = step_quantity(protocol, series)
        notation = Notation.for_quantity(
            quantity, protocol.measurand_of(series), ((s.mean, s.s) for s in own)
        )
        headings = (
            _MEASURAND,
            ARTEFACT,
            STEP,
            Heading(Label("Mean", quantity.symbol, notation.values.unit)),
            Heading(Label("Standard deviation", unit=notation.spread.unit)),
        )
        for s in (s for same in grouped(own, lambda s: s.device).values() for s in same):
            place = Cell(measurand_name(protocol, series)), Cell(s.device or ""), count_cell(s.step)
            rows.append(Row((), headings, (*place, *notation.cells(s.mean, s.s))))
    caption = "Each of the pilot’s visits, averaged over the points"
    low, high = (getattr(protocol.stability, name, 0) for name in ("summary_from", "summary_to"))
    if high > low:
        caption += f" from {plain(low)} to {nominal_name(protocol, None, high)}"
    return table_of("visit-summaries", caption, (), rows)
