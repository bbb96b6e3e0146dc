"""The posterior of the hierarchical models, by quadrature.

x_i = μ + λ_i + ε_i. The laboratory effects λ_i are Gaussian or Laplace with standard deviation τ, and ε_i is
Gaussian with standard deviation σ_i. μ has a flat prior and τ a half-Cauchy one. With ν_i degrees of freedom,
σ_i is half-Cauchy too and ν_i·u_i²/σ_i² is chi-squared; without, σ_i = u_i.

ln τ and μ run over grids of the form centre + width · sinh(z), fine at the peak and long in the tails, which
are moved until they fit the posterior. The trapezoidal rule converges geometrically on them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .axes import Axes
from .model import NEGLIGIBLE, Array, Sample
from .scatter import MAD_FACTOR, median_deviation

_BLOCK = 60_000  # numbers worked on at once: within the processor's cache
_MU_STEPS = np.linspace(-3.6, 3.6, 41)
_MU_STEPS_COARSE = np.linspace(-3.6, 3.6, 15)
_TAU_STEP = 0.13
_MANY = 1e6  # degrees of freedom that count as infinitely many


@dataclass(frozen=True)
class Posterior:
    """Nodes of τ with their `weights`, and the mean and variance of μ at each."""

    tau: Array
    weights: Array
    mean: Array
    variance: Array
    # Unless μ is Gaussian at each τ: its nodes, and their weights given τ.
    mu: Array | None = None
    mu_weights: Array | None = None

    @property
    def value(self) -> float:
        return float(self.weights @ self.mean)

    @property
    def u(self) -> float:
        return math.sqrt(self.weights @ (self.variance + (self.mean - self.value) ** 2))

    def below(self, values: Array) -> Array:
        """The probability that μ lies below each value, from its nodes and what is interpolated between."""
        assert self.mu is not None
        assert self.mu_weights is not None
        edges = np.linspace(_MU_STEPS[0], _MU_STEPS[-1], 8 * len(_MU_STEPS))
        middles, shape = (edges[1:] + edges[:-1]) / 2, np.sinh(edges) / np.sinh(edges[-1])
        total = np.zeros(len(values))
        for i in np.flatnonzero(self.weights > 1e-7):
            mass = np.exp(np.interp(middles, _MU_STEPS, np.log(self.mu_weights[i] + 1e-300))).cumsum()
            low, high = self.mu[i, 0], self.mu[i, -1]
            at = (low + high) / 2 + (high - low) / 2 * shape[1:]
            total += self.weights[i] * np.interp(values, at, mass / mass[-1])
        return total


def tau_prior_scale(sample: Sample) -> float:
    """The results' robust standard deviation, or their median u if most of them are equal."""
    mad = median_deviation(sample)
    return MAD_FACTOR * mad if mad > NEGLIGIBLE else float(np.median(sample.u[sample.included]))


def states_dof(sample: Sample) -> bool:
    """Whether the u of an included result is itself uncertain."""
    return bool((sample.dof[sample.included] < _MANY).any())


