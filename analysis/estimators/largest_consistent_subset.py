from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.consistency import least_squares
from .arithmetic.model import Fit, Refusal, Remark, Sample
from .arithmetic.subsets import consistent_subsets, correlated_subsets
from .base import Body
from .weighted_mean import WeightedMean


@ESTIMATORS.register
class LargestConsistentSubset(WeightedMean):
    """The weighted mean of the largest subset whose χ² stays below its limit. Of several, the lowest χ² wins.

    Source: Cox, Metrologia 44 (2007) 187.
    """

    name = "largest-consistent-subset"
    title = "Largest consistent subset"
    explanation = "Takes the weighted mean of as many results as pass the chi-squared check together."
    rank = 7
    references = ("M. G. Cox, Metrologia 44 (2007) 187",)
    fewest = 2

    def fit(self, sample: Sample) -> Fit:
        rows, significance = np.flatnonzero(sample.included), self.settings.significance
        if (covariance := sample.covariance) is None:
            subsets, complete = consistent_subsets(sample.x[rows], sample.u[rows], significance), True
        else:
            least_squares(sample)  # refuses a singular matrix
            subsets, complete = correlated_subsets(sample.x[rows], covariance, significance)
        if not subsets:
            raise Refusal("no-consistent-subset", "no two results are consistent with each other")
        included = np.isin(np.arange(len(sample.x)), rows[list(subsets[0])])
        dropped = [", ".join(sorted(sample.labs[row] for row in np.delete(rows, kept))) for kept in subsets]
        remarks = []
        if dropped[0]:
            message = f"The largest consistent subset leaves out {dropped[0]}."
            remarks.append(Remark("subset-dropped", message, "note"))
        if len(subsets) > 1:
            rivals = "; or ".join(dropped[1:4]) + ("; and there are more" if len(subsets) > 4 else "")
            message = (
                "Other subsets of the same size are consistent too, and the one with the lowest chi-squared "
                "is "
                f"taken. The others leave out {rivals}."
            )
            remarks.append(Remark("subset-not-unique", message))
        if not complete:
            message = (
                "The results are correlated, and too many for every subset to be tried. The subset is the "
                "largest consistent one that a search among the most promising found."
            )
            remarks.append(Remark("subset-not-proven", message))
        fit = super().fit(sample.including(included))
        return replace(fit, included=included, remarks=tuple(remarks))

    def equations(self) -> Body:
        return (
            "Only the largest subset that passes the chi-squared check counts. Among several of that size, "
            r"the one with the lowest $\chi^2$ is taken.",
            *super().equations(),
        )
