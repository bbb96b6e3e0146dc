"""A document as PDF/A. This turns it into data; `document.typ` lays that out."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

from typst import TypstError

from . import tree
from .maths import Node
from .svg import Drawing
from .table_layout import LANDSCAPE_WIDTH, PORTRAIT_WIDTH, Box, Panel, on_page, panels_of
from .typeset import is_rare_mark, to_pdf, unprintable_characters

_TEMPLATE = Path(__file__).with_name("document.typ")
_CELLS_ONE_BY_ONE, _BLANK = 100, "\u00a0"
_ENDLESS_WORD = re.compile(r"\S{70}")


def document_pdf(document: tree.Document, drawings: Mapping[str, Drawing]) -> bytes:
    """`drawings` holds each figure, by its key. A character that no font has is printed as its code point."""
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
    }
    text = json.dumps(data, ensure_ascii=False)
    lettering = "".join(
        drawings[b.figure.key].svg for b in document.blocks if isinstance(b, tree.FigureBlock)
    )
    missing = unprintable_characters(text + lettering)
    try:
        return _typeset(text, layout.files, missing, document.issued)
    except TypstError:
        # A letter and its accents must come from one font, and the fonts may have them only apart.
        if not (marks := [c for c in set(text + lettering) if is_rare_mark(c)]):
            raise
        return _typeset(text, layout.files, missing + marks, document.issued)


def _typeset(text: str, files: dict[str, bytes], as_codes: list[str], day: date | None) -> bytes:
    if codes := {ord(c): f"[U+{ord(c):04X}]" for c in as_codes}:
        text = text.translate(codes)
        files = {name: content.decode().translate(codes).encode() for name, content in files.items()}
    return to_pdf(_TEMPLATE.read_bytes(), json.loads(text), files, day)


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
                return {"kind": "heading", "new-page": block.is_appendix, **fields}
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
            "notes": list(map(_text, notes)),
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
    """Typst takes only text files from memory."""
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
    if run == tree.Text(run.text):
        return _text(run.text)
    styles = {name: getattr(run, name) for name in ("bold", "italic", "code", "script", "url", "target")}
    return {"text": _text(run.text), **styles}


def _node(node: Node) -> list[object]:
    return [node.kind, node.text, [_node(child) for child in node.children]]


def _text(text: str) -> str:
    text = tree.printable(text).replace("\t", "    ")
    return _ENDLESS_WORD.sub(lambda word: "\u200b".join(word[0]), text) if len(text) >= 70 else text
