"""Each artefact is taken as stable, and set against the mean of the pilot's visits."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean, stdev
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from ..explanation import Explanation
from ..notices import Notices
from ..protocol import STABILITY_MODELS, Protocol
from ..results import Evaluation
from ..wording import plain
from .base import (
    LINK_SYMBOLS,
    AgainstPilot,
    Corrected,
)
from .tracks import Circulation, Track


class VisitSummary(NamedTuple):
    """An artefact's mean over the summary's points at one of the pilot's visits, and their scatter."""

    step: int
    series: str | None
    device: str | None
    mean: float
    s: float | None


@STABILITY_MODELS.register
class PilotMean(AgainstPilot):
    """Each artefact is taken as stable, and set against the mean of the pilot's visits.

    x = y − L + L̄ in the measurand's unit, with the step result y, the mean L of the pilot's visits, and
    its mean L̄ over the artefacts. For ratios, x = P·y/L with the nominal value P. There is no term for
    instability. Source: the final report on COOMET.M.P-K15.
    """

    model: Literal["pilot-mean"] = "pilot-mean"
    title = "Against the pilot’s mean"
    rank: ClassVar[int] = 3

    summary_from: float = Field(
        0.0, title="Summary from", description="The lowest point of the mean by which visits are compared."
    )
    summary_to: float = Field(
        0.0, title="Summary to", description="Its highest point; if that is not above the lowest, all points."
    )

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        if not track.visits:
            circulation.refuse_unlinked(track, notices)
            return [], None
        provisional = circulation.is_open(track, notices)
        if len(track.visits) == 1 and not provisional:
            notices.warn(
                "one-pilot-visit", track.place, "one visit of the pilot cannot show whether it is stable."
            )
        mean, detail = track.mean, track.mean_named
        return [
            track.term(m, mean, detail, provisional=provisional) for m in track.results
        ], track.level_drift(0.0)

    def explain(self, protocol: Protocol) -> Explanation:
        text = (
            "Each artefact is taken as stable, and no uncertainty is added for drift. The pilot's value "
            "$L$ is the plain mean of its visits."
        )
        parameters = []
        if self.summary_to > self.summary_from:
            span = (
                f"{plain(self.summary_from)} to {plain(self.summary_to)} {protocol.measurands[0].point_unit}"
            )
            parameters.append(("Points by which the visits are compared", span))
        return Explanation(
            "Stability", (text, *self.link_prose(protocol)), tuple(parameters), symbols=LINK_SYMBOLS
        )


def visit_summaries(evaluation: Evaluation) -> list[VisitSummary]:
    """The figures by which this model's premise is judged. Other models have none."""
    protocol, settings = evaluation.protocol, evaluation.protocol.stability
    if not isinstance(settings, PilotMean):
        return []
    visits = {s.number for s in protocol.steps if s.lab == protocol.pilot and s.purpose == "comparison"}
    low, high = settings.summary_from, settings.summary_to
    values = defaultdict(list)
    for result in evaluation.step_results:
        if result.step in visits and (high <= low or low <= (result.point or 0.0) <= high):
            values[result.step, result.series, result.device].append(result.value)
    return [VisitSummary(*key, fmean(own), stdev(own) if own[1:] else None) for key, own in values.items()]
