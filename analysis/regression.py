"""An unweighted least-squares straight line."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Line:
    centre: float
    mean: float
    slope: float
    spread: float  # the sum of the squared distances of x from its centre; zero for a level line
    n: int
    dof: int
    scatter: float  # the residuals' standard deviation; zero without degrees of freedom

    def at(self, x: float) -> float:
        return self.mean + self.slope * (x - self.centre)

    def leverage(self, x: float) -> float:
        """The standard uncertainty that the slope gives the line at `x`, for a scatter of one."""
        return abs(x - self.centre) / math.sqrt(self.spread) if self.spread else 0.0

    def weight(self, of: float, x: float) -> float:
        """The sensitivity of the line at `x` to the value that was fitted at `of`."""
        return 1 / self.n + ((of - self.centre) * (x - self.centre) / self.spread if self.spread else 0.0)

    def u_at(self, x: float) -> float:
        return self.scatter * math.hypot(1 / math.sqrt(self.n), self.leverage(x))


def fit_line(x: Sequence[float] | np.ndarray, y: Sequence[float] | np.ndarray) -> Line:
    """The least-squares line through the points. It is level where all `x` are the same."""
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    dx, dy = xs - xs.mean(), ys - ys.mean()
    spread = float(dx @ dx) if xs.max() > xs.min() else 0.0
    slope = float(dx @ dy) / spread if spread else 0.0
    residuals, dof = dy - slope * dx, len(xs) - (2 if spread else 1)
    scatter = math.sqrt(float(residuals @ residuals) / dof) if dof > 0 else 0.0
    return Line(float(xs.mean()), float(ys.mean()), slope, spread, len(xs), dof, scatter)
