"""The settings of each model of the transfer standard's stability."""

from __future__ import annotations

from datetime import date
from typing import Literal

from pydantic import Field

from .base import SECRET, ForPoints, Name, Part

_FLOOR = "The least standard uncertainty of the drift, in the unit of the step results."
_SHARED = "Every device takes the root mean square of them all, which averaging the devices does not reduce."


class NoDrift(Part):
    """The transfer standard is taken as stable."""

    model: Literal["none"] = "none"


class PilotMean(Part):
    """Each device is taken as stable, and set against the mean of the pilot's visits."""

    model: Literal["pilot-mean"] = "pilot-mean"
    summary_from: float = Field(
        0.0, title="Summary from", description="The lowest point of the mean by which visits are compared."
    )
    summary_to: float = Field(
        0.0, title="Summary to", description="Its highest point; if that is not above the lowest, all points."
    )


class Loops(Part):
    """Within a loop, the pilot's value is interpolated between its visits before and after."""

    model: Literal["loops"] = "loops"
    interpolation: Literal["position", "date"] = Field(
        "position", title="Interpolate by", description="The step's place in the loop, or its date."
    )
    floor: float = Field(0.0, ge=0, title="Drift floor", description=_FLOOR)
    pool_low_points: bool = Field(
        False, title="Pool the low points", description="A visit has one value for all its low points."
    )
    pool_from: float = Field(0.0, title="Pool from", description="The lowest point that enters this value.")
    pool_to: float = Field(
        0.0, title="Pool to", description="The highest point that enters it, and up to which it is used."
    )


class LinearDrift(Part):
    """Each device drifts along a straight line, fitted against the date to the pilot's measurements."""

    model: Literal["linear"] = "linear"
    scatter: Literal["about-line", "about-mean"] = Field(
        "about-line",
        title="Scatter of the visits",
        description="Whether the variance of n visits about the line is divided by n − 2 or by n − 1.",
    )
    floor: float = Field(0.0, ge=0, title="Drift floor", description=_FLOOR)
    pool_devices: bool = Field(False, title="Pool the devices' instability", description=_SHARED)
    pool_readings: bool = Field(
        False,
        title="Repeatability about the lines",
        description="A step's type A term comes from all its devices' readings, once the drift is removed.",
    )


class HalfRange(Part):
    """No drift is corrected, and half the range of the pilot's visits is a standard uncertainty."""

    model: Literal["half-range"] = "half-range"
    against_pilot: bool = Field(
        False,
        title="Set against the pilot's mean",
        description="Needed where the devices do not all give the same value, as with rotors.",
    )


class _ForDevices(ForPoints):
    device: Name | None = Field(None, title="Device", description="Empty for every device.")

    def covers(self, series: str | None, point: float | None, device: str | None = None) -> bool:
        """A result that names no device stands for all of them."""
        return super().covers(series, point) and (device is None or self.device in (None, device))


class Instability(_ForDevices):
    u: float = Field(0.0, ge=0, title="Standard uncertainty", description="k = 1, in the results' unit.")
    u_relative: float = Field(
        0.0, ge=0, title="Relative part", description="k = 1, as a fraction; it adds in quadrature."
    )


class GivenInstability(Part):
    """No drift is corrected, and the protocol states the uncertainty due to instability."""

    model: Literal["given"] = "given"
    terms: tuple[Instability, ...] = Field(
        (),
        title="Instability",
        description="Where several apply, the last one counts.",
        json_schema_extra=SECRET,
    )
    shared_by_devices: bool = Field(
        False, title="Shared by the devices", description="Averaging the devices does not reduce it."
    )
    shared_by_visits: bool = Field(
        True, title="Shared by the visits", description="Averaging a laboratory's visits does not reduce it."
    )


class Characterisation(_ForDevices):
    day: date = Field(title="Date", description="When the transfer standard was characterised.")
    value: float = Field(title="Value", description="In the unit of the step results.")
    u: float = Field(ge=0, title="Standard uncertainty", description="k = 1, in the same unit.")


class Characterised(Part):
    """Characterisations before and after the circulation show how far the transfer standard has changed."""

    model: Literal["characterisations"] = "characterisations"
    characterisations: tuple[Characterisation, ...] = Field(
        (),
        title="Characterisations",
        description="Besides those that the pilot submits as steps.",
        json_schema_extra=SECRET,
    )
    term: Literal["none", "rectangular"] = Field(
        "none",
        title="Uncertainty term",
        description="Only report the change, or also add it to every result as a rectangular distribution.",
    )
