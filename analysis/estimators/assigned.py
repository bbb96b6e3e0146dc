from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.model import Fit, Refusal, Sample
from .arithmetic.propagation import closed_fit
from .arithmetic.scatter import INDEPENDENT_DEVIATION
from .base import Body, Estimator


@ESTIMATORS.register
class Assigned(Estimator):
    """x_ref and its uncertainty are given, and u²(dᵢ) = uᵢ² + u²(x_ref) (GUM 5.1.2). No result enters it."""

    name = "assigned"
    title = "Assigned value"
    explanation = "Sets every result against a value that is fixed independently of the comparison."
    rank = 200
    fewest = 0
    needs_uncertainties = False

    def fit(self, sample: Sample) -> Fit:
        if sample.assigned is None:
            raise Refusal("no-assigned-value", "the protocol assigns no value to this point")
        value, u = sample.assigned
        fit = closed_fit(sample, self.settings, value, u, sample.u**2, u**2, math.inf)
        return replace(fit, included=np.zeros_like(sample.included))

    def equations(self) -> Body:
        return (
            r"The protocol assigns the reference value $x_{\mathrm{ref}}$ and its uncertainty. No result "
            "enters it.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        return "The assigned value is independent of every result:", INDEPENDENT_DEVIATION
