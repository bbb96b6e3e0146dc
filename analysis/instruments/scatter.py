"""Type A evaluation of repeated readings."""

from __future__ import annotations

import math

import numpy as np

from ..notices import Notices, Place
from ..uncertainty import Component

REPEATABILITY = "Repeatability"


def repeatability(values: np.ndarray, place: Place, notices: Notices) -> Component:
    """The standard deviation of the mean."""
    if len(values) < 2:
        text = "a single reading shows no scatter, so the uncertainty lacks its type A term."
        notices.warn("single-reading", place, text)
        return Component(REPEATABILITY, 0.0)
    return Component(
        REPEATABILITY, float(np.std(values, ddof=1)) / math.sqrt(len(values)), dof=len(values) - 1
    )
