"""Graphs of equivalence. A marker's shape gives its verdict, and its fill whether it is in the reference."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..results import Equivalence, Evaluation, PointEvaluation
from .curves import MOST_MARKED, band_along, curve
from .deviations import Deviations, against, baseline, deviating, has_contributors, has_deviation
from .grid import PointGroup
from .linked import linked_deviations
from .model import ZERO, Axis, Figure, Label, Trace
from .naming import (
    EN,
    coverage_note,
    is_bilateral,
    nominal_name,
    point_axis,
    point_key,
    point_name,
    provisional_notes,
    shared_coverage_note,
    slug,
    where,
)
from .overviews import DeviationGroup, PointDeviations, common_form, deviation_groups
from .reference import reference_band
from .rounding import en_cell

EN_LIMITS = tuple(Trace("", "line", (), (level,), colour=-1, dashed=True) for level in (-1.0, 1.0))
ALL_EQUIVALENT = "All are equivalent."
_MOST_NAMED = 6


class Mark(NamedTuple):
    x: float | str
    name: str
    result: Equivalence


def equivalence_figure(evaluation: Evaluation, point: PointEvaluation) -> Figure | None:
    """The graph of equivalence at one point."""
    protocol = evaluation.protocol
    results = deviating(protocol, point)
    if not results:
        return None
    shown = Deviations.of(protocol.measurand_of(point.series), results)
    marks = [Mark(result.label, result.label, result) for result in results]
    band = _band(point, shown, results)
    caption = (
        f"Deviations from {against(protocol, [point])}{where(protocol, point.series, point.point)}.",
        bars_note(results, coverage_note(point)),
        "The band is the expanded uncertainty of the reference value." * bool(band),
        _verdicts(marks),
        *provisional_notes([point]),
    )
    return Figure(
        point_key("graph", protocol, point),
        sentences(*caption),
        Axis(Label(), "category", tuple(mark.name for mark in marks)),
        Axis(shown.label("Deviation")),
        (*band, ZERO, *_by_inclusion(marks, shown, has_contributors(point))),
    )


def linked_figure(evaluation: Evaluation, point: PointEvaluation) -> Figure | None:
    """The graph of equivalence of the parent comparison, with this one's results added."""
    protocol, link = evaluation.protocol, point.link
    results = [result for result in link.labs if has_deviation(result)] if link else []
    if link is None or not results:
        return None
    shown = linked_deviations(protocol, point.series, link)
    marks = [Mark(result.lab, result.lab, result) for result in results]
    caption = f"Deviations from the reference value of {link.to}{where(protocol, point.series, point.point)}."
    return Figure(
        point_key("linked-graph", protocol, point),
        sentences(caption, bars_note(results, coverage_note(point)), _verdicts(marks)),
        Axis(Label(), "category", tuple(mark.name for mark in marks)),
        Axis(shown.label("Deviation")),
        (ZERO, *markers(marks, shown, lambda result: result.origin != link.to, protocol.name, link.to)),
    )


def lab_figures(evaluation: Evaluation, lab: str) -> list[Figure]:
    """One laboratory's deviations against the point, and across the measurands that have no points."""
    return _lab_figures(deviation_groups(evaluation), lab)


def curve_figures(evaluation: Evaluation) -> list[Figure]:
    """`lab_figures` for every laboratory. In a sweep they take the place of a graph for each point."""
    groups = deviation_groups(evaluation)
    return [figure for lab in evaluation.protocol.standards for figure in _lab_figures(groups, lab)]


def bilateral_figures(evaluation: Evaluation) -> list[Figure]:
    """Each participant's deviation from the pilot, against the point."""
    if not is_bilateral(evaluation):
        return []
    protocol, groups = evaluation.protocol, deviation_groups(evaluation)
    pilots = {baseline(protocol, point) for point in evaluation.points if point.pairs}
    return [
        replace(figure, key=f"bilateral-{figure.key}")
        for lab in protocol.standards
        if {lab} != pilots
        for figure in _lab_figures(groups, lab)
    ]


def is_sweep(evaluation: Evaluation) -> bool:
    """Whether a measurand has so many points that curves show more than a graph for each would."""
    return any(len(measurand.points) > MOST_MARKED for measurand in evaluation.protocol.measurands)


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def bars_note(results: Sequence[Equivalence], coverage: str) -> str:
    return f"Bars are expanded uncertainties ({coverage})." * any(r.En is not None for r in results)


