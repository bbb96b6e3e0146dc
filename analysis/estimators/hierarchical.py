"""What the Bayesian estimators share: xᵢ = μ + λᵢ + εᵢ, with effects λᵢ of standard deviation τ."""

from __future__ import annotations

from typing import ClassVar

from ..explanation import Equation
from .base import Body, Estimator

CORRELATED_ERRORS = (
    r"The errors $\varepsilon_i$ of correlated results have the covariance matrix $V$. Degrees of freedom "
    "then bear on the part of each variance that is shared with no other result."
)


class Hierarchical(Estimator):
    """The base of the hierarchical models.

    `effects` names the distribution of the λᵢ. With two results, μ would have no finite variance.
    """

    effects: ClassVar[str]
    symbols: ClassVar[tuple[tuple[str, str], ...]] = (
        (r"\mu", "the measurand, in the hierarchical model"),
        (r"\lambda", "laboratory effect"),
        (r"\varepsilon", "measurement error"),
    )
    fewest = 3
    gives_intervals = True

    def is_simulated(self, *, correlated: bool) -> bool:
        return self.runs_chains(correlated=correlated)

    def runs_chains(self, *, correlated: bool) -> bool:
        return correlated

    def equations(self) -> Body:
        return (
            r"Each result is the sum of the measurand $\mu$, a laboratory effect and a Gaussian error:",
            Equation(r"x_i = \mu + \lambda_i + \varepsilon_i"),
            rf"The effects $\lambda_i$ have a {self.effects} distribution of mean zero and standard "
            "deviation "
            r"$\tau$. The prior of $\mu$ is flat, and that of $\tau$ is half-Cauchy with the results’ robust "
            "standard deviation as its scale. The errors have the standard deviation $u_i$, which is itself "
            "uncertain where degrees of freedom are stated. The reference value and its uncertainty are the "
            r"posterior mean and standard deviation of $\mu$, and $\tau$ is a posterior mean.",
            self.computation(),
        )

    def computation(self) -> str:
        return "For independent results the posterior is integrated numerically."

    def correlated_equations(self) -> Body:
        return (
            f"{CORRELATED_ERRORS} Unless the effects are Gaussian and no degrees of freedom are stated, "
            "Markov "
            "chains sample the posterior.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        shared = " The new result has the same shared errors as the given ones, so these largely cancel."
        return (
            r"$U(d_i)$ is the half-width of the centred coverage interval of "
            r"$\lambda_i + \varepsilon_i - \mu$, with the effect and the error of a new result predicted "
            "from the posterior." + shared * correlated,
        )

    def pair_equations(self) -> Body:
        return (r"Laboratory effects add $2 \tau^2$ to this variance.",)
