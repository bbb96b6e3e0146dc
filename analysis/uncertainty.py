"""Uncertainty by its sources, so that the covariance of any two results follows from what they share.

A result has a signed sensitivity to each source. With S those sensitivities and R the sources' correlations,
a set of results has the covariance V = S R Sᵀ (GUM 5.2). Every stage is linear in the sources.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

# A laboratory's standard, its measurement, the artefact, or a constant that all laboratories use.
Origin = Literal["standard", "measurement", "transfer", "constant"]
Array = NDArray[Any]

THROUGH_THE_PILOT = "Pilot's measurements"
_CANCELLED = 1e-12  # of the terms that were added: what is left is rounding
_new = tuple.__new__  # makes a named tuple in half the time of its constructor


class Source(NamedTuple):
    """Something whose error is unknown. Equal sources are one and the same.

    A field that is None does not tell sources apart: with no `step`, all of the laboratory's visits share it.
    The only artefact of a comparison that names none is "".
    """

    name: str
    origin: Origin = "measurement"
    lab: str | None = None
    step: int | None = None
    device: str | None = None
    point: float | None = None

    @property
    def common(self) -> bool:
        """Whether all of a laboratory's artefacts and visits share it."""
        return self.step is None and self.device is None


class Share(NamedTuple):
    """The change of a result when its source errs by one standard deviation: ∂x/∂s · u(s), with its sign.

    No `dof` means infinitely many. Sources whose sizes all come from one `estimate` of a variance count as
    one in the Welch-Satterthwaite formula.
    """

    source: Source
    u: float
    dof: float | None = None
    estimate: Source | None = None


Shares = tuple[Share, ...]


@dataclass(frozen=True, slots=True)
class Component:
    """One line of a budget: a standard uncertainty (k = 1) in the unit of its result.

    A `common` component is shared by all of a laboratory's artefacts and visits, so averaging does not
    reduce it.
    """

    name: str
    u: float
    common: bool = False
    origin: Origin = "measurement"
    dof: float | None = None


@dataclass(frozen=True, slots=True)
class Budget:
    """A result's uncertainty, as the `components` that are printed and the `shares` that are propagated.

    A budget with no shares has nothing in common with any other.
    """

    components: tuple[Component, ...] = ()
    shares: Shares = ()

    @classmethod
    def of(cls, shares: Shares, lab: str | None = None) -> Budget:
        """The budget of these shares, with one line for each name. The sources of other laboratories than
        `lab` make one line.
        """
        lines: dict[tuple[str, bool, Origin], list[Share]] = defaultdict(list)
        foreign: tuple[str, bool, Origin] = (THROUGH_THE_PILOT, False, "transfer")
        for share in shares:
            name, origin, owner, step, device, _ = share.source
            is_own = owner == lab or owner is None or lab is None
            lines[(name, step is None and device is None, origin) if is_own else foreign].append(share)
        components = [
            Component(name, total(own), common, origin, effective_dof(own))
            for (name, common, origin), own in lines.items()
        ]
        return cls(tuple(components), shares)

    @property
    def u(self) -> float:
        return math.hypot(*[c.u for c in self.components])

    @property
    def common(self) -> float:
        return math.hypot(*[c.u for c in self.components if c.common])

    @property
    def independent(self) -> float:
        return math.hypot(*[c.u for c in self.components if not c.common])

    def of_origin(self, *origins: Origin) -> float:
        return math.hypot(*[c.u for c in self.components if c.origin in origins])

    def scaled(self, factor: float) -> Budget:
        components = (
            Component(c.name, c.u * abs(factor), c.common, c.origin, c.dof) for c in self.components
        )
        return Budget(tuple(components), scaled(self.shares, factor))

    def plus(self, *components: Component) -> Budget:
        """A budget with further components and no shares."""
        return Budget(self.components + components)


def total(shares: Iterable[Share]) -> float:
    """The standard uncertainty: the root sum of squares of the shares."""
    return math.hypot(*[share.u for share in shares])


