"""A document, described once. Every string is plain text, which each renderer escapes in its own way."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

from ..exhibits.model import Figure, Label, Table, symbol_runs
from .maths import Node

Align = Literal["left", "right", "center"]
Style = Literal["body", "quote", "code", "bullet", "numbered", "reference"]

# XML forbids most of these, and PDF/A the private-use characters, the noncharacters and the byte-order mark.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u202a-\u202e\u2066-\u2069\ud800-\uf8ff\ufdd0-\ufdef\ufeff\r"
    + "".join(chr(plane << 16 | last) for plane in range(15) for last in (0xFFFE, 0xFFFF))
    + "\U000f0000-\U0010ffff]"
)
_SEPARATOR = re.compile("[\x0b\x0c\x85\u2028\u2029]")
_RARE_BLANK = re.compile("[\u1680\u2000\u2001\u205f\u3000]")  # the fonts lack them
_UNBROKEN = re.compile(r" (=|×) (?=\d)")
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=(?:[GMkhcmµμn]?(?:Pa|Hz|[gmsKLNV])[²³]?|°C|%)(?!\w))")
_SYMBOL = re.compile(
    r"((?<=\()k(?= = )|(?<=factor )k(?=:)|(?<=exceeds )k(?= times)|(?<=\|)(?:E_n|d)(?=\|)|\bE_n\b|τ|χ)"
)
_AFTER_THE_SUBJECT = re.compile(r"(?<!\b[A-Z])\.(?: (?=[A-Z])|$)|, with .{10,40} below$")


def printable(text: str) -> str:
    """The text without characters that no format can hold. Separators become line breaks, and rare blanks
    spaces.
    """
    if text.isascii() and text.isprintable():
        return text
    return _UNPRINTABLE.sub("", _RARE_BLANK.sub(" ", _SEPARATOR.sub("\n", text)))


@dataclass(frozen=True, slots=True)
class Text:
    """`url` leads out of the document, and `anchor` to the number of one of its tables or figures."""

    text: str
    bold: bool = False
    italic: bool = False
    code: bool = False
    script: Literal["", "sub", "super"] = ""
    url: str = ""
    anchor: str = ""

    @property
    def target(self) -> str:
        """An anchor that is still a writer's "#key", as in a caption, leads nowhere."""
        return "" if self.anchor.startswith("#") else self.anchor


Run = Text | Node
Runs = tuple[Run, ...]


@dataclass(frozen=True, slots=True)
class Heading:
    """Level 1 and 2 are in the contents. An appendix has a letter for its number."""

    level: int
    text: str
    number: str = ""

    @property
    def is_appendix(self) -> bool:
        return self.number.isalpha()


@dataclass(frozen=True, slots=True)
class Paragraph:
    """An item of a list has a `marker`; its further paragraphs have only the `depth`."""

    runs: Runs
    style: Style = "body"
    marker: str = ""
    depth: int = 0
    leads: bool = False  # it stays on one page with what follows


@dataclass(frozen=True, slots=True)
class Equation:
    node: Node
    number: int | None = None


@dataclass(frozen=True, slots=True)
class TableBlock:
    table: Table
    number: int | None = None


@dataclass(frozen=True, slots=True)
class ProseTable:
    """A table typed in Markdown. Its first row is the heading."""

    rows: tuple[tuple[Runs, ...], ...]
    aligns: tuple[Align, ...]
    caption: Runs = ()
    number: int | None = None


@dataclass(frozen=True, slots=True)
class FigureBlock:
    figure: Figure
    number: int | None = None


@dataclass(frozen=True, slots=True)
class Picture:
    """An uploaded image, ready for print. Its size is in points."""

    name: str
    content: bytes
    format: Literal["png", "jpg"]
    width: float
    height: float
    caption: Runs = ()
    number: int | None = None


@dataclass(frozen=True, slots=True)
class NewPage:
    landscape: bool = False


Captioned = TableBlock | ProseTable | FigureBlock | Picture
Block = Heading | Paragraph | Equation | TableBlock | ProseTable | FigureBlock | Picture | NewPage


@dataclass(frozen=True, slots=True)
class Document:
    """With `front`, the title shares a page with those blocks; the contents and `lists` follow."""

    name: str
    title: str
    edition: str
    body: tuple[Block, ...]
    issued: date | None = None
    author: str = ""
    byline: tuple[Runs, ...] = ()
    front: tuple[Block, ...] = ()
    mark: str = ""  # at the top of every page

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.front + self.body

    @property
    def lists(self) -> dict[str, list[Captioned]]:
        """The numbered figures and tables, by the heading of their list."""
        numbered = [block for block in self.blocks if isinstance(block, Captioned) and block.number]
        lists = {f"{word}s": [b for b in numbered if caption_word(b) == word] for word in ("Figure", "Table")}
        return {title: blocks for title, blocks in lists.items() if blocks}


def anchor(block: Captioned) -> str:
    return f"{caption_word(block)}{block.number}"


def caption_word(block: Captioned) -> str:
    return "Table" if isinstance(block, TableBlock | ProseTable) else "Figure"


def caption_runs(block: Captioned) -> Runs:
    if isinstance(block, TableBlock):
        return sentence_runs(block.table.caption)
    return sentence_runs(block.figure.caption) if isinstance(block, FigureBlock) else block.caption


def short_caption(block: Captioned) -> Runs:
    """The caption's first sentence, for a list."""
    if isinstance(block, ProseTable | Picture):
        return tuple(Text(run.text) if isinstance(run, Text) else run for run in block.caption)
    caption = block.table.caption if isinstance(block, TableBlock) else block.figure.caption
    return sentence_runs(_AFTER_THE_SUBJECT.split(caption)[0])


def plain_text(runs: Iterable[Run]) -> str:
    return "".join(run.text + (plain_text(run.children) if isinstance(run, Node) else "") for run in runs)


def with_units_joined(text: str) -> str:
    """The text with each number joined to its unit, so that no line ends between them."""
    return _BEFORE_A_UNIT.sub("\u00a0", text)


def sentence_runs(text: str) -> tuple[Text, ...]:
    """Plain text, with the few symbols that generated sentences use set as symbols."""
    runs: list[Text] = []
    for index, piece in enumerate(_SYMBOL.split(text)):
        if index % 2:
            runs += label_runs(Label(symbol=piece))
        elif piece:
            runs.append(Text(with_units_joined(_UNBROKEN.sub("\u00a0\\1\u00a0", piece))))
    return tuple(runs)


def label_runs(label: Label) -> tuple[Text, ...]:
    """The label as runs of text. A unit and a note each stay on one line."""
    runs = [Text(label.text + (" " if label.symbol else ""))] if label.text else []
    runs += [
        Text(text, italic=slant, script="sub" if low else "")
        for text, slant, low in symbol_runs(label.symbol.replace(" ", "\u00a0"))
    ]
    if label.unit:
        runs.append(Text(" " + f"/ {label.divisor}".replace(" ", "\u00a0")))
    if label.note:
        runs += sentence_runs(" " + f"({label.note})".replace(" %", "\u00a0%"))
    return tuple(runs)
