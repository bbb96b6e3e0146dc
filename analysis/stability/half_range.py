"""Half the range of the pilot's visits is the standard uncertainty due to instability."""

from __future__ import annotations

from typing import cast

from ..explanation import Equation, Explanation
from ..findings import Findings
from ..protocol import Protocol
from ..protocol.stability import HalfRange
from ..results import Drift
from .pilot_mean import mean_of_visits
from .terms import INSTABILITY, Part, Term
from .tracks import Circulation, Track
from .wording import against_pilot, as_measured


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    linked = cast(HalfRange, circulation.protocol.stability).against_pilot
    if linked and not track.visits:
        circulation.refuse_unlinked(track, findings)
        return [], None
    provisional = circulation.is_open(track, findings)
    values = [visit.result.value for visit in track.visits]
    if len(values) < 2:
        text = "a range needs two visits of the pilot, so the uncertainty has no term for instability."
        findings.warn("one-pilot-visit", track.place, text)
    u = (max(values) - min(values)) / 2 if values else 0.0
    part = Part(INSTABILITY, u, "transfer", by_visits=True)
    link, detail = (track.pilot_mean, mean_of_visits(track)) if linked else (None, "")
    terms = [track.term(m, link, detail, [part], provisional=provisional) for m in track.results]
    return terms, track.level_drift(u)


def explain(protocol: Protocol) -> Explanation:
    linked = cast(HalfRange, protocol.stability).against_pilot
    body = (
        "No drift is corrected. For each device and point, half the range of the pilot's step results is a "
        "standard uncertainty, which a laboratory's visits share:",
        Equation(r"u_{\mathrm{drift}} = \frac{y_{\mathrm{max}} - y_{\mathrm{min}}}{2}"),
        *(("The pilot's value $L$ is the mean of its visits.",) if linked else ()),
        *(against_pilot if linked else as_measured)(protocol),
    )
    return Explanation("Stability", body)
