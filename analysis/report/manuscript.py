"""A document being written: it numbers what it is given, and drops a heading left without text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, TypeVar, cast

from ..exhibits.model import Cell, Figure, Table
from ..exhibits.naming import left
from ..explanation import Explanation
from ..record import ComparisonFolder
from ..render import tree
from .files import EXHIBITS
from .markdown import maths_or_text, parse_section
from .sections import SECTION_TITLES

_MOST_CELLS, _PARAMETERS_IN_A_TABLE = 3000, 3
Exhibit = Table | Figure
B = TypeVar("B", bound=tree.Equation | tree.Captioned)


class Manuscript:
    def __init__(self, folder: ComparisonFolder) -> None:
        self.folder = folder
        self.blocks: list[tree.Block] = []
        self.unprinted: list[Table] = []  # too long for paper, but still given out as CSV
        self.cited: list[str] = []
        self.targets: dict[str, tree.Captioned] = {}
        self._waiting: list[tuple[str, str, bool]] = []  # kind, title, landscape
        self._counts: Counter[str] = Counter()
        self._landscape = False
        self.own_references = self.prose("references")

    def section(self, key: str) -> None:
        self._waiting = [("section", SECTION_TITLES[key], False)]

    def appendix(self, key: str, *, landscape: bool = False) -> None:
        self._waiting = [("appendix", SECTION_TITLES[key], landscape)]

    def subsection(self, title: str) -> None:
        self._waiting = [*(w for w in self._waiting if w[0] != "subsection"), ("subsection", title, False)]

    def add(self, *blocks: tree.Block) -> None:
        if blocks:
            for waiting in self._waiting:
                self._open(*waiting)
            self._waiting = []
            self.blocks += blocks

    def say(self, *sentences: str | tree.Runs, leads: bool = False) -> None:
        if runs := paragraph(*sentences).runs:
            self.add(tree.Paragraph(runs, leads=leads))

    def bullets(self, items: Iterable[str]) -> None:
        self.add(*(tree.Paragraph(tree.sentence_runs(item), "bullet", "•", 1) for item in items))

    def text(self, key: str) -> str:
        return self.folder.record.prose.get(key, "").strip()

    def prose(self, key: str, top_level: int = 3) -> list[tree.Block]:
        """What people wrote, with its equations and its captioned tables and images numbered."""
        blocks = list(parse_section(key, self.text(key), self.folder.images).blocks)
        for index, block in enumerate(blocks):
            if isinstance(block, tree.Heading):
                blocks[index] = replace(block, level=max(block.level, top_level))
            elif isinstance(block, tree.Equation):
                blocks[index] = self._numbered(block, "Equation")
            elif isinstance(block, tree.ProseTable | tree.Picture) and block.caption:
                blocks[index] = self._numbered(block, tree.caption_word(block))
        return blocks

    def write(self, key: str) -> None:
        self.add(*self.prose(key))

    def show(
        self,
        *groups: tuple[Iterable[Exhibit | None], str],
        opening: Sequence[str] = (),
        closing: Sequence[str] = (),
    ) -> None:
        """A paragraph that introduces each group of tables or of figures, and then the groups themselves.

        A group's phrase starts with a plural verb: "give the results" reads "Table 3 gives the results."
        """
        numbered = [(self.numbered(exhibits), phrase) for exhibits, phrase in groups]
        introductions = [introduction(blocks, phrase) for blocks, phrase in numbered if blocks]
        self.say(*opening, *introductions, *closing, leads=bool(introductions))
        self.add(*(block for blocks, _ in numbered for block in blocks))

    def fitting(self, tables: Iterable[Table | None], what: str) -> list[Table]:
        """The tables, unless they would fill more pages than anyone reads. Then it says where they are."""
        found = [table for table in tables if table]
        if sum(len(table.rows) * len(table.headings) for table in found) <= _MOST_CELLS:
            return found
        self.unprinted += found
        self.say(f"{what} are too many to print. The file {EXHIBITS} has them as CSV.")
        return []

    def numbered(self, exhibits: Iterable[Exhibit | None]) -> list[tree.TableBlock | tree.FigureBlock]:
        return [
            self._numbered(tree.TableBlock(e), "Table")
            if isinstance(e, Table)
            else self._numbered(tree.FigureBlock(e), "Figure")
            for e in exhibits
            if e is not None
        ]

    def explain(self, explanations: Sequence[Explanation], *, headed: bool = False) -> None:
        """The stages' own accounts: text, equations, and the parameters that they were given."""
        for explanation in explanations:
            if headed or len(explanations) > 1:
                self.subsection(explanation.title)
            self._explain(explanation)

    def resolved(self, block: tree.Block) -> tree.Block:
        """With each link to "#key" turned into the number of the table or figure that has that key."""
        if not isinstance(block, tree.Paragraph):
            return block
        return replace(block, runs=tuple(self._resolved(run) for run in block.runs))

    def _resolved(self, run: tree.Run) -> tree.Run:
        if not isinstance(run, tree.Text) or not run.anchor.startswith("#"):
            return run
        target = self.targets.get(run.anchor[1:])
        return (
            _mention(target) if target else tree.Text(f"[no table or figure “{run.anchor[1:]}”]", bold=True)
        )

    def _explain(self, explanation: Explanation) -> None:
        parameters = explanation.parameters
        marks = ", ".join(str(self._cite(source)) for source in explanation.references)
        sentences: list[str | tree.Runs] = []
        for part in explanation.body:
            if isinstance(part, str):
                if marks and part.endswith((".", ":")):
                    part, marks = f"{part[:-1]}\u00a0[{marks}]{part[-1]}", ""
                pieces = enumerate(part.split("$"))
                sentences.append(
                    tuple(
                        maths_or_text(t, []) if i % 2 else tree.Text(t.replace("'", "’"))
                        for i, t in pieces
                        if t
                    )
                )
                continue
            self.say(*sentences, leads=True)
            sentences = []
            run = maths_or_text(part.latex, [])
            self.add(
                paragraph((run,))
                if isinstance(run, tree.Text)
                else self._numbered(tree.Equation(run), "Equation")
            )
        self.say(*sentences, marks and f"See [{marks}].")
        if len(parameters) < _PARAMETERS_IN_A_TABLE:
            self.bullets(f"{name}: {value}" for name, value in parameters)
            return
        rows = tuple((Cell(name), Cell(value)) for name, value in parameters)
        key = f"parameters-{self._counts['Table'] + 1}"
        table = Table(
            key, f"Parameters of the stage “{explanation.title}”", (left("Parameter"), left("Value")), rows
        )
        self.show(([table], "give the parameters used"))

    def _cite(self, source: str) -> int:
        if source not in self.cited:
            self.cited.append(source)
        return len(self.own_references) + self.cited.index(source) + 1

    def _numbered(self, block: B, counter: str) -> B:
        self._counts[counter] += 1
        numbered = replace(cast(Any, block), number=self._counts[counter])
        if isinstance(numbered, tree.Picture):
            self.targets.setdefault(numbered.name, numbered)
        elif isinstance(numbered, tree.TableBlock | tree.FigureBlock):
            exhibit = numbered.table if isinstance(numbered, tree.TableBlock) else numbered.figure
            self.targets.setdefault(exhibit.key, numbered)
        return cast(B, numbered)

    def _open(self, kind: str, title: str, landscape: bool) -> None:
        counts = self._counts
        counts[kind] += 1
        if kind == "subsection":
            self.blocks.append(tree.Heading(2, title, f"{counts['section']}.{counts[kind]}"))
            return
        counts["subsection"] = 0
        if landscape != self._landscape:
            self._landscape = landscape
            self.blocks.append(tree.NewPage(landscape))
        number = ascii_uppercase[counts[kind] - 1] if kind == "appendix" else str(counts[kind])
        self.blocks.append(tree.Heading(1, title, number))


def paragraph(*sentences: str | tree.Runs) -> tree.Paragraph:
    runs: list[tree.Run] = []
    for each in filter(None, sentences):
        runs += [tree.Text(" ")] * bool(runs)
        runs += tree.sentence_runs(each) if isinstance(each, str) else each
    return tree.Paragraph(tuple(runs))


def introduction(blocks: Sequence[tree.TableBlock | tree.FigureBlock], phrase: str) -> tree.Runs:
    first, last = _mention(blocks[0]), _mention(blocks[-1])
    if len(blocks) == 1:
        verb, _, rest = phrase.partition(" ")
        return first, *tree.sentence_runs(f" {verb[:-1] + 'ie' if verb.endswith('fy') else verb}s {rest}.")
    return first, tree.Text(" and " if len(blocks) == 2 else " to "), last, *tree.sentence_runs(f" {phrase}.")


def _mention(block: tree.Captioned) -> tree.Text:
    return tree.Text(f"{tree.caption_word(block)}\u00a0{block.number}", anchor=tree.anchor(block))
