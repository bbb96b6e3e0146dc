"""LaTeX as a small tree, from which the PDF's, Word's and the browser's equations are all drawn."""

from __future__ import annotations

import html
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

Kind = Literal[
    "row", "variable", "number", "operator", "upright", "function", "space", "bold", "fraction", "stack",
    "root", "scripts", "limits", "accent", "fenced", "matrix",
]  # fmt: skip

MAX_LENGTH, MAX_DEPTH = 3000, 16
OVERLINE = "\u0305"
_ACCENTS = {
    "^": "\u0302", "ˆ": "\u0302", "~": "\u0303", "˜": "\u0303", "¯": "\u0304", "―": OVERLINE, "‾": OVERLINE,
    "˙": "\u0307", "¨": "\u0308", "ˇ": "\u030c", "→": "\u20d7",
}  # fmt: skip
# Definitions can expand without bound, and the rest would bring links or styles into a page.
_REFUSED = re.compile(
    r"\\(newcommand|renewcommand|newenvironment|def|DeclareMathOperator|href|style)(?![a-zA-Z])"
)


@dataclass(frozen=True, slots=True)
class Node:
    """`scripts` and `limits` hold (base, lower, upper) and `root` (radicand, index), with an empty row for
    what is absent. `fenced` holds (opening, body, closing), and a `matrix` rows of cells."""

    kind: Kind
    text: str = ""
    children: tuple[Node, ...] = ()


EMPTY = Node("row")


class LatexError(ValueError):
    """The equation cannot be set; the message says why."""


@lru_cache(maxsize=2048)
def parse_latex(latex: str) -> Node:
    if len(latex) > MAX_LENGTH:
        raise LatexError(f"it is longer than {MAX_LENGTH} characters")
    if refused := _REFUSED.search(latex):
        raise LatexError(f"{refused[0]} is not available")
    braces = re.sub(r"\\.", "", latex)
    if braces.count("{") != braces.count("}"):
        raise LatexError("its braces do not match")
    latex = re.sub(r"\{(aligned|align|gathered|gather)\*?\}", "{split}", latex)
    # The converter loses the upright face of a single letter unless it stands in a group.
    latex = re.sub(r"\\mathrm\s*(?:\{\s*([^\W\d])\s*\}|([a-zA-Z]))", r"\\mathrm{{\1\2}}", latex)
    try:
        element = convert_to_element(latex, display="block")
    except Exception as error:  # Its errors share no base class.
        raise LatexError("it is not complete LaTeX") from error
    return _node(element, 0)


def _node(element: Element, depth: int) -> Node:
    if depth > 2 * MAX_DEPTH:
        raise LatexError("it is nested too deeply")
    tag = element.tag
    if tag in ("mi", "mn", "mo", "mtext"):
        node = _token(element)
        return Node("bold", "", (node,)) if "bold" in element.get("mathvariant", "") else node
    if tag in ("mspace", "mphantom"):
        width = re.fullmatch(r"(\d*\.?\d+)em", element.get("width", ""))
        return Node("space", f"{min(float(width[1]), 4):g}") if width else EMPTY
    parts = [_node(child, depth + 1) for child in element]
    if tag == "mtable":
        return Node("matrix", "", tuple(row for row in parts if row.children))
    if tag == "mtr":
        return Node("row", "", tuple(parts))
    return _layout(element, parts) or _row(element, parts)


def _token(element: Element) -> Node:
    text = "".join(c for c in html.unescape(element.text or "") if unicodedata.category(c)[0] != "C")
    if not text:
        return EMPTY
    if element.tag == "mtext":
        return Node("upright", text)
    if len(text) > 1 and text.startswith("\\"):
        raise LatexError(f"{text} is not a command that is known here")
    if element.tag == "mn":
        return Node("number", text)
    if len(text) > 1:
        return Node("function", text)
    if not text.isalpha():
        return Node("operator", text)
    return Node("upright" if element.get("mathvariant") == "normal" else "variable", text)


def _layout(element: Element, parts: list[Node]) -> Node | None:
    match element.tag, parts:
        case "mfrac", [above, below]:
            return Node("stack" if element.get("linethickness") == "0" else "fraction", "", (above, below))
        case "msqrt", _:
            return Node("root", "", (_row(element, parts), EMPTY))
        case "mroot", [radicand, index]:
            return Node("root", "", (radicand, index))
        case "mover", [base, mark] if mark.text in _ACCENTS:
            return Node("accent", _ACCENTS[mark.text], (base,))
        case "msub" | "munder", [base, lower]:
            return _attached(element.tag, base, lower, EMPTY)
        case "msup" | "mover", [base, upper]:
            return _attached(element.tag, base, EMPTY, upper)
        case "msubsup" | "munderover", [base, lower, upper]:
            return _attached(element.tag, base, lower, upper)
    return None


def _attached(tag: str, base: Node, lower: Node, upper: Node) -> Node:
    stacked = tag.startswith(("munder", "mover")) or base.text in ("∑", "∏")
    return Node("limits" if stacked else "scripts", "", (base, lower, upper))


def _row(element: Element, parts: list[Node]) -> Node:
    if parts and element[0].get("form") == "prefix":
        closed = len(parts) > 1 and element[-1].get("form") == "postfix"
        body = _joined(parts[1:-1] if closed else parts[1:])
        return Node("fenced", "", (parts[0], body, parts[-1] if closed else EMPTY))
    return _joined(parts)


def _joined(parts: list[Node]) -> Node:
    """Upright letters become one word, and a matrix takes the brackets beside it so that they grow."""
    joined: list[Node] = []
    for part in parts:
        kinds = [node.kind for node in (*joined[-2:], part)]
        if kinds[-2:] == ["upright", "upright"]:
            joined[-1] = Node("upright", joined[-1].text + part.text)
        elif kinds == ["operator", "matrix", "operator"] and joined[-2].text in "([{|‖":
            joined[-2:] = [Node("fenced", "", (*joined[-2:], part))]
        elif part != EMPTY:
            joined.append(part)
    return joined[0] if len(joined) == 1 else Node("row", "", tuple(joined))
