"""A step result with the transfer standard divided out, ready to be combined with others."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..budget import Origin
from ..findings import Place
from ..results import Correction

INSTABILITY = "Instability of the transfer standard"


class Part(NamedTuple):
    """A standard uncertainty, and whether a laboratory's other devices and other visits share its cause.

    `u` is negative where a shared cause works the other way, so that visits can offset each other.
    """

    name: str
    u: float
    origin: Origin
    by_devices: bool = False
    by_visits: bool = False

    @property
    def common(self) -> bool:
        return self.by_devices and self.by_visits


class Visit(NamedTuple):
    """One step's way into a term."""

    step: int
    value: float
    corrections: tuple[Correction, ...]


@dataclass(frozen=True, slots=True)
class Term:
    """In the measurand's unit. Its value is the mean of its `visits`, of which a pilot's loop has two."""

    place: Place
    value: float
    parts: tuple[Part, ...]
    visits: tuple[Visit, ...]
    freedom: tuple[tuple[float, float | None], ...]  # each visit's uncertainty and degrees of freedom
    nominal: float | None  # where the value is this times a ratio
    linked: bool  # set against the pilot's value for the device
    provisional: bool

    @property
    def u(self) -> float:
        return math.hypot(*(part.u for part in self.parts))

    @property
    def instability(self) -> float:
        return math.hypot(*(part.u for part in self.parts if part.origin == "transfer"))