def markers(
    marks: Sequence[Mark],
    shown: Deviations | None,
    is_filled: Callable[[Equivalence], bool] = lambda _: True,
    filled_name: str = "Deviation",
    open_name: str = "",
) -> list[Trace]:
    """A trace for each verdict and fill. Without `shown`, En is drawn in place of the deviation."""
    traces = []
    for failing in False, True:
        for filled, name in (True, filled_name), (False, open_name):
            own = [
                m for m in marks if (m.result.equivalent is False, is_filled(m.result)) == (failing, filled)
            ]
            if own:
                y, error = heights([mark.result for mark in own], shown)
                traces.append(
                    Trace(
                        f"{name}, not equivalent" if failing else name,
                        "markers",
                        tuple(mark.x for mark in own),
                        y,
                        error,
                        hover=tuple(f"{mark.name}: {tooltip(mark.result, shown)}" for mark in own),
                        colour=int(failing),
                        marker="diamond" if failing else "circle",
                        filled=filled,
                    )
                )
    return traces


def heights(
    results: Sequence[Equivalence], shown: Deviations | None
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The ordinates and the half-lengths of their bars: of the deviations, or of En without `shown`."""
    if shown is None:
        return tuple(result.En or 0.0 for result in results), ()
    numbers, scale = [shown.numbers(result) for result in results], shown.scale
    bars = () if shown.resolution else tuple(scale(U or 0.0) for _, U in numbers)
    return tuple(scale(d or 0.0) for d, _ in numbers), bars


def tooltip(result: Equivalence, shown: Deviations | None) -> str:
    return shown.text(result) if shown else f"En = {en_cell(result.En).text}"


def _lab_figures(groups: Sequence[DeviationGroup], lab: str) -> list[Figure]:
    figures = []
    for group in groups:
        at = {
            place: [PointDeviations(each.at, own)]
            for place, (each,) in group.at.items()
            if (own := [result for result in each.results if result.lab == lab])
        }
        if at and (figure := _lab_figure(PointGroup(group.protocol, at), lab, group.key("deviations"))):
            figures.append(figure)
    return figures


def _lab_figure(group: DeviationGroup, lab: str, key: str) -> Figure | None:
    protocol, points, shown = group.protocol, [each.at for each in group.items], common_form(group)
    results = [result for each in group.items for result in each.results]
    if shown is None and any(result.En is None for result in results):
        return None
    named = group.spans_measurands or points[0].point is None
    marks = []
    for point, own in group.items:
        name = (
            point_name(protocol, point.series, point.point)
            if named
            else nominal_name(protocol, point.series, point.point)
        )
        marks += [Mark(name if named else point.point or 0.0, name, result) for result in own]
    coverage = shared_coverage_note(points)
    if named:
        axis = Axis(Label(), "category", tuple(dict.fromkeys(mark.name for mark in marks)))
    else:
        axis = point_axis(protocol.measurand_of(group.series), [point.point or 0.0 for point in points])
    if named or len(points) <= MOST_MARKED:
        traces, note = (
            _by_inclusion(marks, shown, all(map(has_contributors, points))),
            bars_note(results, coverage),
        )
    else:
        x, (y, error) = [float(mark.x) for mark in marks], heights(results, shown)
        traces = [curve("Deviation", x, y)] + [
            band_along(f"Its uncertainty ({coverage})", x, y, error)
        ] * bool(error)
        note = f"The band is the expanded uncertainty ({coverage})." * bool(error)
    caption = f"Deviations of {lab} from {against(protocol, points)}{group.where}"
    caption += "." if shown else f", in units of their expanded uncertainty ({coverage})."
    return Figure(
        f"{key}-{slug(lab, protocol.standards)}",
        sentences(caption, note * bool(shown), _verdicts(marks)),
        axis,
        Axis(shown.label("Deviation") if shown else EN),
        (ZERO, *(() if shown else EN_LIMITS), *traces),
    )


def _verdicts(marks: Sequence[Mark]) -> str:
    failing = [mark.name for mark in marks if mark.result.equivalent is False]
    if len(failing) > _MOST_NAMED:
        return f"{len(failing)} of {len(marks)} are not equivalent."
    if failing:
        return f"Not equivalent: {', '.join(failing)}."
    return ALL_EQUIVALENT * (len(marks) > 1 and all(mark.result.equivalent for mark in marks))


def _band(point: PointEvaluation, shown: Deviations, results: Sequence[Equivalence]) -> tuple[Trace, ...]:
    if not (band := reference_band(point)) or not band.half_width:
        return ()
    # The band takes the divisor of the relative deviations, which may be a nominal value.
    ratios = (r.d_rel / r.d for r in results if r.d and r.d_rel is not None)
    per = next(ratios, None) if shown.relative else 1.0
    if per is None:
        per = next((r.U_d_rel / r.U_d for r in results if r.U_d and r.U_d_rel), 0.0)
    y, error = shown.scale(band.centre * per), shown.scale(band.half_width * abs(per))
    return (Trace(f"Reference value ({band.coverage})", "band", (), (y,), (error,), colour=-1),) * bool(per)


def _by_inclusion(marks: Sequence[Mark], shown: Deviations | None, contributors: bool) -> list[Trace]:
    if not contributors:
        return markers(marks, shown)
    # Beside the band, "in the reference value" would read as a verdict.
    return markers(marks, shown, lambda result: result.included, "Counted in reference", "Not counted")
