"""Figures as Plotly's JSON, built as plain dictionaries: its own classes take longer than an evaluation."""

from __future__ import annotations

import math
from datetime import date
from html import escape
from textwrap import wrap
from typing import Any

from ..exhibits.model import PALETTE, Axis, Figure, Trace
from ..wording import plain
from .html import label_html

Spec = dict[str, Any]
_INK, _GRID = "#1F2937", "#E5E7EB"
_SYMBOLS = {"triangle": "triangle-up", "cross": "x"}
_MODES = {"markers": "markers", "line": "lines", "line+markers": "lines+markers"}
_WIDTH_PER_CATEGORY = 15
_MAX_WRAPPED = 16
_THREE_WEEKS = 21 * 86_400_000  # in milliseconds
# Where a label's middle lies from its marker, as a fraction of the plot.
_CORNERS = {
    "top right": (0.08, 0.04),
    "bottom right": (0.08, -0.04),
    "top left": (-0.08, 0.04),
    "bottom left": (-0.08, -0.04),
}


def figure_spec(figure: Figure) -> Spec:
    """The figure as Plotly's data and layout.

    `layout.meta.min_width` is the width in pixels below which the names along the axis would collide.
    """
    drawn = [trace for trace in figure.traces if trace.x]
    named = sum(bool(trace.name) for trace in figure.traces)
    many = named > 8
    legend = {"x": 1.02, "y": 1} if many else {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
    wraps = len(figure.x.categories) <= _MAX_WRAPPED and any(
        "<br>" in _wrapped(n) for n in figure.x.categories
    )
    width = 80 + _WIDTH_PER_CATEGORY * (3 if wraps else 1) * len(figure.x.categories)
    layout: Spec = {
        "xaxis": _axis(figure.x, [x for trace in drawn for x in trace.x if isinstance(x, int | float)]),
        "yaxis": _axis(figure.y, [y for trace in drawn for y in trace.y]),
        "shapes": [_span(trace) for trace in figure.traces if not trace.x],
        "showlegend": True,
        "legend": legend | {"font": {"size": 12}, "tracegroupgap": 0},
        "margin": {"l": 56, "r": 12, "t": 12, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": _INK},
        "paper_bgcolor": "#FFFFFF",
        "plot_bgcolor": "#FFFFFF",
        "hovermode": "closest",
        "height": 620 if figure.square else max(420, 110 + 19 * named),
        "meta": {"min_width": max(width, 560 * many)},
    }
    if figure.y.scale == "linear" and (levels := [trace.y[0] for trace in figure.traces if not trace.x]):
        # Otherwise the zero line lies on the axis when all the deviations have one sign.
        room = 0.08 * max((abs(y) for trace in drawn for y in (*trace.y, *trace.error)), default=0.0)
        layout["yaxis"]["autorangeoptions"] = {"include": [min(levels) - room, max(levels) + room]}
    if figure.square:
        layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}
    # Categories are placed by number, so that no name is read as a number, a date or markup.
    places = {name: index for index, name in enumerate(figure.x.categories)}
    return {
        "data": [_trace(trace, [_x(x, places, trace.offset) for x in trace.x]) for trace in drawn],
        "layout": layout,
    }


def _text(text: str) -> str:
    # Plotly reads HTML in every label.
    return escape(text, quote=False)


def _wrapped(name: str) -> str:
    return "<br>".join(map(_text, wrap(name, 11, break_long_words=False)))


def _x(x: float | str | date, places: dict[str, int], offset: float) -> float | str:
    if isinstance(x, str):
        return places[x] + offset
    return x.isoformat() if isinstance(x, date) else x


def _axis(axis: Axis, values: list[float]) -> Spec:
    spec: Spec = {
        "title": {"text": label_html(axis.label, quote=False), "standoff": 8},
        "type": axis.scale,
        "automargin": True,
        "gridcolor": _GRID,
        "linecolor": PALETTE[-1],
        "showline": True,
        "zeroline": False,
        "ticks": "outside",
        "exponentformat": "power",
        "minexponent": 5,
    }
    if axis.scale == "log":
        spec |= _log_ticks([value for value in values if value > 0] or [1.0])
    if axis.scale == "date":
        # Plotly's "Feb 25" reads as a month and a year.
        spec["tickformatstops"] = [{"dtickrange": [None, _THREE_WEEKS], "value": "%-d %b %Y"}]
    if axis.scale == "category":
        count = len(axis.categories)
        spec |= {
            "type": "linear",
            "tickmode": "array",
            "tickvals": list(range(count)),
            "ticktext": [
                _wrapped(name) if count <= _MAX_WRAPPED else _text(name) for name in axis.categories
            ],
            "range": [-0.6, count - 0.4],
            "showgrid": False,
            "autotickangles": [0, -45, -90],
            "tickfont": {"size": 12},
        }
    return spec


def _log_ticks(values: list[float]) -> Spec:
    """The ticks of a logarithmic axis.

    Whole numbers at every tick: Plotly's own choice labels 0.02 with a bare 2.
    """
    low, high = math.log10(min(values)), math.log10(max(values))
    steps = (1,) if high - low > 2.5 else (1, 2, 5)
    ticks = [
        float(f"{step}e{power}")
        for power in range(math.floor(low) - 1, math.ceil(high) + 2)
        for step in steps
    ]
    return {"tickmode": "array", "tickvals": ticks, "ticktext": [plain(tick) for tick in ticks]}


def _span(trace: Trace) -> Spec:
    """A line or a band across the whole plot."""
    y, half_width = trace.y[0], trace.error[0] if trace.error else 0.0
    shape: Spec = {
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": y - half_width,
        "y1": y + half_width,
        "layer": "below",
    }
    shape |= {"name": _text(trace.name), "showlegend": bool(trace.name)}
    if trace.kind == "band":
        return shape | {"type": "rect", "fillcolor": _tint(trace), "line": {"width": 0}}
    return shape | {"type": "line", "layer": "between", "line": _line(trace) | {"width": 1, "color": _INK}}


def _trace(trace: Trace, x: list[float | str]) -> Spec:
    colour = _colour(trace)
    spec: Spec = {"type": "scatter", "name": _text(trace.name), "showlegend": bool(trace.name)}
    if trace.group:
        spec["legendgroup"] = _text(trace.group)
    if trace.kind == "band":
        upper = [y + error for y, error in zip(trace.y, trace.error, strict=True)]
        lower = [y - error for y, error in zip(trace.y, trace.error, strict=True)]
        spec |= {"x": x + x[::-1], "y": upper + lower[::-1], "mode": "none", "hoverinfo": "skip"}
        return spec | {"fill": "toself", "fillcolor": _tint(trace)}
    spec |= {"x": x, "y": list(trace.y), "hoverinfo": "text" if trace.hover else "skip"}
    spec["hovertext"] = [_text(text) for text in trace.hover]
    for name, errors in ("error_y", trace.error), ("error_x", trace.x_error):
        if errors:
            spec[name] = {
                "type": "data",
                "array": list(errors),
                "color": _tint(trace, 0.45) if trace.labels else colour,
                "thickness": 1.2,
                "width": 3,
            }
    if trace.kind == "bars":
        return spec | {"type": "bar", "marker": {"color": colour}}
    spec |= {"mode": _MODES[trace.kind], "line": _line(trace)}
    spec["marker"] = {
        "symbol": _SYMBOLS.get(trace.marker, trace.marker),
        "size": 8 if trace.kind == "markers" else 6,
        "color": colour if trace.filled else "#FFFFFF",
        "line": {"color": colour, "width": 1.5 if trace.marker != "cross" else 0},
    }
    if trace.labels:
        spec |= {"mode": spec["mode"] + "+text", "text": [_text(label) for label in trace.labels]}
        spec |= {"textposition": _corners(trace), "textfont": {"size": 11}, "cliponaxis": False}
    return spec


def _corners(trace: Trace) -> list[str]:
    """The position of each label.

    Each label takes the corner of its marker that has the fewest neighbours and labels near it.
    """
    across = [
        x.toordinal() if isinstance(x, date) else x if not isinstance(x, str) else i
        for i, x in enumerate(trace.x)
    ]
    x, y = ([(v - min(vs)) / ((max(vs) - min(vs)) or 1) for v in vs] for vs in (across, trace.y))
    taken, corners = list(zip(x, y, strict=True)), []
    for marker in zip(x, y, strict=True):
        places = {name: (marker[0] + dx, marker[1] + dy) for name, (dx, dy) in _CORNERS.items()}
        crowds = {
            name: sum(abs(a - p) < 0.12 and abs(b - q) < 0.06 for p, q in taken)
            for name, (a, b) in places.items()
        }
        corners.append(min(crowds, key=crowds.__getitem__))
        taken.append(places[corners[-1]])
    return corners


def _colour(trace: Trace) -> str:
    return PALETTE[trace.colour % len(PALETTE)]


def _tint(trace: Trace, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(_colour(trace)[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _line(trace: Trace) -> Spec:
    return {"color": _colour(trace), "width": 1.5, "dash": "dash" if trace.dashed else "solid"}
