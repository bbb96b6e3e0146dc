"""Each laboratory's claimed capability beside the smallest uncertainty that its result supports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..protocol import Protocol
from ..protocol.circulation import Capability
from .grid import grouped, without_empty_columns
from .model import Axis, Cell, Figure, Heading, Label, Table, Trace
from .naming import (
    LABORATORY,
    key,
    left,
    nominal,
    point_axis,
    point_cells,
    point_headings,
    slug,
    spans_decades,
    where,
)
from .rounding import MISSING, Scale, count_cell, plain, verdict_of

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
    unit = protocol.measurand.unit
    headings = (
        LABORATORY,
        Heading(Label("Results")),
        Heading(Label("Results that need more than the uncertainty reported")),
        Heading(Label("Claim", unit=unit, note=_COVERAGE), "left"),
        Heading(Label("Points that support it")),
    )
    notes: tuple[str, ...] = ()
    if any(row[3].text for row in rows) and (point_unit := protocol.measurand.point_unit):
        notes = (f"p is the {protocol.measurand.point_quantity} in {point_unit}.",)
    return without_empty_columns(Table("claims", "All laboratories", headings, tuple(rows), notes))


def capability_table(protocol: Protocol, checks: Sequence[CapabilityCheck]) -> Table | None:
    """The checks of one laboratory."""
    if not checks:
        return None
    scale = Scale.for_spread((check.reported for check in checks), protocol.measurand.unit)
    rows = tuple(
        (
            *point_cells(protocol, check.series, check.point),
            # Three digits, since a claim often lies within a few per cent of what is supported.
            *(scale.cell(getattr(check, field), 3) for field in _COLUMNS),
            MISSING
            if check.supported is None
            else Cell("yes" if check.supported else "no", verdict=verdict_of(check.supported)),
        )
        for check in checks
    )
    stub, lab = point_headings(protocol), checks[0].lab
    sizes = (Heading(Label(name, "U", scale.unit, _COVERAGE)) for name in _COLUMNS.values())
    name = f"capability-{slug(lab, protocol.standards)}"
    headings = (*stub, *sizes, left("Claim supported"))
    return without_empty_columns(
        Table(name, f"Expanded uncertainties of {lab}", headings, rows, stub=len(stub))
    )


def capability_figures(protocol: Protocol, checks: Sequence[CapabilityCheck]) -> list[Figure]:
    """The checks of one laboratory against the point, for each series."""
    figures = []
    for series, own in grouped((c for c in checks if c.point is not None), lambda c: c.series).items():
        own.sort(key=lambda check: check.point or 0.0)
        scale = Scale.for_spread((check.reported for check in own), protocol.measurand.unit)
        traces = []
        for index, (field, name) in enumerate(_COLUMNS.items()):
            if line := {c.point or 0.0: size for c in own if (size := getattr(c, field))}:
                hover = tuple(
                    f"{name}, {nominal(protocol, p)}: {scale.brief(size)}" for p, size in line.items()
                )
                traces.append(
                    Trace.numbered(index, name, tuple(line), tuple(map(scale, line.values())), hover=hover)
                )
        logarithmic = spans_decades([y for trace in traces for y in trace.y])
        figures.append(
            Figure(
                f"{key('capability-graph', protocol, series)}-{slug(own[0].lab, protocol.standards)}",
                f"Expanded uncertainties of {own[0].lab}{where(protocol, series)}. "
                "A claim is supported where it lies on or above the smallest supported uncertainty.",
                point_axis(protocol, [check.point or 0.0 for check in own]),
                Axis(Label(symbol="U", unit=scale.unit, note=_COVERAGE), "log" if logarithmic else "linear"),
                tuple(traces),
            )
        )
    return figures


def _claim(protocol: Protocol, claim: Capability) -> str:
    a, b = plain(claim.a), f"{plain(claim.b)} p"
    if claim.a and claim.b:
        text = f"{a} + {b}" if claim.form == "linear" else f"√[({a})² + ({b})²]"
    else:
        text = b if claim.b else a
    if claim.low is not None:
        text += f" from {nominal(protocol, claim.low)}"
    if claim.high is not None:
        text += f" up to {nominal(protocol, claim.high)}"
    return text + where(protocol, claim.series)
