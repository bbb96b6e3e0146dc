from __future__ import annotations

import math

import numpy as np

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.axes import Axes
from .arithmetic.roots import root
from .base import Body
from .random_effects import RandomEffects


@ESTIMATORS.register
class Reml(RandomEffects):
    """The weighted mean with wᵢ = 1 / (uᵢ² + τ²), where τ ≥ 0 minimises
    ln Σ wᵢ − Σ ln wᵢ + Σ wᵢ (xᵢ − x_ref)².

    Source: the restricted likelihood of the random-effects model, as the R package metafor maximises it.
    """

    name = "reml"
    title = "Restricted maximum likelihood"
    explanation = "Adds the spread τ between laboratories under which the results are most likely."
    rank = 10

    def tau(self, axes: Axes) -> float:
        # The restricted likelihood can have several maxima, so each is found and the highest taken.
        grid = axes.grid()
        slope = axes.slope(grid)
        rising = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
        candidates = np.array([0.0, *(root(axes.slope, grid[i], grid[i + 1]) for i in rising)])
        return math.sqrt(candidates[np.argmin(axes.deviance(candidates))])

    def tau_equations(self) -> Body:
        return (
            r"$\tau \geq 0$ maximises the restricted likelihood, which is to minimise",
            Equation(r"\ln \sum_i w_i - \sum_i \ln w_i + \sum_i w_i (x_i - x_{\mathrm{ref}})^2"),
        )
