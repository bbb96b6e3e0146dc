"""The artefact is taken as stable."""

from __future__ import annotations

from typing import ClassVar, Literal

from ..explanation import Explanation
from ..notices import Notices
from ..protocol import STABILITY_MODELS, Protocol
from .base import (
    Corrected,
    StabilityModel,
    as_measured,
)
from .tracks import Circulation, Track


@STABILITY_MODELS.register
class NoDrift(StabilityModel):
    """The transfer standard is taken as stable.

    x = y for the step result y, or x = P·y where y is a ratio and P the nominal value. x is in the
    measurand's unit, and has no term for instability.
    """

    model: Literal["none"] = "none"
    title = "Stable"
    rank: ClassVar[int] = 1

    def correct(self, circulation: Circulation, track: Track, notices: Notices) -> Corrected:
        return [track.term(measured) for measured in track.results], None

    def explain(self, protocol: Protocol) -> Explanation:
        text = "No drift is corrected, and no uncertainty is added for instability."
        if protocol.level == "results":
            text = (
                "Any correction for drift and any uncertainty for instability are already part of the "
                "reported results, and none is added here."
            )
        return Explanation("Stability", (text, *as_measured(protocol)))
