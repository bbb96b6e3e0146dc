"""What DerSimonian-Laird, Mandel-Paule and REML share: a weighted mean with laboratory effects τ."""

from __future__ import annotations

import math
from dataclasses import replace

from ..explanation import Equation
from .arithmetic.axes import Axes
from .arithmetic.consistency import least_squares
from .arithmetic.model import NEGLIGIBLE, Fit, Remark, Sample
from .arithmetic.propagation import interval, linear_fit
from .base import Body, Estimator

_KNAPP_HARTUNG: Body = (
    "The reported uncertainty of the reference value is that of Knapp and Hartung. In its "
    "modified form $q$ is at least 1. The degrees of equivalence do not use it.",
    Equation(
        r"u^2(x_{\mathrm{ref}}) = \frac{q}{\sum_i w_i}, \quad "
        r"q = \frac{\sum_i w_i (x_i - x_{\mathrm{ref}})^2}{n - 1}"
    ),
)


class RandomEffects(Estimator):
    """The mean of generalised least squares with the covariance V + τ² I. A subclass estimates τ."""

    symbols = (("q", "factor of Knapp and Hartung"),)

    def tau(self, axes: Axes) -> float:
        raise NotImplementedError

    def tau_equations(self) -> Body:
        raise NotImplementedError

    def fit(self, sample: Sample) -> Fit:
        return self.with_knapp_hartung(self.closed_form(sample, self.tau(Axes(sample))), sample)

    def closed_form(self, sample: Sample, tau: float) -> Fit:
        return linear_fit(sample, self.settings, least_squares(sample, tau)[0], tau)

    def with_knapp_hartung(self, fit: Fit, sample: Sample) -> Fit:
        """The fit with Knapp-Hartung's u and interval for the reference value, if the protocol asks."""
        if self.settings.knapp_hartung == "no":
            return fit
        _, variance, terms = least_squares(sample, fit.tau or 0.0)
        q, remarks = float(terms.sum()) / (sample.n - 1), fit.remarks
        if self.settings.knapp_hartung == "modified":
            q = max(q, 1)
        elif q < NEGLIGIBLE**2:
            message = "The results are equal, so Knapp-Hartung would give u = 0. Its modified form is used."
            q, remarks = 1, (*remarks, Remark("knapp-hartung-zero", message))
        variance *= q
        limits = interval(self.settings, fit.value, variance, lambda: variance**2 / (sample.n - 1))
        return replace(fit, u=math.sqrt(variance), interval=limits, monte_carlo_error=None, remarks=remarks)

    def equations(self) -> Body:
        return (
            r"Each result has a laboratory effect of standard deviation $\tau$ besides its stated "
            "uncertainty:",
            Equation(
                r"w_i = \frac{1}{u_i^2 + \tau^2}, \quad "
                r"x_{\mathrm{ref}} = \frac{\sum_i w_i x_i}{\sum_i w_i}, \quad "
                r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i w_i}"
            ),
            *self.tau_equations(),
            *(_KNAPP_HARTUNG if self.settings.knapp_hartung != "no" else ()),
        )

    def correlated_equations(self) -> Body:
        return (
            r"For correlated results, these means and sums of squares are those of generalised least "
            r"squares, with $\tau^2$ added to the diagonal of the covariance matrix $V$.",
        )

    def deviation_equations(self, *, correlated: bool) -> Body:
        if correlated:
            return (*super().deviation_equations(correlated=True), r"Here $V$ has $\tau^2$ on its diagonal.")
        return (
            "A result in the reference value takes the minus sign, and any other the plus:",
            Equation(r"u^2(d_i) = u_i^2 + \tau^2 \mp u^2(x_{\mathrm{ref}})"),
        )

    def pair_equations(self) -> Body:
        return (r"Laboratory effects add $2 \tau^2$ to this variance.",)

    def parameters(self) -> tuple[tuple[str, str], ...]:
        form = self.settings.knapp_hartung
        return (("Knapp-Hartung", form),) if form != "no" else ()
