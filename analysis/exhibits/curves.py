"""Lines through many points, which stay readable and light however long the sweep."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from .model import Trace

# With more points than this, markers would hide the line.
MOST_MARKED = 20
# Each stretch is about as wide as a printed line.
_STRETCHES = 400
_MARKERS_ON_A_CURVE = 6


def curve(name: str, x: Sequence[float], y: Sequence[float], colour: int = 0) -> Trace:
    """A line in the order of x. Of points too close to tell apart, the highest and the lowest are kept."""
    kept = _extremes(x, y, y)
    return Trace(name, "line", tuple(x[i] for i in kept), tuple(y[i] for i in kept), colour=colour)


def band_along(name: str, x: Sequence[float], y: Sequence[float], error: Sequence[float]) -> Trace:
    lower, upper = ([a + sign * b for a, b in zip(y, error, strict=True)] for sign in (-1, 1))
    kept = _extremes(x, lower, upper)
    across, middle, half_width = (tuple(values[i] for i in kept) for values in (x, y, error))
    return Trace(name, "band", across, middle, half_width)


def numbered_curve(
    index: int, name: str, x: Sequence[float], y: Sequence[float], hover: Callable[[int], str]
) -> list[Trace]:
    """One of several lines. A long one has only a few markers, which tell it from others of its colour.

    `hover` gives the tooltip of the point at a position of `x`.
    """
    order = sorted(range(len(x)), key=x.__getitem__)
    if long := len(order) > MOST_MARKED:
        step = len(order) // _MARKERS_ON_A_CURVE
        order = order[int(step * (0.38 * index % 1)) :: step]
    places = tuple(x[i] for i in order), tuple(y[i] for i in order)
    marked = Trace.numbered(index, name, *places, hover=tuple(map(hover, order)))
    if not long:
        return [marked]
    return [replace(curve("", x, y, marked.colour), group=name), replace(marked, kind="markers", group=name)]


def _extremes(x: Sequence[float], lower: Sequence[float], upper: Sequence[float]) -> list[int]:
    order = sorted(range(len(x)), key=x.__getitem__)
    size = len(order) // _STRETCHES
    if size < 3:
        return order
    kept = {order[0], order[-1]}
    for start in range(0, len(order), size):
        stretch = order[start : start + size]
        kept |= {min(stretch, key=lower.__getitem__), max(stretch, key=upper.__getitem__)}
    return sorted(kept, key=x.__getitem__)
