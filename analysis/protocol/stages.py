"""The stages from readings to laboratory results, as the protocol chooses them."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from .base import ForPoints, Part
from .instruments import Direct, GaugePackage, PressureBalance, Rotor, Transducers
from .stability import Characterised, GivenInstability, HalfRange, LinearDrift, Loops, NoDrift, PilotMean


class MeanOfDevices(Part):
    """A laboratory's result is the plain mean over its devices and visits."""

    model: Literal["mean"] = "mean"
    visits: Literal["independent", "rms"] = Field(
        "independent",
        title="Random terms of several visits",
        description="Whether they average down, or keep their root mean square.",
    )


class WeightedDevices(Part):
    """Devices and visits are weighted by the part of their uncertainty that they do not share."""

    model: Literal["weighted"] = "weighted"


class CommonTerm(ForPoints):
    u_relative: float = Field(ge=0, title="Relative uncertainty", description="k = 1, as a fraction.")


class BilateralRatio(Part):
    """The participant is set against the pilot device by device, and the ratios are weighted."""

    model: Literal["ratio"] = "ratio"
    temperature_dependence: float = Field(
        0.0,
        ge=0,
        title="Temperature dependence",
        description="The relative standard uncertainty that it gives each of the two laboratories.",
    )
    common_terms: tuple[CommonTerm, ...] = Field(
        (), title="Common term", description="Where given, it stands for both laboratories' common parts."
    )


Instrument = Annotated[
    Direct | Rotor | GaugePackage | Transducers | PressureBalance, Field(discriminator="model")
]
Stability = Annotated[
    NoDrift | PilotMean | Loops | LinearDrift | HalfRange | GivenInstability | Characterised,
    Field(discriminator="model"),
]
Combining = Annotated[MeanOfDevices | WeightedDevices | BilateralRatio, Field(discriminator="model")]


class Tolerances(Part):
    """Departures from these warn the participant and reach the pilot. An empty one is not checked."""

    point_relative: float | None = Field(
        None, gt=0, title="Distance from nominal", description="As a fraction of the nominal value."
    )
    tighter_from: float | None = Field(
        None, title="Tighter from", description="From this point up, the next distance applies instead."
    )
    tighter_relative: float | None = Field(
        None, gt=0, title="Tighter distance", description="As a fraction of the nominal value."
    )
    temperature_min: float | None = Field(None, title="Lowest temperature", description="In °C.")
    temperature_max: float | None = Field(None, title="Highest temperature", description="In °C.")
    runs: int | None = Field(None, ge=1, le=100, title="Runs", description="How many runs a step needs.")
    repeats: int | None = Field(
        None, ge=1, le=100, title="Repeats", description="How many readings of a point each run needs."
    )
    separate_days: bool = Field(False, title="Runs on separate days", description="No two runs on one day.")

    def allowed_at(self, point: float) -> float | None:
        """How far from this point the applied value may be, as a fraction of it."""
        if self.tighter_relative and self.tighter_from is not None and point >= self.tighter_from:
            return self.tighter_relative
        return self.point_relative
