"""What a least-squares fit finds: each artefact's value and drift, and the residuals."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from ..protocol import Measurand
from ..results import ArtefactValue, Evaluation, PointEvaluation, Residual
from .grid import evenly
from .model import ZERO, Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    ARTEFACT,
    STANDARD,
    by_series,
    day_name,
    grouped,
    left,
    point_cells,
    point_headings,
    point_key,
    where,
)
from .notation import Notation, absolute_scale, for_each_unit, relative_scale
from .rows import Row, table_of
from .stability import DAYS_IN_A_YEAR

# Of a measurand with more points than the first figure, the second says at how many the working is shown.
_ALL_POINTS_UP_TO, _SAMPLE = 8, 3
_MOST_ARTEFACTS_NAMED, _MOST_LABS_NAMED = 12, 30


def value_on(artefact: ArtefactValue, day: date | None) -> float:
    """A + B·t in the measurand's unit, with t in days from `artefact.day`."""
    days = (day - artefact.day).days if day and artefact.day else 0
    return artefact.value + (artefact.drift_per_day or 0.0) * days


def artefact_table(evaluation: Evaluation) -> Table | None:
    """Each artefact's fitted value, and its drift if one is fitted."""
    protocol, (points, notes) = evaluation.protocol, fitted_points(evaluation)
    if not points:
        return None

    def columns(measurand: Measurand, own: list[ArtefactValue]) -> tuple[Notation, tuple[Heading, ...]]:
        notation = Notation.for_measurand(measurand, ((artefact.value, artefact.u) for artefact in own))
        u = Heading(Label(symbol="u", unit=notation.spread.unit, note=STANDARD))
        value, drift = (
            Label("Value", unit=notation.values.unit),
            Label("Drift in a year", unit=notation.spread.unit),
        )
        return notation, (ARTEFACT, left("On"), Heading(value), u, Heading(drift), u)

    formats = for_each_unit(protocol, ((p.series, a) for p in points for a in p.artefacts), columns)
    alone, rows = len(protocol.points) == 1, []
    for point in points:
        notation, headings = formats[point.series]
        stub = () if alone else point_cells(protocol, point.series, point.point)
        for artefact in point.artefacts:
            cells = (
                Cell(artefact.name),
                Cell(day_name(artefact.day)),
                *notation.cells(artefact.value, artefact.u),
                *notation.spread.cells(_yearly(artefact.drift_per_day), _yearly(artefact.u_drift_per_day)),
            )
            rows.append(Row(stub, headings, cells))
    drifts = any(a.drift_per_day is not None for point in points for a in point.artefacts)
    caption = f"The fitted value{' and drift' * drifts} of each artefact, on the scale of the reference value"
    notes += ("A year is 365.25 days.",) * drifts
    return table_of("artefacts", caption, () if alone else point_headings(protocol), rows, notes)


def residual_figure(evaluation: Evaluation, point: PointEvaluation) -> Figure | None:
    """The residuals against date, or against laboratory if the dates are missing or hardly differ."""
    protocol, residuals = evaluation.protocol, point.residuals
    if not any(abs(r.value) > 1e-6 * r.u for r in residuals):
        return None
    measurand = protocol.measurand_of(point.series)
    scale = (relative_scale if point.relative else absolute_scale)(measurand, (r.u for r in residuals))
    few, days = len(residuals) <= _MOST_LABS_NAMED, {r.day for r in residuals}
    dated = None not in days and len(days) > (1 if len(residuals) <= 12 else 3)
    by_artefact = grouped(residuals, lambda r: r.artefact or "Residual")
    if len(by_artefact) > _MOST_ARTEFACTS_NAMED:
        by_artefact = {"Residual": list(residuals)}
    named = dated and few and len(residuals) <= 2 * len(days)

    def drawn(index: int, name: str, own: list[Residual]) -> Trace:
        x = tuple(r.day if dated and r.day else r.lab for r in own)
        hover = tuple(f"{r.lab}, {r.artefact}: {scale.text(r.value, r.u)}" for r in own)
        y, error = tuple(scale(r.value) for r in own), tuple(scale(r.u) for r in own) * few
        trace = Trace.numbered(index, name, x, y, error=error, hover=hover)
        offset = 0.0 if dated else 0.6 * ((index + 0.5) / len(by_artefact) - 0.5)
        return replace(trace, kind="markers", labels=tuple(r.lab for r in own) * named, offset=offset)

    caption = (
        f"Residuals of the fit{where(protocol, point.series, point.point)}: each measurement less its "
        "artefact’s value and its laboratory’s deviation."
    )
    if few:
        caption += f" Bars are the measurements’ standard uncertainties ({STANDARD})."
    if any(abs(r.value) <= 1e-6 * r.u for r in residuals):
        caption += " The fit passes through the only measurement of a laboratory or of an artefact."
    labs = tuple(dict.fromkeys(r.lab for r in residuals))
    return Figure(
        point_key("residuals", protocol, point),
        caption,
        Axis(Label("Date"), "date") if dated else Axis(Label(), "category", labs),
        Axis(Label("Relative residual" if point.relative else "Residual", unit=scale.unit)),
        (ZERO, *(drawn(index, *both) for index, both in enumerate(by_artefact.items()))),
    )


def residual_figures(evaluation: Evaluation) -> list[Figure]:
    """`residual_figure` at each point, or at a few if a measurand has many."""
    figures = (residual_figure(evaluation, point) for point in fitted_points(evaluation)[0])
    return [figure for figure in figures if figure]


def fitted_points(evaluation: Evaluation) -> tuple[list[PointEvaluation], tuple[str, ...]]:
    """The points whose fit is shown, and a note if they are not all."""
    found = by_series(point for point in evaluation.points if point.artefacts).values()
    points = [p for own in found for p in evenly(own, _SAMPLE if len(own) > _ALL_POINTS_UP_TO else len(own))]
    count = sum(map(len, found))
    return points, (f"These are {len(points)} of the {count} points.",) * (len(points) < count)


def _yearly(per_day: float | None) -> float | None:
    return None if per_day is None else DAYS_IN_A_YEAR * per_day
