"""The manual's pages as HTML, and a search of their sections."""

from __future__ import annotations

import posixpath
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml
from django.conf import settings
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .addresses import url_of

DOCS = settings.BASE_DIR / "docs"
_EXCERPT = 220


@dataclass(frozen=True)
class Section:
    heading: str
    url: str
    text: str


@dataclass(frozen=True)
class Page:
    title: str
    html: str
    sections: tuple[Section, ...]


@cache
def contents() -> dict[str, list[tuple[str, str]]]:
    """Each part of the manual, with the label and the file of each of its pages."""
    nav = yaml.safe_load((settings.BASE_DIR / "mkdocs.yml").read_bytes())["nav"]
    return {
        part: [pair for entry in entries for pair in entry.items()]
        for one in nav
        for part, entries in one.items()
    }


def files() -> list[str]:
    return [file for pages in contents().values() for _, file in pages]


@cache
def page(file: str) -> Page:
    markdown = MarkdownIt("commonmark").enable("table")
    markdown.use(anchors_plugin, max_level=4, slug_func=_anchor).use(
        dollarmath_plugin, renderer=_mathml, double_inline=True
    )
    tokens = markdown.parse((DOCS / file).read_text("utf-8"))
    sections: list[list[str]] = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        for child in token.children or ():
            key = "src" if child.type == "image" else "href"
            if (link := str(child.attrs.get(key, ""))) and not re.match(r"#|\w+:", link):
                child.attrs[key] = url_of(posixpath.normpath(posixpath.join(posixpath.dirname(file), link)))
        text = "".join(child.content or " " * child.type.endswith("break") for child in token.children or ())
        if before and before.type == "heading_open":
            sections.append([text, f"{url_of(file)}#{before.attrs.get('id', '')}", ""])
        elif sections and (text or token.content):
            sections[-1][2] += f"{text or token.content} "
    html = markdown.renderer.render(tokens, markdown.options, {})
    # What can scroll sideways must be reachable by keyboard.
    html = html.replace("<table>", '<div class="wide" tabindex="0"><table>').replace(
        "</table>", "</table></div>"
    )
    html = html.replace('<div class="math block">', '<div class="wide" tabindex="0">')
    return Page(sections[0][0], html, tuple(Section(*section) for section in sections))


def search(query: str) -> Iterator[tuple[str, Section]]:
    """The sections that hold every word, each with its page's title and an excerpt, the likeliest first."""
    words = query.casefold().split()[:10]
    found = []
    for title, section in (
        (page(file).title, section) for file in files() for section in page(file).sections
    ):
        heading, text = section.heading.casefold(), section.text.casefold()
        if words and all(word in heading or word in text for word in words):
            score = sum(10 * (word in heading) + min(text.count(word), 5) for word in words)
            start = max(text.rfind(" ", 0, max(text.find(words[0]) - 60, 0)), 0)
            excerpt = "… " * bool(start) + section.text[start : start + _EXCERPT].strip() + " …"
            found.append((score, title, Section(section.heading, section.url, excerpt)))
    return ((title, section) for _, title, section in sorted(found, key=lambda one: -one[0])[:30])


def _anchor(heading: str) -> str:
    """A heading's anchor as MkDocs forms it, so that one link serves both."""
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", letters).strip().lower())


def _mathml(latex: str, options: dict[str, Any]) -> str:
    return convert(latex, display="block" if options["display_mode"] else "inline")
