"""A parsed expression as LaTeX."""

from __future__ import annotations

import re

from .expression import Node

_GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu"),
    *("xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    *("Gamma", "Delta", "Theta", "Lambda", "Sigma", "Phi", "Psi", "Omega"),
}
_OPERATORS = {"log10": r"\log_{10}", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}


def symbol(name: str) -> str:
    r"""A Greek letter's name becomes the letter. What follows `_`, or digits at the end, is a subscript.

    >>> print(symbol("rho_air"), symbol("R0"), symbol("gain"))
    \rho_{\mathrm{air}} R_{0} \mathrm{gain}
    """
    stem, _, subscript = (name if "_" in name else re.sub(r"(\d+)$", r"_\1", name)).partition("_")
    stem = rf"\{stem}" if stem in _GREEK else stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
    if not (subscript := subscript.strip("_").replace("_", ",")):
        return stem
    return f"{stem}_{{{subscript}}}" if subscript.isdigit() else rf"{stem}_{{\mathrm{{{subscript}}}}}"


def latex(node: Node) -> str:
    r"""The expression in LaTeX, with the brackets that the tree needs and no others.

    >>> from .expression import parse
    >>> print(latex(parse("R / (1 + alpha * (t - 23))")))
    \frac{R}{1 + \alpha \, \left(t - 23\right)}
    """
    if node.kind == "name":
        return symbol(node.text)
    if node.kind == "number":
        digits, _, exponent = node.text.lower().partition("e")
        digits = "0" * digits.startswith(".") + digits.rstrip(".")
        return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
    if node.kind == "product":
        above, below = ([o for s, o in zip(node.signs, node.operands, strict=True) if s == k] for k in "*/")
        return rf"\frac{{{_factors(above)}}}{{{_factors(below)}}}" if below else _factors(above)
    first = node.operands[0]
    if node.kind == "sum":
        rest = zip(node.signs[1:], node.operands[1:], strict=True)
        return " ".join([_term(first, leads=True), *(f"{sign} {_term(o)}" for sign, o in rest)])
    if node.kind == "negative":
        return f"-{_term(first)}"
    if node.kind == "^":
        bare = first.kind in ("name", "abs") or (first.kind == "number" and "e" not in first.text.lower())
        return f"{latex(first) if bare else _bracketed(first)}^{{{latex(node.operands[1])}}}"
    if node.kind == "sqrt":
        return rf"\sqrt{{{latex(first)}}}"
    if node.kind == "abs":
        return rf"\left|{latex(first)}\right|"
    return _OPERATORS.get(node.kind, rf"\{node.kind}") + _bracketed(first)


def _bracketed(node: Node) -> str:
    return rf"\left({latex(node)}\right)"


def _term(node: Node, *, leads: bool = False) -> str:
    text = latex(node)
    return rf"\left({text}\right)" if node.kind == "sum" or (text.startswith("-") and not leads) else text


def _factors(nodes: list[Node]) -> str:
    if len(nodes) == 1:
        return latex(nodes[0])
    text = _term(nodes[0], leads=True)
    for node in nodes[1:]:
        factor = _term(node)
        # Side by side, 2 and 3, or 2 and a fraction, would read as one number.
        text += (r" \cdot " if factor[0].isdigit() or factor.startswith(r"\frac") else r" \, ") + factor
    return text
