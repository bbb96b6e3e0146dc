"""A document as PDF/A. This turns it into data; `document.typ` lays that out."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from typst import TypstError

from . import tree
from .maths import Node
from .svg import Drawing
from .table_layout import LANDSCAPE_WIDTH, PORTRAIT_WIDTH, Box, Panel, on_page, panels_of
from .typeset import is_rare_mark, to_pdf, unprintable_characters

_TEMPLATE = Path(__file__).with_name("document.typ").read_bytes()
# Latin, Greek, Cyrillic, punctuation and the mathematics that the report itself uses.
_BUILT_IN = re.compile(
    "[\0-\u017f\u0302-\u0305\u0391-\u045f\u2002-\u200b\u2010-\u2027\u202f\u2070-\u208e\u2190-\u22ff]"
)
_CELLS_ONE_BY_ONE, _BLANK = 100, "\u00a0"
_ENDLESS_WORD = re.compile(r"\S{70}")


def document_pdf(document: tree.Document, drawings: Mapping[str, Drawing]) -> bytes:
    """The document as a PDF.

    `drawings` holds each figure, by its key. A character that no font has is printed as its code point.
    """
    layout = _Layout(drawings)
    data = {
        "name": _text(document.name),
        "title": _text(document.title),
        "edition": _text(document.edition),
        "author": _text(document.author),
        "mark": _text(document.mark),
        "byline": [_runs(line) for line in document.byline],
        "front": [layout.block(block) for block in document.front],
        "parts": layout.parts(document.body),
        "lists": [
            {"title": title, "entries": [_caption(block, tree.short_caption(block)) for block in blocks]}
            for title, blocks in document.lists.items()
        ],
    }
    text = json.dumps(data, ensure_ascii=False)
    try:
        return to_pdf(_TEMPLATE, text, layout.files, document.issued)
    except TypstError as error:
        failure = error
    for characters in _suspects(text + "".join(svg.decode() for svg in layout.files.values())):
        codes = {ord(c): f"[U+{ord(c):04X}]" for c in characters}
        files = {name: svg.decode().translate(codes).encode() for name, svg in layout.files.items()}
        with suppress(TypstError):
            return to_pdf(_TEMPLATE, text.translate(codes), files, document.issued)
    raise failure


def _suspects(text: str) -> Iterator[set[str]]:
    """Ever larger sets of characters to print as their codes, until the fonts can set the rest."""
    present, missing = set(text), set(unprintable_characters(text))
    if missing:
        yield missing
    # A letter and its accents must come from one font, and the fonts may have them only apart.
    if marks := {c for c in present if is_rare_mark(c)}:
        yield missing | marks
    yield missing | marks | {c for c in present if not _BUILT_IN.match(c)}


@dataclass
class _Layout:
    drawings: Mapping[str, Drawing]
    files: dict[str, bytes] = field(default_factory=dict)
    width: float = PORTRAIT_WIDTH

    def parts(self, blocks: tuple[tree.Block, ...]) -> list[dict[str, Any]]:
        """Each part starts on a new page."""
        parts: list[dict[str, Any]] = [{"landscape": False, "blocks": []}]
        for block in blocks:
            if isinstance(block, tree.NewPage):
                self.width = LANDSCAPE_WIDTH if block.landscape else PORTRAIT_WIDTH
                parts.append({"landscape": block.landscape, "blocks": []})
            else:
                parts[-1]["blocks"].append(self.block(block))
        return [part for part in parts if part["blocks"]]

    def block(self, block: tree.Block) -> dict[str, Any]:
        match block:
            case tree.Heading(level, text, number):
                number = f"Appendix {number}" if block.is_appendix else number
                fields = {"level": level, "text": _text(text), "number": number}
                return {"kind": "heading", **fields}
            case tree.Paragraph(runs, style, marker, depth, leads):
                return {
                    "kind": "paragraph",
                    "runs": _runs(runs),
                    "style": style,
                    "marker": marker,
                    "depth": depth,
                    "leads": leads,
                }
            case tree.Equation(node, number):
                return {"kind": "equation", "node": _node(node), "number": number}
            case tree.TableBlock(table):
                return self._table(block, tree.sentence_runs(table.caption), table.notes)
            case tree.ProseTable():
                return self._table(block, block.caption, ())
            case tree.FigureBlock(figure):
                drawing = self.drawings[figure.key]
                return self._image(
                    block,
                    tree.sentence_runs(figure.caption),
                    drawing.svg.encode(),
                    on_page(drawing.width, drawing.height)[0],
                )
            case tree.Picture():
                return self._image(block, block.caption, _as_svg(block), block.width)
        raise TypeError(f"{block!r} cannot stand here")

    def _table(
        self, block: tree.TableBlock | tree.ProseTable, caption: tree.Runs, notes: tuple[str, ...]
    ) -> dict[str, Any]:
        panels = [_panel(panel) for panel in panels_of(block, self.width)]
        return {
            "kind": "table",
            "panels": panels,
            "notes": [_text(tree.with_units_joined(note)) for note in notes],
            **_caption(block, caption),
        }

    def _image(
        self,
        block: tree.FigureBlock | tree.Picture,
        caption: tree.Runs,
        content: bytes,
        width: float,
    ) -> dict[str, Any]:
        name = f"{len(self.files)}.svg"
        self.files[name] = content
        return {"kind": "image", "file": name, "width": width, **_caption(block, caption)}


def _as_svg(picture: tree.Picture) -> bytes:
    """The picture wrapped in an SVG. Typst takes only text files from memory."""
    size = f'width="{picture.width:.2f}" height="{picture.height:.2f}"'
    kind = "png" if picture.format == "png" else "jpeg"
    source = f"data:image/{kind};base64,{b64encode(picture.content).decode()}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{source}"/></svg>'.encode()


def _caption(block: tree.Captioned, caption: tree.Runs) -> dict[str, Any]:
    name = f"{tree.caption_word(block)} {block.number}" if block.number else None
    return {"name": name, "anchor": tree.anchor(block), "caption": _runs(caption)}


def _panel(panel: Panel) -> dict[str, Any]:
    large = panel.regular and len(panel.rows) * len(panel.widths) > _CELLS_ONE_BY_ONE
    return {
        "head": [[{"runs": _runs(box.runs), "span": box.span} for box in row] for row in panel.head],
        **(_by_column(panel) if large else {"cells": [_box(box) for row in panel.rows for box in row]}),
        "rows": len(panel.rows),
        "aligns": panel.aligns,
        "widths": [round(width, 2) for width in panel.widths],
        "size": panel.size,
        "padding": panel.padding,
        "ruled": panel.ruled,
        "together": panel.together,
    }


def _by_column(panel: Panel) -> dict[str, Any]:
    """Each column as one text of two lines a row. Cell by cell, matrices take most of a report's memory."""
    columns: list[list[object]] = []
    for boxes in zip(*panel.rows, strict=True):
        columns.append([])
        for failed, same in groupby(boxes, key=lambda box: box.failed):
            cells = (tree.plain_text(box.runs).partition("\n") for box in same)
            lines = _text("".join(f"{above or _BLANK}\n{below or _BLANK}\n" for above, _, below in cells))
            columns[-1] += _runs((tree.Text(lines, bold=failed),))
    failures = [(x, y) for y, row in enumerate(panel.rows) for x, box in enumerate(row) if box.failed]
    return {"columns": columns, "failures": failures}


def _box(box: Box) -> object:
    runs = _runs(box.runs)
    if len(runs) == 1 and isinstance(runs[0], str) and not (box.failed or box.muted):
        return runs[0]
    return {"runs": runs, "failed": box.failed, "muted": box.muted}


def _runs(runs: tree.Runs) -> list[object]:
    return [{"maths": _node(run)} if isinstance(run, Node) else _run(run) for run in runs]


def _run(run: tree.Text) -> object:
    if not (run.bold or run.italic or run.code or run.script or run.url or run.anchor):
        return _text(run.text)
    styles = {name: getattr(run, name) for name in ("bold", "italic", "code", "script", "url", "target")}
    return {"text": _text(run.text), **styles}


def _node(node: Node) -> list[object]:
    return [node.kind, tree.printable(node.text), [_node(child) for child in node.children]]


def _text(text: str) -> str:
    text = tree.printable(text).replace("\t", "    ")
    return _ENDLESS_WORD.sub(lambda word: "\u200b".join(word[0]), text) if len(text) >= 70 else text