def scaled(shares: Shares, factor: float) -> Shares:
    if factor == 1:
        return shares
    return tuple([_new(Share, (source, u * factor, dof, estimate)) for source, u, dof, estimate in shares])


def combined(terms: Iterable[tuple[float, Shares]]) -> Shares:
    """The shares of Σ cᵢ xᵢ, from each (cᵢ, shares of xᵢ). What one source gives adds with its sign.

    >>> standard = Source("Standard", "standard", "PTB")
    >>> first, second = (Share(standard, 3.0),), (Share(standard, 3.0), Share(Source("Scatter"), 4.0))
    >>> total(combined([(1, second), (-1, first)]))
    4.0
    """
    sums: dict[Source, list[Any]] = {}
    for factor, shares in terms:
        for source, u, dof, estimate in shares:
            u *= factor
            if (known := sums.get(source)) is None:
                sums[source] = [u, abs(u), dof, estimate]
            else:
                known[0] += u
                known[1] += abs(u)
                if dof and not (known[2] and known[2] < dof):
                    known[2] = dof
    return tuple(
        [
            _new(Share, (source, u, dof, estimate))
            for source, (u, size, dof, estimate) in sums.items()
            if abs(u) >= _CANCELLED * size
        ]
    )


def effective_dof(shares: Sequence[Share]) -> float | None:
    """ν = u⁴ / Σ (uₑ⁴ / νₑ) over the estimates e (Welch-Satterthwaite, GUM G.4.1). None is infinite."""
    if len(shares) == 1:
        return shares[0].dof
    if not any(share.dof for share in shares) or not 0 < (u := total(shares)) < math.inf:
        return None
    estimates: dict[Source, tuple[float, float]] = {}
    for share in shares:
        if share.dof:
            variance, dof = estimates.get(share.estimate or share.source, (0.0, share.dof))
            estimates[share.estimate or share.source] = variance + (share.u / u) ** 2, min(dof, share.dof)
    doubt = sum(variance**2 / dof for variance, dof in estimates.values())
    return 1 / doubt if doubt > 1e-12 else None


def is_clear_of_zero(level: float, values: Iterable[float], uncertainties: Iterable[float]) -> bool:
    """Whether `level` is over three times both the typical uncertainty and the values' typical distance
    from it. If not, the values are taken for deviations, and nothing is divided by them."""
    return abs(level) > 3 * max(median(uncertainties), median(abs(value - level) for value in values))


class Uncertain(Protocol):
    """A laboratory's result, as far as its uncertainty goes."""

    @property
    def lab(self) -> str: ...
    @property
    def budget(self) -> Budget: ...
    @property
    def dof(self) -> float | None: ...


