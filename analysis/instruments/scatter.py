"""Type A evaluation of repeated readings."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..budget import Component
from ..findings import Findings, Place

REPEATABILITY = "Repeatability"


def repeatability(values: np.ndarray, place: Place, findings: Findings) -> Component:
    """The standard deviation of the mean."""
    if len(values) < 2:
        text = "a single reading shows no scatter, so the uncertainty lacks its type A term."
        findings.warn("single-reading", place, text)
        return Component(REPEATABILITY, 0.0)
    return Component(REPEATABILITY, float(np.std(values, ddof=1)) / math.sqrt(len(values)))


def effective_dof(u: float, parts: Iterable[tuple[float, float | None]]) -> float | None:
    """Welch–Satterthwaite, from the (uncertainty, degrees of freedom) of the parts of `u`."""
    if not 0 < u < math.inf:
        return None
    total = sum(min(part / u, 1e6) ** 4 / dof for part, dof in parts if dof)
    return 1 / total if total > 1e-12 else None


def dof_with(components: Iterable[Component], n: int) -> float | None:
    """Of a budget whose repeatability comes from `n` values."""
    components = list(components)
    parts = [(c.u, n - 1) for c in components if c.name == REPEATABILITY]
    return effective_dof(math.hypot(*(c.u for c in components)), parts)
