"""What travels, who measures it, and in which order."""

from __future__ import annotations

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Name, Part, Text, measurand_field


class Device(Part):
    """An artefact: a named object that is measured, such as a weight, a lamp or a gauge."""

    name: Name = Field(title="Name", description="As the worksheets call it, such as SRG1.")
    description: Text = Field("", title="Description", description="Kind, maker and model.")
    serial: Text = Field("", title="Serial number", description="Identifies the artefact in the report.")
    role: Literal["travelling", "back-up", "check"] = Field(
        "travelling",
        title="Role",
        description="A check standard stays with the pilot; it shows stability and enters no result.",
    )
    package: Text = Field("", title="Package", description="The case it travels in, if there are several.")
    replaces: Name | None = Field(
        None, title="Replaces", description="The artefact that this one took over from."
    )
    owner: Name | None = Field(
        None, title="Owner", description="In a star, the participant that alone measures it, with the pilot."
    )

    def is_read_at(self, step: Step) -> bool:
        """Whether a participant measures it. A back-up must replace another, or have its package sent."""
        if self.owner not in (None, step.lab):
            return False
        if self.role == "back-up":
            return bool(self.replaces or (self.package and self.package == step.package))
        return self.role == "travelling"


class Capability(Part):
    """A claimed expanded uncertainty (k = 2) in the measurand's unit, as a function of the point p."""

    series: Name | None = measurand_field()
    low: float | None = Field(None, title="From", description="The lowest point of the range.")
    high: float | None = Field(None, title="To", description="The highest point of the range.")
    form: Literal["linear", "quadrature"] = Field(
        "linear", title="Form", description="a + b·p, or the root sum of squares of a and b·p."
    )
    a: float = Field(0.0, ge=0, title="a", description="The constant part (k = 2), in the results' unit.")
    b: float = Field(0.0, ge=0, title="b", description="The part per unit of the point (k = 2).")


class Standard(Part):
    """One of a laboratory's standards. Its name labels its results: the `lab` of the results document."""

    name: Name = Field(title="Label", description="Labels this standard's results, such as PTB-Hg.")
    description: Text = Field("", title="Description", description="The kind of standard.")
    traceability: Text = Field(
        "", title="Traceability", description="Primary, or whose standard it rests on."
    )
    included: bool = Field(
        True, title="Counts towards the reference value", description="Usually only independent standards do."
    )
    capabilities: tuple[Capability, ...] = Field((), title="Claimed capability", description="By range.")


class Laboratory(Part):
    name: Name = Field(title="Acronym", description="As it appears in tables, such as METAS.")
    institute: Text = Field("", title="Institute", description="The full name.")
    country: Text = Field("", title="Country", description="Its two-letter code.")
    contact: Text = Field(
        "", title="Contact", description="Who receives the artefacts, and how to reach them."
    )
    address: Text = Field("", title="Address", description="Where the artefacts are sent.")
    kcdb: bool = Field(True, title="Eligible for the KCDB", description="If not, the KCDB workbook omits it.")
    withdrawn: bool = Field(False, title="Withdrawn", description="Its results enter no table.")
    standards: tuple[Standard, ...] = Field(
        (), title="Standards", description="One, unless it compares several."
    )

    @model_validator(mode="after")
    def _has_a_standard(self) -> Self:
        if not self.standards:
            object.__setattr__(self, "standards", (Standard(name=self.name),))
        return self


class Step(Part):
    """One stay of the transfer standard. `number` never changes; steps are listed in travelling order."""

    number: int = Field(ge=1, le=99999, title="Number", description="Identifies the step and its worksheet.")
    lab: Name = Field(title="Laboratory", description="Who measures.")
    loop: Text = Field(
        "", title="Loop", description="A name for the loop. The pilot's visits bound the loops."
    )
    start: date | None = Field(None, title="Start", description="The first day of the stay.")
    end: date | None = Field(None, title="End", description="The last day of the stay.")
    precision: Literal["day", "month"] = Field(
        "day", title="Dates known to the", description="With month, only the months are printed."
    )
    devices: tuple[Name, ...] = Field(
        (), title="Artefacts", description="What is measured here. Empty for all."
    )
    package: Text = Field("", title="Package", description="Which package is there, if there are several.")
    purpose: Literal["comparison", "characterisation", "temperature"] = Field(
        "comparison",
        title="Purpose",
        description="The pilot may also characterise the artefacts, or run them at another temperature.",
    )
    status: Literal["expected", "cancelled", "no-results"] = Field(
        "expected",
        title="Status",
        description="No worksheet is awaited from a cancelled step or one without results.",
    )
    note: Text = Field("", title="Note", description="Printed in the chronology.")
    included: bool | None = Field(
        None,
        title="Counts towards the reference value",
        description="In an ongoing comparison. Empty: if it is the laboratory's latest result.",
    )
    shown: bool | None = Field(
        None,
        title="Shown in graphs and pairs",
        description="In an ongoing comparison. Empty: if it is the laboratory's latest result.",
    )

    def holds(self, device: Device) -> bool:
        """Whether the artefact's package is here."""
        return not (device.package and self.package) or device.package == self.package

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"step {self.number} ends before it starts")
        return self
