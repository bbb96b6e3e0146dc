"""The plain mean of a laboratory's artefacts and visits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import Field

from ..explanation import Explanation
from ..notices import Notices
from ..protocol import COMBINATIONS, Protocol
from ..protocol.registry import Simplification
from ..results import LabResult
from ..stability import Circulation, Term
from .base import Combination, TermsByLab, explain_sum, weighted_sum

_RMS = "Over a laboratory’s visits the random terms keep their root mean square, and do not average down."


@COMBINATIONS.register
class MeanOfDevices(Combination):
    """A laboratory's result is the plain mean over its artefacts and visits.

    x = Σ wᵢ xᵢ, where every artefact has the same weight, which its visits share equally.

    x and u(x) are in the measurand's unit, and each source is propagated by GUM 5.2.2.
    """

    model: Literal["mean"] = "mean"
    title = "Mean"
    rank: ClassVar[int] = 1

    visits: Literal["independent", "rms"] = Field(
        "independent",
        title="Random terms of several visits",
        description="Whether they average down, or keep their root mean square.",
    )

    def combine(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        return [self._mean(circulation.protocol, terms) for terms in labs.values()]

    def _mean(self, protocol: Protocol, terms: list[Term]) -> LabResult:
        if len(terms) == 1:
            return weighted_sum(protocol, terms, [1.0], "Mean")
        visits = Counter(term.place.device for term in terms)
        weights = [1 / (len(visits) * visits[term.place.device]) for term in terms]
        gains = [math.sqrt(visits[term.place.device]) for term in terms if self.visits == "rms"]
        return weighted_sum(protocol, terms, weights, "Mean", gains)

    def simplifications(self, protocol: Protocol) -> Iterator[Simplification]:
        if self.visits == "rms":
            yield Simplification(sentence=_RMS, in_full={"combining.visits": "independent"})

    def explain(self, protocol: Protocol) -> Explanation:
        opening = (
            "A laboratory's result is the plain mean of its values $x_i$: every artefact has the same "
            "weight, which its visits share equally."
        )
        return explain_sum(protocol, opening, closing=_RMS if self.visits == "rms" else "")
