"""The link stage: each point against the first parent comparison that covers it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..protocol import PointKey, Protocol
from ..protocol.links import Link
from ..results import LabResult, LinkResult, Notice, PointEvaluation
from .matching import parent_rows
from .methods import METHODS
from .sides import NoLink, join
from .table import link_result


def link_for(protocol: Protocol, key: PointKey) -> Link | None:
    series, point = key
    return next(
        (link for link in protocol.links if link.series in (None, series) and parent_rows(link, point)), None
    )


def unlinked_points(protocol: Protocol) -> Iterator[Notice]:
    for measurand in protocol.measurands:
        parents = " or ".join(link.to for link in protocol.links if link.series in (None, measurand.id))
        missing = [
            p for p in measurand.points or (None,) if parents and not link_for(protocol, (measurand.id, p))
        ]
        if missing:
            nominal = ", ".join(f"{point:.12g}" for point in missing if point is not None)
            where = f"at {nominal} {measurand.point_unit}".strip() if nominal else "for a single point"
            message = f"The protocol holds no result of {parents} {where}, so there is no link there."
            yield Notice("link-point-missing", message, "note", series=measurand.id)


def link_point(
    protocol: Protocol, link: Link, point: PointEvaluation, results: Sequence[LabResult]
) -> tuple[LinkResult | None, list[Notice]]:
    """Link one point to the parent comparison.

    A point that cannot be linked gets a notice. `results` are those that `point` was evaluated from.
    """

    def notice(code: str, message: str, lab: str | None = None) -> Notice:
        return Notice(code, message, series=point.series, point=point.point, lab=lab)

    try:
        sides = join(protocol, link, point, results)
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
