"""What every part of the protocol shares."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

Name = Annotated[str, StringConstraints(min_length=1, max_length=60, pattern=r"^[^\x00-\x1f\x7f]+$")]
Text = Annotated[str, StringConstraints(max_length=4000, pattern=r"^[^\x00]*$")]

# Given as a field's json_schema_extra, this keeps its value from everyone but the pilot.
SECRET: dict = {"secret": True}


class Part(BaseModel):
    """Immutable and strict about unknown keys, since a misspelt setting would silently take its default.

    The web forms are built from each field's `title` and `description`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


class ForPoints(Part):
    """A setting that holds for some of the series and points."""

    series: Name | None = Field(None, title="Series", description="Empty for every series.")
    point: float | None = Field(None, title="Point", description="Empty for every point.")

    def covers(self, series: str | None, point: float | None) -> bool:
        return self.series in (None, series) and self.point in (None, point)
