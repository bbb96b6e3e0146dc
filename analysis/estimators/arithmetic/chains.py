"""The posterior of a hierarchical model by Markov chains, where quadrature cannot reach it.

xᵢ = μ + λᵢ + εᵢ, with the priors of `posterior`. Given their latent variables the effects λᵢ are Gaussian,
and so is x, with the covariance Σ = (V − D) + diag(D f² + τ² v). D is each result's own variance, and f²
scales it where degrees of freedom are stated. A round steps in τ with μ and the effects integrated out, then
draws μ, the effects and the own errors together, and then f and the latent variables. All chains advance at
once, as rows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...protocol import ReferenceSettings
from .axes import own_variances
from .consistency import least_squares
from .draws import difference_half_widths, generator, simulated_deviations
from .model import Array, Deviations, Fit, Remark, Sample, probability
from .posterior import tau_prior_scale
from .prediction import shared_with_included

_CHAINS = 50
_WARM_UP = 80  # rounds


class Effects:
    """Gaussian laboratory effects, and the base of other distributions of mean 0 and standard deviation τ.

    Given its latent variables, an effect over τ is Gaussian with `mean` and `variance`, by chain and result.
    """

    effort = 1  # draws for each replicate: more where successive draws are more alike

    def __init__(self, rng: np.random.Generator, chains: int, n: int, scale: float) -> None:
        """`scale` is that of the prior of τ."""
        self.rng, self.scale = rng, scale
        self.mean, self.variance = np.zeros((chains, n)), np.ones((chains, n))

    @staticmethod
    def start(x: Array, scale: float) -> float:
        """The τ about which the chains start."""
        return max(float(x.std()), scale)

    def begin(self, effects: Array, tau: Array) -> None:
        """Set the latent variables from a first guess of the effects."""

    def update(self, effects: Array, mu: Array, tau: Array) -> tuple[Array, Array]:
        """Draw the latent variables given the effects. It may move μ and τ too, and returns them."""
        return mu, tau

    def new(self, count: int) -> Array:
        """Draw this many new effects, divided by τ, for each chain."""
        return self.rng.standard_normal((len(self.mean), count))


class _Round(NamedTuple):
    """By chain: τ, the mean and variance of μ given the rest, f², the results' weights, and new effects."""

    tau: Array
    mean: Array
    variance: Array
    inflation: Array
    weights: Array
    effects: Array


def sampled_fit(sample: Sample, settings: ReferenceSettings, kind: type[Effects]) -> Fit:
    p, included, rounds = probability(settings), sample.included, math.ceil(settings.replicates / _CHAINS)
    chains, count = _Chains(sample, kind, generator(settings.seed, 6)), _CHAINS * kind.effort
    draws = _Round(*(np.concatenate(part) for part in zip(*chains.run(rounds), strict=True)))
    value, tau = float(draws.mean.mean()), float(draws.tau.mean())
    offsets = draws.mean[:, 0] - value
    squares = draws.variance[:, 0] + offsets**2
    u = math.sqrt(squares.mean())
    error = float(squares.reshape(rounds, count).mean(axis=0).std(ddof=1)) / (2 * u * math.sqrt(count))
    z = generator(settings.seed, 7).standard_normal(len(offsets))
    low, high = np.quantile(offsets + np.sqrt(draws.variance[:, 0]) * z, [(1 - p) / 2, (1 + p) / 2]).tolist()
    column = np.cumsum(included) - 1

    def deviations(rows: Array) -> Deviations:
        shared = shared_with_included(sample)

        def errors(row: int) -> Array:
            variance = sample.u[row] ** 2 + draws.variance[:, 0]
            if included[row]:
                variance += chains.own[column[row]] * (draws.inflation[:, column[row]] - 1)
            if shared is not None:
                variance -= 2 * draws.weights @ shared[row]
            return draws.effects[:, row] - offsets + np.sqrt(np.maximum(variance, 0)) * z

        return simulated_deviations(sample.x[rows] - value, map(errors, rows), p)

    def pairs(first: Array, second: Array) -> Array:
        rng, own = generator(settings.seed, 8), own_variances(sample.whole_covariance)
        terms = rng.standard_normal(draws.effects.shape) * np.sqrt(own)
        terms[:, included] *= np.sqrt(draws.inflation)
        if sample.correlation is not None:
            terms += rng.standard_normal(terms.shape) @ _root(sample.whole_covariance - np.diag(own))
        return difference_half_widths(np.ascontiguousarray((terms + draws.effects).T), first, second, p)

    remarks = () if _have_settled(np.log(draws.tau).reshape(rounds, count)) else (_UNSETTLED,)
    return Fit(
        value, u, deviations, pairs, tau, (value + low, value + high), error, remarks=remarks, dark=tau**2
    )


_UNSETTLED = Remark(
    "chains-unsettled",
    "The Markov chains disagree about the spread τ between laboratories, so the uncertainties of this method "
    "are not reliable here. A gross error in a result, or too few replicates, can cause this.",
)


def log_tau_prior(tau: Array, scale: float) -> Array:
    """The logarithm of the half-Cauchy prior's density in ln τ."""
    return np.log(tau) - np.log1p((tau / scale) ** 2)


def steps(rng: np.random.Generator, chains: int, n: int) -> Array:
    """Random-walk steps of varied size, to suit both a well-determined parameter and a vague one."""
    return rng.standard_normal((chains, 1)) * 2 * n ** -rng.uniform(0, 0.5, (chains, 1))


