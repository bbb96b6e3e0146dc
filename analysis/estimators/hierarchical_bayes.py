from __future__ import annotations

from ..protocol.registry import ESTIMATORS
from .arithmetic.chains import Effects, sampled_fit
from .arithmetic.model import Fit, Sample
from .arithmetic.posterior import states_dof
from .arithmetic.prediction import integrated_fit
from .base import KOEPKE
from .hierarchical import Hierarchical


@ESTIMATORS.register
class HierarchicalBayes(Hierarchical):
    """x ~ N(μ, V + τ² I), with a flat prior on μ and a half-Cauchy one of scale 1.4826 MAD on τ.

    x_ref and u(x_ref) are the posterior mean and standard deviation of μ.
    Source: Koepke, Lafarge, Possolo and Toman, Metrologia 54 (2017) S34.
    """

    name = "hierarchical-bayes"
    title = "Hierarchical Bayes"
    explanation = (
        "Averages over every plausible spread τ of Gaussian laboratory effects, not just one estimate."
    )
    rank = 12
    references = (KOEPKE,)
    effects = "Gaussian"

    def fit(self, sample: Sample) -> Fit:
        if sample.covariance is not None and states_dof(sample):
            return sampled_fit(sample, self.settings, Effects)
        return integrated_fit(sample, self.settings, laplace=False)
