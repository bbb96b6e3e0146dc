"""Each laboratory's uncertainty against the point, beside the transfer standard's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import ceil
from statistics import median

from ..results import Evaluation, LabResult
from .deviations import reads_best_relative, relative_scale
from .grid import grouped
from .model import Axis, Figure, Label, Trace
from .naming import STANDARD, in_point_order, key, nominal, point_axis, where
from .rounding import Scale

# Beyond this many lines nobody can tell one from another.
_MAX_LINES = 30
# On paper no line can be hidden, so they are shared out over several figures.
_LINES_ON_PAPER = 8
_TRANSFER = "Transfer standard"
Line = Mapping[float, float]


def uncertainty_figures(evaluation: Evaluation, *, on_paper: bool = False) -> list[Figure]:
    protocol = evaluation.protocol
    results = in_point_order(protocol, [r for r in evaluation.lab_results if r.point is not None])
    by_series = grouped(results, lambda r: r.series)
    return [f for series, own in by_series.items() for f in _figures(evaluation, series, own, on_paper)]


def _figures(
    evaluation: Evaluation, series: str | None, results: list[LabResult], on_paper: bool
) -> Iterator[Figure]:
    protocol = evaluation.protocol
    relative = reads_best_relative(protocol, [result.value for result in results])
    own: dict[str, dict[float, float]] = {lab: {} for lab in protocol.standards}
    transfer: dict[float, float] = {}
    sizes_at = {result.point or 0.0: abs(result.value) for result in results}
    for result in results:
        point, size = result.point or 0.0, abs(result.value) if relative else 1.0
        if u := result.budget.of_origin("standard") or result.budget.of_origin("measurement"):
            own[result.lab][point] = u / size
        if u := result.budget.of_origin("transfer"):
            transfer[point] = max(transfer.get(point, 0), u / size)
    lines: dict[str, Line] = {lab: line for lab, line in own.items() if line}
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
            u = drift.u_relative * (1.0 if relative else sizes_at[drift.point])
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
    scale = (
        relative_scale(protocol, typical) if relative else Scale.for_spread(typical, protocol.measurand.unit)
    )

    def drawn(name: str, line: Line) -> tuple[tuple[float, ...], tuple[float, ...], tuple[str, ...]]:
        x = tuple(sorted(line))
        hover = tuple(f"{name}, {nominal(protocol, p)}: {scale.brief(line[p])}" for p in x)
        return x, tuple(scale(line[p]) for p in x), hover

    points = point_axis(protocol, [r.point or 0.0 for r in results])
    label = Label("Relative uncertainty" if relative else "Uncertainty", unit=scale.unit, note=STANDARD)
    for number, part in enumerate(parts, 1):
        traces = []
        for index, (name, line) in enumerate(part.items()):
            x, y, hover = drawn(name, line)
            style = index if several else styles.get(name, index)
            traces.append(Trace.numbered(style, name, x, y, hover=hover))
        if transfer:
            x, y, hover = drawn(_TRANSFER, transfer)
            traces.append(
                Trace(_TRANSFER, "line+markers", x, y, hover=hover, colour=6, marker="cross", dashed=True)
            )
        suffix, which = (f"-part-{number}", f", part {number} of {len(parts)}") if several else ("", "")
        yield Figure(
            key("uncertainties", protocol, series) + suffix,
            f"{caption}{which}.{closing}",
            points,
            Axis(label, "log" if logarithmic else "linear"),
            tuple(traces),
        )


def _shared_out(lines: Mapping[str, Line]) -> list[dict[str, Line]]:
    """Lines of like size go to different figures, where they do not cover each other."""
    count = max(1, ceil(len(lines) / _LINES_ON_PAPER))
    ranks = {name: rank for rank, name in enumerate(sorted(lines, key=lambda n: median(lines[n].values())))}
    return [{name: lines[name] for name in lines if ranks[name] % count == part} for part in range(count)]


def _envelope(lines: Mapping[str, Line]) -> dict[str, Line]:
    at_point = grouped((item for line in lines.values() for item in line.items()), lambda item: item[0])
    sizes = {point: [u for _, u in items] for point, items in at_point.items()}
    return {
        "Largest": {point: max(us) for point, us in sizes.items()},
        "Median": {point: median(us) for point, us in sizes.items()},
        "Smallest": {point: min(us) for point, us in sizes.items()},
    }
