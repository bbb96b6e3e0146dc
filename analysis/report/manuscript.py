"""All that a document can say, section by section, before the editor's choices are applied."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..editing import Placement
from ..exhibits.model import Figure, Table
from ..explanation import Explanation
from ..record import Record
from ..render import tree
from .markdown import parse_section
from .sections import Section

Exhibit = Table | Figure
Sentence = str | tree.Runs
_MOST_CELLS = 4000


@dataclass(frozen=True)
class Group:
    """Tables, or figures, that one sentence introduces.

    `phrase` starts with a plural verb: "give the results" reads "Table 3 gives the results." `place` holds
    unless the pilot chooses another, which a `fixed` group does not allow. `appendix` is where it can go.
    """

    exhibits: Sequence[Exhibit | None]
    phrase: str
    place: Placement = "body"
    appendix: str = "details"
    fixed: bool = False

    @property
    def present(self) -> list[Exhibit]:
        return [exhibit for exhibit in self.exhibits if exhibit is not None]

    @property
    def too_long(self) -> bool:
        tables = (exhibit for exhibit in self.exhibits if isinstance(exhibit, Table))
        return not self.fixed and any(len(t.rows) * len(t.headings) > _MOST_CELLS for t in tables)


@dataclass(frozen=True)
class Showing:
    """A paragraph that introduces its groups, which follow it."""

    groups: tuple[Group, ...]
    opening: Sequence[Sentence] = ()
    closing: Sequence[Sentence] = ()


@dataclass(frozen=True)
class Subheading:
    title: str


@dataclass(frozen=True)
class Method:
    explanation: Explanation
    of_instrument: bool = False


Item = tree.Block | Showing | Subheading | Method


@dataclass
class Manuscript:
    sections: Sequence[Section]
    record: Record
    images: Mapping[str, bytes]
    items: dict[str, list[Item]] = field(default_factory=dict)  # by the key of their section
    _current: list[Item] = field(default_factory=list)

    def section(self, key: str) -> None:
        self._current = self.items.setdefault(key, [])

    def subsection(self, title: str) -> None:
        self._current.append(Subheading(title))

    def add(self, *blocks: tree.Block) -> None:
        self._current += blocks

    def say(self, *sentences: Sentence, leads: bool = False) -> None:
        if runs := paragraph(*sentences).runs:
            self.add(tree.Paragraph(runs, leads=leads))

    def bullets(self, items: Iterable[str]) -> None:
        self.add(*bullets(items))

    def text(self, key: str) -> str:
        return self.record.prose.get(key, "").strip()

    def prose(self, key: str, top_level: int = 3) -> list[tree.Block]:
        """What people wrote for the section."""
        return [
            replace(block, level=max(block.level, top_level)) if isinstance(block, tree.Heading) else block
            for block in parse_section(key, self.text(key), self.images).blocks
        ]

    def write(self, key: str) -> None:
        self.add(*self.prose(key))

    def show(
        self, *groups: Group, opening: Sequence[Sentence] = (), closing: Sequence[Sentence] = ()
    ) -> None:
        if any(group.present for group in groups):
            self._current.append(Showing(groups, opening, closing))
        else:
            self.say(*opening, *closing)

    def explain(
        self, explanations: Iterable[Explanation], *, headed: bool = False, first: bool = False
    ) -> None:
        """The methods' own accounts. With `first`, the first of them is that of the instrument."""
        for index, explanation in enumerate(explanations):
            if headed:
                self.subsection(explanation.title)
            self._current.append(Method(explanation, first and not index))

    def is_printed(self, key: str) -> bool:
        section = next(section for section in self.sections if section.key == key)
        return section.chosen(self.record.editing).place != "off"


def paragraph(*sentences: Sentence) -> tree.Paragraph:
    runs: list[tree.Run] = []
    for each in filter(None, sentences):
        runs += [tree.Text(" ")] * bool(runs)
        runs += tree.sentence_runs(each) if isinstance(each, str) else each
    return tree.Paragraph(tuple(runs))


def bullets(items: Iterable[str]) -> list[tree.Paragraph]:
    return [tree.Paragraph(tree.sentence_runs(item), "bullet", "•", 1) for item in items]


def section_mention(key: str) -> tree.Text:
    """A reference to a section, which becomes "Section 4" or "Appendix B" once the sections are numbered."""
    return tree.Text("", anchor=f"#section:{key}")
