"""What a design provides."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..combining import TermsByLab, combination_of
from ..explanation import Explanation
from ..notices import Notices
from ..protocol import PointKey, Protocol
from ..protocol.registry import DesignTraits
from ..results import LabResult, Notice, PointEvaluation
from ..stability import Circulation, stability_of


@dataclass(frozen=True)
class Comparable:
    """The `results` at one point as an estimator should see them, with `arguments` for `evaluate_point`.

    `finish` completes the evaluated point with what only the design knows.
    """

    results: Sequence[LabResult]
    arguments: dict[str, Any] = field(default_factory=dict)
    finish: Callable[[PointEvaluation], PointEvaluation] = lambda point: point
    notices: tuple[Notice, ...] = ()


class Design(DesignTraits):
    """How results on artefacts become comparable results of laboratories.

    A design sees all laboratories at a point together, because they may share the pilot's visits.
    """

    @property
    def tells_artefacts_apart(self) -> bool:
        """Whether the design needs to know which artefact a step measured."""
        return self.travels

    def reduce(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        """The laboratories' results at one point, from their terms there."""
        return combination_of(circulation.protocol).combine(circulation, labs, notices)

    def comparable(self, protocol: Protocol, key: PointKey, results: Sequence[LabResult]) -> Comparable:
        return Comparable(results)

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        """The design in words and equations, with any figures that were found for these results."""
        raise NotImplementedError

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        if any(value.lab for value in protocol.reference.assigned) and not self.estimator:
            yield "a value that is assigned to one laboratory needs the design own-reference"
        if not self.follows_pilot and stability_of(protocol).sets_against_pilot:
            yield (
                f"the design {self.model} does not go with the stability model {protocol.stability.model}, "
                "which sets results against the pilot's visits; choose none or given"
            )
