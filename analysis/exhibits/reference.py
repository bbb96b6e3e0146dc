"""The reference values, the consistency check, and what each laboratory contributes to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..protocol import Measurand, Protocol
from ..results import Consistency, Evaluation, PointEvaluation
from ..wording import plain
from .curves import MOST_MARKED, curve
from .deviations import has_contributors
from .grid import Column, PointGroup, grid, point_groups
from .model import FAIL_MARK, ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    coverage_note,
    grouped,
    in_sentence,
    left,
    measurand_name,
    method_title,
    point_axis,
    point_cells,
    point_headings,
    point_name,
    probability_note,
    provisional_notes,
    shared_symbol,
)
from .notation import Notation, for_each_unit, relative_scale
from .rounding import (
    MISSING,
    check_cell,
    count_cell,
    fixed,
    fixed_cell,
    near_limit,
    percent_cell,
    significant,
)
from .rows import Row, any_fails, table_of

CHI_SQUARED = "χ²"
BEFORE_NORMALISING = "Reference values are shown before they are normalised to the nominal value."
_SHARES = (
    ("weights", "weight", Label("Weight", unit="%"), 2, "weight in the reference value"),
    ("chi-squared-shares", "chi2_share", Label("Share of", CHI_SQUARED, "%"), 1, "share of chi-squared"),
)


class Band(NamedTuple):
    """The coverage interval of a reference value. `centre` is counted from that value."""

    centre: float
    half_width: float
    coverage: str


def reference_band(point: PointEvaluation) -> Band | None:
    """The reference value's coverage interval. None where there is no single reference value."""
    reference = point.reference
    if reference is None or reference.value is None or reference.u is None:
        return None
    if point.coverage_factor is not None:
        return Band(0.0, point.coverage_factor * reference.u, coverage_note(point))
    if reference.interval is None:
        return Band(0.0, 2 * reference.u, "k = 2")
    low, high = reference.interval
    return Band((low + high) / 2 - reference.value, (high - low) / 2, probability_note(point))


def reference_table(evaluation: Evaluation) -> Table | None:
    """Each point's reference value and chi-squared check, as far as it has them."""
    protocol = evaluation.protocol
    references = [(p, p.reference) for p in evaluation.points if p.reference]
    references = [(p, ref) for p, ref in references if ref.value is not None or p.consistency]
    if not references:
        return None
    points = [point for point, _ in references]
    methods = {method: method_title(method) for method in dict.fromkeys(r.method for _, r in references)}
    coverages = list(dict.fromkeys(band.coverage for band in map(reference_band, points) if band))
    symbol = f"{shared_symbol(protocol)}_ref"

    def columns(
        measurand: Measurand, own: list[PointEvaluation]
    ) -> tuple[Notation, Notation, tuple[Heading, ...]]:
        figures = ((p.reference.value, p.reference.u or p.cutoff) for p in own if p.reference)
        cutoff = notation = Notation.for_measurand(measurand, figures)
        if own[0].relative:
            cutoff = replace(notation, spread=relative_scale(measurand, (point.cutoff for point in own)))
        unit = notation.spread.unit
        headings = (
            left("Method"),
            Heading(Label(symbol="n")),
            *notation.headings(symbol),
            Heading(Label(symbol=f"U({symbol})", unit=unit, note=" or ".join(coverages))),
            Heading(Label(symbol="τ", unit=unit)),
            Heading(Label("Relative cut-off" if own[0].relative else "Cut-off", unit=cutoff.spread.unit)),
            left("Coverage"),
            *(Heading(label) for label in (Label(symbol=CHI_SQUARED), Label(symbol="ν"), Label("Limit"))),
            Heading(Label("p-value")),
            Heading(Label("Birge ratio")),
            Heading(Label("Consistent"), "center"),
        )
        return notation, cutoff, headings

    formats, rows = for_each_unit(protocol, ((point.series, point) for point in points), columns), []
    fitted = any(p.consistency and (p.artefacts or p.consistency.dof != _count(p) - 1) for p in points)
    for point, reference in references:
        (notation, cutoff, headings), band = formats[point.series], reference_band(point)
        chi2, *check = consistency_cells(point.consistency)
        cells = (
            Cell(methods[reference.method] if len(methods) > 1 else ""),
            count_cell(_count(point) or None),
            *notation.cells(reference.value, reference.u),
            notation.spread.cell(band and band.half_width),
            notation.spread.cell(reference.tau),
            cutoff.spread.cell(point.cutoff or None, 3),
            Cell(band.coverage if band and len(coverages) > 1 else ""),
            chi2,
            count_cell(point.consistency.dof if fitted and point.consistency else None),
            *check,
        )
        rows.append(Row(point_cells(protocol, point.series, point.point), headings, cells))
    named = f" ({in_sentence(next(iter(methods.values())))})" if len(methods) == 1 else ""
    checked = any(point.consistency for point in points)
    caption = f"Reference values{named}" + " and the chi-squared check" * checked
    notes = _reference_notes(protocol, points, fitted)
    notes += [f"{FAIL_MARK} Chi-squared exceeds its limit."] * any_fails(row.cells for row in rows)
    return table_of(
        "reference", caption if coverages else "The chi-squared check", point_headings(protocol), rows, notes
    )


