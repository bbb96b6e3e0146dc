"""What each stage hands on. Everything is immutable, unrounded and finite.

`lab` is always the label of a result, which is the laboratory's name unless it compares several standards.
`series` is always a measurand's id.
Evaluations are stored in this shape for years: a new field needs a default, and none may be renamed.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from datetime import date

from .pairs import NO_PAIRS
from .pairs import Pair as Pair
from .pairs import Pairs as Pairs
from .problems import Severity
from .protocol import Protocol
from .uncertainty import Budget
from .worksheet import DeclaredComponent


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the pilot must know. With the severity `error`, the result that it names is missing."""

    code: str
    message: str
    severity: Severity = "warning"
    series: str | None = None
    point: float | None = None
    lab: str | None = None
    step: int | None = None
    device: str | None = None


@dataclass(frozen=True, slots=True)
class Correction:
    """One link of the chain to a result: the value, in `unit`, once `name` has been applied."""

    name: str
    value: float
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True, slots=True)
class InputQuantity:
    """A column or a constant of a measurement equation, as means over a result's rows.

    `value` and `u` are in `unit`. `sensitivity` is ∂f/∂X, or None where that does not exist. `contribution`
    is the signed mean of ∂f/∂X · u, in the result's unit.
    """

    name: str
    value: float
    unit: str
    u: float
    sensitivity: float | None
    contribution: float


@dataclass(frozen=True, slots=True)
class StepResult:
    """One artefact at one point of one step, in `Evaluation.step_quantity`. `rows` are the worksheet's."""

    step: int
    lab: str
    series: str | None
    point: float | None
    device: str | None
    value: float
    budget: Budget
    day: date | None = None
    n: int | None = None
    dof: float | None = None
    corrections: tuple[Correction, ...] = ()
    rows: tuple[int, ...] = ()
    inputs: tuple[InputQuantity, ...] = ()


@dataclass(frozen=True, slots=True)
class Contribution:
    """A step result as it enters a laboratory's result, after any correction for the artefact.

    A row of a least-squares fit also has its `day` and its `budget`, from which the fit can be made again.
    """

    step: int
    device: str | None
    value: float
    u: float
    weight: float
    corrections: tuple[Correction, ...] = ()
    day: date | None = None
    budget: Budget | None = None


@dataclass(frozen=True, slots=True)
class LabResult:
    """A laboratory's one result at a point, in the measurand's unit. No `dof` means infinitely many.

    A `fitted` result is the laboratory's effect in a least-squares fit plus the artefacts' mean value. In an
    ongoing comparison a laboratory has a result for each `step`.
    """

    lab: str
    series: str | None
    point: float | None
    value: float
    budget: Budget
    dof: float | None = None
    provisional: bool = False
    contributions: tuple[Contribution, ...] = ()
    corrections: tuple[Correction, ...] = ()
    fitted: bool = False
    step: int | None = None
    day: date | None = None
    entry: str | None = None  # tells it from the laboratory's other results, as in "PTB (2008)"

    @property
    def u(self) -> float:
        return self.budget.u

    @property
    def label(self) -> str:
        return self.entry or self.lab


@dataclass(frozen=True, slots=True)
class DriftNode:
    """The drift model at one step: what the pilot would have measured then, and its standard uncertainty."""

    step: int
    day: date | None
    value: float
    u: float


@dataclass(frozen=True, slots=True)
class Drift:
    """The stability of one artefact at one point, in `Evaluation.step_quantity`, in circulation order."""

    series: str | None
    point: float | None
    device: str | None
    nodes: tuple[DriftNode, ...]
    u_relative: float | None = None  # `u` as a fraction, where that means something
    slope_per_day: float | None = None
    u: float | None = None  # the instability as one figure: the largest, if it differs by loop


@dataclass(frozen=True, slots=True)
class ArtefactValue:
    """An artefact's fitted value on the scale of the reference value. If it drifts, that is on `day`."""

    name: str
    value: float
    u: float
    day: date | None = None
    drift_per_day: float | None = None
    u_drift_per_day: float | None = None


@dataclass(frozen=True, slots=True)
class Residual:
    """A measurement less its fitted value, with the measurement's own u. Fractions, if the fit is
    relative."""

    step: int
    lab: str
    artefact: str
    day: date | None
    value: float
    u: float


@dataclass(frozen=True, slots=True)
class Quantity:
    name: str
    symbol: str
    unit: str = ""


@dataclass(frozen=True, slots=True)
class Reference:
    """`value` and `u` are None where there is no single one: several artefacts, a drift, or own values."""

    method: str
    value: float | None
    u: float | None
    tau: float | None = None
    interval: tuple[float, float] | None = None
    monte_carlo_error: float | None = None  # of `u`


