"""From a manuscript to numbered blocks: each part goes where the editor wants it, or is left out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from string import ascii_uppercase

from ..editing import ADDED, Choice, Placement
from ..exhibits.model import Cell, Table
from ..exhibits.naming import in_sentence, left
from ..render import tree
from ..render.table_layout import fits_upright
from .files import EXHIBITS
from .manuscript import Exhibit, Group, Item, Manuscript, Method, Sentence, Showing, Subheading, paragraph
from .markdown import maths_or_text, reference
from .sections import WRITTEN, Section
from .symbols import Symbols
from .wording import sentence

_PARAMETERS_IN_A_TABLE = 4
_CITATION = "#cite:"


@dataclass(frozen=True, slots=True)
class Offer:
    """A table or a figure as the editor sees it. `exhibit` has the caption that the report proposes."""

    exhibit: Exhibit
    proposed: Placement
    place: Placement
    fixed: bool
    caption: str  # as chosen
    name: str = ""  # such as "Table 3", if it is printed

    @property
    def word(self) -> str:
        return "Table" if isinstance(self.exhibit, Table) else "Figure"


@dataclass(frozen=True, slots=True)
class OutlineEntry:
    proposed: Section
    section: Section  # as chosen
    number: str  # empty if it is not printed, or has none
    offers: tuple[Offer, ...]

    @property
    def is_offered(self) -> bool:
        """Whether the editor has anything to decide: it is printed, is left out, or waits for its text."""
        key = self.section.key
        return (
            bool(self.number or self.offers)
            or self.section.place == "off"
            or key in WRITTEN
            or key.startswith(ADDED)
        )


@dataclass(frozen=True, slots=True)
class Arrangement:
    front: tuple[tree.Block, ...]
    body: tuple[tree.Block, ...]
    outline: tuple[OutlineEntry, ...]
    undefined_symbols: frozenset[str]

    @property
    def unprinted(self) -> list[Exhibit]:
        return [offer.exhibit for entry in self.outline for offer in entry.offers if not offer.name]


def arranged(manuscript: Manuscript, symbols: Symbols) -> Arrangement:
    """The manuscript as it will be printed. The first section stands on the title page."""
    return _Arranger(manuscript, symbols).arrangement()


class _Arranger:
    def __init__(self, manuscript: Manuscript, symbols: Symbols) -> None:
        self.manuscript, self.symbols, self.editing = manuscript, symbols, manuscript.record.editing
        self.sections = {section.key: section.chosen(self.editing) for section in manuscript.sections}
        self.prose = "".join(manuscript.record.prose.values())
        self.blocks: dict[str, list[tree.Block]] = defaultdict(list)
        self.offers: dict[str, list[Offer]] = defaultdict(list)
        self.mentions: dict[str, tree.Text] = {}  # what a link to "#key" prints
        self.numbers: dict[str, str] = {}
        self.cited: list[str] = []
        self.counts: Counter[str] = Counter()

    def arrangement(self) -> Arrangement:
        # The instrument's symbols are the measurand's own, so they are defined first wherever they stand.
        for key in sorted(self.manuscript.items, key=lambda key: key != "reduction"):
            blocks = [block for item in self.manuscript.items[key] for block in self._expanded(key, item)]
            self.blocks[key][:0] = blocks
        self._add_references()
        if table := self.symbols.table():
            self.blocks["symbols"].append(table)
        first, *others = self.sections.values()
        front = [tree.Heading(1, first.title), *map(self._numbered, self.blocks[first.key])]
        body = list(self._body(others))
        return Arrangement(
            tuple(map(self._resolved, front)),
            tuple(map(self._resolved, body)),
            tuple(map(self._entry, self.manuscript.sections)),
            frozenset(self.symbols.undefined),
        )

    def _expanded(self, key: str, item: Item) -> Iterator[tree.Block]:
        if isinstance(item, Showing):
            yield from self._shown(key, item)
        elif isinstance(item, Subheading):
            yield tree.Heading(2, item.title)
        elif not isinstance(item, Method):
            yield item
        elif self.sections[key].place != "off":
            yield from self._explained(key, item)

    def _shown(self, key: str, showing: Showing) -> Iterator[tree.Block]:
        sentences: list[Sentence] = []
        here: list[tree.Block] = []
        for group in showing.groups:
            placed = [(self._home(key, group, exhibit), exhibit) for exhibit in group.present]
            for home in dict.fromkeys(home for home, _ in placed if home):
                exhibits = [self._captioned(group, e) for each, e in placed if each == home]
                (here if home == key else self.blocks[home]).extend(map(_block_of, exhibits))
                sentences.append(_introduction(exhibits, group.phrase, "" if home == key else home))
            if group.too_long and not all(home for home, _ in placed):
                sentences.append(f"Tables that {group.phrase} are too long to print, and are in {EXHIBITS}.")
        if runs := paragraph(*showing.opening, *sentences, *showing.closing).runs:
            yield tree.Paragraph(runs, leads=bool(here) and isinstance(here[0], tree.TableBlock))
        yield from here

    def _home(self, key: str, group: Group, exhibit: Exhibit) -> str:
        """The key of the section that prints the exhibit; empty if none does."""
        proposed: Placement = "off" if group.too_long else group.place
        if proposed == "off" and f"(#{exhibit.key})" in self.prose:
            proposed = "appendix"
        place = (
            proposed if group.fixed else self.editing.exhibits.get(exhibit.key, Choice()).place or proposed
        )
        self.offers[key].append(Offer(exhibit, proposed, place, group.fixed, self._caption(group, exhibit)))
        if place == "off" or self.sections[key].place == "off":
            return ""
        home = group.appendix if place == "appendix" and self.sections[key].place == "body" else key
        return "" if self.sections[home].place == "off" else home

    def _captioned(self, group: Group, exhibit: Exhibit) -> Exhibit:
        self.symbols.note(exhibit)
        return replace(exhibit, caption=self._caption(group, exhibit))

    def _caption(self, group: Group, exhibit: Exhibit) -> str:
        return (
            "" if group.fixed else self.editing.exhibits.get(exhibit.key, Choice()).caption
        ) or exhibit.caption

    def _explained(self, key: str, method: Method) -> Iterator[tree.Block]:
        explanation = method.explanation
        self.symbols.define(explanation, of_instrument=method.of_instrument)
        self.cited += [source for source in explanation.references if source not in self.cited]
        citation = (tree.Text("", anchor=_CITATION + "\n".join(explanation.references)),)
        uncited = bool(explanation.references)
        sentences: list[Sentence] = []
        for part in explanation.body:
            if not isinstance(part, str):
                yield from [replace(paragraph(*sentences), leads=True)] * bool(sentences)
                sentences, run = [], self._maths(part.latex)
                yield paragraph((run,)) if isinstance(run, tree.Text) else tree.Equation(run)
            elif uncited and part.endswith((".", ":")):
                sentences.append((*self._runs(part[:-1] + "\u00a0"), *citation, tree.Text(part[-1])))
                uncited = False
            else:
                sentences.append(self._runs(part))
        sentences += [(tree.Text("See\u00a0"), *citation, tree.Text("."))] * uncited
        if len(explanation.parameters) < _PARAMETERS_IN_A_TABLE:
            sentences += [_parameter(name, value) for name, value in explanation.parameters]
            yield from [paragraph(*sentences)] * bool(sentences)
            return
        self.counts["parameters"] += 1
        table = Table(
            f"parameters-{self.counts['parameters']}",
            f"Parameters of the evaluation ({in_sentence(explanation.title)})",
            (left("Parameter"), left("Value")),
            tuple((Cell(name), Cell(value)) for name, value in explanation.parameters),
        )
        yield from self._shown(key, Showing((Group([table], "give the parameters"),), sentences))

    def _runs(self, text: str) -> tree.Runs:
        pieces = enumerate(text.split("$"))
        return tuple(self._maths(t) if i % 2 else tree.Text(t.replace("'", "’")) for i, t in pieces if t)

    def _maths(self, latex: str) -> tree.Run:
        run = maths_or_text(latex, [])
        return run if isinstance(run, tree.Text) else self.symbols.set(run)

    def _add_references(self) -> None:
        own = self.blocks["references"]
        self.counts["own references"] = len(own)
        own += [reference(n, (tree.Text(source),)) for n, source in enumerate(self.cited, len(own) + 1)]

    def _body(self, sections: Sequence[Section]) -> Iterator[tree.Block]:
        printed = [section for section in sections if self._content(section.key)]
        body = [section for section in printed if section.place == "body"]
        body.sort(key=lambda section: section.key in ("acknowledgements", "references"))
        for number, section in enumerate(body, 1):
            yield from self._section(section, str(number), "Section")
        appendices = [section for section in printed if section.place == "appendix"]
        lettered = zip(appendices, _letters(), strict=False)
        for landscape, alike in groupby(lettered, key=lambda both: self._is_wide(both[0].key)):
            yield tree.NewPage(landscape)
            for section, letter in alike:
                yield from self._section(section, letter, "Appendix")

    def _content(self, key: str) -> list[tree.Block]:
        """The section's blocks without a subheading that has no text below it, or that stands alone."""
        blocks = self.blocks[key]
        following = [*blocks[1:], tree.Heading(2, "")]
        kept = [b for b, then in zip(blocks, following, strict=False) if not (_is_sub(b) and _is_sub(then))]
        return [block for block in kept if not _is_sub(block)] if sum(map(_is_sub, kept)) == 1 else kept

    def _is_wide(self, key: str) -> bool:
        tables = (block.table for block in self.blocks[key] if isinstance(block, tree.TableBlock))
        return any(table.matrix and not fits_upright(table) for table in tables)

    def _section(self, section: Section, number: str, word: str) -> Iterator[tree.Block]:
        self.numbers[section.key] = number
        self.mentions[f"section:{section.key}"] = tree.Text(f"{word}\u00a0{number}")
        yield tree.Heading(1, section.title, number)
        subsections = 0
        for block in self._content(section.key):
            if isinstance(block, tree.Heading) and block.level == 2:
                subsections += 1
                # Word numbers the subsections of the body only.
                yield replace(block, number=f"{number}.{subsections}" if number.isdigit() else "")
            else:
                yield self._numbered(block)

    def _numbered(self, block: tree.Block) -> tree.Block:
        if isinstance(block, tree.Equation):
            self.counts["Equation"] += 1
            return replace(block, number=self.counts["Equation"])
        if not isinstance(block, tree.Captioned) or not tree.caption_runs(block):
            return block
        word = tree.caption_word(block)
        self.counts[word] += 1
        numbered = replace(block, number=self.counts[word])
        mention = tree.Text(f"{word}\u00a0{numbered.number}", anchor=tree.anchor(numbered))
        self.mentions.setdefault(_key_of(numbered), mention)
        return numbered

    def _resolved(self, block: tree.Block) -> tree.Block:
        if not isinstance(block, tree.Paragraph):
            return block
        return replace(block, runs=tuple(map(self._mention, block.runs)))

    def _mention(self, run: tree.Run) -> tree.Run:
        if not isinstance(run, tree.Text) or not run.anchor.startswith("#"):
            return run
        if run.anchor.startswith(_CITATION):
            sources = [s for s in run.anchor.removeprefix(_CITATION).split("\n") if s in self.cited]
            numbers = sorted(self.counts["own references"] + self.cited.index(s) + 1 for s in sources)
            return tree.Text(f"[{', '.join(map(str, numbers))}]")
        key = run.anchor[1:]
        return self.mentions.get(key) or tree.Text(f"[no table or figure “{key}”]", bold=True)

    def _entry(self, proposed: Section) -> OutlineEntry:
        offers = tuple(
            replace(offer, name=self.mentions.get(offer.exhibit.key, tree.Text("")).text)
            for offer in self.offers[proposed.key]
        )
        return OutlineEntry(proposed, self.sections[proposed.key], self.numbers.get(proposed.key, ""), offers)


