"""The reference values, the consistency check, and what each laboratory contributes to them."""

from __future__ import annotations

from ..results import Consistency, Evaluation, PointEvaluation, Reference
from .grid import Column, fails, grid, without_empty_columns
from .model import FAIL_MARK, ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    STANDARD,
    by_series,
    coverage_note,
    in_sentence,
    key,
    left,
    method_title,
    point_cells,
    point_headings,
    point_name,
    probability_note,
    provisional_notes,
    where,
)
from .rounding import (
    MISSING,
    Scale,
    count_cell,
    fixed,
    near_limit,
    percent_cell,
    plain,
    significant,
    verdict_of,
)

CHI_SQUARED = "χ²"
BEFORE_NORMALISING = "Reference values are shown before they are normalised to the nominal value."
_WEIGHT = Label("Weight", unit="%")
_SHARE = Label("Share of", CHI_SQUARED, "%")


def reference_band(point: PointEvaluation, reference: Reference) -> tuple[float, float, str]:
    """The coverage interval of the reference value: its centre less the value, half-width and coverage."""
    if point.coverage_factor is not None:
        return 0.0, point.coverage_factor * reference.u, coverage_note(point)
    if reference.interval is None:
        return 0.0, 2 * reference.u, "k = 2"
    low, high = reference.interval
    return (low + high) / 2 - reference.value, (high - low) / 2, probability_note(point)


def reference_table(evaluation: Evaluation) -> Table | None:
    protocol, measurand = evaluation.protocol, evaluation.protocol.measurand
    references = [(point, point.reference) for point in evaluation.points if point.reference]
    if not references:
        return None
    scale = Scale.for_values((reference.value for _, reference in references), measurand.unit)
    methods = list(dict.fromkeys(method_title(reference.method) for _, reference in references))
    coverages = list(dict.fromkeys(reference_band(*both)[2] for both in references))
    symbol, stub = f"{measurand.symbol}_ref", point_headings(protocol)
    headings = (
        *stub,
        left("Method"),
        Heading(Label(symbol="n")),
        Heading(Label(symbol=symbol, unit=scale.unit)),
        Heading(Label(symbol=f"u({symbol})", unit=scale.unit, note=STANDARD)),
        Heading(Label(symbol=f"U({symbol})", unit=scale.unit, note=" or ".join(coverages))),
        left("Coverage"),
        Heading(Label(symbol="τ", unit=scale.unit)),
        *(Heading(label) for label in (Label(symbol=CHI_SQUARED), Label("Limit"), Label("p-value"))),
        Heading(Label("Birge ratio")),
        Heading(Label("Consistent"), "center"),
    )
    rows = []
    for point, reference in references:
        _, expanded, coverage = reference_band(point, reference)
        rows.append(
            (
                *point_cells(protocol, point.series, point.point),
                Cell(method_title(reference.method) if len(methods) > 1 else ""),
                count_cell(sum(lab.included for lab in point.labs)),
                *scale.cells(reference.value, reference.u),
                scale.cells(reference.value, expanded)[1],
                Cell(coverage if len(coverages) > 1 else ""),
                scale.cell(reference.tau),
                *consistency_cells(point.consistency),
            )
        )
    caption = "Reference values" + (f" ({in_sentence(methods[0])})" if len(methods) == 1 else "")
    notes = ["n is the number of results in the reference value."]
    if any(point.consistency for point, _ in references):
        caption += " and the chi-squared check"
        notes.append(f"The limit is for a significance of {plain(100 * protocol.reference.significance)} %.")
    if any(reference.tau is not None for _, reference in references):
        notes.append("τ is the spread between laboratories that their uncertainties leave unexplained.")
    notes += provisional_notes(point for point, _ in references)
    if any(fails(row) for row in rows):
        notes.append(f"{FAIL_MARK} Chi-squared exceeds its limit.")
    return without_empty_columns(Table("reference", caption, headings, tuple(rows), tuple(notes), len(stub)))


def chi_squared_figure(evaluation: Evaluation) -> Figure | None:
    protocol = evaluation.protocol
    checks = {
        point_name(protocol, p.series, p.point): p.consistency for p in evaluation.points if p.consistency
    }
    if not checks:
        return None
    limits = tuple(check.limit for check in checks.values())
    hover = tuple(f"Limit for {c.dof} degrees of freedom: {fixed(c.limit, 2)}" for c in checks.values())
    traces = [
        Trace(
            "Limit",
            "line+markers",
            tuple(checks),
            limits,
            hover=hover,
            colour=-1,
            marker="cross",
            dashed=True,
        )
    ]
    for passed, name in (True, "Consistent"), (False, "Not consistent"):
        if group := {point: check for point, check in checks.items() if check.passed == passed}:
            hover = tuple(f"{point}: χ² = {near_limit(c.chi2, c.limit)}" for point, c in group.items())
            y = tuple(check.chi2 for check in group.values())
            traces.append(
                Trace(
                    name,
                    "markers",
                    tuple(group),
                    y,
                    hover=hover,
                    colour=int(not passed),
                    marker="circle" if passed else "diamond",
                )
            )
    failed = sum(not check.passed for check in checks.values())
    outcome = (
        f"It exceeds the limit at {failed} of the {len(checks)} points."
        if 0 < failed < len(checks)
        else f"It {'exceeds' if failed else 'is within'} the limit throughout."
    )
    return Figure(
        "chi-squared",
        f"Observed chi-squared beside its limit at each point. {outcome}",
        Axis(Label(), "category", tuple(checks)),
        Axis(Label(symbol=CHI_SQUARED)),
        (ZERO, *traces),
    )


def weights_tables(evaluation: Evaluation) -> list[Table]:
    """For each series, the weights and then the shares of chi-squared, laboratories against points."""
    protocol = evaluation.protocol
    kinds = (
        ("weights", "weight", _WEIGHT, "Each result’s weight in the reference value"),
        ("chi-squared-shares", "chi2_share", _SHARE, "Each result’s share of chi-squared"),
    )
    tables = []
    for series, points in by_series(evaluation.points).items():
        for kind, field, label, caption in kinds:
            columns = []
            for point in points:
                shares = {lab.lab: getattr(lab, field) for lab in point.labs if lab.included}
                cells = {lab: percent_cell(share) for lab, share in shares.items() if share is not None}
                columns.append(Column(point.point, label, cells))
            if any(column.cells for column in columns):
                name, text = key(kind, protocol, series), caption + where(protocol, series)
                tables.append(grid(protocol, name, text, columns, order=protocol.standards))
    return tables


def probability_cell(p: float | None) -> Cell:
    if p is None:
        return MISSING
    return Cell("< 0.001" if p < 0.001 else significant(p) if p < 0.1 else fixed(p, 2), p)


def consistency_cells(check: Consistency | None) -> tuple[Cell, ...]:
    if check is None:
        return (MISSING,) * 5
    return (
        Cell(
            near_limit(check.chi2, check.limit) if check.chi2 < 1e4 else significant(check.chi2, 3),
            check.chi2,
        ),
        Cell(near_limit(check.limit, check.chi2), check.limit),
        probability_cell(check.p),
        MISSING if check.birge_ratio is None else Cell(fixed(check.birge_ratio, 2), check.birge_ratio),
        Cell("yes" if check.passed else "no", verdict=verdict_of(check.passed)),
    )
