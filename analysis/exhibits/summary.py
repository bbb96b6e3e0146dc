"""The whole comparison in one graph, or in two."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ..results import Equivalence, Evaluation
from ..wording import plain
from .curves import numbered_curve
from .deviations import Deviations, against
from .graphs import (
    ALL_EQUIVALENT,
    EN_LIMITS,
    Mark,
    bars_note,
    equivalence_figure,
    heights,
    markers,
    sentences,
    tooltip,
)
from .grid import MOST_POINTS
from .model import ZERO, Axis, Figure, Label, Trace
from .naming import (
    EN,
    grouped,
    nominal_name,
    point_axis,
    point_label,
    point_name,
    provisional_notes,
    shared_coverage_note,
)
from .overviews import DeviationGroup, PointDeviations, common_form, deviation_groups

_MOST_FIGURES = 2
# What the width of a page holds: markers side by side with their bars, and lines that can be told apart.
_MOST_BARS, _MOST_SIDE_BY_SIDE, _MOST_LINES = 100, 16, 24
_MOST_MARKS = 3000
# The scatter from point to point of a long sweep would fill the graph, so its lines join this many means.
_RUNS = 50


def summary_figures(evaluation: Evaluation) -> list[Figure]:
    """All laboratories' deviations against the point, or across the measurands: two figures at most.

    Where the deviations share no unit or are too many to tell apart, En is drawn for each laboratory.
    """
    groups = deviation_groups(evaluation)
    if len(groups) > _MOST_FIGURES:
        figures = [_en_by_lab(evaluation, [each for group in groups for each in group.items], "summary", "")]
    else:
        figures = [_summary(evaluation, group) for group in groups]
    return [figure for figure in figures if figure]


def _summary(evaluation: Evaluation, group: DeviationGroup) -> Figure | None:
    protocol, items, key = evaluation.protocol, group.items, group.key("summary")
    if len(items) == 1:
        figure = equivalence_figure(evaluation, items[0].at)
        return figure and replace(figure, key=key)
    found = grouped(((each, r) for each in items for r in each.results), lambda both: both[1].lab)
    by_lab = {lab: found[lab] for lab in protocol.standards if lab in found}
    shown, count = common_form(group), sum(map(len, by_lab.values()))
    judged = all(result.En is not None for each in items for result in each.results)
    side_by_side = len(by_lab) <= _MOST_SIDE_BY_SIDE and len(by_lab) * len(items) <= _MOST_BARS
    if (
        len(by_lab) > _MOST_LINES
        or not (shown or judged)
        or (group.spans_measurands and count > 4 * _MOST_BARS)
    ):
        return _en_by_lab(evaluation, items, key, group.where)
    points, measurand = [each.at for each in items], protocol.measurand_of(items[0].series)
    coverage, traces = shared_coverage_note(points), []
    if side_by_side or group.spans_measurands:
        names = {
            id(p): point_name(protocol, p.series, p.point)
            if group.spans_measurands
            else plain(p.point or 0.0)
            for p in points
        }
        axis = Axis(
            Label() if group.spans_measurands else point_label(measurand), "category", (*names.values(),)
        )
        for index, (lab, own) in enumerate(by_lab.items()):
            results = [result for _, result in own]
            y, error = heights(results, shown)
            hover = tuple(
                f"{lab}, {point_name(protocol, e.series, e.point)}: {tooltip(r, shown)}" for e, r in own
            )
            x = tuple(names[id(each.at)] for each, _ in own)
            trace = Trace.numbered(index, lab, x, y, error=error, hover=hover)
            traces.append(replace(trace, kind="markers", offset=0.8 * ((index + 0.5) / len(by_lab) - 0.5)))
        note = bars_note([r for each in items for r in each.results], coverage) * bool(shown)
        note = sentences("The laboratories stand side by side, in the order of the legend.", note)
    else:
        axis = point_axis(measurand, [point.point or 0.0 for point in points])
        run = math.ceil(len(points) / _RUNS) if len(points) > MOST_POINTS else 1
        note = f"Each line joins means over {run} neighbouring points." * (run > 1)
        for index, own in enumerate(by_lab.values()):
            traces += _lab_curve(evaluation, index, own, shown, run)
    caption = f"All laboratories’ deviations from {against(protocol, points)}{group.where}"
    caption += "." if shown else f", in units of their expanded uncertainty ({coverage})."
    return Figure(
        key,
        sentences(caption, note, _tally(items), *provisional_notes(points)),
        axis,
        Axis(shown.label("Deviation") if shown else EN),
        (ZERO, *(() if shown else EN_LIMITS), *traces),
    )


def _lab_curve(
    evaluation: Evaluation,
    index: int,
    own: Sequence[tuple[PointDeviations, Equivalence]],
    shown: Deviations | None,
    run: int,
) -> list[Trace]:
    """One laboratory's deviations, each averaged over a `run` of neighbouring points."""
    own = sorted(own, key=lambda both: both[0].point or 0.0)
    lab, (y, _) = own[0][1].lab, heights([result for _, result in own], shown)
    x = [each.point or 0.0 for each, _ in own]

    def hover(position: int) -> str:
        each, result = own[position * run]
        at = nominal_name(evaluation.protocol, each.series, each.point)
        return f"{lab}, {at}: {tooltip(result, shown)}" if run == 1 else f"{lab}, from {at}"

    across, up = ([fmean(values[i : i + run]) for i in range(0, len(own), run)] for values in (x, y))
    return numbered_curve(index, lab, across, up, hover)


def _en_by_lab(
    evaluation: Evaluation, items: Sequence[PointDeviations], key: str, where: str
) -> Figure | None:
    protocol, points = evaluation.protocol, [each.at for each in items]
    judged = ((each, r) for each in items for r in each.results if r.En is not None)
    by_lab = grouped(judged, lambda both: both[1].lab)
    if not by_lab:
        return None
    note = "Each mark is one result."
    if sum(map(len, by_lab.values())) > _MOST_MARKS:
        note = "The marks are each laboratory’s lowest, median and highest."
        for lab, own in by_lab.items():
            own.sort(key=lambda both: both[1].En or 0.0)
            by_lab[lab] = [own[index] for index in sorted({0, len(own) // 2, len(own) - 1})]
    marks = [
        Mark(lab, f"{lab}, {point_name(protocol, each.series, each.point)}", result)
        for lab, own in by_lab.items()
        for each, result in own
    ]
    caption = (
        f"All laboratories’ deviations from {against(protocol, points)}{where}, "
        f"in units of their expanded uncertainty ({shared_coverage_note(points)})."
    )
    return Figure(
        key,
        sentences(caption, note, _tally(items), *provisional_notes(points)),
        Axis(Label(), "category", tuple(lab for lab in protocol.standards if lab in by_lab)),
        Axis(EN),
        (ZERO, *EN_LIMITS, *markers(marks, None, filled_name="Result")),
    )


def _tally(items: Sequence[PointDeviations]) -> str:
    verdicts = [r.equivalent for each in items for r in each.results if r.En is not None]
    failing = verdicts.count(False)
    if not failing:
        return ALL_EQUIVALENT * bool(verdicts)
    ending = "exceeds its" if failing == 1 else "exceed their"
    return f"Of the {len(verdicts)} deviations, {failing} {ending} expanded uncertainty."
