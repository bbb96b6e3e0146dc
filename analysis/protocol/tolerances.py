"""What the protocol asks of a measurement's conditions."""

from __future__ import annotations

from pydantic import Field

from .base import Part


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
