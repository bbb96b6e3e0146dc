"""What an estimator is given, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from ...problems import Severity
from ...protocol import ReferenceSettings
from ...uncertainty import Array as Array
from ...uncertainty import Sources

# In a sample's units, a smaller spread is the noise of floating-point arithmetic.
NEGLIGIBLE = 1e-9


class Refusal(Exception):
    """No reference value can be formed. The arguments are a notice's code and the cause."""


@dataclass(frozen=True)
class Sample:
    """The results at one point, sorted by value, measured from a central result in units of a typical u.

    So no estimator sees the order, the origin or the unit that the results came in. Every array has an
    entry for each result, included or not.
    """

    labs: tuple[str, ...]
    x: Array
    u: Array  # zero unless `stated`
    dof: Array  # infinite where none is stated
    included: Array
    sources: Sources
    correlation: Array | None = None  # None if the results are independent
    assigned: tuple[float, float] | None = None  # a value and its u
    weights: Array | None = None  # a design's own for the weighted mean, not normalised
    unit: float = 1.0  # the size of 1, in the measurand's unit
    stated: bool = True  # whether the results have uncertainties

    @cached_property
    def n(self) -> int:
        return int(np.count_nonzero(self.included))

    @cached_property
    def whole_covariance(self) -> Array:
        """V of all results."""
        return np.diag(self.u**2) if self.correlation is None else self.correlation * np.outer(self.u, self.u)

    @cached_property
    def covariance(self) -> Array | None:
        """V of the included results. None if they are independent."""
        if self.correlation is None:
            return None
        block = self.whole_covariance[np.ix_(self.included, self.included)]
        return block if np.count_nonzero(block) > len(block) else None

    def including(self, included: Array) -> Sample:
        return replace(self, included=included)

    def without(self, row: int) -> Sample:
        return self.including(self.included & (np.arange(len(self.x)) != row))

    def spread_out(self, values: Array) -> Array:
        """Values for the included results, as one for each result with zero for the others."""
        full = np.zeros(len(self.x))
        full[self.included] = values
        return full

    def pair_variance(self, first: Array, second: Array) -> Array:
        a, b = self.u[first], self.u[second]
        r = 0.0 if self.correlation is None else self.correlation[first, second]
        return (a - b) ** 2 + 2 * (1 - r) * a * b


@dataclass(frozen=True, slots=True)
class Remark:
    code: str
    message: str
    severity: Severity = "warning"


@dataclass(frozen=True)
class Deviations:
    """`k` comes with closed forms, and the Monte Carlo `error` of `U` with simulations."""

    d: Array
    U: Array
    k: Array | None = None
    error: Array | None = None


@dataclass(frozen=True)
class Fit:
    """`deviations(rows)` and `pairs(first, second)`, the U of differences, cost nothing until called."""

    value: float
    u: float
    deviations: Callable[[Array], Deviations]
    pairs: Callable[[Array, Array], Array]
    tau: float | None = None
    interval: tuple[float, float] | None = None
    monte_carlo_error: float | None = None
    weights: Array | None = None
    included: Array | None = None  # if the estimator chooses among the results
    remarks: tuple[Remark, ...] = ()
    dark: float = 0.0  # the τ² that its deviations add to the variance of each result
    cutoff: float | None = None  # in the measurand's unit


def fixed_factor(settings: ReferenceSettings) -> float | None:
    """The k of closed forms, or None if it follows from a probability."""
    return None if settings.coverage_probability else settings.coverage_factor or 2.0


def probability(settings: ReferenceSettings) -> float:
    """The coverage probability.

    By custom k = 2 stands for 95 %; another k stands for its Gaussian coverage.
    """
    k = fixed_factor(settings)
    return settings.coverage_probability or (0.95 if k in (None, 2) else math.erf((k or 2) / math.sqrt(2)))


def gaussian_factor(settings: ReferenceSettings) -> float:
    """The chosen k, or that of the chosen probability at infinite degrees of freedom."""
    return fixed_factor(settings) or interval_factor(settings)


def interval_factor(settings: ReferenceSettings) -> float:
    """The half-width of a Gaussian coverage interval over its standard deviation: 1.96 for 95 %."""
    return NormalDist().inv_cdf((1 + probability(settings)) / 2)


def others(values: Array) -> Array:
    """For each value, the sum of the rest. Subtracting from the total would lose it beside a dominant one."""
    sums = np.zeros(values.shape)
    sums[..., 1:] += values[..., :-1].cumsum(axis=-1)
    sums[..., :-1] += values[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return sums
