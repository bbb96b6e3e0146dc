"""Each laboratory's uncertainty against the point, beside the transfer standard's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil
from statistics import median

from ..results import Evaluation, LabResult
from .curves import numbered_curve
from .model import Axis, Figure, Label, Trace
from .naming import STANDARD, grouped, in_point_order, key, nominal_name, point_axis, where
from .notation import absolute_scale, divisors, relative_scale

# Beyond this many lines nobody can tell one from another.
_MAX_LINES = 30
# On paper no line can be hidden, so they are shared out over several figures.
_LINES_ON_PAPER = 8
_TRANSFER = "Transfer standard"
Curve = Mapping[float, float]


def uncertainty_figures(evaluation: Evaluation, *, on_paper: bool = False) -> list[Figure]:
    protocol = evaluation.protocol
    results = in_point_order(
        protocol, [r for r in evaluation.lab_results if r.point is not None and r.budget.components]
    )
    by_series = grouped(results, lambda r: r.series)
    return [
        f
        for series, own in by_series.items()
        if len({r.point for r in own}) > 1
        for f in _figures(evaluation, series, own, on_paper)
    ]


def _figures(
    evaluation: Evaluation, series: str | None, results: list[LabResult], on_paper: bool
) -> Iterator[Figure]:
    protocol = evaluation.protocol
    measurand = protocol.measurand_of(series)
    bases = divisors(protocol, [(series, r.point, r.value, r.u) for r in results])
    relative = bases is not None
    own: dict[str, dict[float, float]] = {lab: {} for lab in protocol.standards}
    transfer: dict[float, float] = {}
    sizes_at = {}
    for result, size in zip(results, bases or [1.0] * len(results), strict=True):
        point = result.point or 0.0
        sizes_at[point] = abs(result.value) / size
        if u := result.budget.of_origin("standard") or result.budget.of_origin("measurement"):
            own[result.lab][point] = u / size
        if u := result.budget.of_origin("transfer"):
            transfer[point] = max(transfer.get(point, 0), u / size)
    lines: dict[str, Curve] = {lab: line for lab, line in own.items() if line}
    styles = {lab: index for index, lab in enumerate(own)}
    meaning = "the largest uncertainty that the transfer standard adds to a result"
    # Where the instability is only reported, and added to no result, it is still the figure to compare with.
    for drift in () if transfer else evaluation.drifts:
        if (
            drift.series == series
            and drift.point is not None
            and drift.point in sizes_at
            and drift.u_relative
        ):
            u = drift.u_relative * sizes_at[drift.point]
            transfer[drift.point] = max(transfer.get(drift.point, 0), u)
            meaning = "the instability of the transfer standard, which is added to no result"
    whole = all(len(result.budget.components) == 1 for result in results)
    caption = f"Each laboratory’s {'reported uncertainty' if whole else 'uncertainty from its own standard'}"
    caption += where(protocol, series)
    if len(lines) > _MAX_LINES:
        caption += f", as the largest, the median and the smallest of {len(lines)}"
        lines = _envelope(lines)
    parts = _shared_out(lines) if on_paper else [lines]
    several = len(parts) > 1
    sizes = [u for line in lines.values() for u in line.values()]
    below = several and bool(transfer) and 10 * max(transfer.values()) < min(sizes)
    if below:  # it would squeeze the laboratories' lines into a strip
        transfer, closing = {}, f" Over ten times smaller, and not drawn, is {meaning}."
    else:
        closing = f" The dashed line is {meaning}." if transfer else ""
    sizes += transfer.values()
    logarithmic = bool(sizes) and max(sizes) > 10 * min(sizes)
    typical = [] if logarithmic else sizes  # such an axis shows its own powers of ten
    scale = (relative_scale if relative else absolute_scale)(measurand, typical)

    def drawn(style: int, name: str, line: Curve) -> list[Trace]:
        x = list(line)

        def hover(i: int) -> str:
            return f"{name}, {nominal_name(protocol, series, x[i])}: {scale.brief(line[x[i]])}"

        return numbered_curve(style, name, x, [*map(scale, line.values())], hover)

    points = point_axis(measurand, [r.point or 0.0 for r in results])
    label = Label("Relative uncertainty" if relative else "Uncertainty", unit=scale.unit, note=STANDARD)
    for number, part in enumerate(parts, 1):
        traces = []
        for index, (name, line) in enumerate(part.items()):
            traces += drawn(index if several else styles.get(name, index), name, line)
        if transfer:
            traces += (
                replace(t, colour=6, marker="cross", dashed=True) for t in drawn(0, _TRANSFER, transfer)
            )
        suffix, which = (f"-part-{number}", f", part {number} of {len(parts)}") if several else ("", "")
        yield Figure(
            key("uncertainties", protocol, series) + suffix,
            f"{caption}{which}.{closing}",
            points,
            Axis(label, "log" if logarithmic else "linear"),
            tuple(traces),
        )


def _shared_out(lines: Mapping[str, Curve]) -> list[dict[str, Curve]]:
    """The lines of each figure. Those of like size go to different ones, so as not to cover each other."""
    count = max(1, ceil(len(lines) / _LINES_ON_PAPER))
    ranks = {name: rank for rank, name in enumerate(sorted(lines, key=lambda n: median(lines[n].values())))}
    return [{name: lines[name] for name in lines if ranks[name] % count == part} for part in range(count)]


def _envelope(lines: Mapping[str, Curve]) -> dict[str, Curve]:
    at_point = grouped((item for line in lines.values() for item in line.items()), lambda item: item[0])
    sizes = {point: [u for _, u in items] for point, items in at_point.items()}
    return {
        "Largest": {point: max(us) for point, us in sizes.items()},
        "Median": {point: median(us) for point, us in sizes.items()},
        "Smallest": {point: min(us) for point, us in sizes.items()},
    }