def accepted(rng: np.random.Generator, log_ratio: Array) -> Array:
    return log_ratio > -rng.standard_exponential(log_ratio.shape)


class _Chains:
    def __init__(self, sample: Sample, kind: type[Effects], rng: np.random.Generator) -> None:
        self.x, u, dof = (values[sample.included] for values in (sample.x, sample.u, sample.dof))
        self.rng, self.results, self.scale = rng, len(sample.x), tau_prior_scale(sample)
        self.chains = _CHAINS * kind.effort
        self.own, self.shared, self.root = u**2, None, None
        if (covariance := sample.covariance) is not None:
            least_squares(sample)  # refuses a singular matrix
            self.own = own_variances(covariance)
            self.shared = covariance - np.diag(self.own)
            self.root = _root(self.shared)
        # By Welch-Satterthwaite, these degrees of freedom of the own part give u its stated ones.
        self.uncertain = dof < 1e6
        self.dof = np.maximum(dof * (self.own / u**2) ** 2, np.clip(dof, 1, 3))[self.uncertain]
        self.effects = kind(rng, self.chains, len(self.x), self.scale)

    def run(self, rounds: int) -> Iterator[_Round]:
        rng, effects, n = self.rng, self.effects, len(self.x)
        tau: Array = effects.start(self.x, self.scale) * np.exp(rng.normal(0, 0.5, (self.chains, 1)))
        effects.begin(self.x - np.median(self.x), tau)
        inflation: Array = np.ones((self.chains, n))
        for number in range(-_WARM_UP, rounds):
            own = self.own * inflation
            trial = tau * np.exp(steps(rng, self.chains, n))
            tau = np.where(
                accepted(rng, self._log_density(trial, own) - self._log_density(tau, own)), trial, tau
            )

            # A draw from the prior, corrected by its misfit to the data, is a draw from the posterior.
            dark, y = tau**2 * effects.variance, self.x - tau * effects.mean
            prior_effects, prior_errors = np.sqrt([dark, own]) * rng.standard_normal((2, self.chains, n))
            misfit = y - prior_effects - prior_errors
            if self.root is not None:
                misfit -= rng.standard_normal((self.chains, n)) @ self.root
            precisions, pulls = self._solve(dark + own, np.ones_like(y), misfit)
            variance = 1 / precisions.sum(axis=1, keepdims=True)
            mean = (precisions * y).sum(axis=1, keepdims=True) * variance
            if number >= 0:
                yield _Round(
                    tau, mean, variance, inflation, precisions * variance, tau * effects.new(self.results)
                )
            mu = mean + np.sqrt(variance) * rng.standard_normal((self.chains, 1))
            pulls -= mu * precisions
            inflation = self._inflation(inflation, prior_errors + own * pulls)
            _, tau = effects.update(tau * effects.mean + prior_effects + dark * pulls, mu, tau)

    def _inflation(self, inflation: Array, errors: Array) -> Array:
        """New f², proposed from the chi-squared law and accepted by the half-Cauchy prior of σ."""
        if not self.dof.size:
            return inflation
        own, now, typical = (
            self.own[self.uncertain],
            inflation[:, self.uncertain],
            np.median(np.sqrt(self.own)),
        )
        trial = (self.dof + errors[:, self.uncertain] ** 2 / own) / self.rng.chisquare(self.dof, now.shape)
        taken = accepted(self.rng, np.log((typical**2 + own * now) / (typical**2 + own * trial)))
        inflation = inflation.copy()
        inflation[:, self.uncertain] = np.where(taken, trial, now)
        return inflation

    def _log_density(self, tau: Array, own: Array) -> Array:
        """The log density of ln τ given the latent variables, with μ and the effects integrated out."""
        diagonal, y, n = own + tau**2 * self.effects.variance, self.x - tau * self.effects.mean, len(self.x)
        if self.shared is None:
            pivots = np.sqrt(diagonal)
            ones, y = 1 / pivots, y / pivots
        else:
            # The Cholesky factor of Σ with two more rows, 1 and y, ends in L⁻¹1 and L⁻¹y.
            bordered = np.zeros((self.chains, n + 2, n + 2))
            bordered[:, :n, :n], bordered[:, n, :n], bordered[:, n + 1, :n] = self.shared, 1, y
            bordered[:, range(n), range(n)] += diagonal
            bordered[:, [n, n + 1], [n, n + 1]] = 1e200
            factor: Array = np.linalg.cholesky(bordered)
            pivots, ones, y = factor[:, range(n), range(n)], factor[:, n, :n], factor[:, n + 1, :n]
        precision = (ones**2).sum(axis=1, keepdims=True)
        residuals = y - ones * ((ones * y).sum(axis=1, keepdims=True) / precision)
        deviance = (residuals**2 + 2 * np.log(pivots)).sum(axis=1, keepdims=True) + np.log(precision)
        return log_tau_prior(tau, self.scale) - deviance / 2

    def _solve(self, diagonal: Array, *vectors: Array) -> Array:
        """Σ⁻¹ times each of the vectors, by chain."""
        if self.shared is None:
            return np.array(vectors) / diagonal
        matrices = self.shared + diagonal[:, None] * np.eye(len(self.x))
        return np.linalg.solve(matrices, np.stack(vectors, axis=2)).transpose(2, 0, 1)


def _root(covariance: Array) -> Array:
    """The symmetric matrix whose square is this one."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, 0)) @ axes.T


def _have_settled(draws: Array) -> bool:
    """Whether the chains (columns) lie no further apart than each one wanders."""
    return bool(draws.mean(axis=0).var() < draws.var(axis=0).mean())
