"""The transfer standard is taken as stable."""

from __future__ import annotations

from ..explanation import Explanation
from ..findings import Findings
from ..protocol import Protocol
from ..results import Drift
from .terms import Term
from .tracks import Circulation, Track
from .wording import as_measured


def correct(circulation: Circulation, track: Track, findings: Findings) -> tuple[list[Term], Drift | None]:
    return [track.term(measured) for measured in track.results], None


def explain(protocol: Protocol) -> Explanation:
    text = "No drift is corrected, and no uncertainty is added for instability."
    if protocol.level == "results":
        text = (
            "Any correction for drift and any uncertainty for instability are already part of the reported "
            "results, and none is added here."
        )
    return Explanation("Stability", (text, *as_measured(protocol)))
