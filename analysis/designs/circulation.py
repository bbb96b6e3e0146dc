"""The same artefacts go from laboratory to laboratory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal

from pydantic import Field

from ..combining import TermsByLab, combination_of
from ..explanation import Explanation
from ..notices import Notices
from ..protocol import DESIGNS, PointKey, Protocol
from ..protocol.registry import Simplification
from ..results import LabResult
from ..stability import Circulation, stability_of
from ..wording import listed
from .base import Comparable, Design
from .least_squares import LeastSquares

_WHOLE = LeastSquares()


@DESIGNS.register
class Chain(Design):
    """Artefacts circulate, the stability model corrects for their change, and each laboratory's values are
    combined into one result.

    Where laboratories measured different artefacts, and nothing sets these against the pilot's values, their
    results cannot be pooled. That point is then solved as a whole, by least squares.

    Otherwise x = Σ wᵢ xᵢ in the measurand's unit, with the combination's weights, and the results have the
    covariance V = S R Sᵀ (GUM 5.2.2).
    """

    model: Literal["circulation"] = "circulation"
    title = "Circulation"
    rank: ClassVar[int] = 1
    follows_pilot = True

    devices_alike: bool = Field(
        False,
        title="Take the artefacts as alike",
        description="Pool results on different artefacts. Any difference between them enters the deviations.",
    )

    @property
    def tells_artefacts_apart(self) -> bool:
        return not self.devices_alike

    def reduce(self, circulation: Circulation, labs: TermsByLab, notices: Notices) -> list[LabResult]:
        protocol = circulation.protocol
        measured = [{term.place.device for term in terms} for terms in labs.values()]
        every = set().union(*measured)
        bridged = stability_of(protocol).sets_against_pilot or combination_of(protocol).pairs_devices
        if bridged or all(own == every for own in measured):
            return super().reduce(circulation, labs, notices)
        for own, terms in zip(measured, labs.values(), strict=True):
            if self.devices_alike and own != every:
                text = (
                    f"the result lacks {listed(sorted(map(str, every - own)))}. The artefacts are not set "
                    "against the pilot's values, so any difference between them enters its deviation."
                )
                notices.warn("missing-device", terms[0].place._replace(step=None, device=None), text)
        if self.devices_alike:
            return super().reduce(circulation, labs, notices)
        text = (
            "the laboratories measured different artefacts, so all results are fitted together by least "
            "squares."
        )
        notices.add("note", "least-squares", terms[0].place._replace(step=None, lab=None, device=None), text)
        return _WHOLE.reduce(circulation, labs, notices)

    def comparable(self, protocol: Protocol, key: PointKey, results: Sequence[LabResult]) -> Comparable:
        return (
            _WHOLE.comparable(protocol, key, results)
            if results and results[0].fitted
            else Comparable(results)
        )

    def simplifications(self, protocol: Protocol) -> Iterator[Simplification]:
        # Finished results of a published method have been brought to one artefact already.
        if self.devices_alike and not (protocol.preset and protocol.level == "results"):
            yield Simplification(
                sentence="The artefacts are taken as alike, so any difference between them enters the "
                "deviations of laboratories that did not measure the same ones.",
                in_full={"design.devices_alike": False},
            )

    def explain(self, protocol: Protocol, results: Sequence[LabResult] = ()) -> tuple[Explanation, ...]:
        labs = [step.lab for step in protocol.awaited_steps if step.purpose == "comparison"]
        several = len(set(labs)) < len(labs) or (protocol.level != "results" and len(protocol.devices) > 1)
        combination, fitted = combination_of(protocol), {result.fitted for result in results}
        found = [stability_of(protocol).explain(protocol)]
        if (several or combination.pairs_devices) and fitted != {True}:
            found.append(combination.explain(protocol))
        return (*found, *_WHOLE.explain_fit(protocol)) if True in fitted else tuple(found)
