"""A parent comparison's results, from a table or from a final report of this portal."""

from __future__ import annotations

import csv
import io
import math

from analysis.protocol import Link, Measurand, ParentPoint, ParentResult, Protocol
from analysis.results import Evaluation, PointEvaluation
from analysis.units import compatible
from analysis.units import factor as unit_factor
from analysis.worksheets import (
    parent_unit,
)

from ....core.errors import Refused
from ...rules.protocols.describe import in_words

COLUMNS = ("point", "lab", "d", "U_d", "reference", "U_reference", "included", "U_result")


def parent_rows(link: Link) -> list[list[str]]:
    """The parent's results as rows of text, in the order of `COLUMNS`."""
    rows = [dict(point) | dict(result) for point in link.parent for result in point.results]
    return [[in_words(row[key]) for key in COLUMNS] for row in rows]


def parent_csv(link: Link | None) -> bytes:
    """The table as `parent_from_table` reads it; with no link, only its headings."""
    text = io.StringIO()
    rows = parent_rows(link) if link else []
    # The space keeps a spreadsheet from running a name as a formula, and the reader drops it.
    safe = ([point, f" {lab}" if lab[0] in "=+-@" else lab, *rest] for point, lab, *rest in rows)
    csv.writer(text).writerows([COLUMNS, *safe])
    return text.getvalue().encode("utf-8-sig")


def parent_from_evaluation(
    protocol: Protocol, link: Link, parent: Evaluation, series: str | None
) -> tuple[ParentPoint, ...]:
    """The parent's degrees of equivalence against its own reference value, in the link's scale."""
    name, measurand = parent.protocol.name, parent.protocol.measurand_of(series)
    if link.scale != "relative" and measurand.unit != parent_unit(protocol, link):
        raise Refused(
            f"The results of {name} are in “{measurand.unit}”. Choose the scale relative, "
            "or ratio with that as the parent's unit."
        )
    units = measurand.point_unit, protocol.measurand_of(link.series).point_unit
    if units[0] != units[1] and not (all(units) and compatible(*units)):
        raise Refused(
            f"The points of {name} are in “{units[0]}”, not “{units[1]}”. Upload its table instead."
        )
    factor = 1.0 if units[0] == units[1] else unit_factor(*units)
    points = (
        _point(p, measurand, factor, link.scale == "relative")
        for p in _plain_points(parent)
        if p.series == series
    )
    if found := tuple(point for point in points if point):
        return found
    raise Refused(f"{name} has no single reference value there to link to. Upload its table instead.")


def _plain_points(parent: Evaluation) -> tuple[PointEvaluation, ...]:
    """The parent's points with every deviation against one reference value, at k = 2 or 95 %."""
    plain = {"leave_one_out": False, "coverage_factor": None, "coverage_probability": None}
    reference = parent.protocol.reference.model_copy(update=plain)
    if reference == parent.protocol.reference:
        return parent.points
    from analysis import compare

    return compare(parent.protocol.changed(reference=reference, links=()), parent.lab_results)[0]


def _point(
    point: PointEvaluation, measurand: Measurand, point_factor: float, relative: bool
) -> ParentPoint | None:
    reference = point.reference
    if reference is None or reference.value is None or reference.u is None:
        return None
    divisor = measurand.base(point.point, reference.value) if relative else 1.0
    if divisor is None:
        return None
    return ParentPoint(
        point=None if point.point is None else float(f"{point.point * point_factor:.12g}"),
        reference=reference.value,
        U_reference=2 * reference.u / abs(divisor),
        results=tuple(
            ParentResult(
                lab=lab.lab,
                d=lab.d / divisor,
                U_d=lab.U_d / abs(divisor),
                included=lab.included,
                U_result=2 * math.hypot(lab.u, reference.tau or 0) / abs(divisor),
            )
            for lab in point.labs
            if lab.shown and lab.d is not None and lab.U_d and lab.u
        ),
    )
