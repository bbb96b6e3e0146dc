"""Typst, and the fonts that it sets with.

Latin, Greek, Cyrillic and mathematics come with the typst package. Other scripts fall back on the system's
fonts, and on those in the folders that TYPST_FONT_PATHS lists.
"""

from __future__ import annotations

import json
import os
import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from itertools import islice
from typing import Any

import typst

from ..memory import release_memory
from .tree import printable

PNG_RESOLUTION = 200
_MOST_UNJOINED, _PICTURES_KEPT, _CACHE_AGE = 8, 64, 10
_PDF_A: Any = ["a-2b"]
_PROBE = b'#for c in json("data.json") [#c \\ ]'
_PAGE = b'#set page(width: auto, height: auto, margin: 0pt)\n#image("figure.svg")'


@cache
def fonts() -> typst.Fonts:
    folders: list[Any] = [path for path in os.environ.get("TYPST_FONT_PATHS", "").split(os.pathsep) if path]
    return typst.Fonts(font_paths=folders)


def _compile(source: bytes, data: str, files: Mapping[str, bytes], **options: Any) -> Any:
    # Text reaches Typst only as JSON data, so none of it is ever read as markup.
    project: Any = {"main.typ": source, "data.json": data.encode(), **files}
    return typst.compile(project, font_paths=fonts(), **options)


def to_pdf(source: bytes, data: str, files: Mapping[str, bytes], day: date | None = None) -> bytes:
    """PDF/A-2b from a template and its JSON. It carries `day`, not the clock's time, so its bytes repeat."""
    stamp = datetime(day.year, day.month, day.day, tzinfo=UTC) if day else 0
    return _compile(source, data, files, pdf_standards=_PDF_A, timestamp=stamp, pdf_tags=False)


def forget_layouts() -> None:
    """Typst keeps a document's layout, some 100 MB for a report, through ten more compilations."""
    for _ in range(_CACHE_AGE + 1):
        _compile(b"", "", {}, format="svg")
    release_memory()


def page_count(pdf: bytes) -> int:
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


@lru_cache(maxsize=_PICTURES_KEPT)
def to_png(svg: str) -> bytes:
    """The SVG as a PNG.

    The latest are kept, since a new version of a report leaves most of its figures as they were.
    """
    return _compile(_PAGE, "", {"figure.svg": svg.encode()}, format="png", ppi=PNG_RESOLUTION)


def unprintable_characters(text: str) -> list[str]:
    """The characters of `text` that no font here has."""
    rare = (c for c in set(printable(text)) if c > "\u017f")
    return list(_without_glyph(tuple(sorted(rare))))


def is_rare_mark(character: str) -> bool:
    joins = unicodedata.category(character) in ("Mn", "Mc", "Me", "Cf", "Lm", "Sk")
    return joins and character > "\u030c" and character not in "\u200b\u20d7"


def unjoined_letters(text: str) -> list[str]:
    """The first few letters with accents that the fonts have only apart."""
    text = printable(text)
    missing = set(unprintable_characters(text))
    if not (marks := "".join(c for c in set(text) if is_rare_mark(c))):
        return []
    letters = dict.fromkeys(re.findall(f"\\S[{re.escape(marks)}]+", text))
    whole = tuple(letter for letter in letters if missing.isdisjoint(letter))
    if _prints(whole):
        return []
    return list(islice((letter for letter in whole if not _prints((letter,))), _MOST_UNJOINED))


@lru_cache(maxsize=64)
def _prints(texts: tuple[str, ...]) -> bool:
    try:
        to_pdf(_PROBE, json.dumps(texts), {})
    except typst.TypstError:
        return False
    return True


@lru_cache(maxsize=64)
def _without_glyph(rare: tuple[str, ...]) -> tuple[str, ...]:
    try:
        if rare:
            to_pdf(_PROBE, json.dumps(rare), {})
    except typst.TypstError as error:
        # PDF/A forbids the empty box, so Typst names each character that would have been one.
        quoted = "".join(re.findall(r'the text `"(.*?)"` could not be displayed', error.diagnostic))
        named = re.sub(r"\\u\{(\w+)\}", lambda escape: chr(int(escape[1], 16)), quoted)
        if found := tuple(c for c in rare if c in named):
            return found
        half = len(rare) // 2
        return _without_glyph(rare[:half]) + _without_glyph(rare[half:]) if half else rare
    return ()
