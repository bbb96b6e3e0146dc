"""Worksheets that hold results: one for each device and point, or one for each point."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..budget import Component
from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import Protocol, Series, Step
from ..results import Quantity
from . import columns as shared
from .base import STANDARD, Instrument, Measured
from .sheet import Sheet

_ROUNDING = 1e-12  # of a variance


def layout(protocol: Protocol, step: Step, instrument: Instrument, quantity: Quantity) -> Layout:
    by_device, unit = protocol.level == "devices", quantity.unit
    keys = [*shared.whose_columns(protocol, step), *shared.point_columns(protocol)]
    keys += shared.device_columns(protocol, step) if by_device else []
    columns = (
        *keys,
        Column("value", "number", f"The {quantity.name}", unit, role="indication"),
        Column("u", "uncertainty", "Its combined standard uncertainty", unit, positive=True, of="value"),
        *(shared.component_columns(instrument.components(protocol), unit) if by_device else ()),
        Column("dof", "number", "Degrees of freedom of u", required=False, blank=True, positive=True),
        Column("date", "date", "The day of the measurement", required=False, blank=True),
    )

    def rows(series: Series) -> list[shared.Row]:
        if not by_device:
            return [{"point": point} for point in series.points or (None,)]
        every = shared.repeated_rows(protocol, step, series, 1)
        return [row for row in every if instrument.counts(protocol, row["point"], row["device"])]

    instructions = ["Give one result a row, with its standard uncertainty u (k = 1)."]
    if by_device:
        instructions.append("u is the whole uncertainty: the other uncertainty columns are parts of it.")
    unique = tuple(column.key for column in keys)
    return Layout(columns, unique, shared.plan(protocol, step, columns, rows), tuple(instructions))


def reduce(sheet: Sheet, instrument: Instrument) -> Iterator[Measured]:
    protocol = sheet.protocol
    named = []
    if protocol.level == "devices":
        named = [(Component(STANDARD, 0, True, "standard"), sheet.cells("u_standard"))]
        named += [
            (Component(c.name, 0, c.common), sheet.cells(c.key)) for c in instrument.components(protocol)
        ]
    rows = zip(sheet.places(), sheet.cells("value"), sheet.cells("u"), sheet.cells("dof"), strict=True)
    for position, (place, value, u, dof) in enumerate(rows):
        if value is None or u is None or not sheet.keeps(place):
            continue
        if not instrument.counts(protocol, place.point, place.device):
            sheet.findings.add("note", "out-of-range", place, "this device does not count here.")
            continue
        if named:
            parts = [Component(c.name, us[position], c.common, c.origin) for c, us in named if us[position]]
            share = math.hypot(*(part.u for part in parts)) / u
            rest = 1 - share * share
            if rest < -_ROUNDING:
                text = "u is smaller than its stated parts. The parts stand, and the rest is taken as zero."
                sheet.findings.warn("total-below-component", place, text)
            parts.append(Component("Measurement", u * math.sqrt(rest) if rest > _ROUNDING else 0.0))
        else:
            parts = [Component("Reported uncertainty", u, True, "standard")]
        positive = instrument.ratio is not None
        yield from sheet.measured(place, (position,), value, parts, positive=positive, dof=dof)


def explain(protocol: Protocol, quantity: Quantity) -> Explanation:
    if protocol.level == "results":
        text = (
            "Each worksheet holds one result $x$ for each point, with its standard uncertainty $u$. "
            "All of $u$ counts as common to the laboratory's visits."
        )
        return Explanation("Reported results", (text,))
    body = (
        "Each worksheet holds one result $y$ for each device and point, with its standard uncertainty $u$ "
        "and the parts $u_k$ of it that the laboratory names. The part from its standard is common to its "
        "devices and visits. The rest is independent, and is taken as zero if the parts exceed $u$:",
        Equation(r"u_{\mathrm{rest}}^2 = u^2 - \sum_k u_k^2"),
    )
    return Explanation("Results for each device", body, (("Step result", quantity.name),))
