"""The pilot's decisions. Each has a reason, which the report prints."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Name, Part, Text, measurand_field
from .reference import MethodName

_NEEDS = {
    "exclude": "lab",
    "include": "lab",
    "show": "lab",
    "hide": "lab",
    "drop-device": "device",
    "drop-step": "step",
    "method": "method",
}


class Decision(Part):
    """A later decision overrides an earlier one. A field left empty means "all".

    `exclude` keeps a result out of the reference value and leaves it its degree of equivalence; `include`
    does the reverse. In an ongoing comparison they may name one `step`, and so may `show` and `hide`.
    `drop-device` and `drop-step` remove measurements altogether.
    """

    kind: Literal["exclude", "include", "show", "hide", "drop-device", "drop-step", "method"]
    reason: Text = Field(min_length=1, description="The report prints it.")
    lab: Name | None = Field(None, description="The label of a result.")
    device: Name | None = Field(None, description="Empty for every artefact.")
    step: int | None = Field(None, description="A step's number. Empty for every step.")
    series: Name | None = measurand_field()
    point: float | None = Field(None, description="Empty for every point.")
    method: MethodName | None = Field(None, description="The new reference-value method.")

    @model_validator(mode="after")
    def _names_its_subject(self) -> Self:
        if getattr(self, _NEEDS[self.kind]) is None:
            raise ValueError(f"a decision of kind {self.kind} needs a {_NEEDS[self.kind]}")
        return self

    def covers(self, series: str | None, point: float | None) -> bool:
        return self.series in (None, series) and self.point in (None, point)
