"""The strokes, markers and lettering that a figure is made of, as SVG. Lengths are in points."""

from __future__ import annotations

from collections.abc import Iterable
from xml.sax.saxutils import escape

from ..exhibits.model import PALETTE, Label, Trace
from .tree import label_runs, printable

TYPE_SIZE = 9.0
INK, GRID = "#1a1a1a", "#e3e5e8"

_SHAPES = {
    "circle": "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0z",
    "square": "m-2.3-2.3h4.6v4.6h-4.6z",
    "diamond": "m0-3.3l3.3 3.3l-3.3 3.3l-3.3-3.3z",
    "triangle": "m0-3.2l3 5.2h-6z",
    "cross": "m-2.5-2.5l5 5m0-5l-5 5",
}
Place = tuple[float, float]


def colour_of(trace: Trace) -> str:
    return PALETTE[-1] if trace.colour < 0 else PALETTE[trace.colour % len(PALETTE)]


def stroke(path: str, colour: str, width: float = 0.6, dashed: bool = False) -> str:
    dash = ' stroke-dasharray="4 2.5"' if dashed else ""
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dash}/>' if path else ""


def polyline(places: Iterable[Place]) -> str:
    return "M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in places)


def area(places: Iterable[Place], colour: str, opacity: float) -> str:
    return f'<path d="{polyline(places)}z" fill="{colour}" fill-opacity="{opacity}"/>'


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Place]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def markers(trace: Trace, places: Iterable[Place]) -> str:
    colour = colour_of(trace)
    path = "".join(f"M{x:.2f} {y:.2f}{_SHAPES[trace.marker]}" for x, y in places)
    fill = colour if trace.filled else "#fff"
    return f'<path class="markers" d="{path}" fill="{fill}" stroke="{colour}" stroke-width="0.9"/>'


def lettering(
    text: str | Label, x: float, y: float, anchor: str = "middle", angle: float = 0, size: float = TYPE_SIZE
) -> str:
    content = escape(printable(text)) if isinstance(text, str) else _spans(text)
    turn = f' transform="rotate({angle:g} {x:.2f} {y:.2f})"' if angle else ""
    return f'<text x="{x:.2f}" y="{y:.2f}" text-anchor="{anchor}" font-size="{size:g}"{turn}>{content}</text>'


def _spans(label: Label) -> str:
    spans, lowered = [], False
    for run in label_runs(label):
        style = ' font-style="italic"' if run.italic else ""
        if run.script:
            style += f' font-size="{0.72 * TYPE_SIZE:g}"'
        if bool(run.script) != lowered:
            lowered = not lowered
            style += ' dy="2"' if lowered else ' dy="-2"'
        spans.append(f"<tspan{style}>{escape(printable(run.text))}</tspan>")
    return "".join(spans)


def swatch(trace: Trace, x: float, y: float) -> str:
    """What stands for the trace in the legend, centred on (x, y)."""
    colour = colour_of(trace)
    if trace.kind in ("band", "bars"):
        return area(rectangle(x - 7, y - 3.5, x + 7, y + 3.5), colour, 0.2 if trace.kind == "band" else 0.85)
    line = stroke(f"M{x - 7:.2f} {y:.2f}h14", colour, 0.9, trace.dashed) if "line" in trace.kind else ""
    return line + (markers(trace, [(x, y)]) if "markers" in trace.kind else "")
