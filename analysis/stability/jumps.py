"""A warning for an artefact that changes more than the protocol allows for."""

from __future__ import annotations

import math
from statistics import fmean, median, variance

from ..instruments import step_quantity
from ..notices import Notices, Place
from ..regression import fit_line
from ..wording import with_unit
from .base import StabilityModel, excess
from .tracks import Circulation, Track

# A term below this fraction of a laboratory's uncertainty changes it by under 5 %.
NEGLIGIBLE = 0.3


def warn_of_jumps(circulation: Circulation, model: StabilityModel, notices: Notices) -> None:
    """Warn of jumps that the model has no term for: once a measurand, with the largest that any artefact and
    point calls for.
    """
    if model.allows_for_jumps:
        return
    tracks = [track for track in circulation.tracks.values() if track.counts and len(track.visits) > 1]
    has_floor = hasattr(model, "floor")
    largest: dict[str | None, tuple[float, Place]] = {}
    for track in tracks:
        size = _jumps(circulation, track, 0.05 / len(tracks), about_line=has_floor)
        if size > largest.get(track.series, (0.0,))[0]:
            largest[track.series] = size, track.place
    for series, (size, place) in largest.items():
        # A value between two visits has its own jump and theirs.
        proposed = with_unit(
            size * math.sqrt(2 if has_floor else 1), step_quantity(circulation.protocol, series).unit, 2
        )
        remedy = f"A drift floor of {proposed}" if has_floor else f"A stated instability of {proposed}"
        text = (
            "between the pilot's visits the artefact changed more than the pilot's repeatability explains, "
            f"so the uncertainties of the deviations may be too small. {remedy} would allow for it."
        )
        notices.warn("jumps", place, text)


def _jumps(circulation: Circulation, track: Track, significance: float, *, about_line: bool) -> float:
    """The standard deviation of the artefact's value at a visit, or zero if it does not matter."""
    results = [visit.result for visit in track.visits]
    values, dof = [result.value for result in results], len(results) - 1
    scatter = variance(values)
    if about_line and dof > 1:
        days = [result.day.toordinal() for result in results if result.day]
        line = fit_line(
            days if len(days) == len(results) else [circulation.order[r.step] for r in results], values
        )
        scatter, dof = line.scatter**2, line.dof
    size = math.sqrt(excess(scatter, fmean(r.budget.independent**2 for r in results), dof, significance))
    return size if size > NEGLIGIBLE * median(measured.result.budget.u for measured in track.results) else 0.0
