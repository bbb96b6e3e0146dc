"""Where to put the names beside a figure's markers, clear of each other and of the bars. In points."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .svg_marks import INK, Place, lettering, polyline, stroke
from .table_layout import text_width

Area = tuple[float, float, float, float]  # left, top, right, bottom
_SIZE, _HEIGHT, _MARKER = 7.5, 8.0, 3.0
_DISTANCES, _NEEDS_A_LEADER = (5, 12, 20, 30, 42, 56), 10
# Upwards to the right comes first, and wins a tie.
_DIRECTIONS = tuple((math.cos(a), math.sin(a)) for a in (math.pi * (i - 2) / 8 for i in range(16)))
# What a place costs, as a distance from the marker.
_OVER_A_MARK, _OVER_A_BAR, _CROSSED = 500, 35, 40


def names(
    named: Sequence[tuple[Place, str]], markers: Sequence[Place], bars: Sequence[Area], frame: Area
) -> str:
    taken: list[Area] = [(x - _MARKER, y - _MARKER, x + _MARKER, y + _MARKER) for x, y in markers]
    parts = []
    for place, text in named:
        options = [
            (distance, *_beside(place, distance * dx, distance * dy, _SIZE * text_width(text)))
            for distance in _DISTANCES
            for dx, dy in _DIRECTIONS
        ]
        costs = [distance + _cost(place, end, box, taken, bars, frame) for distance, end, box in options]
        distance, end, box = options[costs.index(min(costs))]
        taken.append(box)
        if distance > _NEEDS_A_LEADER:
            parts.append(stroke(polyline([place, end]), INK, 0.3))
            taken += _along(place, end)
        parts.append(lettering(text, box[0], box[3] - 1.5, "start", size=_SIZE))
    return "".join(parts)


def _beside(place: Place, dx: float, dy: float, width: float) -> tuple[Place, Area]:
    """The end of the leader, and the name's box beyond it."""
    x, y = place[0] + dx, place[1] + dy
    left = x - width / 2 if abs(dx) < 1 else x if dx > 0 else x - width
    top = y - _HEIGHT / 2 if abs(dy) < 1 else y if dy > 0 else y - _HEIGHT
    return (x, y), (left, top, left + width, top + _HEIGHT)


def _along(start: Place, end: Place) -> list[Area]:
    """A leader as a row of dots, clear of its own marker."""
    length = math.dist(start, end)
    shares = (distance / length for distance in range(6, round(length), 4))
    dots = ((start[0] + s * (end[0] - start[0]), start[1] + s * (end[1] - start[1])) for s in shares)
    return [(x - 1, y - 1, x + 1, y + 1) for x, y in dots]


def _cost(place: Place, end: Place, box: Area, taken: list[Area], bars: Sequence[Area], frame: Area) -> float:
    if not (frame[0] < box[0] and frame[1] < box[1] and box[2] < frame[2] and box[3] < frame[3]):
        return math.inf
    crossed = any(_overlaps(dot, taken) for dot in _along(place, end))
    return _OVER_A_MARK * _overlaps(box, taken) + _OVER_A_BAR * _overlaps(box, bars) + _CROSSED * crossed


def _overlaps(box: Area, others: Sequence[Area]) -> int:
    left, top, right, bottom = box
    return sum(left < o[2] and o[0] < right and top < o[3] and o[1] < bottom for o in others)
