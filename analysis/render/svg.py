"""A figure as SVG, for print. Lengths are in points.

The figures are simple and a report has dozens, so they are drawn directly: a plotting library would take
longer over them than all the rest of the report does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date
from xml.sax.saxutils import escape

from ..exhibits.model import Axis, Figure, Trace
from .svg_marks import (
    GRID,
    INK,
    TYPE_SIZE,
    Place,
    area,
    colour_of,
    lettering,
    markers,
    polyline,
    rectangle,
    stroke,
    swatch,
)
from .svg_names import Area, names
from .table_layout import PORTRAIT_WIDTH, text_width
from .ticks import Scale, category_scale, date_scale, linear_scale, log_scale
from .tree import Document, FigureBlock, printable

WIDTH = PORTRAIT_WIDTH
_HEIGHT, _STRIP_HEIGHT, _SQUARE_SIDE = 138.0, 85.0, 265.0
_TALL, _MANY_TRACES = 215.0, 12
_PER_STRIP = 56  # names that can be read side by side; more go on further strips
_LONGEST_NAME, _MOST_IN_LEGEND = 24, 40


@dataclass(frozen=True, slots=True)
class Drawing:
    svg: str
    width: float
    height: float


@dataclass(frozen=True, slots=True)
class _Frame:
    x: Scale
    y: Scale
    left: float
    top: float
    right: float
    bottom: float

    def across(self, value: float) -> float:
        return self.left + self.x.fraction(value) * (self.right - self.left)

    def up(self, value: float) -> float:
        return self.bottom - self.y.fraction(value) * (self.bottom - self.top)


def drawings_of(document: Document) -> dict[str, Drawing]:
    """Each figure of the document, by its key."""
    return {b.figure.key: draw(b.figure) for b in document.blocks if isinstance(b, FigureBlock)}


def draw(figure: Figure) -> Drawing:
    strips = _strips(figure)
    y = _scale(figure.y, [v for t in figure.traces for v in _extent(t.y, t.error, t.kind == "bars")])
    if figure.square:
        y = _scale(
            figure.y, [v for t in strips[0][1] for v in _extent(t.y, t.error) + _extent(_xs(t), t.x_error)]
        )
    left = 22 + TYPE_SIZE * max((text_width(text) for _, text in y.ticks), default=0)
    right, height = WIDTH - 8, _HEIGHT if len(strips) == 1 else _STRIP_HEIGHT
    if len(strips) == 1 and len(figure.traces) > _MANY_TRACES:
        height = _TALL
    if figure.square:
        left, right, height = (WIDTH - _SQUARE_SIDE) / 2, (WIDTH + _SQUARE_SIDE) / 2, _SQUARE_SIDE
    parts, top = _legend(figure.traces, left)
    for x, traces in strips:
        frame = _Frame(y if figure.square else x, y, left, top, right, top + height)
        ticks, depth = _x_ticks(frame, figure.x.scale == "category")
        parts += [*_grid(frame), *ticks, *_traces(frame, traces)]
        top = frame.bottom + depth + 6
    middle = top / 2 if len(strips) > 1 else (frame.top + frame.bottom) / 2
    offset = 13 + TYPE_SIZE * max((text_width(text) for _, text in y.ticks), default=0)
    shrunk = min(TYPE_SIZE, 2 * min(middle, top - middle) / max(text_width(str(figure.y.label)), 1))
    parts.append(lettering(figure.y.label, left - offset, middle, angle=-90, size=round(shrunk, 1)))
    if str(figure.x.label):
        parts.append(lettering(figure.x.label, (left + right) / 2, top + 6))
        top += 10
    return Drawing(_document(figure, parts, math.ceil(top)), WIDTH, math.ceil(top))


def _document(figure: Figure, parts: list[str], height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH:g}pt" height="{height}pt" '
        f'viewBox="0 0 {WIDTH:g} {height}" role="img" fill="{INK}" '
        "font-family=\"'Libertinus Serif', 'Times New Roman', serif\">"
        f"<title>{escape(printable(figure.caption))}</title>"
        f'<rect width="{WIDTH:g}" height="{height}" fill="#fff"/>{"".join(parts)}</svg>'
    )


def _strips(figure: Figure) -> list[tuple[Scale, list[Trace]]]:
    """The horizontal scale and the traces of each strip, with every x as a number."""
    if figure.x.scale != "category":
        traces = [
            replace(t, x=tuple(x.toordinal() if isinstance(x, date) else x for x in t.x))
            for t in figure.traces
        ]
        return [(_scale(figure.x, [v for t in traces for v in _extent(_xs(t), t.x_error)]), traces)]
    every = figure.x.categories or tuple(dict.fromkeys(str(x) for t in figure.traces for x in t.x))
    slots = math.ceil(len(every) / math.ceil(len(every) / _PER_STRIP)) if every else 1
    chunks = [every[start : start + slots] for start in range(0, len(every) or 1, slots)]
    return [(category_scale(chunk, slots), [_within(t, chunk) for t in figure.traces]) for chunk in chunks]


def _within(trace: Trace, chunk: tuple[str, ...]) -> Trace:
    if not trace.x:
        return trace
    slot = {name: index for index, name in enumerate(chunk)}
    kept = [index for index, x in enumerate(trace.x) if x in slot]
    return replace(
        trace,
        x=tuple(slot[str(trace.x[i])] + trace.offset for i in kept),
        y=tuple(trace.y[i] for i in kept),
        error=tuple(trace.error[i] for i in kept if trace.error),
        labels=tuple(trace.labels[i] for i in kept if trace.labels),
    )


def _xs(trace: Trace) -> tuple[float, ...]:
    return tuple(x for x in trace.x if isinstance(x, int | float))


def _extent(values: tuple[float, ...], errors: tuple[float, ...], from_zero: bool = False) -> list[float]:
    ends = [value + sign * error for value, error in zip(values, errors, strict=False) for sign in (-1, 1)]
    return [*values, *ends, *([0.0] if from_zero else [])]


def _scale(axis: Axis, values: list[float]) -> Scale:
    if axis.scale == "date":
        return date_scale(values)
    return log_scale(values) if axis.scale == "log" else linear_scale(values, 9)


def _legend(traces: tuple[Trace, ...], left: float) -> tuple[list[str], float]:
    named = [trace for trace in traces if trace.name]
    if not named or len(named) > _MOST_IN_LEGEND:
        return [], 5
    parts, x, y = [], left, 7.0
    for trace in named:
        width = 28 + 8.5 * text_width(trace.name)
        if x > left and x + width > WIDTH + 10:
            x, y = left, y + 11
        parts += [swatch(trace, x + 7, y), lettering(trace.name, x + 18, y + 2.8, "start", size=8.5)]
        x += width
    return parts, y + 9


def _grid(frame: _Frame) -> list[str]:
    left, right = f"{frame.left:.2f}", f"{frame.right:.2f}"
    named = [(frame.up(value), text) for value, text in frame.y.ticks if text]
    marks = "".join(f"M{left} {frame.up(v):.2f}h{-3 if text else -1.5}" for v, text in frame.y.ticks)
    marks += "".join(
        f"M{frame.across(v):.2f} {frame.bottom:.2f}v{3 if text else 1.5}" for v, text in frame.x.ticks
    )
    return [
        stroke("".join(f"M{left} {y:.2f}H{right}" for y, _ in named), GRID, 0.4),
        stroke(polyline(rectangle(frame.left, frame.top, frame.right, frame.bottom)) + "z" + marks, INK, 0.5),
        *(lettering(text, frame.left - 5, y + 2.8, "end") for y, text in named),
    ]


def _x_ticks(frame: _Frame, categories: bool) -> tuple[list[str], float]:
    """The ticks' lettering, slanted where it would collide, and the depth that it takes."""
    ticks = [
        (frame.across(value), text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…")
        for value, text in frame.x.ticks
        if text
    ]
    room = (ticks[1][0] - ticks[0][0]) if len(ticks) > 1 else WIDTH
    widest = max((text_width(text) for _, text in ticks), default=0)
    if widest * TYPE_SIZE + 2 <= room:
        return [
            lettering(t, min(x, WIDTH - TYPE_SIZE * text_width(t) / 2), frame.bottom + 12) for x, t in ticks
        ], 12
    size = min(8.5, round(0.9 * room, 1))
    if room < 14 or (categories and text_width(ticks[0][1]) * size * 0.71 > ticks[0][0]):
        return [
            lettering(t, x + size / 3, frame.bottom + 5, "end", -90, size) for x, t in ticks
        ], widest * size + 2
    return [
        lettering(t, x + 3, frame.bottom + 9, "end", -45, size) for x, t in ticks
    ], 0.71 * widest * size + 6


def _traces(frame: _Frame, traces: list[Trace]) -> list[str]:
    bars = [trace for trace in traces if trace.kind == "bars"]
    parts = [_band(frame, trace) for trace in traces if trace.kind == "band" and trace.y]
    parts += [_bars(frame, trace, index, len(bars)) for index, trace in enumerate(bars)]
    parts += [_line(frame, trace) for trace in traces if "line" in trace.kind and trace.y]
    marked = [trace for trace in traces if "markers" in trace.kind and trace.y]
    return [*parts, *(_points(frame, trace) for trace in marked), _names(frame, marked)]


def _line(frame: _Frame, trace: Trace) -> str:
    xs, ys = _spanning(frame, trace, trace.y)
    places = [(x, frame.up(y)) for x, y in zip(xs, ys, strict=True)]
    return stroke(polyline(places), colour_of(trace), 0.8, trace.dashed)


def _band(frame: _Frame, trace: Trace) -> str:
    xs, ys = _spanning(frame, trace, trace.y)
    _, errors = _spanning(frame, trace, trace.error or (0.0,) * len(trace.y))
    upper, lower = (
        [(x, frame.up(y + sign * error)) for x, y, error in zip(xs, ys, errors, strict=True)]
        for sign in (1, -1)
    )
    return area(upper + lower[::-1], colour_of(trace), 0.2)


def _spanning(frame: _Frame, trace: Trace, values: tuple[float, ...]) -> tuple[list[float], list[float]]:
    if trace.x:
        return [frame.across(x) for x in _xs(trace)], list(values)
    return [frame.left, frame.right], [values[0]] * 2


def _bars(frame: _Frame, trace: Trace, index: int, count: int) -> str:
    width = min(0.7 * (frame.right - frame.left) / (len(frame.x.ticks) + 1), 36) / count
    base = frame.bottom if frame.y.log else frame.up(0)
    lefts = [frame.across(x) + (index - count / 2) * width for x in _xs(trace)]
    return "".join(
        area(rectangle(x, frame.up(y), x + width, base), colour_of(trace), 0.85 if trace.filled else 0.35)
        for x, y in zip(lefts, trace.y, strict=True)
    )


def _points(frame: _Frame, trace: Trace) -> str:
    values = list(zip(_xs(trace), trace.y, strict=True))
    places = [(frame.across(x), frame.up(y)) for x, y in values]
    bars = [
        f"M{frame.across(x) - 2:.2f} {frame.up(y - e):.2f}h4m-2 0V{frame.up(y + e):.2f}m-2 0h4"
        for (x, y), e in zip(values, trace.error, strict=False)
    ]
    bars += [
        f"M{frame.across(x - e):.2f} {frame.up(y) - 2:.2f}v4m0-2H{frame.across(x + e):.2f}m0-2v4"
        for (x, y), e in zip(values, trace.x_error, strict=False)
    ]
    # Bars in both directions cross, and would hide the markers at full weight.
    return stroke("".join(bars), colour_of(trace), 0.4 if trace.x_error else 0.8) + markers(trace, places)


def _names(frame: _Frame, traces: list[Trace]) -> str:
    if not any(trace.labels for trace in traces):
        return ""
    named: list[tuple[Place, str]] = []
    places: list[Place] = []
    bars: list[Area] = []
    for trace in traces:
        values = list(zip(_xs(trace), trace.y, strict=True))
        own = [(frame.across(x), frame.up(y)) for x, y in values]
        places += own
        named += [(place, text) for place, text in zip(own, trace.labels, strict=False) if text]
        for (x, _), y, e in zip(own, trace.y, trace.error, strict=False):
            bars.append((x - 1, frame.up(y + e), x + 1, frame.up(y - e)))
        for (_, y), x, e in zip(own, _xs(trace), trace.x_error, strict=False):
            bars.append((frame.across(x - e), y - 1, frame.across(x + e), y + 1))
    return names(named, places, bars, (frame.left, frame.top, frame.right, frame.bottom))
