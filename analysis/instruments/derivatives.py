"""An expression's value and its exact partial derivatives, by the chain rule, for many rows at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..uncertainty import Array
from .expression import MAX_EXPONENT, PI, Node

_Rule = Callable[[Array], Array]
# Each function, with its derivative.
_FUNCTIONS: dict[str, tuple[_Rule, _Rule]] = {
    "negative": (np.negative, lambda x: -np.ones_like(x)),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "exp": (np.exp, np.exp),
    "ln": (np.log, lambda x: 1 / x),
    "log10": (np.log10, lambda x: 1 / (x * math.log(10))),
    "abs": (np.abs, lambda x: x / np.abs(x)),
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda x: -np.sin(x)),
    "tan": (np.tan, lambda x: np.cos(x) ** -2),
    "asin": (np.arcsin, lambda x: (1 - x * x) ** -0.5),
    "acos": (np.arccos, lambda x: -((1 - x * x) ** -0.5)),
    "atan": (np.arctan, lambda x: 1 / (1 + x * x)),
    "sinh": (np.sinh, np.cosh),
    "cosh": (np.cosh, np.sinh),
    "tanh": (np.tanh, lambda x: np.cosh(x) ** -2),
}
_DOMAINS = {
    "sqrt": "takes the square root of a negative number",
    **dict.fromkeys(("ln", "log10"), "takes the logarithm of a number that is not above zero"),
    **dict.fromkeys(("asin", "acos"), "has an argument outside −1 to 1"),
}
_TOO_LARGE = "gives a number that is too large"


class Differentiated(NamedTuple):
    """`partials` holds ∂f/∂X for each name X that the value depends on."""

    value: Array
    partials: dict[str, Array]


class Fault(NamedTuple):
    """Why a row has no value, and the part of the expression at which it fails."""

    cause: str
    node: Node

    def __str__(self) -> str:
        return f"{self.node.text} {self.cause}"


def differentiate(
    tree: Node, values: Mapping[str, Array], rows: int
) -> tuple[Differentiated, dict[int, Fault]]:
    """The expression for each of the rows, and the first fault of each row that has one, by its position.

    A row with a fault has the value NaN. So has one with NaN among its `values`, which is no fault.
    """
    walk = _Walk(values, rows)
    with np.errstate(all="ignore"):
        return walk.at(tree), walk.faults


class _Walk:
    def __init__(self, values: Mapping[str, Array], rows: int) -> None:
        self.values, self.ones = values, np.ones(rows)
        self.faults: dict[int, Fault] = {}

    def at(self, node: Node) -> Differentiated:
        if node.kind == "name" and node.text not in PI:
            return Differentiated(self.values[node.text] * self.ones, {node.text: self.ones})
        if not node.operands:
            value = self.ones * (math.pi if node.kind == "name" else float(node.text))
            return self.chained(node, value)
        first, *others = map(self.at, node.operands)
        if node.kind == "^":
            return self.power(node, first, others[0])
        if node.kind in _FUNCTIONS:
            function, derivative = _FUNCTIONS[node.kind]
            value = function(first.value)
            self.note(~np.isfinite(value) & np.isfinite(first.value), _DOMAINS.get(node.kind), node)
            return self.chained(node, value, (derivative(first.value), first))
        for sign, other in zip(node.signs[1:], others, strict=True):
            first = self.step(node, sign, first, other)
        return first

    def step(self, node: Node, sign: str, left: Differentiated, right: Differentiated) -> Differentiated:
        a, b = left.value, right.value
        if sign == "*":
            return self.chained(node, a * b, (b, left), (a, right))
        if sign == "/":
            self.note(b == 0, "divides by zero", node)
            return self.chained(node, a / b, (1 / b, left), (-a / b / b, right))
        factor = self.ones if sign == "+" else -self.ones
        return self.chained(node, a + factor * b, (self.ones, left), (factor, right))

    def power(self, node: Node, base: Differentiated, exponent: Differentiated) -> Differentiated:
        a, b = base.value, exponent.value
        beyond = np.abs(b) > MAX_EXPONENT
        self.note(beyond, f"has an exponent outside −{MAX_EXPONENT} to {MAX_EXPONENT}", node)
        self.note((a == 0) & (b < 0), "divides by zero", node)
        self.note((a < 0) & (b % 1 > 0), "raises a negative number to a fractional power", node)
        value = np.where(beyond, np.nan, a**b)
        by_base = np.where(b == 0, 0.0, b * a ** (b - 1))
        return self.chained(node, value, (by_base, base), (np.where(value, value * np.log(a), 0), exponent))

    def chained(self, node: Node, value: Array, *operands: tuple[Array, Differentiated]) -> Differentiated:
        """The chain rule, from the derivative of `value` by each operand."""
        known = np.all([self.ones > 0, *(np.isfinite(operand.value) for _, operand in operands)], axis=0)
        self.note(known & ~np.isfinite(value), None, node)
        partials: dict[str, Array] = {}
        for slope, operand in operands:
            for name, partial in operand.partials.items():
                partials[name] = partials.get(name, 0.0) + slope * partial
        return Differentiated(np.where(known & np.isfinite(value), value, np.nan), partials)

    def note(self, failing: Array, cause: str | None, node: Node) -> None:
        for position in np.flatnonzero(failing).tolist():
            self.faults.setdefault(position, Fault(cause or _TOO_LARGE, node))