def _parameter(name: str, value: str) -> str:
    words = name.removesuffix(" k").split()
    simple = len(words) <= 2 and name[1:].islower() and not any(word.endswith("s") for word in words)
    return sentence(f"The {' '.join(words).lower()} is {value}" if simple else f"{name}: {value}")


def _letters() -> Iterator[str]:
    """A to Z and then AA, BB, as Word counts."""
    return (letter * times for times in (1, 2, 3) for letter in ascii_uppercase)


def _is_sub(block: tree.Block) -> bool:
    return isinstance(block, tree.Heading) and block.level == 2


def _block_of(exhibit: Exhibit) -> tree.Block:
    return tree.TableBlock(exhibit) if isinstance(exhibit, Table) else tree.FigureBlock(exhibit)


def _key_of(block: tree.Captioned) -> str:
    if isinstance(block, tree.TableBlock):
        return block.table.key
    if isinstance(block, tree.FigureBlock):
        return block.figure.key
    return block.name if isinstance(block, tree.Picture) else ""


def _introduction(exhibits: Sequence[Exhibit], phrase: str, appendix: str) -> tree.Runs:
    first, last = (tree.Text("", anchor=f"#{exhibit.key}") for exhibit in (exhibits[0], exhibits[-1]))
    subject: tree.Runs = (first, tree.Text(" and " if len(exhibits) == 2 else " to "), last)
    if len(exhibits) == 1:
        verb, _, rest = phrase.partition(" ")
        subject, phrase = (first,), f"{verb[:-1] + 'ie' if verb.endswith('fy') else verb}s {rest}"
    if appendix:
        subject += tree.Text(" in "), tree.Text("", anchor=f"#section:{appendix}")
    return *subject, *tree.sentence_runs(f" {phrase}.")
