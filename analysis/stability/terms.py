"""A step result with the artefact's change removed, ready to be combined with others."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from ..notices import Place
from ..results import Correction
from ..uncertainty import Share, Shares, Source, total

INSTABILITY = "Instability of the transfer standard"


class Level(NamedTuple):
    """The pilot's value for an artefact, in the unit of the step results."""

    value: float
    shares: Shares = ()


class Visit(NamedTuple):
    """One step's way into a term."""

    step: int
    value: float
    corrections: tuple[Correction, ...]
    day: date | None = None


class Anchor(NamedTuple):
    """The shares of the pilot's mean, which all terms at a point are moved to. Relative, if they are
    ratios."""

    of_standard: Shares
    of_the_rest: Shares


class Term(NamedTuple):
    """In the measurand's unit. Its value is the mean of its `visits`, of which a pilot's loop has two."""

    place: Place
    value: float
    shares: Shares  # of the measurement, and of the artefact's instability there
    link: Shares  # of the pilot's values that it is set against
    visits: tuple[Visit, ...]
    nominal: float | None  # where the value is this times a ratio
    provisional: bool
    anchor: Anchor | None = None

    @property
    def u(self) -> float:
        return total(self.shares)

    @property
    def instability(self) -> float:
        return total(share for share in self.shares if share.source.origin == "transfer")


def instability_at(
    place: Place, u: float, name: str = INSTABILITY, *, by_devices: bool = False, by_visits: bool = False
) -> Share:
    """An artefact's unknown change at a laboratory, which the other artefacts or visits may share."""
    step, device = None if by_visits else place.step, None if by_devices else place.device or ""
    return Share(Source(name, "transfer", place.lab, step, device), u)