@dataclass(frozen=True, slots=True)
class Consistency:
    chi2: float
    dof: int
    limit: float
    p: float
    passed: bool
    birge_ratio: float | None = None


@dataclass(frozen=True, slots=True)
class Equivalence:
    """A unilateral degree of equivalence. `U_d` is expanded; `En` is d / U_d."""

    lab: str
    value: float | None
    u: float | None
    included: bool
    d: float | None
    U_d: float | None
    d_rel: float | None
    U_d_rel: float | None
    En: float | None
    weight: float | None = None
    chi2_share: float | None = None  # its fraction of chi-squared
    origin: str | None = None  # in a linked table: the comparison that it was measured in
    monte_carlo_error: float | None = None  # of `U_d`
    date: datetime.date | None = None  # this and the next three: of an entry in an ongoing comparison
    step: int | None = None
    entry: str | None = None
    shown: bool = True
    assigned: float | None = None  # the result's own reference value
    u_assigned: float | None = None
    z: float | None = None
    z_prime: float | None = None
    zeta: float | None = None

    @property
    def label(self) -> str:
        """The result's name, which is unique at a point and which its pairs use."""
        return self.entry or self.lab

    @property
    def equivalent(self) -> bool | None:
        return None if self.En is None else abs(self.En) <= 1


@dataclass(frozen=True, slots=True)
class LinkResult:
    """Deviations from the parent's reference value, on its scale. `offset` is what the link adds."""

    to: str
    labs: tuple[Equivalence, ...]
    pairs: Pairs = NO_PAIRS
    method: str = ""
    linking_labs: tuple[str, ...] = ()
    unit: str = ""
    offset: float | None = None
    u_offset: float | None = None
    scale: float = 1.0
    # The linking laboratories' mean deviation in the parent and here: `offset` is their difference.
    parent_mean: float | None = None
    u_parent_mean: float | None = None
    own_mean: float | None = None
    u_own_mean: float | None = None
    parent_reference: float | None = None
    u_parent_reference: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", Pairs.of(self.pairs))


@dataclass(frozen=True, slots=True)
class PointEvaluation:
    """`labs` is empty where nobody has a result. `reference` is None in a bilateral comparison, and where
    a notice says why it could not be formed."""

    series: str | None
    point: float | None
    reference: Reference | None = None
    consistency: Consistency | None = None
    labs: tuple[Equivalence, ...] = ()
    pairs: Pairs = NO_PAIRS
    link: LinkResult | None = None
    coverage_factor: float | None = 2.0  # None where U_d is the half-width of a coverage interval
    coverage_probability: float = 0.95
    normalisation: float = 1.0  # `labs` holds the laboratory results times this
    provisional: bool = False
    unit: str = ""
    cutoff: float | None = None  # the least uncertainty in the weights; a fraction if `relative`
    relative: bool = False  # logarithms were fitted
    artefacts: tuple[ArtefactValue, ...] = ()
    residuals: tuple[Residual, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", Pairs.of(self.pairs))

    @property
    def measurand(self) -> str | None:
        return self.series


@dataclass(frozen=True, slots=True)
class WorksheetUsed:
    step: int
    file: str
    sha256: str
    declared_budget: tuple[DeclaredComponent, ...] = ()


@dataclass(frozen=True, slots=True)
class Evaluation:
    """All that `evaluate` finds: a `PointEvaluation` for each measurand and point, the results that they were
    formed from, and the `notices` that the pilot must know of.

    >>> import analysis
    >>> folder = analysis.load_folder("examples/ccm-p-k15")
    >>> point = analysis.evaluate(folder.protocol, analysis.read_worksheets(folder)).at(None, 0.3)
    >>> point.unit, point.reference.value
    ('Pa', 0.3)
    """

    protocol: Protocol
    points: tuple[PointEvaluation, ...]
    engine_version: str
    step_quantity: Quantity
    lab_results: tuple[LabResult, ...] = ()
    step_results: tuple[StepResult, ...] = ()
    drifts: tuple[Drift, ...] = ()
    notices: tuple[Notice, ...] = ()
    worksheets: tuple[WorksheetUsed, ...] = ()

    @property
    def provisional(self) -> bool:
        return any(point.provisional for point in self.points)

    def at(self, series: str | None, point: float | None) -> PointEvaluation:
        """The point of the measurand with this id. Give None where there is no id, or no point."""
        return {(p.series, p.point): p for p in self.points}[series, point]
