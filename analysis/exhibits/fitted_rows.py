"""The measurements of a least-squares fit, with all that a reader needs to recompute each deviation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..results import Contribution, Evaluation, LabResult, PointEvaluation
from ..uncertainty import Budget, Sources, total
from .artefacts import fitted_points, value_on
from .model import Cell, Heading, Label, Table
from .naming import ARTEFACT, DATE, LABORATORY, day_name, point_key, where
from .notation import Notation, relative_scale
from .rounding import MISSING, percent_cell
from .rows import without_empty_columns


class _Measurement(NamedTuple):
    """A row of the fit. Uncertainties and the difference are fractions if the fit is relative."""

    lab: str
    part: Contribution
    budget: Budget
    fitted: float
    difference: float
    dof: None = None

    @property
    def uncertainties(self) -> tuple[float, float, float]:
        """The stated u, the common part of that, and the artefact's instability."""
        stated = [share for share in self.budget.shares if share.source.origin != "transfer"]
        instability = (share for share in self.budget.shares if share.source.origin == "transfer")
        return total(stated), total(share for share in stated if share.source.common), total(instability)


def fitted_rows_tables(evaluation: Evaluation) -> list[Table]:
    """`fitted_rows_table` at each point, or at a few if a measurand has many."""
    tables = (fitted_rows_table(evaluation, point) for point in fitted_points(evaluation)[0])
    return [table for table in tables if table]


def fitted_rows_table(
    evaluation: Evaluation, point: PointEvaluation, only: str | None = None
) -> Table | None:
    """Every measurement at one point, or those of the laboratory `only`."""
    protocol, place = evaluation.protocol, (point.series, point.point)
    measurand = protocol.measurand_of(point.series)
    nominal = measurand.nominal_at(point.point) or 0.0
    results = [r for r in evaluation.lab_results if (r.series, r.point) == place and only in (None, r.lab)]
    by_lab = {r.lab: [*_measurements(point, r, nominal)] for r in results if r.fitted and point.artefacts}
    found = [row for own in by_lab.values() for row in own]
    if not found:
        return None
    notation = Notation.for_measurand(measurand, ((row.part.value, row.part.u) for row in found))
    spread = notation.spread
    if point.relative:
        spread = relative_scale(measurand, (total(row.budget.shares) for row in found))
    deviations = {lab.lab: (lab.d_rel if point.relative else lab.d) for lab in point.labs}
    weights = [w for lab, own in by_lab.items() for w in _weights(own, deviations.get(lab))]
    # One digit more than usual, so that rounding does not show in what is recomputed.
    rows = tuple(
        (
            Cell(row.lab, result=(row.lab, *place)),
            Cell(row.part.device or ""),
            Cell(day_name(row.part.day)),
            notation.value(row.part.value, row.part.u / 10),
            *(spread.value(u or None, total(row.budget.shares) / 10) for u in row.uncertainties),
            notation.value(row.fitted, row.part.u / 10),
            spread.value(row.difference, total(row.budget.shares) / 10),
            percent_cell(weight) if None not in weights else MISSING,
        )
        for row, weight in zip(found, weights, strict=True)
    )
    group = "Relative standard uncertainty" if point.relative else "Standard uncertainty"
    difference = "Logarithm of the ratio" if point.relative else "Difference"
    headings = (
        *(LABORATORY, ARTEFACT, DATE, Heading(Label("Measured", unit=notation.values.unit))),
        *(
            Heading(Label(text, unit=spread.unit), group=group)
            for text in ("Stated", "Common", "Instability")
        ),
        Heading(Label("Artefact’s value", unit=notation.values.unit)),
        Heading(Label(difference, unit=spread.unit)),
        Heading(Label("Weight", unit="%")),
    )
    notes = ["The common part lies within the stated uncertainty, and all of a laboratory’s rows share it."]
    if None not in weights:
        notes.append(f"A laboratory’s deviation is the weighted mean of “{difference}” over its rows.")
    if any(weight and weight < 0 for weight in weights):
        notes.append("A weight can be negative where a laboratory’s rows differ in their common part.")
    caption = f"The measurements in the least-squares fit{where(protocol, *place)}"
    return without_empty_columns(
        Table(point_key("fitted", protocol, point), caption, headings, rows, (*notes,))
    )


def _measurements(point: PointEvaluation, result: LabResult, nominal: float) -> Iterator[_Measurement]:
    artefacts = {artefact.name: artefact for artefact in point.artefacts}
    for part in result.contributions:
        artefact, budget = artefacts.get(part.device or "") or point.artefacts[0], part.budget or Budget()
        fitted = value_on(artefact, part.day)
        if point.relative:
            # Here it is the logarithm that drifts along a straight line.
            size = nominal + artefact.value
            fitted = size * math.exp((fitted - artefact.value) / size) - nominal
            ratio = (nominal + part.value) / (nominal + fitted)
            yield _Measurement(
                result.lab, part, budget.scaled(1 / (nominal + part.value)), fitted, math.log(ratio)
            )
        else:
            yield _Measurement(result.lab, part, budget, fitted, part.value - fitted)


def _weights(rows: list[_Measurement], deviation: float | None) -> list[float | None]:
    """V⁻¹1 over its sum. None where that does not give the deviation, as between correlated laboratories."""
    covariance = Sources(rows).covariance
    size = float(np.diag(covariance).max())
    for matrix in covariance, np.diag(np.diag(covariance)):
        weights = np.linalg.pinv(matrix / size).sum(axis=1)
        weights /= weights.sum()
        mean = float(weights @ [row.difference for row in rows])
        if deviation is not None and abs(mean - deviation) < 0.01 * math.sqrt(size):
            return list(weights.tolist())
    return [None] * len(rows)