def chi_squared_figure(evaluation: Evaluation) -> Figure | None:
    """Chi-squared beside its limit, where more than one point is checked."""
    protocol = evaluation.protocol
    checks = [(point, point.consistency) for point in evaluation.points if point.consistency]
    if len(checks) < 2:
        return None
    kinds = {protocol.measurand_of(series).point_unit for series in {point.series for point, _ in checks}}
    if len(checks) > 2 * MOST_MARKED and len(kinds) == 1 and all(p.point is not None for p, _ in checks):
        axis = point_axis(protocol.measurand_of(checks[0][0].series), [p.point or 0.0 for p, _ in checks])
        traces = _chi_squared_curves(protocol, checks)
    else:
        named = {point_name(protocol, point.series, point.point): check for point, check in checks}
        axis, traces = Axis(Label(), "category", tuple(named)), _chi_squared_markers(named)
    failed = sum(not check.passed for _, check in checks)
    outcome = (
        f"It exceeds the limit at {failed} of the {len(checks)} points."
        if 0 < failed < len(checks)
        else f"It {'exceeds' if failed else 'is within'} the limit throughout."
    )
    caption = f"Observed chi-squared beside its limit at each point. {outcome}"
    return Figure("chi-squared", caption, axis, Axis(Label(symbol=CHI_SQUARED)), (ZERO, *traces))


def weights_tables(evaluation: Evaluation) -> list[Table]:
    """The weights and the shares of chi-squared, laboratories against points: in one table for one point."""
    protocol, tables = evaluation.protocol, []
    for group in map(PointGroup.sampled, point_groups(protocol, filter(has_contributors, evaluation.points))):
        found = []
        for kind, field, label, decimals, what in _SHARES:
            columns = []
            for point in group.items:
                shares = {lab.label: getattr(lab, field) for lab in point.labs if lab.included}
                cells = {lab: percent_cell(x, decimals) for lab, x in shares.items() if x is not None}
                columns.append(Column(point.point, label, cells, point.series))
            if any(column.cells for column in columns):
                found.append((kind, what, columns))
        if len(group.at) == 1 and found:
            found = [(found[0][0], " and ".join(f[1] for f in found), [f[2][0] for f in found])]
        order = () if protocol.design.is_ongoing else protocol.standards
        for kind, what, columns in found:
            caption = f"Each {'result' if protocol.design.is_ongoing else 'laboratory'}’s {what}{group.where}"
            tables.append(grid(protocol, group.key(kind), caption, columns, order=order, notes=group.notes))
    return tables


def probability_cell(p: float | None) -> Cell:
    if p is None:
        return MISSING
    return Cell("< 0.001" if p < 0.001 else significant(p) if p < 0.1 else fixed(p, 2), p)


def consistency_cells(check: Consistency | None) -> tuple[Cell, ...]:
    """Chi-squared, its limit, the p-value, the Birge ratio and the verdict."""
    if check is None:
        return (MISSING,) * 5
    chi2 = near_limit(check.chi2, check.limit) if check.chi2 < 1e4 else significant(check.chi2, 3)
    return (
        Cell(chi2, check.chi2),
        Cell(near_limit(check.limit, check.chi2), check.limit),
        probability_cell(check.p),
        fixed_cell(check.birge_ratio, 2),
        check_cell(check.passed),
    )


def _count(point: PointEvaluation) -> int:
    return sum(lab.included for lab in point.labs) if has_contributors(point) else 0


def _reference_notes(protocol: Protocol, points: Sequence[PointEvaluation], fitted: bool) -> list[str]:
    counted = "laboratories" if fitted else "results"
    notes = [f"n is the number of {counted} in the reference value."] * any(map(_count, points))
    if fitted:
        notes.append("ν is the number of degrees of freedom of chi-squared.")
    if any(point.consistency for point in points):
        notes.append(f"The limit is for a significance of {plain(100 * protocol.reference.significance)} %.")
    if any(point.reference and point.reference.tau is not None for point in points):
        notes.append("τ is the spread between laboratories that their uncertainties leave unexplained.")
    if any(point.cutoff for point in points):
        notes.append("In the weights, the cut-off takes the place of any smaller standard uncertainty.")
    return [*notes, *provisional_notes(points)]


def _chi_squared_curves(protocol: Protocol, checks: list[tuple[PointEvaluation, Consistency]]) -> list[Trace]:
    traces = []
    for index, (series, own) in enumerate(grouped(checks, lambda both: both[0].series).items()):
        x = [point.point or 0.0 for point, _ in own]
        traces.append(
            curve(measurand_name(protocol, series) or "Observed", x, [c.chi2 for _, c in own], index)
        )
        traces.append(replace(curve("" if index else "Limit", x, [c.limit for _, c in own], -1), dashed=True))
    return traces


def _chi_squared_markers(checks: dict[str, Consistency]) -> list[Trace]:
    limits = tuple(check.limit for check in checks.values())
    hover = tuple(f"Limit for {c.dof} degrees of freedom: {fixed(c.limit, 2)}" for c in checks.values())
    traces = [Trace("Limit", "markers", tuple(checks), limits, hover=hover, colour=-1, marker="cross")]
    for passed, name in (True, "Consistent"), (False, "Not consistent"):
        if own := {point: check for point, check in checks.items() if check.passed == passed}:
            traces.append(
                Trace(
                    name,
                    "markers",
                    tuple(own),
                    tuple(check.chi2 for check in own.values()),
                    hover=tuple(f"{point}: χ² = {near_limit(c.chi2, c.limit)}" for point, c in own.items()),
                    colour=int(not passed),
                    marker="circle" if passed else "diamond",
                )
            )
    return traces
