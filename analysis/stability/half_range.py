"""Half the range of the pilot's visits is the standard uncertainty due to instability."""

from __future__ import annotations

from typing import ClassVar, Literal

from pydantic import Field

from ..explanation import Equation, Explanation
from ..notices import Notices
from ..protocol import STABILITY_MODELS, Protocol
from .base import (
    DRIFT_SYMBOL,
    LINK_SYMBOLS,
    SYMBOLS,
    AgainstPilot,
    Corrected,
    as_measured,
)
from .terms import instability_at
from .tracks import Circulation, Track


@STABILITY_MODELS.register
class HalfRange(AgainstPilot):
    """No drift is corrected, and half the range of the pilot's visits is a standard uncertainty.

    u_d = (y_max − y_min)/2 over the visits' step results y, in their unit. With `against_pilot`, the
    results are corrected as by `pilot-mean`. Source: the final report on CCM.P-K4.2012.
    """

    model: Literal["half-range"] = "half-range"
    title = "Half the range of the pilot’s visits"
    rank: ClassVar[int] = 6

    against_pilot: bool = Field(
        False,
        title="Set against the pilot's mean",
        description="Needed where the artefacts do not all give the same value, as with rotors.",
    )

    @property
    def sets_against_pilot(self) -> bool:
        return self.against_pilot

    @property
    def allows_for_jumps(self) -> bool:
        return True

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        if self.against_pilot and not track.visits:
            circulation.refuse_unlinked(track, notices)
            return [], None
        provisional = circulation.is_open(track, notices)
        values = [visit.result.value for visit in track.visits]
        if len(values) < 2:
            text = "a range needs two visits of the pilot, so the uncertainty has no term for instability."
            notices.warn("one-pilot-visit", track.place, text)
        u = (max(values) - min(values)) / 2 if values else 0.0
        link, detail = (track.mean, track.mean_named) if self.against_pilot else (None, "")
        terms = [
            track.term(m, link, detail, [instability_at(m.place, u, by_visits=True)], provisional=provisional)
            for m in track.results
        ]
        return terms, track.level_drift(u)

    def explain(self, protocol: Protocol) -> Explanation:
        body = (
            "No drift is corrected. For each artefact and point, half the range of the pilot's values is a "
            "standard uncertainty, which a laboratory's visits share:",
            Equation(r"u_{\mathrm{drift}} = \frac{y_{\mathrm{max}} - y_{\mathrm{min}}}{2}"),
        )
        if not self.against_pilot:
            return Explanation("Stability", (*body, *as_measured(protocol)), symbols=(*SYMBOLS, DRIFT_SYMBOL))
        link = "The pilot's value $L$ is the mean of its visits.", *self.link_prose(protocol)
        return Explanation("Stability", (*body, *link), symbols=(*LINK_SYMBOLS, DRIFT_SYMBOL))
