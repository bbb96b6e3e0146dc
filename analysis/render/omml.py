"""An equation in Word's own notation (OMML), so that a committee can edit it."""

from __future__ import annotations

from xml.sax.saxutils import escape, quoteattr

from .maths import EMPTY, OVERLINE, Node
from .tree import printable

_LARGE_OPERATORS = ("∑", "∏", "∫")
_ENDS_A_TERM = ("=", "+", "−", ",", ";", "≤", "≥", "<", ">", "≈", "/")
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
# Left on their own, these are operators that lack an operand to LibreOffice.
_AS_TEXT = ("(", ")", "[", "]", "{", "}", "|", "‖", "*")


def omml(node: Node) -> str:
    return f"<m:oMath>{_xml(node, False)}</m:oMath>"


def _xml(node: Node, bold: bool) -> str:
    if node.kind == "row":
        return _row(list(node.children), bold)
    if _is_large(node):
        return _row([node], bold)
    if node.kind == "matrix":
        columns = max((len(row.children) for row in node.children), default=0)
        if not columns:
            return _filled(EMPTY, bold)  # Word refuses a file whose matrix has no cell
        rows = [(*row.children, *[EMPTY] * (columns - len(row.children))) for row in node.children]
        return _tag("m", *(_tag("mr", *(_tag("e", _filled(cell, bold)) for cell in row)) for row in rows))
    if not node.children:
        return _token(node, bold)
    parts = [_xml(child, bold or node.kind == "bold") for child in node.children]
    base = _tag("e", parts[0] or _filled(EMPTY, bold))
    match node.kind:
        case "fraction" | "stack":
            bar = _tag("fPr", _setting("type", "noBar")) if node.kind == "stack" else ""
            return _tag("f", bar, _tag("num", parts[0]), _tag("den", parts[1]))
        case "root":
            hidden = "" if parts[1] else _tag("radPr", _setting("degHide", "1"))
            return _tag("rad", hidden, _tag("deg", parts[1]), base)
        case "accent" if node.text == OVERLINE:
            return _tag("bar", _tag("barPr", _setting("pos", "top")), base)
        case "accent":
            return _tag("acc", _tag("accPr", _setting("chr", node.text)), base)
        case "fenced":
            ends = _setting("begChr", node.children[0].text[:1]) + _setting(
                "endChr", node.children[2].text[:1]
            )
            return _tag("d", _tag("dPr", ends), _tag("e", parts[1]))
        case "scripts" if parts[1] or parts[2]:
            lower, upper = parts[1] and _tag("sub", parts[1]), parts[2] and _tag("sup", parts[2])
            return _tag("sSubSup" if lower and upper else "sSub" if lower else "sSup", base, lower, upper)
        case "limits":
            lower = _tag("limLow", base, _tag("lim", parts[1])) if parts[1] else parts[0]
            return _tag("limUpp", _tag("e", lower), _tag("lim", parts[2])) if parts[2] else lower
    return parts[0]


def _is_large(node: Node) -> bool:
    return node.kind in ("limits", "scripts") and node.children[0].text in _LARGE_OPERATORS


def _row(nodes: list[Node], bold: bool) -> str:
    """A row of nodes as Word's XML. Word's sum sign holds its summand, which in LaTeX merely follows it."""
    parts, nodes = [], _bracketed(nodes)
    while nodes:
        node = nodes.pop(0)
        if not _is_large(node):
            parts.append(_xml(node, bold))
            continue
        sign, lower, upper = node.children
        length = _term_length(nodes)
        term, nodes = Node("row", "", tuple(nodes[:length])), nodes[length:]
        settings = _setting("chr", sign.text) + _setting(
            "limLoc", "undOvr" if node.kind == "limits" else "subSup"
        )
        settings += "".join(
            _setting(f"{n}Hide", "1") for n, part in (("sub", lower), ("sup", upper)) if part == EMPTY
        )
        limits = _tag("sub", _xml(lower, bold)) + _tag("sup", _xml(upper, bold))
        parts.append(_tag("nary", _tag("naryPr", settings), limits, _tag("e", _filled(term, bold))))
    return "".join(parts)


def _bracketed(nodes: list[Node]) -> list[Node]:
    """The nodes with each pair of brackets as one group.

    In LaTeX a power after a bracket belongs to the bracket alone; here it must hold the whole group.
    """
    done: list[Node] = []
    opened: list[int] = []
    for node in nodes:
        sign = node.children[0] if node.kind == "scripts" else node
        if sign.kind == "operator" and opened and _CLOSING[done[opened[-1]].text] == sign.text:
            start = opened.pop()
            group = Node("fenced", "", (done[start], Node("row", "", tuple(done[start + 1 :])), sign))
            done[start:] = [group if sign is node else Node("scripts", "", (group, *node.children[1:]))]
            continue
        if node.kind == "operator" and node.text in _CLOSING:
            opened.append(len(done))
        done.append(node)
    return done


def _term_length(nodes: list[Node]) -> int:
    return next((i for i, node in enumerate(nodes) if node.text in _ENDS_A_TERM), len(nodes))


def _filled(node: Node, bold: bool) -> str:
    """The node's XML, or an invisible character if it is empty: Word would show a dotted box there."""
    return _xml(node, bold) or _token(Node("upright", "\u200b"), False)


def _token(node: Node, bold: bool) -> str:
    text = node.text
    if node.kind == "space":
        text = "\u2003" * int(float(text)) or "\u2009"
    if node.kind in ("upright", "function", "space") or text in _AS_TEXT:
        style = "<m:nor/>"
    else:
        style = _setting("sty", "bi") if bold else ""
    font = f'<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/>{"<w:b/>" * bold}</w:rPr>'
    return _tag(
        "r", style and _tag("rPr", style), font, f'<m:t xml:space="preserve">{escape(printable(text))}</m:t>'
    )


def _tag(name: str, *content: str) -> str:
    return f"<m:{name}>{''.join(content)}</m:{name}>"


def _setting(name: str, value: str) -> str:
    return f"<m:{name} m:val={quoteattr(value)}/>"
