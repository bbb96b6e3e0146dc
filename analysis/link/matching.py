"""Which of the parent's points stand for one of ours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean

from ..protocol.links import Link, ParentPoint, ParentResult


def parent_rows(link: Link, point: float | None) -> tuple[ParentPoint, ...]:
    """The parent's same point, or its two neighbours if the link averages them, or nothing."""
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


def averaged(rows: Sequence[ParentPoint]) -> ParentPoint:
    """The laboratories present in every row. Uncertainties are averaged, not reduced: a laboratory's
    errors at neighbouring points are all but the same."""
    if len(rows) == 1:
        return rows[0]
    tables = [{result.lab: result for result in row.results} for row in rows]
    shared = [lab for lab in tables[0] if all(lab in table for table in tables)]
    return ParentPoint(
        reference=_mean_if_known([row.reference for row in rows]),
        U_reference=fmean(row.U_reference for row in rows),
        results=tuple(_averaged_result([table[lab] for table in tables]) for lab in shared),
    )


def _averaged_result(results: Sequence[ParentResult]) -> ParentResult:
    return ParentResult(
        lab=results[0].lab,
        d=fmean(result.d for result in results),
        U_d=fmean(result.U_d for result in results),
        included=all(result.included for result in results),
        U_result=_mean_if_known([result.U_result for result in results]),
    )


def _mean_if_known(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if len(known) == len(values) else None
