"""Each device is taken as stable, and set against the mean of the pilot's visits."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean, stdev
from typing import NamedTuple, cast

from ..exhibits.rounding import plain
from ..explanation import Explanation
from ..findings import Findings
from ..protocol import Protocol
from ..protocol.stability import PilotMean
from ..results import Drift, Evaluation
from .terms import Term
from .tracks import Circulation, Track
from .wording import against_pilot


class VisitSummary(NamedTuple):
    """A device's mean over the summary's points at one of the pilot's visits, and their scatter."""

    step: int
    series: str | None
    device: str | None
    mean: float
    s: float | None


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    if not track.visits:
        circulation.refuse_unlinked(track, findings)
        return [], None
    provisional = circulation.is_open(track, findings)
    if len(track.visits) == 1 and not provisional:
        findings.warn(
            "one-pilot-visit", track.place, "one visit of the pilot cannot show whether it is stable."
        )
    mean, detail = track.pilot_mean, mean_of_visits(track)
    return [track.term(m, mean, detail, provisional=provisional) for m in track.results], track.level_drift(
        0.0
    )


def mean_of_visits(track: Track) -> str:
    first, last = track.visits[0].result.step, track.visits[-1].result.step
    return (
        f"Mean of {len(track.visits)} visits, steps {first} to {last}" if first != last else f"Step {first}"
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


def explain(protocol: Protocol) -> Explanation:
    settings = cast(PilotMean, protocol.stability)
    text = (
        "Each device is taken as stable, and no uncertainty is added for drift. The pilot's value $L$ is the "
        "plain mean of its visits."
    )
    parameters = []
    if settings.summary_to > settings.summary_from:
        span = (
            f"{plain(settings.summary_from)} to {plain(settings.summary_to)} {protocol.measurand.point_unit}"
        )
        parameters.append(("Points by which the visits are compared", span))
    return Explanation("Stability", (text, *against_pilot(protocol)), tuple(parameters))
