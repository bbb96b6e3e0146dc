from __future__ import annotations

import math

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.chains import Effects, sampled_fit
from .arithmetic.model import Array, Fit, Sample
from .arithmetic.prediction import integrated_fit
from .base import DECISION_TREE
from .hierarchical import Hierarchical


@ESTIMATORS.register
class LaplaceBayes(Hierarchical):
    """xᵢ = μ + λᵢ + εᵢ with ε ~ N(0, V) and Laplace effects λᵢ of standard deviation τ. The priors and the
    reported figures are those of `HierarchicalBayes`.

    Source: the Laplace-Gauss model of the NIST Consensus Builder 1.4 and the NIST Decision Tree 1.0.4.
    """

    name = "laplace-bayes"
    title = "Hierarchical Bayes, Laplace"
    explanation = "Gives the laboratory effects longer tails, so that an outlying result has less pull."
    rank = 13
    references = (DECISION_TREE,)
    effects = "Laplace"

    def fit(self, sample: Sample) -> Fit:
        if sample.covariance is not None:
            return sampled_fit(sample, self.settings, _Laplace)
        return integrated_fit(sample, self.settings, laplace=True)


class _Laplace(Effects):
    """A Laplace effect is a Gaussian one whose variance is exponentially distributed."""

    def update(self, effects: Array, mu: Array, tau: Array) -> tuple[Array, Array]:
        size = np.maximum(np.abs(effects) / tau, 1e-6)
        self.variance = 1 / self.rng.wald(math.sqrt(2) / size, 2)
        return mu, tau

    def new(self, count: int) -> Array:
        return self.rng.laplace(0, math.sqrt(0.5), (len(self.mean), count))
