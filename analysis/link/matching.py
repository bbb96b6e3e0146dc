"""Which of the parent's points stand for one of ours."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..protocol.links import Link, ParentPoint, ParentResult


def parent_rows(link: Link, point: float | None) -> tuple[ParentPoint, ...]:
    """The parent's same point, or its two neighbours if the link interpolates, or nothing."""
    if point is None:
        return link.parent if len(link.parent) == 1 else ()
    by_point = {row.point: row for row in link.parent if row.point is not None}
    for nominal, row in by_point.items():
        if math.isclose(nominal, point, rel_tol=1e-9):
            return (row,)
    below = [nominal for nominal in by_point if nominal < point]
    above = [nominal for nominal in by_point if nominal > point]
    if link.average_neighbours and below and above:
        return by_point[max(below)], by_point[min(above)]
    return ()


def row_weights(link: Link, rows: Sequence[ParentPoint], point: float | None) -> tuple[float, ...]:
    """The weights of the parent's rows: for a straight line through the neighbours, or for their mean."""
    if len(rows) == 1 or link.neighbours == "mean":
        return (1 / len(rows),) * len(rows)
    below, above = (row.point or 0.0 for row in rows)
    share = ((point or 0.0) - below) / (above - below)
    return 1 - share, share


def interpolated(rows: Sequence[ParentPoint], weights: Sequence[float]) -> ParentPoint:
    """The laboratories present in every row. Uncertainties are interpolated too, and not reduced: a
    laboratory's errors at neighbouring points are all but the same."""
    if len(rows) == 1:
        return rows[0]

    def between(parts: Sequence[ParentPoint | ParentResult], *names: str) -> dict[str, float | None]:
        columns = {name: [getattr(part, name) for part in parts] for name in names}
        return {
            name: None if None in values else math.fsum(w * v for w, v in zip(weights, values, strict=True))
            for name, values in columns.items()
        }

    tables = [{result.lab: result for result in row.results} for row in rows]
    shared = ([table[lab] for table in tables] for lab in tables[0] if all(lab in table for table in tables))
    results = [
        {"lab": own[0].lab, "included": all(r.included for r in own), **between(own, "d", "U_d", "U_result")}
        for own in shared
    ]
    return ParentPoint.model_validate({"results": results, **between(rows, "reference", "U_reference")})
