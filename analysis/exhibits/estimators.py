"""Every reference-value method side by side, and what the data say about the choice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..protocol import Protocol
from ..results import Equivalence, Quantity, Reference
from .deviations import fail_notes
from .grid import Column, Entry, PointGroup, grid, measured_grid, point_groups
from .model import FAIL_MARK, ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    LABORATORY,
    grouped,
    in_sentence,
    left,
    method_title,
    point_cells,
    point_headings,
    point_slug,
    where,
)
from .notation import Notation, absolute_scale, divisors, relative_scale
from .reference import BEFORE_NORMALISING, probability_cell, reference_band
from .rounding import MISSING, count_cell, en_cell, fixed_cell, percent_cell, verdict_of
from .rows import any_fails, without_empty_columns

if TYPE_CHECKING:
    from ..review import Diagnosis, Finding, Outcome, PointMethods

_MAX_NAMES = 6


def dependence_tables(protocol: Protocol, points: Sequence[PointMethods]) -> list[Table]:
    """The results whose verdict depends on the method. The outcomes need hold no other results."""
    tables = []
    for group in map(PointGroup.sampled, point_groups(protocol, points)):
        columns = []
        for point in group.items:
            verdicts = grouped(
                (lab for o in point.outcomes for lab in o.point.labs if lab.En is not None), _name
            )
            cells = {}
            for lab in point.depends:
                passes = sum(bool(item.equivalent) for item in verdicts[lab])
                cells[lab] = Cell(
                    f"{passes} of {len(verdicts[lab])}",
                    result=(verdicts[lab][0].lab, point.series, point.point),
                )
            columns.append(Column(point.point, Label("Methods"), cells, point.series))
        if any(column.cells for column in columns):
            tables.append(
                grid(
                    protocol,
                    group.key("dependence"),
                    f"Verdicts that depend on the method{group.where}: "
                    "how many methods find the result equivalent",
                    columns,
                    order=protocol.standards,
                    notes=[f"{MISSING.text} All methods agree, or there is no result.", *group.notes],
                )
            )
    return tables


def references_tables(protocol: Protocol, points: Sequence[PointMethods]) -> list[Table]:
    """The reference values, methods against points."""
    found = (
        Entry(point.series, point.point, method_title(method), *both)
        for point in points
        for method, both in _references(point).items()
    )

    def reference(series: str | None) -> Quantity:
        measurand = protocol.measurand_of(series)
        return Quantity(measurand.quantity, f"{measurand.symbol}_ref", measurand.unit)

    return [
        measured_grid(
            group,
            group.key("method-references"),
            f"Reference values by each method{group.where}",
            quantity=reference,
            stub=left("Method"),
            notes=_notes(protocol),
        )
        for group in point_groups(protocol, found)
    ]


def methods_figure(protocol: Protocol, point: PointMethods) -> Figure | None:
    """Each method's reference value as a deviation from the one in use, or else from the first."""
    found = _references(point)
    if not found:
        return None
    base = point.adopted if point.adopted in found else next(iter(found))
    origin, which = found[base][0], "one in use" if base == point.adopted else "first"
    bases = divisors(protocol, [(point.series, point.point, *found[base])])
    size = bases[0] if bases else 1.0
    numbers = {
        o.method: ((found[o.method][0] - origin) / size, band.half_width / o.point.normalisation / size)
        for o in point.outcomes
        if (band := reference_band(o.point))
    }
    measurand = protocol.measurand_of(point.series)
    scale = (relative_scale if bases else absolute_scale)(measurand, (U for _, U in numbers.values()))
    traces = [
        Trace(
            "In use" if in_use else "Other methods",
            "markers",
            tuple(map(method_title, methods)),
            tuple(scale(numbers[method][0]) for method in methods),
            tuple(scale(numbers[method][1]) for method in methods),
            hover=tuple(f"{method_title(method)}: {scale.text(*numbers[method])}" for method in methods),
            marker="square" if in_use else "circle",
            filled=in_use,
        )
        for in_use, methods in grouped(numbers, lambda method: method == point.adopted).items()
    ]
    return Figure(
        f"methods-graph-{point_slug(protocol, point.series, point.point)}",
        f"Each method’s reference value{where(protocol, point.series, point.point)}, less the {which} "
        f"({in_sentence(method_title(base))}). "
        "Bars are expanded uncertainties, with the coverage in the table.",
        Axis(Label(), "category", tuple(map(method_title, numbers))),
        Axis(Label("Relative difference" if bases else "Difference", unit=scale.unit)),
        (ZERO, *traces),
    )


