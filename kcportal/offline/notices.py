"""An evaluation's notices as lines for a terminal, each with its place."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from analysis.exhibits import capital, nominal_name
from analysis.protocol import PointKey, Protocol
from analysis.report import places
from analysis.results import Evaluation, Notice
from analysis.worksheets import Worksheet


def notice_lines(protocol: Protocol, notices: Iterable[Notice]) -> Iterator[str]:
    """The notices as lines for the terminal. A message that holds at several points is given once."""
    known = set(protocol.points)
    points: dict[tuple[str, str], set[PointKey]] = {}
    for notice in notices:
        own = points.setdefault((notice.severity, notice.message), set())
        if (
            notice.point is None
            or f"at {nominal_name(protocol, notice.series, notice.point)}" not in notice.message
        ):
            own |= {(notice.series, notice.point)} & known
    for (severity, message), keys in points.items():
        where = capital(places(protocol, keys).strip()) if keys else ""
        yield ": ".join(filter(None, (capital(severity), where, message)))


def table_notices(evaluation: Evaluation, worksheets: Sequence[Worksheet]) -> Iterator[Notice]:
    """The notices for a results table.

    A results table is split into worksheets that its author never sees, so their cells are not named.
    """
    read = {str(problem): (sheet, problem) for sheet in worksheets for problem in sheet.problems}
    for notice in evaluation.notices:
        if notice.message not in read:
            yield notice
            continue
        sheet, problem = read[notice.message]
        row = sheet.rows.loc[problem.row].dropna().to_dict() if problem.row in sheet.rows.index else {}
        message = f"{notice.lab}: {problem.message}"
        yield replace(notice, message=message, series=row.get("series"), point=row.get("point"))
