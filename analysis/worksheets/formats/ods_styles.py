"""What an OpenDocument style says about the meaning of a sheet, a cell or a stretch of text."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_PARENT, _FORMAT = f"{_STYLE}parent-style-name", f"{_STYLE}data-style-name"
_DISPLAY, _FACTOR = f"{_TABLE}display", f"{_NUMBER}display-factor"
_POSITION, _CHOICE = f"{_STYLE}text-position", f"{_STYLE}apply-style-name"
_LINE = (f"{_STYLE}text-line-through-style", f"{_STYLE}text-line-through-type")  # either may stand alone
_KEPT = {_PARENT, _FORMAT, _DISPLAY, _FACTOR, _POSITION, *_LINE}
_DEEPEST = 20  # a damaged file may make a style its own parent

STYLE_TAGS = (f"{_STYLE}style", f"{_NUMBER}number-style")


class Styles:
    def __init__(self) -> None:
        self._stated: dict[str | None, dict[str, str]] = {}

    def add(self, style: Element) -> None:
        stated = {key: value for part in style.iter() for key, value in part.items() if key in _KEPT}
        # A number format may choose among others by the size of the number.
        if any(self.is_scaled(part.get(_CHOICE)) for part in style):
            stated[_FACTOR] = "varies"
        self._stated[style.get(f"{_STYLE}name", "")] = stated

    def is_hidden(self, name: str | None) -> bool:
        return self._value(name, _DISPLAY) == "false"

    def is_struck(self, name: str | None) -> bool:
        stated = {self._value(name, key) for key in _LINE} - {""}
        return bool(stated) and "none" not in stated

    def is_raised(self, name: str | None) -> bool:
        return re.match(r"super|\+?0*\.?0*[1-9]", self._value(name, _POSITION)) is not None

    def is_scaled(self, name: str | None) -> bool:
        """Whether it shows numbers in thousands or millions."""
        return self._value(self._value(name, _FORMAT) or name, _FACTOR) not in ("", "1")

    def _value(self, name: str | None, key: str) -> str:
        for _ in range(_DEEPEST):
            if not (stated := self._stated.get(name)):
                break
            if key in stated:
                return stated[key]
            name = stated.get(_PARENT)
        return ""
