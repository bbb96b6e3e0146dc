"""What the instrument models for pressure share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from .. import units
from ..layout import Column
from ..protocol import Protocol
from .base import Instrument

_HEADINGS = {
    *("lab", "series", "measurand", "point", "date", "run", "zero", "direction", "p", "u_p", "p_ref", "t"),
    *("t_package", "height", "fluid_density", "air_density", "g"),
}


class PressureInstrument(Instrument):
    result_unit: ClassVar[str] = "Pa"  # or any other of its kind
    device_columns: ClassVar[bool] = False  # each artefact has a column of its own

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if protocol.level == "results":
            return
        model, first = f"the instrument model {self.model}", protocol.measurands[0]
        if any((m.unit, m.point_unit) != (first.unit, first.point_unit) for m in protocol.measurands):
            yield f"{model} needs the same units for all measurands"
        for what, unit, like in ("results", first.unit, self.result_unit), ("points", first.point_unit, "Pa"):
            if not (unit and units.compatible(unit, like)):
                yield f"{model} needs {what} in {like} or another unit of that kind"
        if any(point is None or point <= 0 for _, point in protocol.points):
            yield f"{model} needs points, all above zero"
        if self.ratio and any(m.nominal is not None for m in protocol.measurands):
            yield f"{model} gives pressures, and not deviations from a nominal value"
        if self.device_columns and not protocol.devices:
            yield f"{model} needs at least one artefact"
        for device in protocol.devices if self.device_columns else ():
            if device.name.casefold() in _HEADINGS:
                yield f"artefact “{device.name}” has the name of another column of the worksheet; rename it"


def point_unit(protocol: Protocol) -> str:
    """The unit of the points, which is the same for all measurands of a pressure instrument."""
    return protocol.measurands[0].point_unit


def pressure_columns(unit: str, *, blank: bool) -> list[Column]:
    return [
        Column(
            "p",
            "number",
            "The pressure of the laboratory's standard",
            unit,
            blank=blank,
            positive=True,
            aliases=("pressure", "applied pressure", "p_std"),
            role="applied",
        ),
        Column("u_p", "uncertainty", "Its standard uncertainty", unit, blank=blank, positive=True, of="p"),
    ]
