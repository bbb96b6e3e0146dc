"""The reference value of a hierarchical model by quadrature, and the deviations that it predicts."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...protocol import ReferenceSettings
from .axes import own_variances
from .mixtures import gauss_rule, half_width, widened_half_width
from .model import Array, Deviations, Fit, Sample, probability
from .posterior import Model, Posterior
from .roots import root

_SIGMA_NODES = 4
_BLOCK = 100_000


def integrated_fit(sample: Sample, settings: ReferenceSettings, *, laplace: bool) -> Fit:
    model, p = Model(sample, laplace=laplace), probability(settings)
    posterior = model.posterior()
    prediction = _Prediction(sample, model, posterior, p)
    tau = float(posterior.weights @ posterior.tau)
    limits = _quantile(posterior, (1 - p) / 2), _quantile(posterior, (1 + p) / 2)
    return Fit(
        posterior.value, posterior.u, prediction.deviations, prediction.pairs, tau, limits, dark=tau**2
    )


def shared_with_included(sample: Sample) -> Array | None:
    """The covariance of a new result of each laboratory (rows) with the included results (columns).

    A new result has a new error of its own, and the same shared errors. None if nothing is shared.
    """
    if sample.correlation is None:
        return None
    matrix, members = sample.whole_covariance[:, sample.included], np.flatnonzero(sample.included)
    matrix[members, np.arange(len(members))] -= own_variances(matrix[members])
    return matrix


class _Prediction:
    """The error of a result that a laboratory might give anew, as a mixture of Gaussian distributions.

    A Laplace effect is a Gaussian one whose variance is exponentially distributed. At each τ, μ is taken as
    Gaussian and independent of the σ, which is exact for Gaussian effects without degrees of freedom.
    """

    def __init__(self, sample: Sample, model: Model, posterior: Posterior, probability: float) -> None:
        self.sample, self.model, self.posterior, self.probability = sample, model, posterior, probability
        self.kept = posterior.weights > 1e-6
        self.weights = posterior.weights[self.kept] / posterior.weights[self.kept].sum()
        self.dark = posterior.tau[self.kept] ** 2

    def deviations(self, rows: Array) -> Deviations:
        posterior, value = self.posterior, self.posterior.value
        effect, effect_weights = self._effects(1)
        if self.model.sigma_known or not self.sample.included[rows].any():
            own, own_weights = self.sample.u[rows, None, None] ** 2, np.ones((len(rows), 1, 1))
        else:
            own, own_weights = (part[rows] for part in self._sigma)
        if (shared := shared_with_included(self.sample)) is not None:
            own = own - 2 * (shared[rows] @ self.model.axes.weights(self.dark).T)[..., None]
        # The axes are result, τ, σ and effect.
        variances = (
            own[..., None] + (posterior.variance[self.kept, None] + np.outer(self.dark, effect))[:, None]
        )
        weights = own_weights[..., None] * np.outer(self.weights, effect_weights)[:, None]
        means = np.broadcast_to((posterior.mean[self.kept] - value)[:, None, None], weights.shape)
        weights, variances, means = (a.reshape(len(rows), -1) for a in (weights, variances, means))
        return Deviations(
            self.sample.x[rows] - value, half_width(weights, variances, self.probability, means)
        )

    def pairs(self, first: Array, second: Array) -> Array:
        effect, effect_weights = self._effects(2)
        extra, weights = np.outer(self.dark, effect), np.outer(self.weights, effect_weights)
        if self.model.sigma_known:
            stated = self.sample.pair_variance(first, second)
            return widened_half_width(weights.ravel(), extra.ravel(), stated, self.probability)
        own, own_weights = self._sigma
        U, step = np.empty(len(first)), max(_BLOCK // (extra.size * _SIGMA_NODES**2), 1)
        for start in range(0, len(first), step):
            i, j = first[start : start + step], second[start : start + step]
            # The axes are pair, τ, the two σ and effect.
            variances = own[i][..., None, None] + own[j][..., None, :, None] + extra[:, None, None]
            variances -= 2 * self.sample.whole_covariance[i, j][:, None, None, None, None]
            both = (
                own_weights[i][..., None, None] * own_weights[j][..., None, :, None] * weights[:, None, None]
            )
            U[start : start + step] = half_width(
                both.reshape(len(i), -1), variances.reshape(len(i), -1), self.probability
            )
        return U

    def _effects(self, count: int) -> tuple[Array, Array]:
        """The variance of the sum of this many laboratory effects over τ², with weights."""
        if not self.model.laplace:
            return np.array([float(count)]), np.ones(1)
        log_variance = np.linspace(-5.2, 2.5, 12) if count == 1 else np.linspace(-2.6, 2.6, 9)
        weights = np.exp(count * log_variance - np.exp(log_variance))
        weights[0] /= -np.expm1(-count * (log_variance[1] - log_variance[0]))  # and all below it
        return np.exp(log_variance), weights / weights.sum()

    @cached_property
    def _sigma(self) -> tuple[Array, Array]:
        """A few values of σ² and their weights, by result and τ. An excluded result has σ = u."""
        posterior, model, included = self.posterior, self.model, self.sample.included
        assert posterior.mu is not None
        assert posterior.mu_weights is not None
        mu_weights = posterior.mu_weights[self.kept]
        given_tau = np.empty((len(model.x), len(self.dark), model.sigma.shape[1]))
        for block, terms, _ in model.likelihoods(posterior.tau[self.kept], posterior.mu[self.kept]):
            given_tau[:, block] = np.einsum(
                "tmi,tmis->its", mu_weights[block, :, None] / terms.sum(axis=3), terms
            )
        nodes, node_weights = gauss_rule(np.log(model.sigma)[:, None], given_tau, _SIGMA_NODES)
        shape = (len(included), len(self.dark), _SIGMA_NODES)
        own, weights = np.ones(shape) * self.sample.u[:, None, None] ** 2, np.full(shape, 1 / _SIGMA_NODES)
        own[included], weights[included] = np.exp(2 * nodes), node_weights
        return own, weights


def _quantile(posterior: Posterior, level: float) -> float:
    if posterior.mu is not None:
        grid = posterior.value + posterior.u * np.sinh(np.linspace(-4.5, 4.5, 901))
        return float(np.interp(level, posterior.below(grid), grid))
    from scipy.special import ndtr  # slow to import

    weights, mean, sd = posterior.weights, posterior.mean, np.sqrt(posterior.variance)
    reach = posterior.u / np.sqrt(min(level, 1 - level))  # by Chebyshev's inequality
    low, high = posterior.value - reach, posterior.value + reach
    return root(lambda at: ndtr((at[:, None] - mean) / sd) @ weights - level, low, high)
