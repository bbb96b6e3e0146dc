"""One point's measurements as the rows of an adjustment, and its outcome as laboratory results."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ..results import ArtefactValue, Contribution, Residual
from ..uncertainty import Array, Budget, Component, Share, Source, Sources
from ..wording import listed
from .adjustment import Adjustment, Rows, groups_of_labs, unfixed_drifts

OTHERS = "Other laboratories' measurements"
UNNAMED = "the artefact"
# A row whose own variance is below this fraction of its whole has nothing that it does not share.
_NOTHING = 1e-8


class Unsolvable(Exception):
    """The fit has no solution. The arguments are a notice's code and the cause."""


class _Shared(NamedTuple):
    lab: str
    budget: Budget
    dof: None = None


class PointFit:
    """The fit of `measurements`, each a laboratory's label and a `Contribution` that has its budget.

    With a `nominal` value, which may be zero, the logarithms of nominal + value are fitted. Inside, figures
    are measured from each artefact's first value in units of a typical uncertainty, so that no digit is lost.
    """

    def __init__(
        self,
        measurements: Sequence[tuple[str, Contribution]],
        correlations: Iterable[tuple[str, str, float]],
        *,
        drift: bool,
        nominal: float | None,
    ) -> None:
        self.nominal = nominal
        self.labs = list(dict.fromkeys([lab for lab, _ in measurements]))
        self.names = list(dict.fromkeys([row.device or UNNAMED for _, row in measurements]))
        labs, names = ({name: i for i, name in enumerate(own)} for own in (self.labs, self.names))
        self.measurements = sorted(measurements, key=lambda one: names[one[1].device or UNNAMED])
        lab = np.array([labs[lab] for lab, _ in self.measurements])
        artefact = np.array([names[row.device or UNNAMED] for _, row in self.measurements])
        self._require_connected(lab, artefact)

        y = np.array([row.value for _, row in self.measurements])
        size = np.ones(len(y)) if nominal is None else y + nominal
        if (size <= 0).any():
            raise Unsolvable("not-positive", "a relative fit needs values above zero")
        first = y[np.unique(artefact, return_index=True)[1]]
        self.origins = first if nominal is None else np.log(first + nominal)
        y = y - first[artefact] if nominal is None else np.log(size / (first + nominal)[artefact])
        self.unit = float(np.median([row.u for _, row in self.measurements] / size))
        self._lay_sources(size * self.unit, list(correlations))
        self.rows = self._rows(y / self.unit, lab, artefact, self._days() if drift else None)
        if drift and (unfixed := unfixed_drifts(self.rows, len(self.labs))).any():
            raise Unsolvable(
                "drift-not-fixed",
                f"the drift of {_some(np.array(self.names)[unfixed])} cannot be told from the laboratories' "
                "effects. That takes one laboratory that measures it on two dates; or choose no drift",
            )
        self.adjustment = Adjustment(self.rows, len(self.labs))

    def _require_connected(self, lab: Array, artefact: Array) -> None:
        group = groups_of_labs(lab, artefact)
        apart, labs = group != np.bincount(group).argmax(), np.array(self.labs)
        if apart.any():
            theirs = np.array(self.names)[np.unique(artefact[apart[lab]])]
            raise Unsolvable(
                "not-connected",
                f"no chain of artefacts connects {_some(labs[apart])}, who measured {_some(theirs)}, with "
                f"{_some(labs[~apart])}. One laboratory must measure an artefact of each group. If the "
                "objects are known to have the same value, choose a circulation that takes the artefacts as "
                "alike",
            )

    def _days(self) -> Array:
        if undated := dict.fromkeys(lab for lab, row in self.measurements if row.day is None):
            raise Unsolvable(
                "no-date", f"a drift needs the date of each result, which {_some(undated)} lacks"
            )
        return np.array([row.day.toordinal() for _, row in self.measurements if row.day], float)

    def _lay_sources(self, size: Array, correlations: list[tuple[str, str, float]]) -> None:
        """Store the sensitivities S as (row, column, entry), and V as diag(own) + shared sharedᵀ."""
        every = [row.budget.shares if row.budget else () for _, row in self.measurements]
        flat = [share for shares in every for share in shares]
        columns: dict[Source, int] = {}
        self.column = np.array([columns.setdefault(share.source, len(columns)) for share in flat])
        self.sources = [flat[i] for i in np.unique(self.column, return_index=True)[1].tolist()]
        self.row = np.repeat(np.arange(len(every)), [len(shares) for shares in every])
        self.entry = np.array([share.u for share in flat]) / size[self.row]

        is_shared = np.bincount(self.column) > 1
        correlated = {lab for *pair, r in correlations if r for lab in pair}
        if correlated:
            is_shared |= [s.origin == "standard" and s.lab in correlated for s in columns]
        of = is_shared[self.column]
        self.own = np.bincount(self.row, self.entry**2 * ~of, len(every))
        self.shared = np.zeros((len(every), int(is_shared.sum())))
        self.shared[self.row[of], (np.cumsum(is_shared) - 1)[self.column[of]]] = self.entry[of]
        if correlated:
            kept = [source for source, shared in zip(columns, is_shared, strict=True) if shared]
            results = [
                _Shared(lab, Budget(shares=tuple(Share(s, u) for s, u in zip(kept, row, strict=True) if u)))
                for (lab, _), row in zip(self.measurements, self.shared.tolist(), strict=True)
            ]
            self.shared = Sources(results, correlations).root

    def _rows(self, y: Array, lab: Array, artefact: Array, day: Array | None) -> Rows:
        """The rows to fit.

        Rows that share all of their uncertainty make V singular, and its inverse would read an error of
        the standard from any difference between them. They are then weighted as if they were independent.
        """
        whole = self.own + (self.shared**2).sum(axis=1)
        bare = (self.own < _NOTHING * whole) & (np.bincount(lab)[lab] > 1)
        self.all_common = [self.labs[i] for i in np.unique(lab[bare])]
        if self.all_common:
            return Rows(y, lab, artefact, day, whole, self.shared[:, :0])
        return Rows(y, lab, artefact, day, np.maximum(self.own, _NOTHING * whole), self.shared)

    def values(self, weights: Array) -> tuple[Array, float]:
        """Each laboratory's D plus the artefacts' mean value where Σ w D = 0, and that mean value."""
        effects = self.adjustment.effects * self.unit
        middle = float(self.origins.mean()) + self.adjustment.level * self.unit + float(weights @ effects)
        effects = effects - weights @ effects
        if self.nominal is None:
            return middle + effects, middle
        return math.exp(middle) * (1 + effects) - self.nominal, math.exp(middle)

    def budgets(self, factor: float) -> list[Budget]:
        """The budget of each laboratory's value. `factor` takes a fitted figure to the results' unit."""
        order = np.argsort(self.column, kind="stable")
        terms = self.adjustment.sensitivities[:, self.row[order]] * self.entry[order]
        matrix = np.add.reduceat(terms, np.unique(self.column[order], return_index=True)[1], axis=1)
        matrix[np.abs(matrix) < 1e-9 * np.linalg.norm(matrix, axis=1, keepdims=True)] = 0
        matrix *= self.unit * factor
        return list(map(Budget, self._components(matrix), self._shares(matrix)))

    def _components(self, matrix: Array) -> list[tuple[Component, ...]]:
        """Each laboratory's components: its own sources and the artefacts' by name, and all others' as one
        line.
        """
        kinds: dict[tuple, int] = {}
        index = {lab: i for i, lab in enumerate(self.labs)}
        sources = [share.source for share in self.sources]
        kind = np.array([kinds.setdefault((s.name, s.common, s.origin), len(kinds)) for s in sources])
        owner = np.array([-1 if s.origin == "transfer" else index.get(s.lab or "", -1) for s in sources])
        foreign = (owner >= 0) & (owner != np.arange(len(self.labs))[:, None])
        squares = matrix**2
        lines = np.column_stack(
            [squares * ~foreign @ (kind[:, None] == np.arange(len(kinds))), (squares * foreign).sum(1)]
        )
        titles = [*kinds, (OTHERS, False, "transfer")]
        return [
            tuple(
                [
                    Component(name, u, common, origin)
                    for (name, common, origin), u in zip(titles, us, strict=True)
                    if u
                ]
            )
            for us in np.sqrt(lines).tolist()
        ]

    def _shares(self, matrix: Array) -> list[tuple[Share, ...]]:
        """Each laboratory's shares.

        Thousands of rows give thousands of sources. Those that no later stage needs by name are replaced
        by one for each laboratory, which give the same covariance.
        """
        sources = self.sources
        nameless = np.array([not share.dof and not share.source.common for share in sources])
        if nameless.sum() > 2 * len(self.labs):
            mixed = np.transpose(np.linalg.qr(matrix[:, nameless].T, mode="r"))
            matrix = np.hstack([matrix[:, ~nameless], mixed])
            sources = [
                share for share, is_mixed in zip(sources, nameless.tolist(), strict=True) if not is_mixed
            ]
            sources += [Share(Source("Adjustment", step=column), 0.0) for column in range(mixed.shape[1])]
        return [
            tuple([Share(s.source, u, s.dof, s.estimate) for s, u in zip(sources, row, strict=True) if u])
            for row in matrix.tolist()
        ]

    def consistency(self, included: Array) -> tuple[float, int]:
        """χ² and its degrees of freedom for the fit with every D = 0 to the included laboratories' rows."""
        if not included.any():
            return 0.0, 0
        fit = Adjustment(self.rows.only(included[self.rows.lab]), 1)
        return fit.chi2, fit.dof

    def artefacts(self, weights: Array, shift: float) -> tuple[ArtefactValue, ...]:
        """The artefacts' values where Σ w D = 0, moved by `shift`, which is a fraction if logarithms were
        fitted.
        """
        values, u = self.adjustment.values(weights, self.own, self.shared)
        values, size = self.origins + values * self.unit + shift, np.full(len(u), self.unit)
        if self.nominal is not None:
            values, size = np.exp(values) - self.nominal, size * np.exp(values)
        columns: list[list] = [self.names, values.tolist(), (u * size).tolist()]
        if self.rows.day is not None:
            # The fit's centre may fall between two days, and the value is given for the nearer.
            centre, (slopes, u_slopes) = (
                self.adjustment.artefacts.centre,
                self.adjustment.slopes(self.own, self.shared),
            )
            days = np.floor(centre + 0.5 + 1e-6)
            columns[1] = (values + slopes * size * (days - centre)).tolist()
            columns += [[date.fromordinal(int(day)) for day in days.tolist()]]
            columns += [(slopes * size).tolist(), (u_slopes * size).tolist()]
        return tuple(map(ArtefactValue, *columns))

    def residuals(self) -> tuple[Residual, ...]:
        values = (self.adjustment.residuals * self.unit).tolist()
        us = (np.sqrt(self.own + (self.shared**2).sum(axis=1)) * self.unit).tolist()
        return tuple(
            [
                Residual(row.step, lab, row.device or UNNAMED, row.day, value, u)
                for (lab, row), value, u in zip(self.measurements, values, us, strict=True)
            ]
        )


def _some(names: Iterable[object], most: int = 12) -> str:
    every = list(names)
    return listed([*every[:most], f"{len(every) - most} others"] if len(every) > most + 1 else every)
