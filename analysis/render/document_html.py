"""A whole document as HTML, for the editor's preview."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape

from . import tree
from .html import table_html
from .prose_html import prose_html
from .svg import draw


def document_html(
    document: tree.Document, anchors: Mapping[str, str], image_url: Callable[[str], str]
) -> str:
    """The document as HTML.

    `anchors` gives the id of each section's heading, by its number. Headings start at the third level.
    """
    title = [
        tree.Paragraph((tree.Text(text, bold=True),)) for text in (document.name, document.title) if text
    ]
    blocks = (*title, *map(tree.Paragraph, document.byline), *document.blocks)
    return "".join(_block(block, anchors, image_url) for block in blocks)


def _block(block: tree.Block, anchors: Mapping[str, str], image_url: Callable[[str], str]) -> str:
    match block:
        case tree.Heading(1, text, number):
            name = f"Appendix {number}" if block.is_appendix else number
            anchor = f' id="{escape(anchors[number])}"' if number in anchors else ""
            return f"<h3{anchor}>{escape(f'{name} {text}'.strip())}</h3>"
        case tree.Heading(_, text, number):
            return f"<h4>{escape(f'{number} {text}'.strip())}</h4>"
        case tree.TableBlock(table, number):
            return table_html(replace(table, caption=f"Table {number}. {table.caption}"))
        case tree.FigureBlock(figure, number):
            caption = escape(f"Figure {number}. {figure.caption}")
            return f"<figure>{draw(figure).svg}<figcaption>{caption}</figcaption></figure>"
        case tree.Equation(_, number):
            return f'<div class="numbered">{prose_html([block], image_url)}<span>({number})</span></div>'
        case tree.ProseTable() | tree.Picture() if block.number:
            named = tree.Text(f"{tree.caption_word(block)} {block.number}. ")
            block = replace(block, caption=(named, *block.caption))
    return prose_html([block], image_url)
