"""The correlations between results, without which U(d) could not be recomputed from the tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..protocol import Protocol
from ..results import Evaluation, LabResult, PointEvaluation
from ..uncertainty import Array, Sources
from .deviations import has_contributors
from .grid import Column, PointGroup, grid, point_groups
from .model import Cell, Heading, Label, Table
from .naming import LABORATORY, grouped, point_key, where
from .rounding import fixed_cell

_MOST_IN_A_MATRIX = 24
_NEGLIGIBLE = 5e-4


class _Shared(NamedTuple):
    labels: list[str]
    covariance: Array


def correlation_table(evaluation: Evaluation, point: PointEvaluation) -> Table | None:
    """The correlation coefficients between the results at one point, if any share a source of uncertainty."""
    protocol, place = evaluation.protocol, (point.series, point.point)
    results = [result for result in evaluation.lab_results if (result.series, result.point) == place]
    if len(results) > _MOST_IN_A_MATRIX or not (shared := _shared(protocol, point, results)):
        return None
    sizes = np.sqrt(np.diag(shared.covariance))
    matrix = (shared.covariance / np.outer(sizes, sizes)).tolist()
    return Table(
        point_key("correlations", protocol, point),
        f"Correlation coefficients between the results{where(protocol, *place)}",
        (LABORATORY, *(Heading(Label(label)) for label in shared.labels)),
        tuple(
            (Cell(label), *(fixed_cell(r, 3) for r in row))
            for label, row in zip(shared.labels, matrix, strict=True)
        ),
        matrix=True,
    )


def reference_correlation_tables(evaluation: Evaluation) -> list[Table]:
    """Each result's correlation r with a reference value that is a weighted sum, where results share sources.

    r = Σ wⱼ Vᵢⱼ / (uᵢ u_ref), so that u²(dᵢ) = uᵢ² + u_ref² − 2 r uᵢ u_ref.
    """
    protocol, tables = evaluation.protocol, []
    results = grouped(evaluation.lab_results, lambda result: (result.series, result.point))
    for group in map(PointGroup.sampled, point_groups(protocol, filter(has_contributors, evaluation.points))):
        columns = [
            Column(p.point, Label("Correlation"), cells, p.series)
            for p in group.items
            if (cells := _with_reference(protocol, p, results.get((p.series, p.point), [])))
        ]
        if columns:
            caption = f"The correlation coefficient between each result and the reference value{group.where}"
            note = (
                "It includes the sources of uncertainty that results share. A deviation’s variance is the "
                "sum of the two variances, less twice this coefficient times the two standard uncertainties."
            )
            name, notes = group.key("reference-correlations"), (note, *group.notes)
            tables.append(grid(protocol, name, caption, columns, order=protocol.standards, notes=notes))
    return tables


def _shared(protocol: Protocol, point: PointEvaluation, results: list[LabResult]) -> _Shared | None:
    if len(results) < 2 or any(result.fitted or not result.u for result in results):
        return None
    sources = Sources(results, protocol.correlations_at(point.series, point.point))
    if sources.independent:
        return None
    covariance, sizes = sources.covariance, np.array([result.u for result in results])
    between = np.abs(covariance / np.outer(sizes, sizes))[np.triu_indices(len(results), 1)]
    return _Shared([result.label for result in results], covariance) if between.max() > _NEGLIGIBLE else None


def _with_reference(protocol: Protocol, point: PointEvaluation, results: list[LabResult]) -> dict[str, Cell]:
    """Each result's correlation with the reference value.

    Empty unless the weights and the covariance give the evaluation's own uncertainties.
    """
    reference, k = point.reference, point.coverage_factor
    if not (reference and reference.u and protocol.reference.covariance):
        return {}
    if not (shared := _shared(protocol, point, results)):
        return {}
    by_label = {result.label: result for result in point.labs}
    if set(by_label) != set(shared.labels):
        return {}
    covariance = shared.covariance * point.normalisation**2
    weights = np.array([by_label[label].weight or 0.0 for label in shared.labels])
    with_reference = covariance @ weights
    variances = np.diag(covariance) + reference.u**2 - 2 * with_reference
    found, stated = [weights @ with_reference], [reference.u**2]
    if k:
        found, stated = list(variances), [((by_label[label].U_d or 0.0) / k) ** 2 for label in shared.labels]
    if not np.allclose(found, stated, 0.02, 0):
        return {}
    coefficients = with_reference / np.sqrt(np.diag(covariance)) / reference.u
    return {label: fixed_cell(r, 3) for label, r in zip(shared.labels, coefficients.tolist(), strict=True)}
