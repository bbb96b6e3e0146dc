"""Worksheets that hold results: one for each artefact and point, or one for each point."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ..explanation import Equation, Explanation
from ..layout import Column, Layout
from ..protocol import Measurand, Protocol, Step
from ..results import Quantity
from ..uncertainty import Component
from . import columns as shared
from .base import REPORTED, STANDARD, Instrument
from .sheet import Measured, Sheet

_ROUNDING = 1e-12  # of a variance
_ARTEFACT = Column("artefact", "choice", "What was measured", required=False, blank=True)


def layout(protocol: Protocol, step: Step, instrument: Instrument, quantity: Quantity) -> Layout:
    by_device, unit = protocol.level == "devices", quantity.unit
    keys = [*shared.whose_columns(protocol, step), *shared.point_columns(protocol)]
    keys += shared.device_columns(protocol, step) if by_device else []
    common = "The part of u that is the same at all of the laboratory's visits. Empty if all of it is"
    parts = [
        Column("u_standard", "uncertainty", common, unit, False, True, aliases=("u_common",), of="value")
    ]
    uncertainties = [
        Column("u", "uncertainty", "Its combined standard uncertainty", unit, positive=True, of="value"),
        *(shared.component_columns(instrument.named_components(), unit) if by_device else parts),
        *(_signed_columns(protocol, step, instrument, unit) if by_device else ()),
        Column("dof", "number", "Degrees of freedom of u", required=False, blank=True, positive=True),
    ]
    columns = (
        *keys,
        Column("value", "number", f"The {quantity.name}", unit, role="indication"),
        *(uncertainties if protocol.uncertainties else ()),
        Column("date", "date", "The day of the measurement", required=False, blank=True),
        # Results on different artefacts must not be pooled, even where the protocol lists none.
        *([] if any(column.kind == "device" for column in keys) else [_ARTEFACT]),
    )

    def rows(measurand: Measurand) -> list[shared.Row]:
        if not by_device:
            return [{"point": point} for point in measurand.points or (None,)]
        every = shared.repeated_rows(protocol, step, measurand, 1)
        return [row for row in every if instrument.counts(row["point"], row["device"])]

    instructions = ["Give one result a row, with its standard uncertainty u (k = 1)."]
    if by_device:
        instructions.append("u is the whole uncertainty: the other uncertainty columns are parts of it.")
    unique = tuple(column.key for column in keys)
    if not protocol.uncertainties:
        unique, instructions = (), ["Give one value a row. Several rows are replicates, and are averaged."]
    return Layout(columns, unique, shared.plan(protocol, step, columns, rows), tuple(instructions))


def _signed_columns(protocol: Protocol, step: Step, instrument: Instrument, unit: str) -> Iterator[Column]:
    device = next((device.name for device in protocol.devices_at(step)), None)
    for key in instrument.signed_components(protocol.measurands[0].id, device):
        text = f"The part of u that is due to {key}, negative if a larger {key} lowers the result"
        yield Column(f"c_{key}", "number", text, unit, required=False, blank=True)


def reduce(sheet: Sheet, instrument: Instrument) -> Iterator[Measured]:
    if not sheet.protocol.uncertainties:
        for place, index in sheet.groups(sheet.filled("value")).items():
            yield from sheet.measured(place, index, sheet["value"][index].mean(), (), positive=False)
        return
    by_device, standard = sheet.protocol.level == "devices", sheet.cells("u_standard")
    named = [(c, sheet.cells(c.key)) for c in instrument.named_components() if by_device]
    positive = instrument.ratio is not None
    rows = zip(sheet.places(), sheet.cells("value"), sheet.cells("u"), sheet.cells("dof"), strict=True)
    for position, (place, value, u, dof) in enumerate(rows):
        if value is None or u is None or not sheet.keeps(place):
            continue
        if not instrument.counts(place.point, place.device):
            sheet.notices.add("note", "out-of-range", place, "this artefact does not count here.")
            continue
        if by_device or standard[position] is not None:
            parts = [Component(STANDARD, standard[position], True, "standard")] if standard[position] else []
            parts += [Component(c.name, us[position], c.common) for c, us in named if us[position]]
            for key, signed in instrument.signed_components(place.series, place.device).items():
                if by_device and abs(part := sheet[f"c_{key}"][position]) > 0:
                    parts.append(replace(signed, u=float(part)))
            share = math.hypot(*[part.u for part in parts]) / u
            rest = 1 - share * share
            if rest < -_ROUNDING:
                text = "u is smaller than its stated parts. The parts stand, and the rest is taken as zero."
                sheet.notices.warn("total-below-component", place, text)
            parts.append(Component("Measurement", u * math.sqrt(rest) if rest > _ROUNDING else 0.0))
        else:
            parts = [Component(REPORTED, u, True, "standard")]
        yield from sheet.measured(place, (position,), value, parts, positive=positive, dof=dof)


def explain(protocol: Protocol, quantity: Quantity) -> Explanation:
    if not protocol.uncertainties:
        text = "The laboratories state no uncertainties. A result $x$ is the mean of a laboratory's values."
        return Explanation("Reported results", (text,))
    if protocol.level == "results":
        text = "Each laboratory reports a result $x$ with its standard uncertainty $u$."
        if protocol.design.travels and len({step.lab for step in protocol.steps}) < len(protocol.steps):
            text += " Unless it names the part due to its standard, all of $u$ is common to its visits."
        return Explanation("Reported results", (text,))
    body = (
        "Each laboratory reports a value $y$ for each artefact and point, with its standard uncertainty $u$ "
        "and the parts $u_j$ of it that the laboratory names. The part from its standard is common to its "
        "measurements. The rest is independent, and is taken as zero if the parts exceed $u$:",
        Equation(r"u_{\mathrm{rest}}^2 = u^2 - \sum_j u_j^2"),
    )
    reported = (("Reported quantity", quantity.name),) * (quantity.name != "value")
    symbols = ((r"u_{\mathrm{rest}}", "the part of an uncertainty that is not named"),)
    return Explanation("Reported values", body, reported, symbols=symbols)