class Model:
    """For independent results, or for correlated ones with Gaussian effects and no degrees of freedom."""

    def __init__(self, sample: Sample, *, laplace: bool) -> None:
        self.x, self.u, dof = (values[sample.included] for values in (sample.x, sample.u, sample.dof))
        self.laplace, self.scale = laplace, tau_prior_scale(sample)
        self.axes = Axes(sample)
        self.sigma, self.log_prior = _sigma_nodes(self.x, self.u, np.maximum(dof, 1))

    @property
    def sigma_known(self) -> bool:
        return self.sigma.shape[1] == 1

    def posterior(self) -> Posterior:
        low = math.log(min(self.scale, math.sqrt(self.axes.variances.min()))) - 9 - math.log(len(self.x)) / 2
        # With three results the tail of u(μ)² falls only as 1/τ.
        high = math.log(max(np.ptp(self.x), self.scale, self.sigma.max())) + 3 + 12 / (len(self.x) - 2)
        nodes = np.arange(low, high + 1, 0.7)
        found = self._given(nodes, np.ones(len(nodes)), _MU_STEPS_COARSE)
        width = 0.7
        for _ in range(6):
            centre = float(found.weights @ nodes)
            width = max(math.sqrt(found.weights @ (nodes - centre) ** 2), width / 4)
            reach = 2 * min(width, 1)
            first, last = (math.asinh((end - centre) / reach) for end in (low, high))
            z = np.linspace(first, last, math.ceil((last - first) / _TAU_STEP) + 1)
            previous, nodes = nodes, centre + reach * np.sinh(z)
            start = np.interp(nodes, previous, found.mean), np.interp(nodes, previous, np.log(found.variance))
            found = self._given(nodes, np.cosh(z), _MU_STEPS, (start[0], np.exp(start[1] / 2)))
            if found.weights.max() < 0.25:
                break
        return found

    def likelihoods(self, tau: Array, mu: Array) -> Iterator[tuple[slice, Array, Array]]:
        """In blocks of τ: the terms by τ, μ, result and σ, over their peak in σ; and that peak's log."""
        step = max(_BLOCK // (mu.shape[1] * self.sigma.size), 1)
        for start in range(0, len(tau), step):
            block = slice(start, start + step)
            distance = np.abs(self.x - mu[block, :, None])[..., None]
            terms = self._log_density(distance, tau[block, None, None, None])
            peak = terms.max(axis=3, keepdims=True)
            terms -= peak
            yield block, np.exp(np.maximum(terms, -700, out=terms), out=terms), peak[..., 0]

    def _log_density(self, distance: Array, tau: Array) -> Array:
        if not self.laplace:
            variance = tau**2 + self.sigma**2
            return (self.log_prior - np.log(variance) / 2) - distance**2 * (0.5 / variance)
        from scipy.special import erfcx  # slow to import

        # The convolution of a Laplace and a Gaussian density. erfcx overflows far below zero, where the
        # Laplace tail alone remains.
        a, z = self.sigma / tau, distance / (math.sqrt(2) * self.sigma)
        near = np.minimum(z, a + 6)
        log_sum = np.log(erfcx(a - near) + erfcx(a + z)) - near**2 - 2 * a * (z - near)
        return log_sum + (self.log_prior - np.log(tau))

    def _given(
        self, log_tau: Array, spacing: Array, steps: Array, start: tuple[Array, Array] | None = None
    ) -> Posterior:
        tau = np.exp(log_tau)
        log_prior = np.log(spacing) + log_tau - np.log1p((tau / self.scale) ** 2)
        _, precision, mean, _ = self.axes.terms(tau**2)
        mean, variance = mean + self.axes.origin, 1 / precision
        if self.sigma_known and not self.laplace:
            return Posterior(tau, _normalised(log_prior - self.axes.deviance(tau**2) / 2)[0], mean, variance)

        mean, sd = start or (mean, np.sqrt(variance))
        mu, mu_weights = np.empty((2, len(tau), len(steps)))
        log_evidence, variance, todo = np.empty(len(tau)), np.empty(len(tau)), np.arange(len(tau))
        for _ in range(40):
            centre, width = mean[todo], sd[todo]
            mu[todo] = centre[:, None] + width[:, None] * np.sinh(steps)
            gaps = width[:, None] * np.cosh(steps)
            log_density = np.log(gaps)
            for block, terms, peak in self.likelihoods(tau[todo], mu[todo]):
                log_density[block] += (peak + np.log(terms.sum(axis=3))).sum(axis=2)
            mu_weights[todo], log_evidence[todo] = _normalised(log_density)
            mean[todo] = (mu_weights[todo] * mu[todo]).sum(axis=1)
            spread = (mu_weights[todo] * (mu[todo] - mean[todo, None]) ** 2).sum(axis=1)
            # A peak narrower than the grid shows no spread, and is closed in on.
            resolution = (mu_weights[todo] * gaps).sum(axis=1) * (steps[1] - steps[0]) / 2
            sd[todo] = np.maximum(np.sqrt(spread), resolution)
            variance[todo] = sd[todo] ** 2
            moved = (np.abs(mean[todo] - centre) > 0.7 * sd[todo]) | (np.abs(np.log(sd[todo] / width)) > 0.5)
            todo = todo[moved]
            if not len(todo):
                break
        return Posterior(tau, _normalised(log_prior + log_evidence)[0], mean, variance, mu, mu_weights)


def _sigma_nodes(x: Array, u: Array, dof: Array) -> tuple[Array, Array]:
    """For each result, nodes of σ and the logarithm of their weight given u and ν alone."""
    finite = dof < _MANY
    if not finite.any():
        return u[:, None], np.zeros((len(u), 1))
    nu = np.where(finite, dof, 1e12)
    width = 1 / np.sqrt(2 * nu)
    scale = float(np.median(u))
    # σ may also grow to explain an outlying result.
    outlying = np.where(finite, np.log1p(((x - np.median(x)) / u) ** 2 / nu) / 2, 0)
    low = -np.log1p(10 * width + 16 * width**2) / 2
    high = 4.5 * width + 5 / nu + np.minimum(outlying, 25 * width)
    size = min(math.ceil(np.max((high - low) / np.minimum(1.3 * width, 0.5))) + 1, 40)
    log_ratio = np.linspace(low, high, size, axis=1)
    sigma = u[:, None] * np.exp(log_ratio)
    log_chi2 = -nu[:, None] * (log_ratio + np.expm1(-2 * log_ratio) / 2)
    return sigma, log_chi2 + log_ratio - np.log1p((sigma / scale) ** 2)


def _normalised(log_weights: Array) -> tuple[Array, Array]:
    """Weights that sum to 1 along the last axis, and the logarithm of what they summed to."""
    peak = log_weights.max(axis=-1, keepdims=True)
    weights = np.exp(log_weights - peak)
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (peak + np.log(total))[..., 0]
