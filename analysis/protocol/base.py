"""What every part of the protocol shares."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from ..problems import Problem

Name = Annotated[str, StringConstraints(min_length=1, max_length=60, pattern=r"^[^\x00-\x1f\x7f]+$")]
Text = Annotated[str, StringConstraints(max_length=4000, pattern=r"^[^\x00]*$")]

# Given as a field's json_schema_extra, this keeps its value from everyone but the pilot.
SECRET: dict = {"secret": True}


class Part(BaseModel):
    """Immutable and strict about unknown keys, since a misspelt setting would silently take its default.

    The web forms are built from each field's `title` and `description`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


def measurand_field(description: str = "Empty for every measurand.") -> Any:
    """A field `series`, which names a measurand. A file may call it `measurand` too."""
    return Field(
        None, title="Measurand", description=description, validation_alias=AliasChoices("series", "measurand")
    )


class ForPoints(Part):
    """A setting that holds for some of the measurands and points."""

    series: Name | None = measurand_field()
    point: float | None = Field(None, title="Point", description="Empty for every point.")

    def covers(self, series: str | None, point: float | None) -> bool:
        return self.series in (None, series) and self.point in (None, point)


def problems_of(error: ValidationError, file: str | None = None) -> list[Problem]:
    problems = []
    items = error.errors()
    parents = {item["loc"][:depth] for item in items for depth in range(len(item["loc"]))}
    for item in items:
        if item["type"] == "too_short" and item["loc"] in parents:
            continue  # only because its faulty entries were not counted
        where = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in item["loc"])
        message = item["msg"].removeprefix("Value error, ")
        if item["type"] == "extra_forbidden":
            message = "there is no such setting"
        problems.append(Problem("protocol", f"{where[1:]}: {message}" if where else message, file=file))
    return problems
