"""An uncertainty as named components, so that each is counted once and can be traced."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

Origin = Literal["standard", "measurement", "transfer"]


@dataclass(frozen=True, slots=True)
class Component:
    """A standard uncertainty (k = 1) in the unit of the value that it belongs to.

    A `common` component is shared by all of a laboratory's devices and visits, so averaging does not
    reduce it. `origin` says what it stems from: the laboratory's standard, its measurement, or the
    transfer standard's instability.
    """

    name: str
    u: float
    common: bool = False
    origin: Origin = "measurement"


@dataclass(frozen=True, slots=True)
class Budget:
    components: tuple[Component, ...] = ()

    @property
    def u(self) -> float:
        return math.hypot(*[c.u for c in self.components])

    @property
    def common(self) -> float:
        return math.hypot(*[c.u for c in self.components if c.common])

    @property
    def independent(self) -> float:
        return math.hypot(*[c.u for c in self.components if not c.common])

    def of_origin(self, *origins: Origin) -> float:
        return math.hypot(*[c.u for c in self.components if c.origin in origins])

    def scaled(self, factor: float) -> Budget:
        return Budget(
            tuple(Component(c.name, c.u * abs(factor), c.common, c.origin) for c in self.components)
        )

    def plus(self, *components: Component) -> Budget:
        return Budget(self.components + components)
