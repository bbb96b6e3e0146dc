"""A link to a parent comparison, with the parent's results that it needs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field, model_validator

from .base import Name, Part, Text, measurand_field

LinkMethod = Literal["offset", "weighted-mean", "least-squares"]
LinkScale = Literal["same", "ratio", "relative"]


class ParentResult(Part):
    lab: Name = Field(title="Laboratory", description="As the parent comparison calls it.")
    d: float = Field(title="Deviation", description="From the parent's reference value.")
    U_d: float = Field(gt=0, title="Uncertainty of the deviation", description="Expanded, with k = 2.")
    included: bool = Field(
        True,
        title="In the parent's weighted mean",
        description="Off if the result is independent of the parent's reference value.",
    )
    U_result: float | None = Field(
        None,
        gt=0,
        title="Uncertainty of the result",
        description="The laboratory's own (k = 2); needed only if the reference value is no weighted mean.",
    )


class ParentPoint(Part):
    point: float | None = Field(None, title="Point", description="In the unit of this comparison's points.")
    reference: float | None = Field(
        None, title="Reference value", description="The parent's; needed to rescale by ratio."
    )
    U_reference: float = Field(
        0.0,
        ge=0,
        title="Uncertainty of the reference value",
        description="Expanded (k = 2), on the scale of the deviations.",
    )
    results: tuple[ParentResult, ...] = Field(
        (), max_length=200, title="Degrees of equivalence", description="One for each laboratory."
    )

    @model_validator(mode="after")
    def _labs_differ(self) -> Self:
        _require_once("laboratory", (result.lab for result in self.results))
        return self


class LinkingLab(Part):
    lab: Name = Field(title="Laboratory", description="The label of its result in this comparison.")
    parent_lab: Name | None = Field(
        None, title="Name in the parent", description="Empty if it has the same name there."
    )
    r: float = Field(
        0.0,
        ge=-1,
        le=1,
        title="Correlation coefficient",
        description="Between its standards in the two comparisons; only least squares uses it.",
    )

    @property
    def in_parent(self) -> str:
        return self.parent_lab or self.lab


class Link(Part):
    to: Name = Field(title="Parent comparison", description="Its name, such as CCM.P-K6.")
    series: Name | None = measurand_field("The one that is linked. Empty for all.")
    method: LinkMethod = Field(
        "least-squares",
        title="Linking method",
        description="One laboratory's offset, a weighted mean in each comparison, or least squares.",
    )
    labs: tuple[LinkingLab, ...] = Field(
        (), title="Linking laboratories", description="Those that took part in both comparisons."
    )
    scale: LinkScale = Field(
        "same",
        title="Scale of the parent's deviations",
        description="The same as here, another one set by the ratio of the reference values, or relative.",
    )
    unit: Text = Field(
        "", title="The parent's unit", description="With the scale ratio, if it differs from the unit here."
    )
    average_neighbours: bool = Field(
        False,
        title="Interpolate between points",
        description=("Link a point that the parent lacks through its points on either side."),
    )
    neighbours: Literal["line", "mean"] = Field(
        "line",
        title="Between the parent's points, take",
        description="A straight line, or the plain mean wherever the point lies.",
    )
    merge: bool = Field(
        True,
        title="List the parent's laboratories",
        description="One table holds both comparisons, and linking laboratories keep their parent's result.",
    )
    parent: tuple[ParentPoint, ...] = Field(
        (), max_length=200, title="The parent's results", description="Its degrees of equivalence by point."
    )

    @model_validator(mode="after")
    def _can_be_applied(self) -> Self:
        _require_once("linking laboratory", (lab.lab for lab in self.labs))
        _require_once("linking laboratory", (lab.in_parent for lab in self.labs))
        _require_once("the parent's point", (point.point for point in self.parent))
        if self.method == "offset" and len(self.labs) > 1:
            raise ValueError("the method offset takes one linking laboratory; for several choose another")
        if self.method != "least-squares" and any(lab.r for lab in self.labs):
            raise ValueError("only the method least-squares uses a correlation coefficient")
        if self.scale == "ratio" and not all(point.reference for point in self.parent):
            raise ValueError("the scale ratio needs the parent's reference value, not zero, at every point")
        return self


def _require_once(kind: str, names: Iterable[object]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{kind} “{name}” is listed twice")
        seen.add(name)
