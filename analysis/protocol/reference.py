"""How the reference value and the degrees of equivalence are formed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, median
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .base import SECRET, ForPoints, Name, Part
from .registry import ESTIMATORS

MethodName = Annotated[str, AfterValidator(ESTIMATORS.checked)]


class Correlation(ForPoints):
    """Between two laboratories' own standards. It never applies to the artefact's instability."""

    lab: Name = Field(title="Laboratory", description="The label of a result.")
    other: Name = Field(
        title="Other laboratory", description="The label of the result it is correlated with."
    )
    r: float = Field(ge=-1, le=1, title="Correlation coefficient", description="Between the two standards.")

    @model_validator(mode="after")
    def _joins_two_results(self) -> Self:
        if self.lab == self.other:
            raise ValueError(f"a correlation needs two laboratories, and names “{self.lab}” twice")
        return self


class AssignedValue(ForPoints):
    lab: Name | None = Field(
        None, title="Laboratory", description="If each result has a reference value of its own."
    )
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
        description="Whether U(d) takes a result's uncertainty relative to the reference value or to itself.",
    )
    coverage_factor: float | None = Field(
        None, ge=1, le=4, title="Coverage factor", description="Empty for k = 2, or 95 % where there is no k."
    )
    coverage_probability: float | None = Field(
        None,
        ge=0.5,
        le=0.999,
        title="Coverage probability",
        description="Such as 0.95, in place of a factor: k then follows from the degrees of freedom.",
    )
    significance: float = Field(
        0.05,
        ge=0.001,
        le=0.5,
        title="Significance of the chi-squared check",
        description="Results are consistent when p is above it.",
    )
    leave_one_out: bool = Field(
        False,
        title="Leave-one-out equivalences",
        description="Set each laboratory against the reference value of the others.",
    )
    cutoff: Annotated[float, Field(ge=0)] | Literal["ccpr"] | None = Field(
        None,
        title="Cut-off",
        description="The least uncertainty in the weights: a number, or ccpr for the mean of the lower half.",
    )
    uncertainty: Literal["standard-deviation", "mad"] | None = Field(
        None,
        title="Uncertainty of the reference value",
        description="A committee's, in place of the method's.",
    )
    covariance: bool = Field(
        True,
        title="Covariance with the reference value",
        description="Without it, U(d) = 2√(u² + u²(ref)) for every laboratory.",
    )
    sigma_pt: float | None = Field(
        None, gt=0, title="Standard deviation for proficiency", description="Gives the scores z, z′ and ζ."
    )
    knapp_hartung: Literal["no", "plain", "modified"] = Field(
        "no",
        title="Knapp-Hartung uncertainty",
        description="For DerSimonian-Laird, Mandel-Paule and REML. The modified form never lowers u.",
    )
    bootstrap: bool = Field(
        True, title="Bootstrap", description="For DerSimonian-Laird. Without it, the closed forms are used."
    )
    correlations: tuple[Correlation, ...] = Field(
        (), title="Correlations", description="Between results that share a source of traceability."
    )
    assigned: tuple[AssignedValue, ...] = Field(
        (), title="Assigned values", description="For the method assigned.", json_schema_extra=SECRET
    )
    seed: int = Field(1, ge=0, title="Seed", description="Makes simulations repeat exactly.")
    replicates: int = Field(
        10_000, ge=1000, le=1_000_000, title="Replicates", description="The draws of each simulation."
    )

    def cutoff_for(self, uncertainties: Sequence[float]) -> float | None:
        """The cut-off for included results with these standard uncertainties."""
        if not isinstance(self.cutoff, str):
            return self.cutoff
        if not uncertainties:
            return None
        middle = median(uncertainties)
        return fmean(u for u in uncertainties if u <= middle)

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.coverage_factor is not None and self.coverage_probability is not None:
            raise ValueError("give a coverage factor or a coverage probability, not both")
        pairs = Counter((*sorted((c.lab, c.other)), c.series, c.point) for c in self.correlations)
        for (lab, other, *_), count in pairs.items():
            if count > 1:
                raise ValueError(f"the correlation of “{lab}” and “{other}” is given twice")
        if len({(value.series, value.point, value.lab) for value in self.assigned}) < len(self.assigned):
            raise ValueError("a point has two assigned values")
        return self
