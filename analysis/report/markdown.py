"""Markdown with LaTeX equations and images, as the blocks of a document. HTML and Typst in it stay text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..problems import InputError
from ..render import tree
from ..render.maths import LatexError, parse_latex
from .images import read_picture

MAX_COLUMNS, MAX_PICTURES, _DEEPEST_LIST = 30, 20, 4
_TABLE_CAPTION = "Table:"
_OWN_MARKER = re.compile(r"^\s*(\[\d+\]|\d+[.)]|[-*])\s+")
_ALIGNS: dict[object, tree.Align] = {"text-align:right": "right", "text-align:center": "center"}


@dataclass(frozen=True, slots=True)
class Prose:
    """What cannot be set, such as a faulty equation, is printed as it was typed and named in `problems`."""

    blocks: tuple[tree.Block, ...]
    problems: tuple[str, ...]


def parse_prose(text: str, images: Mapping[str, bytes]) -> Prose:
    reader = _Reader(images)
    root = SyntaxTreeNode(_parser().parse(tree.printable(text.replace("\r\n", "\n"))))
    blocks = _with_captions(list(reader.blocks(root, tree.Paragraph(()))))
    return Prose(tuple(blocks), tuple(dict.fromkeys(reader.problems)))


def parse_section(key: str, text: str, images: Mapping[str, bytes]) -> Prose:
    """A section's Markdown as blocks.

    The authors and the references are typed one a line, and the references are numbered anew.
    """
    if key not in ("authors", "references"):
        return parse_prose(text, images)
    reader, blocks = _Reader({}), []
    for number, line in enumerate(filter(str.strip, tree.printable(text).splitlines()), 1):
        line = _OWN_MARKER.sub("", line) if key == "references" else line
        runs = reader.runs(SyntaxTreeNode(_parser().parseInline(line.strip())))
        blocks.append(tree.Paragraph(runs) if key == "authors" else reference(number, runs))
    return Prose(tuple(blocks), tuple(dict.fromkeys(reader.problems)))


def reference(number: int, runs: tree.Runs) -> tree.Paragraph:
    return tree.Paragraph(runs, "reference", f"[{number}]", 1)


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return parser.use(dollarmath_plugin, allow_labels=False, allow_space=False, double_inline=True)


def maths_or_text(latex: str, problems: list[str]) -> tree.Run:
    try:
        return parse_latex(latex.strip())
    except LatexError as error:
        problems.append(f"The equation “{latex.strip()[:60]}” is printed as typed, because {error}.")
        return tree.Text(latex.strip(), code=True)


@dataclass
class _Reader:
    images: Mapping[str, bytes]
    problems: list[str] = field(default_factory=list)
    pictures: int = 0

    def blocks(self, parent: SyntaxTreeNode, like: tree.Paragraph) -> Iterator[tree.Block]:
        """`like` gives the style and the depth of the paragraphs here."""
        for node in parent.children:
            match node.type:
                case "paragraph":
                    yield from self._paragraph(node, like)
                case "heading":
                    # The report's own headings take the first two levels.
                    yield tree.Heading(3 if node.tag <= "h2" else 4, tree.plain_text(self.runs(node)))
                case "bullet_list" | "ordered_list":
                    yield from self._list(node, min(like.depth + 1, _DEEPEST_LIST))
                case "blockquote":
                    yield from self.blocks(node, replace(like, style="quote"))
                case "fence" | "code_block":
                    yield tree.Paragraph((tree.Text(node.content.rstrip("\n"), code=True),), "code")
                case "math_block":
                    yield self._equation(node.content)
                case "table":
                    yield self._table(node)

    def _list(self, node: SyntaxTreeNode, depth: int) -> Iterator[tree.Block]:
        for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
            blocks = list(self.blocks(item, tree.Paragraph((), depth=depth)))
            first = blocks[0] if blocks else None
            opens = isinstance(first, tree.Paragraph) and first.style == "body"
            runs = first.runs if opens and isinstance(first, tree.Paragraph) else ()
            if node.type == "bullet_list":
                yield tree.Paragraph(runs, "bullet", "•", depth)
            else:
                yield tree.Paragraph(runs, "numbered", f"{number}.", depth)
            yield from blocks[opens:]

    def _paragraph(self, node: SyntaxTreeNode, like: tree.Paragraph) -> Iterator[tree.Block]:
        """An image or a displayed equation stands on its own, wherever it is typed."""
        runs: list[tree.Run] = []
        for child in [*node.children[0].children, None]:
            if child is not None and child.type not in ("image", "math_inline_double"):
                runs += self._inline(child, tree.Text(""))
                continue
            if tree.plain_text(runs).strip():
                yield replace(like, runs=tuple(runs))
            runs = []
            if child is not None:
                yield self._picture(child) if child.type == "image" else self._equation(child.content)

    def _equation(self, latex: str) -> tree.Block:
        run = maths_or_text(latex, self.problems)
        return tree.Paragraph((run,), "code") if isinstance(run, tree.Text) else tree.Equation(run)

    def _picture(self, node: SyntaxTreeNode) -> tree.Block:
        name = unquote(str(node.attrs["src"])).removeprefix("images/")
        self.pictures += 1
        try:
            if self.pictures > MAX_PICTURES:
                raise InputError(f"A section shows only its first {MAX_PICTURES} images")
            if name not in self.images:
                raise InputError(f"{name}: no image of this name has been uploaded")
            return replace(read_picture(name, self.images[name]), caption=self.runs(node))
        except InputError as error:
            self.problems.append(f"{error}.")
            return tree.Paragraph((tree.Text(f"[Missing image: {name}]"),))

    def _table(self, node: SyntaxTreeNode) -> tree.Block:
        rows = [row.children[:MAX_COLUMNS] for part in node.children for row in part.children]
        if len(node.children[0].children[0].children) > MAX_COLUMNS:
            self.problems.append(f"Only the first {MAX_COLUMNS} columns of a table are printed.")
        aligns = tuple(_ALIGNS.get(cell.attrs.get("style"), "left") for cell in rows[0])
        return tree.ProseTable(tuple(tuple(self.runs(cell) for cell in row) for row in rows), aligns)

    def runs(self, node: SyntaxTreeNode, like: tree.Text | None = None) -> tree.Runs:
        return tuple(run for child in node.children for run in self._inline(child, like or tree.Text("")))

    def _inline(self, node: SyntaxTreeNode, like: tree.Text) -> tree.Runs:
        match node.type:
            case "inline" | "image":
                return self.runs(node, like)
            case "strong":
                return self.runs(node, replace(like, bold=True))
            case "em":
                return self.runs(node, replace(like, italic=True))
            case "link":
                url = str(node.attrs["href"])
                if url.startswith("#") and not node.children:
                    return (tree.Text(f"[{unquote(url)}]", anchor=unquote(url)),)
                followed = url.startswith(("https://", "http://", "mailto:")) and len(url) < 2000
                return self.runs(node, replace(like, url=url if followed else ""))
            case "math_inline" | "math_inline_double":
                return (maths_or_text(node.content, self.problems),)
            case "softbreak" | "hardbreak":
                return (tree.Text(" " if node.type == "softbreak" else "\n"),)
        # An entity such as &#1; brings back what the source was cleaned of.
        text = tree.printable(node.content)
        code = node.type == "code_inline"
        return (
            (replace(like, text=text if code else tree.with_units_joined(text), code=code),) if text else ()
        )


def _with_captions(blocks: list[tree.Block]) -> list[tree.Block]:
    """A paragraph that starts with "Table:" is the caption of the table below it."""
    joined: list[tree.Block] = []
    for block in blocks:
        above = joined[-1] if joined else None
        if isinstance(block, tree.ProseTable) and isinstance(above, tree.Paragraph) and above.runs:
            first, *rest = above.runs
            if isinstance(first, tree.Text) and first.text.startswith(_TABLE_CAPTION):
                start = replace(first, text=first.text.removeprefix(_TABLE_CAPTION).lstrip())
                joined[-1] = replace(block, caption=(start, *rest))
                continue
        joined.append(block)
    return joined
