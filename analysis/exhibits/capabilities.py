"""Each laboratory's claimed capability beside the smallest uncertainty that its result supports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..protocol import Measurand, Protocol
from ..protocol.circulation import Capability
from ..wording import plain
from .curves import numbered_curve
from .model import Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    LABORATORY,
    grouped,
    key,
    left,
    nominal_name,
    point_axis,
    point_cells,
    point_headings,
    slug,
    spans_decades,
    where,
)
from .notation import absolute_scale, for_each_unit
from .rounding import MISSING, Scale, check_cell, count_cell, verdict_of
from .rows import Row, table_of, without_empty_columns

if TYPE_CHECKING:
    from ..review import CapabilityCheck

_COVERAGE = "k = 2"
_COLUMNS = {"claimed": "Claimed", "reported": "Reported", "supportable": "Smallest supported"}


def claims_table(protocol: Protocol, checks: Sequence[CapabilityCheck]) -> Table | None:
    rows = []
    by_lab = grouped(checks, lambda check: check.lab)
    for lab, standard in protocol.standards.items():
        if own := by_lab.get(lab):
            judged = [check.supported for check in own if check.supported is not None]
            rows.append(
                (
                    Cell(lab),
                    count_cell(len(own)),
                    count_cell(sum(check.supportable > check.reported for check in own)),
                    Cell("; ".join(_claim(protocol, claim) for claim in standard.capabilities)),
                    Cell(f"{sum(judged)} of {len(judged)}", verdict=verdict_of(all(judged)))
                    if judged
                    else MISSING,
                )
            )
    if not rows:
        return None
    units = {measurand.unit for measurand in protocol.measurands}
    unit = units.pop() if len(units) == 1 else ""
    headings = (
        LABORATORY,
        Heading(Label("Results")),
        Heading(Label("Results that need more than the uncertainty reported")),
        Heading(Label("Claim", unit=unit, note=_COVERAGE), "left"),
        Heading(Label("Points that support it")),
    )
    notes: tuple[str, ...] = ()
    if any(row[3].text for row in rows):
        kinds = (f"the {m.point_quantity} in {m.point_unit}" for m in protocol.measurands if m.point_unit)
        if points := " or ".join(dict.fromkeys(kinds)):
            notes += (f"p is {points}.",)
        notes += ("A claim is in the unit of its measurand.",) * bool(units)
    return without_empty_columns(Table("claims", "All laboratories", headings, tuple(rows), notes))


def capability_table(protocol: Protocol, checks: Sequence[CapabilityCheck]) -> Table | None:
    """A table of one laboratory's capability checks."""
    if not checks:
        return None

    def columns(measurand: Measurand, own: list[CapabilityCheck]) -> tuple[Scale, tuple[Heading, ...]]:
        scale = absolute_scale(measurand, (check.reported for check in own))
        sizes = (Heading(Label(name, "U", scale.unit, _COVERAGE)) for name in _COLUMNS.values())
        return scale, (*sizes, left("Claim supported"))

    formats, rows = for_each_unit(protocol, ((check.series, check) for check in checks), columns), []
    for check in checks:
        scale, headings = formats[check.series]
        # Three digits, since a claim often lies within a few per cent of what is supported.
        cells = (*(scale.cell(getattr(check, field), 3) for field in _COLUMNS), check_cell(check.supported))
        rows.append(Row(point_cells(protocol, check.series, check.point), headings, cells))
    lab = checks[0].lab
    name = f"capability-{slug(lab, protocol.standards)}"
    return table_of(name, f"Expanded uncertainties of {lab}", point_headings(protocol), rows)


def capability_figures(protocol: Protocol, checks: Sequence[CapabilityCheck]) -> list[Figure]:
    """For each measurand, a graph of one laboratory's capability checks against the point."""
    by_series = grouped((check for check in checks if check.point is not None), lambda check: check.series)
    return [_capability_figure(protocol, series, own) for series, own in by_series.items()]


def _capability_figure(protocol: Protocol, series: str | None, checks: list[CapabilityCheck]) -> Figure:
    measurand, lab = protocol.measurand_of(series), checks[0].lab
    scale = absolute_scale(measurand, (check.reported for check in checks))

    def drawn(index: int, field: str, name: str) -> list[Trace]:
        sizes = [(check.point or 0.0, size) for check in checks if (size := getattr(check, field))]

        def hover(i: int) -> str:
            return f"{name}, {nominal_name(protocol, series, sizes[i][0])}: {scale.brief(sizes[i][1])}"

        x, y = [point for point, _ in sizes], [scale(size) for _, size in sizes]
        return numbered_curve(index, name, x, y, hover) if sizes else []

    traces = tuple(trace for index, both in enumerate(_COLUMNS.items()) for trace in drawn(index, *both))
    logarithmic = spans_decades([y for trace in traces for y in trace.y])
    return Figure(
        f"{key('capability-graph', protocol, series)}-{slug(lab, protocol.standards)}",
        f"Expanded uncertainties of {lab}{where(protocol, series)}. "
        "A claim is supported where it lies on or above the smallest supported uncertainty.",
        point_axis(measurand, [check.point or 0.0 for check in checks]),
        Axis(Label(symbol="U", unit=scale.unit, note=_COVERAGE), "log" if logarithmic else "linear"),
        traces,
    )


def _claim(protocol: Protocol, claim: Capability) -> str:
    a, b = plain(claim.a), f"{plain(claim.b)} p"
    if claim.a and claim.b:
        text = f"{a} + {b}" if claim.form == "linear" else f"√[({a})² + ({b})²]"
    else:
        text = b if claim.b else a
    if claim.low is not None:
        text += f" from {nominal_name(protocol, claim.series, claim.low)}"
    if claim.high is not None:
        text += f" up to {nominal_name(protocol, claim.series, claim.high)}"
    return text + where(protocol, claim.series)
