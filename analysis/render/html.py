"""Tables as accessible HTML. Every string that comes in is escaped here."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from itertools import groupby

from ..exhibits.model import FAIL_MARK, Cell, Heading, Label, Table, symbol_runs

# The address of a (lab, series, point), or None to leave the cell unlinked.
Link = Callable[[str, str | None, float | None], str | None]
_CLASSES = {"left": [], "right": ["num"], "center": ["center"]}
_FAILED = (
    f'<span class="mark" aria-hidden="true">{FAIL_MARK}</span><span class="visually-hidden"> (fails)</span>'
)


def label_html(label: Label, quote: bool = True) -> str:
    """The label as HTML. Uses only <i> and <sub>, which Plotly understands too."""
    symbol = ""
    for text, italic, subscript in symbol_runs(label.symbol):
        run = f"<i>{escape(text, quote)}</i>" if italic else escape(text, quote)
        symbol += f"<sub>{run}</sub>" if subscript else run
    html = " ".join(filter(None, (escape(label.text, quote), symbol)))
    if label.unit:
        html += " /\u00a0" + escape(label.divisor, quote).replace(" ", "\u00a0")
    if label.note:
        html += f" ({escape(label.note, quote)})".replace(" = ", "\u00a0=\u00a0")
    return html


def table_html(table: Table, link: Link | None = None, csv_address: str | None = None) -> str:
    """The table as HTML.

    The caption stands outside the table, so that it neither scrolls away nor wraps to a narrow table.
    """
    key = escape(table.key)
    body = "".join(_row(table, row, link) for row in table.rows)
    notes = "".join(f'<p class="table-note">{escape(note)}</p>' for note in table.notes)
    csv = ""
    if csv_address:
        csv = f' <a class="csv" href="{escape(csv_address)}" aria-describedby="{key}-caption">CSV</a>'
    return (
        f'<div class="exhibit" id="{key}">'
        f'<p class="caption"><span id="{key}-caption">{escape(table.caption)}</span>{csv}</p>'
        f'<div class="table-scroll" role="group" tabindex="0" aria-labelledby="{key}-caption">'
        f'<table class="data{" matrix" if table.matrix else ""}" aria-labelledby="{key}-caption">'
        f"<thead>{_head(table.headings)}</thead><tbody>{body}</tbody></table></div>{notes}</div>"
    )


def _head(headings: tuple[Heading, ...]) -> str:
    if not any(heading.group for heading in headings):
        return f"<tr>{''.join(_heading(heading) for heading in headings)}</tr>"
    upper = lower = ""
    for group, members in groupby(headings, key=lambda heading: heading.group):
        spanned = list(members)
        if group:
            classes = _attribute(_CLASSES[spanned[0].align if len(spanned) == 1 else "center"])
            upper += f'<th scope="col" colspan="{len(spanned)}"{classes}>{escape(group)}</th>'
            lower += "".join(_heading(heading) for heading in spanned)
        else:
            upper += "".join(_heading(heading, ' rowspan="2"') for heading in spanned)
    return f'<tr>{upper}</tr><tr class="units">{lower}</tr>'


def _heading(heading: Heading, span: str = "") -> str:
    return f'<th scope="col"{span}{_attribute(_CLASSES[heading.align])}>{label_html(heading.label)}</th>'


def _row(table: Table, row: tuple[Cell, ...], link: Link | None) -> str:
    html = "<tr>"
    for index, (heading, cell) in enumerate(zip(table.headings, row, strict=True)):
        classes = _CLASSES[heading.align] + ["fail"] * (cell.verdict == "fail") + ["muted"] * cell.muted
        classes += ["changed"] * cell.changed
        if heading.align == "left" and " " in cell.text and len(cell.text) <= len("31 Dec 2025"):
            classes.append("nowrap")
        tag, scope = ("th", ' scope="row"') if index < table.stub and cell.text else ("td", "")
        html += f"<{tag}{scope}{_attribute(classes)}>{_content(cell, link)}</{tag}>"
    return html + "</tr>"


def _content(cell: Cell, link: Link | None) -> str:
    html = escape(cell.text)
    if link and cell.result and (address := link(*cell.result)):
        html = f'<a href="{escape(address)}">{html}</a>'
    if cell.verdict == "fail":
        html += _FAILED
    if cell.below:
        html += f' <span class="below">{escape(cell.below.text)}</span>'
    return html


def _attribute(classes: list[str]) -> str:
    return f' class="{" ".join(classes)}"' if classes else ""
