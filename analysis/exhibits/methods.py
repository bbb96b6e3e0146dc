"""Every reference-value method side by side, and what the data say about the choice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..protocol import Protocol
from ..results import Equivalence, Reference
from .deviations import FAIL_NOTE, Deviations
from .grid import Column, fails, grid, grouped, without_empty_columns
from .model import FAIL_MARK, ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    LABORATORY,
    STANDARD,
    in_sentence,
    key,
    left,
    method_title,
    point_cells,
    point_headings,
    point_slug,
    where,
)
from .reference import BEFORE_NORMALISING, probability_cell, reference_band
from .rounding import MISSING, Scale, count_cell, en_cell, fixed, percent_cell, verdict_of

if TYPE_CHECKING:
    from ..review import Diagnosis, Finding, Outcome, PointMethods

_MAX_NAMES = 6


def dependence_tables(protocol: Protocol, points: Sequence[PointMethods]) -> list[Table]:
    """For each series, the results whose verdict depends on the method. The outcomes need hold no others."""
    tables = []
    for series, own in grouped(points, lambda point: point.series).items():
        columns = []
        for point in own:
            verdicts = grouped(
                (lab for o in point.outcomes for lab in o.point.labs if lab.En is not None), _name
            )
            cells = {}
            for lab in point.depends:
                passes = sum(bool(item.equivalent) for item in verdicts[lab])
                cells[lab] = Cell(f"{passes} of {len(verdicts[lab])}", result=(lab, series, point.point))
            columns.append(Column(point.point, Label("Methods"), cells))
        if any(column.cells for column in columns):
            tables.append(
                grid(
                    protocol,
                    key("dependence", protocol, series),
                    f"Verdicts that depend on the method{where(protocol, series)}: "
                    "how many methods find the result equivalent",
                    columns,
                    order=protocol.standards,
                    notes=[f"{MISSING.text} All methods agree, or there is no result."],
                )
            )
    return tables


def references_tables(protocol: Protocol, points: Sequence[PointMethods]) -> list[Table]:
    """For each series, methods against points."""
    symbol = f"{protocol.measurand.symbol}_ref, u"
    tables = []
    for series, own in grouped(points, lambda point: point.series).items():
        columns = []
        for point in own:
            found = _references(point)
            scale = Scale.for_values((value for value, _ in found.values()), protocol.measurand.unit)
            cells = {method_title(method): scale.stacked(*both) for method, both in found.items()}
            columns.append(Column(point.point, Label(symbol=symbol, unit=scale.unit, note=STANDARD), cells))
        if any(column.cells for column in columns):
            name = key("method-references", protocol, series)
            caption = (
                f"Reference values by each method{where(protocol, series)}, with standard uncertainties below"
            )
            tables.append(grid(protocol, name, caption, columns, stub=left("Method"), notes=_notes(protocol)))
    return tables


def methods_figure(protocol: Protocol, point: PointMethods) -> Figure | None:
    """Each method's reference value as a deviation from the one in use, or else from the first."""
    found = _references(point)
    if not found:
        return None
    base = point.adopted if point.adopted in found else next(iter(found))
    origin, which = found[base][0], "one in use" if base == point.adopted else "first"
    bands = {
        o.method: (
            found[o.method][0] - origin,
            reference_band(o.point, o.point.reference)[1] / o.point.normalisation,
        )
        for o in point.outcomes
        if o.point.reference
    }
    relative = bool(origin) and protocol.measurand.deviations != "absolute"
    items = [
        Equivalence(
            "",
            None,
            None,
            True,
            d,
            U,
            d / origin if relative else None,
            U / abs(origin) if relative else None,
            None,
        )
        for d, U in bands.values()
    ]
    shown = Deviations.of(protocol, items)
    numbers = {m: (d or 0.0, U or 0.0) for m, (d, U) in zip(bands, map(shown.numbers, items), strict=True)}
    traces = [
        Trace(
            "In use" if in_use else "Other methods",
            "markers",
            tuple(map(method_title, methods)),
            tuple(shown.scale(numbers[method][0]) for method in methods),
            tuple(shown.scale(numbers[method][1]) for method in methods),
            hover=tuple(
                f"{method_title(method)}: {shown.scale.text(*numbers[method])}" for method in methods
            ),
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
        Axis(Label("Relative difference" if shown.relative else "Difference", unit=shown.scale.unit)),
        (ZERO, *traces),
    )


def methods_table(protocol: Protocol, point: PointMethods) -> Table:
    scale = Scale.for_values((value for value, _ in _references(point).values()), protocol.measurand.unit)
    symbol = f"{protocol.measurand.symbol}_ref"
    headings = (
        left("Method"),
        Heading(Label(symbol="n")),
        Heading(Label(symbol=symbol, unit=scale.unit)),
        Heading(Label(symbol=f"u({symbol})", unit=scale.unit, note=STANDARD)),
        Heading(Label("Monte Carlo error of", "u", "%")),
        Heading(Label(symbol=f"U({symbol})", unit=scale.unit)),
        left("Coverage"),
        Heading(Label(symbol="τ", unit=scale.unit)),
        left("Not equivalent"),
    )
    rows = tuple(
        (
            Cell(method_title(o.method) + " (in use)" * (o.method == point.adopted)),
            *(_outcome(o, o.point.reference, scale) if o.point.reference else (MISSING,) * 7),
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
    columns = [{lab.lab: en_cell(lab.En) for lab in outcome.point.labs} for outcome in outcomes]
    rows = tuple(
        (
            Cell(lab, result=(lab, point.series, point.point)),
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
        (FAIL_NOTE,) if any(map(fails, rows)) else (),
        matrix=True,
    )


def diagnostics_table(protocol: Protocol, diagnoses: Sequence[Diagnosis]) -> Table | None:
    rows = tuple(
        (
            *point_cells(protocol, d.series, d.point),
            count_cell(d.n),
            MISSING if d.birge_ratio is None else Cell(fixed(d.birge_ratio, 2), d.birge_ratio),
            *map(_finding, (d.homogeneity, d.shape, d.symmetry)),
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
    notes = (f"{FAIL_MARK} The test rejects its hypothesis.",) if any(map(fails, rows)) else ()
    caption = "Tests of the results that count towards the reference value"
    return Table("diagnostics", caption, headings, rows, notes, len(stub))


def _name(lab: Equivalence) -> str:
    return lab.lab


def _references(point: PointMethods) -> dict[str, tuple[float, float]]:
    """Value and u before normalisation, which would make every method give the nominal value."""
    return {
        o.method: (
            o.point.reference.value / o.point.normalisation,
            o.point.reference.u / o.point.normalisation,
        )
        for o in point.outcomes
        if o.point.reference
    }


def _notes(protocol: Protocol) -> tuple[str, ...]:
    return (BEFORE_NORMALISING,) if protocol.reference.normalise else ()


def _outcome(outcome: Outcome, reference: Reference, scale: Scale) -> tuple[Cell, ...]:
    _, expanded, coverage = reference_band(outcome.point, reference)
    error = reference.monte_carlo_error and reference.u and reference.monte_carlo_error / reference.u
    value, u, expanded_u, tau = (
        None if x is None else x / outcome.point.normalisation
        for x in (reference.value, reference.u, expanded, reference.tau)
    )
    count = count_cell(sum(lab.included for lab in outcome.point.labs))
    return (
        count,
        *scale.cells(value, u),
        percent_cell(error),
        scale.cell(expanded_u),
        Cell(coverage),
        scale.cell(tau),
    )


def _failing(outcome: Outcome) -> Cell:
    if outcome.point.reference is None:
        return Cell(outcome.refusal or "No result.", muted=True)
    names = [lab.lab for lab in outcome.point.labs if lab.equivalent is False]
    if len(names) > _MAX_NAMES:
        return Cell(f"{len(names)} of {len(outcome.point.labs)}")
    return Cell(", ".join(names)) if names else Cell("none", muted=True)


def _finding(finding: Finding | None) -> Cell:
    if finding is None:
        return MISSING
    cell = probability_cell(finding.p)
    return Cell(cell.text, cell.number, verdict_of(finding.passed))