def methods_table(protocol: Protocol, point: PointMethods) -> Table:
    measurand = protocol.measurand_of(point.series)
    notation, symbol = (
        Notation.for_measurand(measurand, _references(point).values()),
        f"{measurand.symbol}_ref",
    )
    headings = (
        left("Method"),
        Heading(Label(symbol="n")),
        *notation.headings(symbol),
        Heading(Label("Monte Carlo error of", "u", "%")),
        Heading(Label(symbol=f"U({symbol})", unit=notation.spread.unit)),
        left("Coverage"),
        Heading(Label(symbol="τ", unit=notation.spread.unit)),
        left("Not equivalent"),
    )
    rows = tuple(
        (
            Cell(method_title(o.method) + " (in use)" * (o.method == point.adopted)),
            *(_outcome(o, o.point.reference, notation) if o.point.reference else (MISSING,) * 7),
            _failing(o),
        )
        for o in point.outcomes
    )
    caption = f"Reference values by each method{where(protocol, point.series, point.point)}"
    notes = _notes(protocol)
    if any(o.point.reference and o.point.reference.tau == 0 for o in point.outcomes):
        notes += (
            "τ = 0 means that the results scatter no more than their uncertainties explain. "
            "It does not show that there are no laboratory effects: a few results cannot reveal small ones.",
        )
    cautions = [(n.message, o.method) for o in point.outcomes for n in o.notices if n.severity == "warning"]
    for message, same in grouped(cautions, lambda caution: caution[0]).items():
        notes += (f"{'; '.join(method_title(method) for _, method in same)}: {message}",)
    name = f"methods-{point_slug(protocol, point.series, point.point)}"
    return without_empty_columns(Table(name, caption, headings, rows, notes))


def method_verdicts_table(protocol: Protocol, point: PointMethods) -> Table | None:
    """En, laboratories against methods, with those whose verdict depends on the method first."""
    outcomes = [outcome for outcome in point.outcomes if outcome.point.reference]
    if not outcomes:
        return None
    columns = [{r.label: en_cell(r.En) for r in outcome.point.labs if r.shown} for outcome in outcomes]
    labs = {result.label: result.lab for result in outcomes[0].point.labs}
    rows = tuple(
        (
            Cell(lab, result=(labs[lab], point.series, point.point)),
            Cell("yes") if lab in point.depends else Cell("no", muted=True),
            *(column.get(lab, MISSING) for column in columns),
        )
        for lab in sorted(columns[0], key=lambda lab: lab not in point.depends)
    )
    return Table(
        f"method-verdicts-{point_slug(protocol, point.series, point.point)}",
        f"Deviations{where(protocol, point.series, point.point)} in units of their expanded "
        "uncertainty, by method",
        (LABORATORY, left("Verdict depends"), *(Heading(Label(method_title(o.method))) for o in outcomes)),
        rows,
        fail_notes(rows),
        matrix=True,
    )


def diagnostics_table(protocol: Protocol, diagnoses: Sequence[Diagnosis]) -> Table | None:
    rows = tuple(
        (
            *point_cells(protocol, d.series, d.point),
            count_cell(d.n),
            fixed_cell(d.birge_ratio, 2),
            *map(_test_cell, (d.homogeneity, d.shape, d.symmetry)),
            Cell(method_title(d.recommended)),
            Cell(method_title(protocol.method_at(d.series, d.point))),
        )
        for d in diagnoses
    )
    if not rows:
        return None
    stub = point_headings(protocol)
    headings = (
        *stub,
        Heading(Label(symbol="n")),
        Heading(Label("Birge ratio")),
        *(Heading(Label(test, "p")) for test in ("Homogeneity,", "Shape,", "Symmetry,")),
        left("Recommended"),
        left("In use"),
    )
    notes = (f"{FAIL_MARK} The test rejects its hypothesis.",) if any_fails(rows) else ()
    caption = "Tests of the results that count towards the reference value"
    return Table("diagnostics", caption, headings, rows, notes, len(stub))


def _name(lab: Equivalence) -> str:
    return lab.label


def _references(point: PointMethods) -> dict[str, tuple[float, float]]:
    """Each method's value and u before normalisation, which would make them all give the nominal value."""
    return {
        o.method: (reference.value / o.point.normalisation, (reference.u or 0.0) / o.point.normalisation)
        for o in point.outcomes
        if (reference := o.point.reference) and reference.value is not None
    }


def _notes(protocol: Protocol) -> tuple[str, ...]:
    return (BEFORE_NORMALISING,) if protocol.reference.normalise else ()


def _outcome(outcome: Outcome, reference: Reference, notation: Notation) -> tuple[Cell, ...]:
    _, expanded, coverage = reference_band(outcome.point) or (None, None, "")
    error = reference.monte_carlo_error and reference.u and reference.monte_carlo_error / reference.u
    value, u, expanded_u, tau = (
        None if x is None else x / outcome.point.normalisation
        for x in (reference.value, reference.u, expanded, reference.tau)
    )
    count = count_cell(sum(lab.included for lab in outcome.point.labs))
    return (
        count,
        *notation.cells(value, u),
        percent_cell(error),
        notation.spread.cell(expanded_u),
        Cell(coverage),
        notation.spread.cell(tau),
    )


def _failing(outcome: Outcome) -> Cell:
    if outcome.point.reference is None:
        return Cell(outcome.refusal or "No result.", muted=True)
    names = [lab.label for lab in outcome.point.labs if lab.shown and lab.equivalent is False]
    if len(names) > _MAX_NAMES:
        return Cell(f"{len(names)} of {len(outcome.point.labs)}")
    return Cell(", ".join(names)) if names else Cell("none", muted=True)


def _test_cell(test: Finding | None) -> Cell:
    if test is None:
        return MISSING
    cell = probability_cell(test.p)
    return Cell(cell.text, cell.number, verdict_of(test.passed))
