"""Graphs of equivalence. A marker's shape gives its verdict, and its fill whether it is in the reference."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..results import Equivalence, Evaluation, PointEvaluation
from .deviations import Deviations, against, baseline, has_deviation, unilateral
from .linked import linked_deviations
from .model import ZERO, Axis, Figure, Label, Trace
from .naming import (
    by_series,
    coverage_note,
    is_bilateral,
    key,
    nominal,
    point_axis,
    point_key,
    point_name,
    provisional_notes,
    shared_coverage_note,
    slug,
    where,
)
from .reference import reference_band
from .rounding import en_cell

Placed = tuple[float | str, str, Equivalence]  # x, what to call it, the deviation


def equivalence_figure(evaluation: Evaluation, point: PointEvaluation) -> Figure | None:
    protocol = evaluation.protocol
    labs = [lab for lab in unilateral(protocol, point) if has_deviation(lab)]
    if not labs:
        return None
    shown = Deviations.of(protocol, labs)
    placed = [(lab.lab, lab.lab, lab) for lab in labs]
    band = _band(point, shown)
    caption = f"Deviations from {against(protocol, [point])}{where(protocol, point.series, point.point)}. "
    caption += _bars(coverage_note(point)) + (" The band is that of the reference value." if band else "")
    return Figure(
        point_key("graph", protocol, point),
        " ".join((caption, _summary(placed), *provisional_notes([point]))).strip(),
        _lab_axis(labs),
        Axis(shown.label("Deviation")),
        (*band, ZERO, *_by_inclusion(placed, shown, point.reference is not None)),
    )


def linked_figure(evaluation: Evaluation, point: PointEvaluation) -> Figure | None:
    protocol, link = evaluation.protocol, point.link
    labs = [lab for lab in link.labs if has_deviation(lab)] if link else []
    if link is None or not labs:
        return None
    shown = linked_deviations(protocol, link)
    placed = [(lab.lab, lab.lab, lab) for lab in labs]
    traces = _markers(placed, shown, lambda lab: lab.origin != link.to, protocol.name, link.to)
    caption = f"Deviations from the reference value of {link.to}{where(protocol, point.series, point.point)}."
    return Figure(
        point_key("linked-graph", protocol, point),
        f"{caption} {_bars(coverage_note(point))} {_summary(placed)}".strip(),
        _lab_axis(labs),
        Axis(shown.label("Deviation")),
        (ZERO, *traces),
    )


def lab_figures(evaluation: Evaluation, lab: str) -> list[Figure]:
    """One laboratory's deviations against the point, for each series."""
    protocol = evaluation.protocol
    figures = []
    for series, points in by_series(evaluation.points).items():
        own = [(p, e) for p in points for e in unilateral(protocol, p) if e.lab == lab and has_deviation(e)]
        if not own:
            continue
        shown = Deviations.of(protocol, (item for _, item in own))
        name = point_name(protocol, series, None)
        placed: list[Placed] = [
            (name if p.point is None else p.point, nominal(protocol, p.point) or name, item)
            for p, item in own
        ]
        nominals = [p.point for p, _ in own if p.point is not None]
        caption = (
            f"Deviations of {lab} from {against(protocol, (p for p, _ in own))}{where(protocol, series)}."
        )
        figures.append(
            Figure(
                f"{key('deviations', protocol, series)}-{slug(lab, protocol.standards)}",
                f"{caption} {_bars(shared_coverage_note(p for p, _ in own))} {_summary(placed)}".strip(),
                point_axis(protocol, nominals) if nominals else Axis(Label(), "category", (name,)),
                Axis(shown.label("Deviation")),
                (ZERO, *_by_inclusion(placed, shown, all(p.reference for p, _ in own))),
            )
        )
    return figures


def bilateral_figures(evaluation: Evaluation) -> list[Figure]:
    """Each participant's deviation from the pilot, against the point."""
    if not is_bilateral(evaluation):
        return []
    protocol = evaluation.protocol
    pilots = {baseline(protocol, point) for point in evaluation.points if point.pairs}
    return [
        replace(figure, key=f"bilateral-{figure.key}")
        for lab in protocol.standards
        if {lab} != pilots
        for figure in lab_figures(evaluation, lab)
    ]


def _lab_axis(labs: Sequence[Equivalence]) -> Axis:
    return Axis(Label(), "category", tuple(lab.lab for lab in labs))


def _bars(coverage: str) -> str:
    return f"Bars are expanded uncertainties ({coverage})."


def _summary(placed: Sequence[Placed]) -> str:
    failing = [name for _, name, item in placed if item.equivalent is False]
    if len(failing) > 6:
        return f"{len(failing)} of {len(placed)} are not equivalent."
    if failing:
        return f"Not equivalent: {', '.join(failing)}."
    return "All are equivalent." if all(item.equivalent for _, _, item in placed) and len(placed) > 1 else ""


def _band(point: PointEvaluation, shown: Deviations) -> tuple[Trace, ...]:
    if point.reference is None or not point.reference.u:
        return ()
    centre, half_width, coverage = reference_band(point, point.reference)
    unit = point.reference.value if shown.relative else 1.0
    y, error = shown.scale(centre / unit), shown.scale(half_width / abs(unit))
    return (Trace(f"Reference value ({coverage})", "band", (), (y,), (error,), colour=-1),)


def _by_inclusion(placed: Sequence[Placed], shown: Deviations, has_reference: bool) -> list[Trace]:
    if not has_reference:
        return _markers(placed, shown, lambda _: True, "Deviation", "")
    # Beside the band, "in the reference value" would read as a verdict.
    return _markers(placed, shown, lambda lab: lab.included, "Counted in reference", "Not counted")


def _markers(
    placed: Sequence[Placed],
    shown: Deviations,
    is_filled: Callable[[Equivalence], bool],
    filled_name: str,
    open_name: str,
) -> list[Trace]:
    traces = []
    for failing in False, True:
        for filled, name in (True, filled_name), (False, open_name):
            group = [p for p in placed if (p[2].equivalent is False, is_filled(p[2])) == (failing, filled)]
            if not group:
                continue
            numbers = [(d or 0.0, U) for d, U in (shown.numbers(item) for _, _, item in group)]
            hover = tuple(
                f"{called}: {shown.scale.text(d, U)}, En = {en_cell(item.En).text}"
                for (_, called, item), (d, U) in zip(group, numbers, strict=True)
            )
            traces.append(
                Trace(
                    f"{name}, not equivalent" if failing else name,
                    "markers",
                    tuple(x for x, _, _ in group),
                    tuple(shown.scale(d) for d, _ in numbers),
                    tuple(shown.scale(U or 0.0) for _, U in numbers),
                    hover=hover,
                    colour=int(failing),
                    marker="diamond" if failing else "circle",
                    filled=filled,
                )
            )
    return traces
