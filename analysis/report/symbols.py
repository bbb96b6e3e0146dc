"""The table of symbols, gathered from what is printed. No symbol gets two meanings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..exhibits.model import Figure, Table
from ..exhibits.naming import grouped
from ..explanation import Explanation
from ..instruments import step_quantity
from ..protocol import Protocol
from ..render import tree
from ..render.maths import EMPTY, LatexError, Node, parse_latex
from .wording import listed

# By a symbol's name: its letter and, after an underscore, any subscript that is not a running index.
COMMON = {
    "x": "a laboratory’s result, or one of the values averaged into it",
    "ν": "a number of degrees of freedom",
    "x_ref": "the reference value",
    "u": "a standard uncertainty",
    "U": "an expanded uncertainty",
    "k": "the coverage factor",
    "d": "the deviation of a result, or the difference between two",
    "D": "a deviation from the reference value of the parent comparison",
    "E_n": "a deviation divided by its expanded uncertainty",
    "n": "the number of results in the reference value",
    "χ": "in χ², the statistic of the consistency check",
    "τ": "the spread between laboratories that their uncertainties leave unexplained",
}
# No table is headed by these, so they give way to a measurand's symbol, such as V for a volume.
_OF_EQUATIONS = {
    "y": "a laboratory’s result for one artefact at one visit",
    "P": "the nominal value",
    "w": "a weight",
    "V": "a covariance",
    "r": "a correlation coefficient",
}
RELATIVE = "_rel"
_UNLISTED = frozenset("ijlπ∞")  # running indices and constants
_ACCENTS = "\u0303\u0302\u030c\u0307\u0308"
_IN_A_LABEL = re.compile(r"[^\W\d_²³]+(?:_[^\W_]+)?")


class Symbols:
    """`quantities` has the meanings of the protocol's own symbols, such as {"A": "the effective area"}."""

    def __init__(self, quantities: dict[str, str]) -> None:
        self.quantities = {name: meaning for name, meaning in quantities.items() if name not in COMMON}
        self._standing = {name: _ACCENTS[0] * (name in self.quantities) for name in _OF_EQUATIONS}
        self.meanings = COMMON | self.quantities
        self.meanings |= {name + mark: _OF_EQUATIONS[name] for name, mark in self._standing.items()}
        self.used: set[str] = set()
        self._drawn: dict[str, Node] = {}
        self.undefined: set[str] = set()
        self._accents: dict[str, str] = {}

    def define(self, explanation: Explanation, *, of_instrument: bool = False) -> None:
        """Take in a method's symbols. One that already means something else gets an accent.

        An instrument's equations speak of the protocol's own quantities, so there these keep their symbols.
        """
        self._accents = {name: mark for name, mark in self._accents.items() if name not in COMMON}
        self._accents |= dict.fromkeys(self._standing, "") if of_instrument else self._standing
        for latex, meaning in explanation.symbols:
            node = _parsed(latex)
            for name in [name for name, _ in _symbols_in(node)][:1]:
                if of_instrument and name in self.quantities:
                    continue
                free = (
                    mark for mark in ("", *_ACCENTS) if self.meanings.get(name + mark, meaning) == meaning
                )
                self._accents[name] = mark = next(free, _ACCENTS[-1])
                self.meanings[name + mark] = meaning
                self._drawn[name + mark] = _accented(node, mark)

    def set(self, node: Node) -> Node:
        """An equation of the method last defined, with its accents. Its symbols are noted as used."""
        if name := _name(node):
            known = name if name in self.meanings or name.endswith(RELATIVE) else _without_index(node, name)
            if known not in self.meanings and (letter := name.partition("_")[0]) in self._drawn:
                known = letter  # as M_within, where a method defines M
            mark = self._accents.get(known, "")
            self._note(known + mark)
            return _accented(node, mark)
        return replace(node, children=tuple(map(self.set, node.children)))

    def note(self, exhibit: Table | Figure) -> None:
        headed = exhibit.headings if isinstance(exhibit, Table) else (exhibit.x, exhibit.y)
        for symbol in {each.label.symbol for each in headed}:
            for name in sorted(_IN_A_LABEL.findall(symbol)):
                letter, _, subscript = name.partition("_")
                if subscript == "ref" and letter in self.quantities:
                    self.meanings.setdefault(name, f"the reference value of {self.quantities[letter]}")
                self._note(letter if subscript in ("i", "j", "ij") else name)

    def table(self) -> tree.ProseTable | None:
        names = sorted(self.used, key=lambda name: (name.lower(), name))
        rows = [
            (_shown(name, self._drawn.get(name)), tree.sentence_runs(self.meanings[name])) for name in names
        ]
        heading = (tree.Text("Symbol"),), (tree.Text("Meaning"),)
        return tree.ProseTable((heading, *rows), ("left", "left"), (tree.Text("Symbols"),)) if rows else None

    def _note(self, name: str) -> None:
        plain = name.removesuffix(RELATIVE)
        if name not in self.meanings and plain in self.meanings:
            self.meanings[name] = f"{self.meanings[plain]}, relative"
        if name in self.meanings:
            self.used.add(name)
        elif name not in _UNLISTED:
            self.undefined.add(name)


