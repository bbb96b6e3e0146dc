"""The stages from readings to laboratory results, as the protocol chooses them."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from .base import Part


class Direct(Part):
    """Laboratories report ready values of any quantity."""

    model: Literal["direct"] = "direct"


class NoDrift(Part):
    """The transfer standard is taken as stable."""

    model: Literal["none"] = "none"


class MeanOfDevices(Part):
    """A laboratory's result is the plain mean over its devices and visits."""

    model: Literal["mean"] = "mean"


Instrument = Direct
Stability = NoDrift
Combining = MeanOfDevices


class Tolerances(Part):
    """Departures from these warn the participant and reach the pilot. An empty one is not checked."""

    point_relative: float | None = Field(
        None, gt=0, title="Distance from nominal", description="As a fraction of the nominal value."
    )
    temperature_min: float | None = Field(None, title="Lowest temperature", description="In °C.")
    temperature_max: float | None = Field(None, title="Highest temperature", description="In °C.")
    runs: int | None = Field(None, ge=1, le=100, title="Runs", description="How many runs a step needs.")
    repeats: int | None = Field(
        None, ge=1, le=100, title="Repeats", description="How many readings of a point each run needs."
    )
    separate_days: bool = Field(False, title="Runs on separate days", description="No two runs on one day.")
