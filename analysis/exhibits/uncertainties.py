"""Each laboratory's uncertainty against the point, beside the transfer standard's."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import median

from ..results import Evaluation, LabResult
from .deviations import reads_best_relative, relative_scale
from .grid import grouped
from .model import Axis, Figure, Label, Trace
from .naming import STANDARD, in_point_order, key, nominal, point_axis, where
from .rounding import Scale

# Beyond this many lines nobody can tell one from another.
_MAX_LINES = 30
_TRANSFER = "Transfer standard"
Line = Mapping[float, float]


def uncertainty_figures(evaluation: Evaluation) -> list[Figure]:
    protocol = evaluation.protocol
    results = in_point_order(protocol, [r for r in evaluation.lab_results if r.point is not None])
    return [_figure(evaluation, series, own) for series, own in grouped(results, lambda r: r.series).items()]


def _figure(evaluation: Evaluation, series: str | None, results: list[LabResult]) -> Figure:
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
    sizes = [u for line in (*lines.values(), transfer) for u in line.values()]
    logarithmic = bool(sizes) and max(sizes) > 10 * min(sizes)
    typical = [] if logarithmic else sizes  # such an axis shows its own powers of ten
    scale = (
        relative_scale(protocol, typical) if relative else Scale.for_spread(typical, protocol.measurand.unit)
    )

    def drawn(name: str, line: Line) -> tuple[tuple[float, ...], tuple[float, ...], tuple[str, ...]]:
        x = tuple(sorted(line))
        hover = tuple(f"{name}, {nominal(protocol, p)}: {scale.brief(line[p])}" for p in x)
        return x, tuple(scale(line[p]) for p in x), hover

    traces = []
    for index, (name, line) in enumerate(lines.items()):
        x, y, hover = drawn(name, line)
        traces.append(Trace.numbered(styles.get(name, index), name, x, y, hover=hover))
    if transfer:
        x, y, hover = drawn(_TRANSFER, transfer)
        traces.append(
            Trace(_TRANSFER, "line+markers", x, y, hover=hover, colour=6, marker="cross", dashed=True)
        )
        caption += f". The dashed line is {meaning}"
    return Figure(
        key("uncertainties", protocol, series),
        f"{caption}.",
        point_axis(protocol, [r.point or 0.0 for r in results]),
        Axis(
            Label("Relative uncertainty" if relative else "Uncertainty", unit=scale.unit, note=STANDARD),
            "log" if logarithmic else "linear",
        ),
        tuple(traces),
    )


def _envelope(lines: Mapping[str, Line]) -> dict[str, Line]:
    at_point = grouped((item for line in lines.values() for item in line.items()), lambda item: item[0])
    sizes = {point: [u for _, u in items] for point, items in at_point.items()}
    return {
        "Largest": {point: max(us) for point, us in sizes.items()},
        "Median": {point: median(us) for point, us in sizes.items()},
        "Smallest": {point: min(us) for point, us in sizes.items()},
    }
