"""The link stage: each point against the first parent comparison that covers it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..estimators import evaluate_point
from ..protocol import PointKey, Protocol
from ..protocol.links import Link
from ..results import LabResult, LinkResult, Notice, PointEvaluation
from .matching import parent_rows
from .methods import METHODS
from .sides import NoLink, join
from .table import link_result


def link_points(
    protocol: Protocol, points: Iterable[PointEvaluation], results: Mapping[PointKey, Sequence[LabResult]]
) -> tuple[list[PointEvaluation], list[Notice]]:
    """A point that cannot be linked keeps its own results and gets a notice."""
    linked: list[PointEvaluation] = []
    notices: list[Notice] = []
    uncovered: dict[tuple[str | None, str], list[float | None]] = defaultdict(list)
    # A link needs deviations from one reference value, and takes their uncertainties at k = 2.
    customary = {"leave_one_out": False, "coverage_factor": None, "coverage_probability": None}
    plain = protocol.model_copy(update={"reference": protocol.reference.model_copy(update=customary)})
    for point in points:
        key = point.series, point.point
        links = [link for link in protocol.links if link.series in (None, point.series)]
        link = next((link for link in links if parent_rows(link, point.point)), None)
        result = None
        if link and point.labs:
            same = plain.reference == protocol.reference
            result, found = _link_point(
                protocol, link, point if same else evaluate_point(plain, *key, results[key])[0]
            )
            notices += found
        elif links and not link:
            uncovered[point.series, " or ".join(link.to for link in links)].append(point.point)
        linked.append(replace(point, link=result))
    notices += [_uncovered(protocol, series, to, missing) for (series, to), missing in uncovered.items()]
    return linked, notices


def _link_point(
    protocol: Protocol, link: Link, point: PointEvaluation
) -> tuple[LinkResult | None, list[Notice]]:
    def notice(code: str, message: str, lab: str | None = None) -> Notice:
        return Notice(code, message, series=point.series, point=point.point, lab=lab)

    try:
        sides = join(link, parent_rows(link, point.point), point)
        solution = METHODS[link.method](sides)
    except NoLink as error:
        code, cause = error.args
        return None, [notice(code, f"There is no link to {link.to}: {cause}.")]
    here = {lab.lab for lab in sides.own}
    notices = [
        notice(
            "link-laboratory-missing",
            f"The link to {link.to} goes without {lab.lab}, which has no result "
            f"in {link.to if lab.lab in here else 'this comparison'} at this point.",
            lab.lab,
        )
        for lab in link.labs
        if lab not in sides.linking
    ]
    return link_result(protocol, link, sides, solution), notices


def _uncovered(protocol: Protocol, series: str | None, to: str, points: list[float | None]) -> Notice:
    nominal = ", ".join(f"{point:.12g}" for point in points if point is not None)
    where = f"at {nominal} {protocol.measurand.point_unit}".strip() if nominal else "for a single point"
    return Notice(
        "link-point-missing",
        f"The protocol holds no result of {to} {where}, so there is no link there.",
        "note",
        series=series,
    )
