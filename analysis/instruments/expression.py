"""A measurement equation as a tree. Its text is parsed here and never reaches Python's own interpreter."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from ..wording import listed

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT = 500, 12, 100
FUNCTIONS = (
    *("sqrt", "exp", "log", "ln", "log10", "abs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
PI = ("pi", "π")
NAME = re.compile(r"[A-Za-zΑ-ΡΣ-Ωα-ωµ][A-Za-zΑ-ΡΣ-Ωα-ωµ0-9_]*")

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_SIGNS = {"**": "^", "−": "-", "×": "*", "·": "*", "⋅": "*"}
_SQUARES = {"²": "2", "³": "3"}


class ExpressionError(ValueError):
    """The text is no measurement equation. The message says why, and where."""


@dataclass(frozen=True)
class Node:
    """`kind` is `number`, `name`, `negative`, `^`, a function's name, `sum` or `product`.

    A sum or a product has one of `signs` (+ -, or * /) for each operand. `text` is what the author wrote.
    """

    kind: str
    text: str
    operands: tuple[Node, ...] = ()
    signs: str = ""

    def names(self) -> Iterator[str]:
        if self.kind == "name" and self.text not in PI:
            yield self.text
        for operand in self.operands:
            yield from operand.names()


@lru_cache(maxsize=64)
def parse(text: str) -> Node:
    """The tree of an expression of numbers, names, + - * / ** (or ^), brackets and `FUNCTIONS`.

    >>> list(parse("R / (1 + alpha * (t - 23))").names())
    ['R', 'alpha', 't']
    """
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"it is longer than {MAX_LENGTH} characters")
    parser = _Parser(text)
    tree = parser.sum(0)
    if parser.next:
        parser.refuse()
    return tree


class _Parser:
    """Recursive descent. A power binds tighter than a sign, so -x**2 is -(x**2), and 2**3**2 is 2**9."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.at = text, list(_TOKEN.finditer(text)), 0

    @property
    def next(self) -> str:
        token = self.tokens[self.at][0] if self.at < len(self.tokens) else ""
        return _SIGNS.get(token, token)

    def take(self) -> str:
        token, self.at = self.next, self.at + 1
        return token

    def since(self, first: int) -> str:
        return self.text[self.tokens[first].start() : self.tokens[self.at - 1].end()]

    def sum(self, depth: int) -> Node:
        return self.chain("sum", depth)

    def chain(self, kind: str, depth: int) -> Node:
        first, operands, allowed = self.at, [], ("+", "-") if kind == "sum" else ("*", "/")
        signs = allowed[0]
        while True:
            operands.append(self.chain("product", depth) if kind == "sum" else self.factor(depth))
            if self.next not in allowed:
                break
            signs += self.take()
        return Node(kind, self.since(first), tuple(operands), signs) if len(operands) > 1 else operands[0]

    def factor(self, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise ExpressionError(f"it is nested more than {MAX_DEPTH} deep")
        first = self.at
        if self.next in ("+", "-"):
            sign, operand = self.take(), self.factor(depth + 1)
            return Node("negative", self.since(first), (operand,)) if sign == "-" else operand
        base = self.atom(depth)
        if self.next in _SQUARES:
            exponent = Node("number", _SQUARES[self.take()])
        elif self.next == "^":
            self.take()
            exponent = self.factor(depth + 1)
        else:
            return base
        return Node("^", self.since(first), (base, exponent))

    def atom(self, depth: int) -> Node:
        first = self.at
        if self.next == "(":
            return self.bracket(depth)
        if _NUMBER.fullmatch(self.next):
            return Node("number", self.take())
        if not NAME.fullmatch(self.next):
            self.refuse()
        name = self.take()
        if name in FUNCTIONS and self.next != "(":
            raise ExpressionError(f"{name} is a function, as in {name}(x)")
        if self.next != "(":
            return Node("name", name)
        if name not in FUNCTIONS:
            raise ExpressionError(
                f"“{name}” is not a function. To multiply, write {name} * (…). The functions are "
                f"{listed(FUNCTIONS)}"
            )
        argument = self.bracket(depth)
        return Node("ln" if name == "log" else name, self.since(first), (argument,))

    def bracket(self, depth: int) -> Node:
        opening = self.tokens[self.at].start() + 1
        self.take()
        inner = self.sum(depth + 1)
        if not self.next:
            raise ExpressionError(f"the bracket at character {opening} is not closed")
        if self.next != ")":
            self.refuse()
        self.take()
        return inner

    def refuse(self) -> NoReturn:
        if not self.next:
            raise ExpressionError("it ends where a number or a name should follow")
        token, hint = self.tokens[self.at], ""
        if self.next == "=":
            hint = "; give only the right-hand side"
        elif self.next == ",":
            hint = "; a number has a decimal point, and a function one argument"
        elif self.next == "(" or NAME.fullmatch(self.next) or _NUMBER.fullmatch(self.next):
            hint = "; to multiply, write *"
        raise ExpressionError(f"“{token[0]}” cannot stand at character {token.start() + 1}{hint}")
