"""Prose as HTML with MathML, for the editor's preview."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from html import escape

from . import tree
from .maths import EMPTY, OVERLINE, Node, parse_latex

_ACCENTS = {
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "¯",
    OVERLINE: "‾",
    "\u0307": "˙",
    "\u0308": "¨",
    "\u030c": "ˇ",
}
_SCRIPTS = {"scripts": ("msub", "msup", "msubsup"), "limits": ("munder", "mover", "munderover")}


def prose_html(blocks: Iterable[tree.Block], image_url: Callable[[str], str]) -> str:
    """The blocks as HTML.

    Only Markdown's blocks are drawn. `image_url` says where a picture is served, by its name.
    """
    return "".join(_block(block, image_url) for block in blocks)


def equation_html(latex: str) -> str:
    """A displayed equation as MathML. Raises `LatexError` if it cannot be set."""
    return prose_html([tree.Equation(parse_latex(latex))], str)


def _block(block: tree.Block, image_url: Callable[[str], str]) -> str:
    match block:
        case tree.Heading(level, text):
            return _tag(f"h{level}", escape(text))
        case tree.Paragraph(runs, "quote" | "code" as style):
            return _tag("blockquote" if style == "quote" else "pre", _runs(runs))
        case tree.Paragraph(runs, _, marker, depth) if depth:
            content = _tag("span", escape(marker)) + _tag("span", _runs(runs))
            return f'<p class="item depth-{depth}">{content}</p>'
        case tree.Paragraph(runs):
            return _tag("p", _runs(runs))
        case tree.Equation(node):
            return f'<math display="block">{_mathml(node)}</math>'
        case tree.ProseTable(rows, aligns, caption):
            lines = [
                "".join(
                    f'<{tag} class="{a}">{_runs(cell)}</{tag}>' for cell, a in zip(row, aligns, strict=True)
                )
                for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
            ]
            heading = _tag("caption", _runs(caption)) if caption else ""
            return _tag("table", heading + "".join(_tag("tr", line) for line in lines))
        case tree.Picture(name=name, caption=caption):
            image = f'<img src="{escape(image_url(name))}" alt="{escape(tree.plain_text(caption))}">'
            return _tag("figure", image + _tag("figcaption", _runs(caption)))
    return ""


def _runs(runs: tree.Runs) -> str:
    return "".join(_tag("math", _mathml(run)) if isinstance(run, Node) else _text(run) for run in runs)


def _text(run: tree.Text) -> str:
    text = escape(run.text).replace("\n", "<br>")
    text = _tag("sub" if run.script == "sub" else "sup", text) if run.script else text
    for tag, wanted in ("code", run.code), ("em", run.italic), ("strong", run.bold):
        text = _tag(tag, text) if wanted else text
    return f'<a href="{escape(run.url)}" rel="noopener noreferrer nofollow">{text}</a>' if run.url else text


def _mathml(node: Node, stretchy: bool = False) -> str:
    text = escape(node.text)
    parts = [_mathml(child) for child in node.children]
    match node.kind:
        case "variable" | "function":
            return _tag("mi", text)
        case "number" | "upright":
            return _tag("mn" if node.kind == "number" else "mtext", text)
        case "operator":
            return f'<mo stretchy="{str(stretchy).lower()}">{text}</mo>'
        case "space":
            return f'<mspace width="{text}em"></mspace>'
        case "bold":
            return f'<mrow class="bold">{parts[0]}</mrow>'
        case "fraction" | "stack":
            return (
                ("<mfrac>" if node.kind == "fraction" else '<mfrac linethickness="0">')
                + "".join(parts)
                + "</mfrac>"
            )
        case "root":
            return _tag("msqrt", parts[0]) if node.children[1] == EMPTY else _tag("mroot", "".join(parts))
        case "scripts" | "limits":
            lower, upper = (child != EMPTY for child in node.children[1:])
            tag = _SCRIPTS[node.kind][2 if lower == upper else upper]
            return _tag(tag, "".join(parts if lower == upper else (parts[0], parts[1 + upper])))
        case "accent":
            return f'<mover accent="true">{parts[0]}<mo>{_ACCENTS.get(node.text, "→")}</mo></mover>'
        case "fenced":
            return _tag("mrow", _mathml(node.children[0], True) + parts[1] + _mathml(node.children[2], True))
        case "matrix":
            rows = ("".join(_tag("mtd", _mathml(cell)) for cell in row.children) for row in node.children)
            return _tag("mtable", "".join(_tag("mtr", row) for row in rows))
    return _tag("mrow", "".join(parts))


def _tag(name: str, content: str) -> str:
    return f"<{name}>{content}</{name}>"
