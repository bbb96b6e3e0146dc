"""The pilot's choices as the report's editor. None of them changes a number."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from .protocol.base import Part, Text

Placement = Literal["body", "appendix", "off"]
ADDED = "added:"  # starts the key of a section that the pilot adds
Key = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Line = Annotated[str, StringConstraints(max_length=300, pattern=r"^[^\x00]*$")]


class Choice(Part):
    """For one section, table or figure. What is left empty stays as the report proposes it."""

    place: Placement | None = None
    caption: Text = ""  # a section's title


class AddedSection(Part):
    """Its text is in `Record.prose`, under the same key."""

    key: Annotated[str, StringConstraints(pattern=r"^added:[a-z0-9-]{1,60}$")]
    title: Annotated[Line, StringConstraints(min_length=1)]
    after: Key = "discussion"


class Author(Part):
    name: Annotated[Line, StringConstraints(min_length=1)]
    affiliations: tuple[Line, ...] = Field((), max_length=5)


class Editing(Part):
    sections: dict[Key, Choice] = {}
    exhibits: dict[Key, Choice] = {}  # tables and figures
    added: tuple[AddedSection, ...] = Field((), max_length=20)
    authors: tuple[Author, ...] = Field((), max_length=500)
