"""The weighted mean of a laboratory's artefacts and visits."""

from __future__ import annotations

from typing import ClassVar, Literal

from ..explanation import Equation, Explanation
from ..notices import Notices
from ..protocol import COMBINATIONS, Protocol
from ..results import LabResult
from ..stability import Circulation
from ..uncertainty import total
from .base import Combination, TermsByLab, explain_sum, inverse_variance_weights, weighted_sum


@COMBINATIONS.register
class WeightedDevices(Combination):
    """Artefacts and visits are weighted by the part of their uncertainty that they do not share.

    x = Σ wᵢ xᵢ with wᵢ ∝ 1/uᵢ², as in CCM.P-K15.

    x and u(x) are in the measurand's unit, and each source is propagated by GUM 5.2.2.
    """

    model: Literal["weighted"] = "weighted"
    title = "Weighted mean"
    rank: ClassVar[int] = 2

    def combine(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        results = []
        for terms in labs.values():
            unshared = [total(share for share in term.shares if not share.source.common) for term in terms]
            weights = inverse_variance_weights(unshared, terms[0].place, notices)
            results.append(weighted_sum(circulation.protocol, terms, weights, "Weighted mean"))
        return results

    def explain(self, protocol: Protocol) -> Explanation:
        return explain_sum(
            protocol,
            "A laboratory's result is the weighted mean of its values $x_i$, one for each artefact and "
            "visit. The weights come from the part $u_i$ of each uncertainty that the others do not share:",
            Equation(r"w_i = \frac{1 / u_i^2}{\sum_j 1 / u_j^2}"),
        )
