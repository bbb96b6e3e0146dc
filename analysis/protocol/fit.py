"""Whether the chosen stages fit the rest of the protocol."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .base import Part
from .instruments import AREA_UNITS, PRESSURE_UNITS, Direct, GaugePackage, PressureBalance, Transducers
from .stability import LinearDrift, Loops

if TYPE_CHECKING:
    from .model import Protocol

# Where each device has a column, its name must not be another column's.
_HEADINGS = {
    *("lab", "series", "point", "date", "run", "zero", "direction", "p", "u_p", "p_ref", "t", "t_package"),
    *("height", "fluid_density", "air_density", "g"),
}


def misfits(protocol: Protocol) -> Iterator[str]:
    instrument, stability = protocol.instrument, protocol.stability
    yield from _unknown_names(protocol, "stability", stability)
    yield from _unknown_names(protocol, "combining", protocol.combining)
    if isinstance(stability, Loops) and stability.pool_low_points and stability.pool_to < stability.pool_from:
        yield "stability: pool_to is below pool_from"
    if protocol.level == "results" and not isinstance(instrument, Direct) and _works_on_ratios(protocol):
        yield (
            "stability: a drift floor and pooled points are meant for each device's results, but these "
            "worksheets hold finished results; choose the stability model none"
        )
    if protocol.combining.model == "ratio":
        yield from _bilateral_misfits(protocol)
    for step in protocol.steps:
        if step.purpose != "comparison" and protocol.pilot and step.lab != protocol.pilot:
            yield f"step {step.number}: only the pilot can have a step for {step.purpose}"
    if isinstance(instrument, Direct):
        keys = ["u_", "u_standard", *(part.key for part in instrument.components)]
        if len(set(keys)) < len(keys):
            yield "instrument: each component needs a name of its own, other than standard"
    elif protocol.level != "results":
        yield from _unknown_names(protocol, "instrument", instrument)
        yield from _pressure_misfits(protocol)
        if isinstance(instrument, GaugePackage):
            yield from _pair_misfits(protocol, instrument)


def _works_on_ratios(protocol: Protocol) -> bool:
    stability = protocol.stability
    if isinstance(protocol.instrument, PressureBalance) or not isinstance(stability, Loops | LinearDrift):
        return False
    return stability.floor > 0 or (isinstance(stability, Loops) and stability.pool_low_points)


def _bilateral_misfits(protocol: Protocol) -> Iterator[str]:
    if sum(len(lab.standards) for lab in protocol.labs if not lab.withdrawn) > 2:
        yield "combining: a ratio takes the pilot and one participant, each with one standard"


def _pressure_misfits(protocol: Protocol) -> Iterator[str]:
    instrument, measurand = protocol.instrument, protocol.measurand
    model = f"the instrument model {instrument.model}"
    units = AREA_UNITS if isinstance(instrument, PressureBalance) else PRESSURE_UNITS
    if measurand.unit not in units:
        yield f"{model} needs results in one of {', '.join(units)}"
    if measurand.point_unit not in PRESSURE_UNITS:
        yield f"{model} needs points in one of {', '.join(PRESSURE_UNITS)}"
    if any(point is None or point <= 0 for _, point in protocol.points):
        yield f"{model} needs points, all above zero"
    if isinstance(instrument, GaugePackage | Transducers):
        if not protocol.devices:
            yield f"{model} needs at least one device"
        for device in protocol.devices:
            if device.name.casefold() in _HEADINGS:
                yield f"device “{device.name}” has the name of another column of the worksheet; rename it"


def _pair_misfits(protocol: Protocol, package: GaugePackage) -> Iterator[str]:
    low = [pair.low for pair in package.pairs]
    if len(set(low)) < len(low) or set(low) & {pair.high for pair in package.pairs}:
        yield "instrument: a low-range gauge can be in one pair only"
    if low and any(package.overlap not in series.points for series in protocol.series):
        yield f"instrument: the overlap {package.overlap:g} is not among the points"


def _unknown_names(protocol: Protocol, stage: str, settings: Part) -> Iterator[str]:
    devices = ("device", [device.name for device in protocol.devices])
    known: dict[str, tuple[str, list]] = {
        "device": devices,
        "low": devices,
        "high": devices,
        "series": ("series", [series.name for series in protocol.series]),
        "point": ("point", [point for _, point in protocol.points]),
    }
    for rows in dict(settings).values():
        for row in rows if isinstance(rows, tuple) else ():
            for key, name in row:
                if key in known and name is not None and name not in known[key][1]:
                    yield f"{stage} names {known[key][0]} “{name}”, which the protocol does not list"
