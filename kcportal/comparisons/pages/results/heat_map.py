"""En of every laboratory at every point, as a table of coloured cells that link to the results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from math import ceil

from django.utils.safestring import SafeString, mark_safe

from analysis.exhibits import en_cell, grouped, nominal_name, point_name
from analysis.protocol import Protocol

MOST_COLUMNS = 40
MOST_ROWS = 40
_MOST_WITH_NUMBERS = 20
En = Sequence[dict[str, float]]


@dataclass(frozen=True)
class Column:
    group: str
    label: str
    points: list[int]


@dataclass(frozen=True)
class HeatMap:
    groups: list[tuple[str, int]]
    columns: list[Column]
    rows: list[tuple[str, SafeString]]
    left_out: int  # laboratories
    is_dense: bool  # its cells are too small for numbers
    is_pooled: bool  # a cell stands for several points


def heat_map(protocol: Protocol, en: En, link: Callable[[str, int], str]) -> HeatMap | None:
    """The heat map of En, or None if there is no En.

    Of too many points or laboratories, it keeps those with the largest |En|.
    """
    largest: dict[str, float] = {}
    for at_point in en:
        for lab, value in at_point.items():
            largest[lab] = max(largest.get(lab, 0), abs(value))
    if not largest:
        return None
    kept = set(sorted(largest, key=lambda lab: -largest[lab])[:MOST_ROWS])
    columns = _columns(protocol)
    is_dense = len(columns) > _MOST_WITH_NUMBERS
    names = [escape(point_name(protocol, *point)) for point in protocol.points]

    def cell(lab: str, column: Column) -> str:
        own = [index for index in column.points if lab in en[index]]
        if not own:
            return '<td><span class="visually-hidden">No result</span></td>'
        index = max(own, key=lambda index: abs(en[index][lab]))
        value = en[index][lab]
        text, fails = en_cell(value).text, abs(value) > 1
        title = f"{escape(lab)}, {names[index]}: En = {text}{', not equivalent' * fails}"
        shade = f"{'low' if value < 0 else 'high'}-{sum(abs(value) > limit for limit in (0.5, 1, 2))}"
        content = ("" if is_dense else text) + "*" * fails
        address = escape(link(lab, index))
        return (
            f'<td class="{shade}"><a href="{address}" title="{title}" aria-label="{title}">{content}</a></td>'
        )

    rows = [
        (lab, mark_safe("".join(cell(lab, column) for column in columns)))
        for lab in protocol.standards
        if lab in kept
    ]
    groups = [(name, len(list(own))) for name, own in groupby(columns, lambda column: column.group)]
    return HeatMap(
        groups if len(groups) > 1 else [],
        columns,
        rows,
        len(largest) - len(kept),
        is_dense,
        len(columns) < len(en),
    )


def _columns(protocol: Protocol) -> list[Column]:
    points = protocol.points
    stride = ceil(len(points) / MOST_COLUMNS)
    by_measurand = grouped(range(len(points)), lambda index: points[index][0])
    if len(by_measurand) > MOST_COLUMNS:
        by_measurand = {None: list(range(len(points)))}
    columns = []
    for series, own in by_measurand.items():
        has_points = series is not None and points[own[0]][1] is not None
        group = point_name(protocol, series, None) if has_points else ""
        name = nominal_name if has_points or len(by_measurand) == 1 else point_name
        for start in range(0, len(own), stride):
            run = own[start : start + stride]
            label = name(protocol, *points[run[0]]) or point_name(protocol, *points[run[0]])
            columns.append(Column(group, f"from {label}" if run[1:] else label, run))
    return columns
