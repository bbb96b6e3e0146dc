"""What is measured."""

from __future__ import annotations

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from .. import units
from .base import Name, Part, Text
from .reference import MethodName

_DEVIATION = re.compile(r"(?<!standard )\bdeviations?\b|\berrors?\b|\boffsets?\b", re.IGNORECASE)


class Measurand(Part):
    """A named quantity with its own unit. It is evaluated by itself, at each of its points."""

    id: Name | None = Field(
        None, title="Name", description="As worksheets call it, such as 1 kg. A single measurand needs none."
    )
    label: Text = Field("", title="Label", description="Its heading in tables and graphs, if not its name.")
    quantity: Name = Field("value", title="Quantity", description="Its kind, such as mass or effective area.")
    symbol: Name = Field("x", title="Symbol", description="The quantity's symbol in tables and graphs.")
    unit: Text = Field("", title="Unit", description="The unit of its results, such as mg or Pa.")
    nominal: float | None = Field(
        None,
        title="Nominal value",
        description="In the same unit, if the results are deviations from it. Relative figures refer to it.",
    )
    points: tuple[float, ...] = Field(
        (), title="Points", description="The settings at which it is measured, in order. None if only one."
    )
    point_quantity: Name = Field(
        "point", title="Quantity of the points", description="What a point sets, such as wavelength."
    )
    point_unit: Text = Field("", title="Unit of the points", description="Such as kPa.")
    deviations: Literal["absolute", "relative", "percent", "ppm"] = Field(
        "absolute",
        title="Show deviations as",
        description="How tables and graphs show degrees of equivalence. The results hold both forms.",
    )
    display_unit: Text = Field(
        "", title="Unit of uncertainties", description="For deviations and uncertainties. Empty for any."
    )
    method: MethodName | None = Field(
        None, title="Reference-value method", description="Empty for that of the comparison."
    )
    sigma_pt: float | None = Field(
        None,
        gt=0,
        title="Standard deviation for proficiency",
        description="Empty for that of the comparison.",
    )

    @property
    def name(self) -> str | None:
        return self.id

    @property
    def title(self) -> str:
        return self.label or self.id or self.quantity

    @property
    def is_deviation(self) -> bool:
        """Whether it has a nominal value, or is called a deviation, an error or an offset."""
        return self.nominal is not None or bool(_DEVIATION.search(f"{self.quantity} {self.title}"))

    def point_as_value(self, point: float | None) -> float | None:
        """The point in the unit of the results. None if the two are not of one kind."""
        if point is None:
            return None
        same = units.conversion(self.point_unit, self.unit) if self.point_unit and self.unit else None
        return same(point) if same else point if not (self.point_unit and self.unit) else None

    def nominal_at(self, point: float | None) -> float | None:
        """What the results are deviations from, in their unit: the nominal value, or else the point."""
        if self.nominal is not None or not self.is_deviation:
            return self.nominal
        return self.point_as_value(point) if self.point_unit and self.unit else None

    def base(self, point: float | None, level: float | None) -> float | None:
        """The divisor of relative figures for results near `level`. None where they mean nothing.

        >>> Measurand(unit="mg", nominal=1e6).base(None, -0.02), Measurand(unit="Pa").base(None, 30.1)
        (1000000.0, 30.1)
        >>> Measurand(unit="dB").base(None, 40.0) is None
        True
        """
        if not units.has_true_zero(self.unit):
            return None
        return (self.nominal_at(point) if self.is_deviation else level) or None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if len(set(self.points)) != len(self.points):
            raise ValueError("a point is listed twice")
        if self.display_unit and not units.conversion(self.unit, self.display_unit, difference=True):
            raise ValueError(f"results in “{self.unit}” cannot have uncertainties in “{self.display_unit}”")
        return self
