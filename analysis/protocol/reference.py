"""How the reference value and the degrees of equivalence are formed."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from .base import SECRET, Name, Part

MethodName = Literal[
    "weighted-mean",
    "mean",
    "median",
    "median-monte-carlo",
    "largest-consistent-subset",
    "dersimonian-laird",
    "mandel-paule",
    "reml",
    "power-moderated-mean",
    "hierarchical-bayes",
    "laplace-bayes",
    "linear-pool",
    "assigned",
    "none",
]


class Correlation(Part):
    lab: Name = Field(title="Laboratory", description="The label of a result.")
    other: Name = Field(
        title="Other laboratory", description="The label of the result it is correlated with."
    )
    r: float = Field(ge=-1, le=1, title="Correlation coefficient", description="Between the two results.")
    series: Name | None = Field(None, title="Series", description="Empty for every series.")


class AssignedValue(Part):
    series: Name | None = Field(None, title="Series", description="Empty for every series.")
    point: float | None = Field(None, title="Point", description="Empty for every point.")
    value: float = Field(title="Value", description="In the results' unit.")
    u: float = Field(ge=0, title="Standard uncertainty", description="k = 1, in the results' unit.")


class ReferenceSettings(Part):
    method: MethodName = Field(
        "weighted-mean",
        title="Reference-value method",
        description="With none, as in a bilateral comparison, each participant is set against the pilot.",
    )
    normalise: bool = Field(
        False,
        title="Normalise to nominal",
        description="Scale each point so that its reference value is nominal.",
    )
    relative_to: Literal["reference", "own"] = Field(
        "reference",
        title="Relative uncertainty of a result",
        description="Whether U(d) takes a laboratory's uncertainty relative to the reference value or to its own.",
    )
    correlations: tuple[Correlation, ...] = Field(
        (), title="Correlations", description="Between results that share a source of traceability."
    )
    assigned: tuple[AssignedValue, ...] = Field(
        (), title="Assigned values", description="For the method assigned.", json_schema_extra=SECRET
    )
    seed: int = Field(1, ge=0, title="Seed", description="Makes simulations repeat exactly.")