class Sources:
    """The sources of several results. Each (lab, other, r) of `correlations` joins two own standards."""

    def __init__(
        self, results: Sequence[Uncertain], correlations: Iterable[tuple[str, str, float]] = ()
    ) -> None:
        self.labs = [result.lab for result in results]
        self.shares = [result.budget.shares or _unshared(row, result) for row, result in enumerate(results)]
        stated = {frozenset((a, b)): r for a, b, r in correlations if a in self.labs and b in self.labs}
        self.correlations = [(min(pair), max(pair), r) for pair, r in stated.items() if r]

    @cached_property
    def columns(self) -> dict[Source, int]:
        sources = dict.fromkeys([share.source for shares in self.shares for share in shares])
        return {source: column for column, source in enumerate(sources)}

    @cached_property
    def independent(self) -> bool:
        """Whether no two results share a source or a stated correlation."""
        return not self.correlations and len(self.columns) == sum(map(len, self.shares))

    @cached_property
    def sensitivities(self) -> Array:
        """S: a row for each result and a column for each source."""
        matrix, columns = np.zeros((len(self.shares), len(self.columns))), self.columns
        rows = [row for row, shares in enumerate(self.shares) for _ in shares]
        flat = [share for shares in self.shares for share in shares]
        matrix[rows, [columns[share.source] for share in flat]] = [share.u for share in flat]
        return matrix

    @cached_property
    def covariance(self) -> Array:
        """V = S R Sᵀ."""
        return self._times_correlation(self.sensitivities) @ self.sensitivities.T

    @property
    def root(self) -> Array:
        """F with V = F Fᵀ."""
        if not self.correlations:
            return self.sensitivities
        sizes, axes = np.linalg.eigh(self._times_correlation(np.eye(len(self.columns))))
        return self.sensitivities @ axes * np.sqrt(np.maximum(sizes, 0))

    @property
    def is_valid(self) -> bool:
        """Whether the stated correlations can all hold at once."""
        return not self.correlations or bool(np.linalg.eigvalsh(self._stated[1])[0] > -1 - 1e-10)

    def with_standard(self, lab: str) -> Array:
        """Each result's covariance with the error of this laboratory's standard, over that error's u."""
        return self._times_correlation(self.sensitivities) @ self._direction(lab)

    def dof(self, coefficients: Array) -> Array:
        """The effective degrees of freedom of each row's linear combination of the results."""
        return self._dof(np.atleast_2d(coefficients) @ self.sensitivities)

    def pair_dof(self, first: Array, second: Array) -> Array:
        """The effective degrees of freedom of the differences between these rows."""
        if not self._estimates[1].size:
            return np.full(len(first), np.inf)
        blocks = np.array_split(np.arange(len(first)), 1 + len(first) * len(self.columns) // 2_000_000)
        return np.concatenate(
            [self._dof(self.sensitivities[first[b]] - self.sensitivities[second[b]]) for b in blocks]
        )

    def _dof(self, sensitivities: Array) -> Array:
        terms = sensitivities * self._times_correlation(sensitivities)
        members, dof = self._estimates
        with np.errstate(divide="ignore", invalid="ignore"):
            doubt = ((terms @ members) / terms.sum(axis=1, keepdims=True)) ** 2 @ (1 / dof)
            return np.where(doubt > 0, 1 / doubt, np.inf)

    @cached_property
    def _estimates(self) -> tuple[Array, Array]:
        """Which sources rest on each estimate of a variance, and its degrees of freedom."""
        finite = [share for shares in self.shares for share in shares if share.dof]
        dof: dict[Source, float] = {}
        for share in finite:
            key = share.estimate or share.source
            dof[key] = min(dof.get(key, math.inf), share.dof or math.inf)
        order = {estimate: index for index, estimate in enumerate(dof)}
        members = np.zeros((len(self.columns), len(dof)))
        for share in finite:
            members[self.columns[share.source], order[share.estimate or share.source]] = 1
        return members, np.array(list(dof.values()))

    def _direction(self, lab: str) -> Array:
        """The unit vector of the sources that make up this laboratory's standard."""
        own = np.array([source.lab == lab and source.origin == "standard" for source in self.columns])
        vector = self.sensitivities[[name == lab for name in self.labs]].sum(axis=0) * own
        return vector / (np.linalg.norm(vector) or 1.0)

    @cached_property
    def _stated(self) -> tuple[Array, Array]:
        """A and ρ of R = I + A ρ Aᵀ."""
        labs = sorted({lab for one, other, _ in self.correlations for lab in (one, other)})
        rho, index = np.zeros((len(labs), len(labs))), {lab: i for i, lab in enumerate(labs)}
        for lab, other, r in self.correlations:
            rho[index[lab], index[other]] = rho[index[other], index[lab]] = r
        return np.array([self._direction(lab) for lab in labs]).T, rho

    def _times_correlation(self, sensitivities: Array) -> Array:
        if not self.correlations:
            return sensitivities
        directions, rho = self._stated
        return sensitivities + sensitivities @ directions @ rho @ directions.T


def _unshared(row: int, result: Uncertain) -> Shares:
    whole = Source("", lab=result.lab, step=row)
    return tuple(
        Share(Source(f"{line} {c.name}", c.origin, result.lab, row), c.u, result.dof, whole)
        for line, c in enumerate(result.budget.components)
    )
