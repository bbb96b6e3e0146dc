"""What every estimator is: its name, its arithmetic, and the words and equations that a report prints."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from ..explanation import Equation
from ..protocol import ReferenceSettings
from ..protocol.registry import ESTIMATORS
from .arithmetic.model import Deviations, Fit, Sample

# Paragraphs, with inline LaTeX between dollar signs, and displayed equations.
Body = tuple[str | Equation, ...]

COX = "M. G. Cox, Metrologia 39 (2002) 589"
KOEPKE = "A. Koepke, T. Lafarge, A. Possolo and B. Toman, Metrologia 54 (2017) S34"
DECISION_TREE = "NIST Decision Tree, version 1.0.4"

PROPAGATED: Body = (
    "The reference value is a sum of the results with the weights $w_j$, which add up to 1 and are zero "
    "outside it. The covariances $V_{ij}$ of the results then give",
    Equation(r"u^2(d_i) = V_{ii} - 2 \sum_j w_j V_{ij} + \sum_{j,l} w_j w_l V_{jl}"),
)


class Estimator:
    """A way to form a reference value. A subclass needs `name`, `title`, `explanation`, `fit` and
    `equations`; the defaults of the rest suit a weighted sum of the results, made by `linear_fit`.

    Every method gives x_ref, u(x_ref), τ, d and U(d) in the measurand's unit. In the formulas, xᵢ and uᵢ
    are the n included results and their standard uncertainties, and V is their covariance.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    explanation: ClassVar[str]  # one sentence, for the forms
    rank: ClassVar[int] = 100  # its place in lists
    references: ClassVar[tuple[str, ...]] = ()
    symbols: ClassVar[tuple[tuple[str, str], ...]] = ()  # (LaTeX, meaning) of those that it brings in

    fewest: ClassVar[int] = 2  # results that must count; 0 if the reference value does not rest on them
    forms_reference: ClassVar[bool] = True
    needs_uncertainties: ClassVar[bool] = True
    takes_covariance: ClassVar[bool] = True
    takes_cutoff: ClassVar[bool] = False
    gives_intervals: ClassVar[bool] = False  # U is the half-width of a coverage interval, and not k·u

    def __init__(self, settings: ReferenceSettings, *, stated: bool = True) -> None:
        """`stated` says whether the laboratories state uncertainties."""
        self.settings, self.stated = settings, stated

    def fit(self, sample: Sample) -> Fit:
        """The reference value of the included results, in the sample's units. May raise `Refusal`."""
        raise NotImplementedError

    def left_out(self, sample: Sample, row: int, ordinary: Callable[[], Deviations]) -> Deviations:
        """A result's deviation from the others' reference value. `ordinary` refits with it excluded."""
        return ordinary()

    def has_intervals(self) -> bool:
        return self.gives_intervals

    def is_simulated(self, *, correlated: bool) -> bool:
        """Whether it may draw random numbers, so that the seed and the replicates matter."""
        return False

    def runs_chains(self, *, correlated: bool) -> bool:
        """Whether it may run Markov chains, which take up to a second at each point."""
        return False

    def equations(self) -> Body:
        """The equations of the reference value and its uncertainty."""
        raise NotImplementedError

    def correlated_equations(self) -> Body:
        """What changes in `equations` where results are correlated."""
        return ()

    def deviation_equations(self, *, correlated: bool) -> Body:
        """The equations of the uncertainty of a degree of equivalence. They start with a paragraph."""
        return PROPAGATED

    def pair_equations(self) -> Body:
        """How the uncertainty of a pair differs from that of a plain difference."""
        return ()

    def parameters(self) -> tuple[tuple[str, str], ...]:
        """The (name, value) of its own settings in force."""
        return ()


def consensus_methods() -> list[str]:
    """The names of the methods that form a reference value from the results."""
    return [estimator.name for estimator in ESTIMATORS.values() if estimator.fewest]
