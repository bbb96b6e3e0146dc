"""Draw the engine's tables and figures in a page. Each tag draws nothing when given None."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from django import template
from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from analysis.exhibits import Figure, Table, point_name
from analysis.protocol import Protocol
from analysis.render import figure_spec, table_html
from analysis.results import Notice

register = template.Library()
_PAGE_WIDTH = 1200
Exhibits = Sequence[Table | Figure | None]


@register.simple_tag(takes_context=True)
def table(context: dict[str, Any], table: Table | None) -> str:
    """The table as HTML. A page may give `result_link(lab, series, point)` and `csv_link(key)` for links."""
    if not table:
        return ""
    csv_link = context.get("csv_link")
    return mark_safe(table_html(table, context.get("result_link"), csv_link(table.key) if csv_link else None))


@register.simple_tag
def figure(figure: Figure | None) -> str:
    """The figure as an element that Plotly draws. The page needs `plot_scripts` too."""
    if not figure:
        return ""
    spec = figure_spec(figure)
    width = spec["layout"]["meta"]["min_width"]
    caption = figure.caption + " Scroll sideways to see them all." * (width > _PAGE_WIDTH)
    return format_html(
        '<figure class="plot{square}" id="{key}">'
        '<div class="plot-scroll" role="group" tabindex="0" aria-labelledby="{key}-caption">'
        '<div data-plot="{spec}" data-name="{key}" style="height:{height}px;min-width:{width}px"></div></div>'
        '<figcaption id="{key}-caption">{caption}</figcaption></figure>',
        key=figure.key,
        square=" square" * figure.square,
        spec=json.dumps(spec, allow_nan=False, ensure_ascii=False, separators=(",", ":")),
        height=spec["layout"]["height"],
        width=width,
        caption=caption.replace(" = ", "\u00a0=\u00a0"),
    )


@register.simple_tag
def plot_scripts() -> str:
    """The scripts that draw figures, for the block `scripts`."""
    return format_html(
        '<script src="{}" defer></script><script src="{}" defer></script>',
        static("plotly/plotly.min.js"),
        static("js/plots.js"),
    )


@register.simple_tag(takes_context=True)
def draw(context: dict[str, Any], exhibits: Exhibits) -> str:
    """Tables and figures in the order given, side by side where they fit."""
    drawn = (figure(each) if isinstance(each, Figure) else table(context, each) for each in exhibits)
    return mark_safe(f'<div class="exhibits">{"".join(drawn)}</div>')


@register.filter
def has_any(exhibits: Exhibits) -> bool:
    return any(exhibits)


@register.filter
def has_figure(exhibits: Exhibits) -> bool:
    """Whether there is a figure. A page without one need not load Plotly's several megabytes."""
    return any(isinstance(exhibit, Figure) for exhibit in exhibits)


@register.filter
def place(notice: Notice, protocol: Protocol) -> str:
    return point_name(protocol, notice.series, notice.point)
