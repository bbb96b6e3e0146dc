"""Solving one equation in one unknown, without the import time of scipy.optimize."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .model import Array


def root(rising: Callable[[Array], Array], low: float, high: float) -> float:
    """Where the function passes zero. The bracket narrows 16-fold each round, and can never be left."""
    for _ in range(12):
        grid = low + (high - low) * np.arange(17) / 16
        last = int(np.count_nonzero(rising(grid[1:-1]) < 0))
        low, high = grid[last], grid[last + 1]
    return float(low + high) / 2
