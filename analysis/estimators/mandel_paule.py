from __future__ import annotations

from ..explanation import Equation
from ..protocol.registry import ESTIMATORS
from .arithmetic.axes import Axes
from .base import Body
from .random_effects import RandomEffects


@ESTIMATORS.register
class MandelPaule(RandomEffects):
    """The weighted mean with wᵢ = 1 / (uᵢ² + τ²), where τ ≥ 0 solves Σ wᵢ (xᵢ − x_ref)² = n − 1.

    Source: Paule and Mandel, J. Res. Natl. Bur. Stand. 87 (1982) 377.
    """

    name = "mandel-paule"
    title = "Mandel-Paule"
    explanation = "Adds just enough spread τ between laboratories to bring chi-squared to its expected value."
    rank = 9
    references = ("R. C. Paule and J. Mandel, J. Res. Natl. Bur. Stand. 87 (1982) 377",)

    def tau(self, axes: Axes) -> float:
        return axes.consistent_tau()

    def tau_equations(self) -> Body:
        return (
            r"$\tau$ solves the following equation, or is zero if the sum is below $n - 1$ without it:",
            Equation(r"\sum_i w_i (x_i - x_{\mathrm{ref}})^2 = n - 1"),
        )