def without_reserved_symbols(protocol: Protocol) -> Protocol:
    """The protocol, with x as the symbol of a measurand whose own the tables need, as U for a voltage."""
    reserved = COMMON.keys() - {"x"}
    if not any(m.symbol in reserved for m in protocol.measurands):
        return protocol
    renamed = (
        m.model_copy(update={"symbol": "x"}) if m.symbol in reserved else m for m in protocol.measurands
    )
    return protocol.changed(measurands=tuple(renamed))


def symbols_of(protocol: Protocol) -> Symbols:
    quantities = [step_quantity(protocol, m.id) for m in protocol.measurands]
    named = [(q.symbol, q.name) for q in quantities] + [(m.symbol, m.quantity) for m in protocol.measurands]
    by_symbol = grouped(named, lambda both: both[0])
    return Symbols(
        {symbol: f"the {listed((name for _, name in own), 3)}" for symbol, own in by_symbol.items()}
    )


def _parsed(latex: str) -> Node:
    try:
        return parse_latex(latex)
    except LatexError:
        return EMPTY


def _name(node: Node) -> str:
    """The symbol's name.

    Empty unless the node is one symbol, with or without a subscript, a power and an accent.
    """
    if node.kind == "variable":
        return node.text
    if node.kind == "accent" and (inner := _name(node.children[0])):
        return inner + node.text
    if node.kind != "scripts" or not (base := _name(node.children[0])):
        return ""
    lower = tree.plain_text([node.children[1]])
    return f"{base}_{lower}" if lower.strip("ijl,") else base


def _without_index(node: Node, name: str) -> str:
    """A subscript in italics or in digits counts or indexes; one in upright letters makes another symbol."""
    if node.kind != "scripts":
        return name
    words = [leaf.text for leaf in _leaves(node.children[1]) if leaf.kind in ("upright", "function")]
    return "_".join([name.partition("_")[0], *words[:1]])


def _leaves(node: Node) -> Iterable[Node]:
    return [leaf for child in node.children for leaf in _leaves(child)] if node.children else [node]


def _symbols_in(node: Node) -> Iterator[tuple[str, Node]]:
    if name := _name(node):
        yield name, node
    else:
        for child in node.children:
            yield from _symbols_in(child)


def _accented(node: Node, mark: str) -> Node:
    if not mark:
        return node
    if node.kind == "variable":
        return Node("accent", mark, (node,))
    return replace(node, children=(_accented(node.children[0], mark), *node.children[1:]))


def _shown(name: str, node: Node | None) -> tree.Runs:
    if node:
        return (node,)
    letter, _, subscript = name.partition("_")
    base = Node("variable", letter)
    if letter[-1] in _ACCENTS:
        base = Node("accent", letter[-1], (Node("variable", letter[:-1]),))
    return (Node("scripts", "", (base, Node("upright", subscript), EMPTY)) if subscript else base,)
