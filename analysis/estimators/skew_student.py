from __future__ import annotations

import math

import numpy as np

from ..protocol.registry import ESTIMATORS
from .arithmetic.chains import Effects, accepted, log_tau_prior, sampled_fit, steps
from .arithmetic.model import Array, Fit, Sample
from .base import DECISION_TREE, Body
from .hierarchical import CORRELATED_ERRORS, Hierarchical

_SLANT_PRIOR_SD = 4.0
_DOF_PRIOR_SHAPE, _DOF_PRIOR_RATE, _LEAST_DOF = 3.0, 0.25, 3.0


@ESTIMATORS.register
class SkewStudent(Hierarchical):
    """xᵢ = μ + λᵢ + εᵢ with ε ~ N(0, V), and effects λᵢ from Azzalini's skew-t distribution with mean zero,
    standard deviation τ, slant α and ν degrees of freedom.

    Priors: μ flat, τ half-Cauchy of scale 1.4826 MAD, α ~ N(0, 4²), and ν gamma of shape 3 and rate 0.25,
    above 3. x_ref and u(x_ref) are the posterior mean and standard deviation of μ, by Markov chains.
    Source: the Stan model of the NIST Decision Tree 1.0.4.
    """

    name = "skew-student"
    title = "Hierarchical Bayes, skew-Student"
    explanation = "Lets the laboratory effects reach further to one side, and have long tails."
    rank = 14
    references = (DECISION_TREE,)
    effects = "skewed Student’s"

    def fit(self, sample: Sample) -> Fit:
        return sampled_fit(sample, self.settings, _SkewT)

    def runs_chains(self, *, correlated: bool) -> bool:
        return True

    def computation(self) -> str:
        return (
            "The distribution is Azzalini’s. Its slant has a Gaussian prior of mean 0 and standard deviation "
            "4, and its degrees of freedom a gamma prior of shape 3 and rate 0.25, above 3. Markov chains "
            "sample the posterior."
        )

    def correlated_equations(self) -> Body:
        return (CORRELATED_ERRORS,)


class _SkewT(Effects):
    """An effect over τ is ω (δ h + √((1 − δ²) s) z − δ b), with δ = α / √(1 + α²).

    z is a standard Gaussian, s is inverse gamma with shape and scale ν/2, and h is half-Gaussian of scale √s.
    b and ω give the effect the mean 0 and the variance 1.
    """

    effort = 2

    def __init__(self, rng: np.random.Generator, chains: int, n: int, scale: float) -> None:
        super().__init__(rng, chains, n, scale)
        self.alpha, self.nu = rng.normal(0, 1, (chains, 1)), np.full((chains, 1), 8.0)
        self.s = np.ones((chains, n))

    @staticmethod
    def start(x: Array, scale: float) -> float:
        return scale  # long tails leave τ near the robust spread

    def begin(self, effects: Array, tau: Array) -> None:
        self.s = (self.nu + (effects / tau) ** 2) / (self.nu + 1)
        self._draw_latents(effects / tau)

    def update(self, effects: Array, mu: Array, tau: Array) -> tuple[Array, Array]:
        """Metropolis steps in μ, ln τ, α and ln ν, given each μ + λᵢ and s, with h integrated out."""
        rng, n, values = self.rng, effects.shape[1], mu + effects
        state, root = [mu, tau, self.alpha, self.nu], np.sqrt(self.s)
        sums = np.log(self.s).sum(axis=1, keepdims=True) + (1 / self.s).sum(axis=1, keepdims=True)
        density = self._log_density(values, root, sums, *state)
        for moved in 0, 1, 2, 3, 2:
            trial, step = state.copy(), steps(rng, len(mu), n)
            if moved == 0:
                trial[0] = state[0] + state[1] * step
            elif moved == 2:
                trial[2] = state[2] + 4 * step
            else:
                trial[moved] = state[moved] * np.exp(step)
            allowed = trial[3] > _LEAST_DOF
            trial[3] = np.where(allowed, trial[3], state[3])
            proposed = self._log_density(values, root, sums, *trial)
            taken = accepted(rng, proposed - density) & allowed
            state[moved] = np.where(taken, trial[moved], state[moved])
            density = np.where(taken, proposed, density)
        mu, tau, self.alpha, self.nu = state
        self._draw_latents((values - mu) / tau)
        return mu, tau

    def new(self, count: int) -> Array:
        rng, shape = self.rng, (len(self.nu), count)
        delta, b, omega = _shape(self.alpha, self.nu)
        skewed = delta * np.abs(rng.standard_normal(shape)) + np.sqrt(1 - delta**2) * rng.standard_normal(
            shape
        )
        return omega * (skewed * np.sqrt(self.nu / rng.chisquare(self.nu, shape)) - delta * b)

    def _log_density(
        self, values: Array, root: Array, sums: Array, mu: Array, tau: Array, alpha: Array, nu: Array
    ) -> Array:
        from scipy.special import gammaln, log_ndtr  # slow to import

        n, (delta, b, omega) = values.shape[1], _shape(alpha, nu)
        y = ((values - mu) / (tau * omega) + delta * b) / root
        of_effects = (log_ndtr(alpha * y) - y**2 / 2).sum(axis=1, keepdims=True) - n * np.log(tau * omega)
        of_scales = n * (nu / 2 * np.log(nu / 2) - gammaln(nu / 2)) - nu / 2 * sums
        of_shape = _DOF_PRIOR_SHAPE * np.log(nu) - _DOF_PRIOR_RATE * nu - (alpha / _SLANT_PRIOR_SD) ** 2 / 2
        return of_effects + of_scales + of_shape + log_tau_prior(tau, self.scale)

    def _draw_latents(self, standardised: Array) -> None:
        from scipy.special import log_ndtr, ndtri_exp  # slow to import

        rng, (delta, b, omega) = self.rng, _shape(self.alpha, self.nu)
        r, rest = standardised / omega + delta * b, 1 - delta**2
        centre, width = delta * r, np.sqrt(rest * self.s)
        above = log_ndtr(centre / width) - rng.standard_exponential(r.shape)
        h = np.maximum(centre - width * ndtri_exp(above), 0)
        self.s = (self.nu + h**2 + (r - delta * h) ** 2 / rest) / rng.chisquare(self.nu + 2, r.shape)
        self.mean, self.variance = omega * delta * (h - b), omega**2 * rest * self.s


def _shape(alpha: Array, nu: Array) -> tuple[Array, Array, Array]:
    """δ, b and ω."""
    from scipy.special import gammaln  # slow to import

    delta = alpha / np.sqrt(1 + alpha**2)
    b = np.sqrt(nu / math.pi) * np.exp(gammaln((nu - 1) / 2) - gammaln(nu / 2))
    return delta, b, 1 / np.sqrt(nu / (nu - 2) - (delta * b) ** 2)
