"""Which characters the PDF cannot print, and which font would print them."""

from __future__ import annotations

import unicodedata
from collections import defaultdict

from ..record import ComparisonFolder
from ..render.typeset import unjoined_letters, unprintable_characters

_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH", "BOPOMOFO")
_MOST_SHOWN = 8


def missing_glyphs(folder: ComparisonFolder) -> tuple[str, ...]:
    """A sentence for each font that this comparison's names and texts need and the server lacks."""
    names = (file.name for file in folder.files.values())
    return missing_in(" ".join((folder.protocol.model_dump_json(), folder.record.model_dump_json(), *names)))


def missing_in(text: str) -> tuple[str, ...]:
    by_font = defaultdict(list)
    for character in unprintable_characters(text):
        by_font[_font_for(character)].append(character)
    missing = tuple(
        f"No installed font has {', '.join(f'{c} (U+{ord(c):04X})' for c in characters[:_MOST_SHOWN])}"
        f"{' and others' * (len(characters) > _MOST_SHOWN)}, so the PDF prints the code instead. "
        + (f"The operator can install {font}." if font else "Unicode defines no such character: remove it.")
        for font, characters in by_font.items()
    )
    return missing + tuple(
        f"No installed font can join {letter} ({' '.join(f'U+{ord(c):04X}' for c in letter)}), so the PDF "
        "prints rare accents as their codes. Type the letter without this accent."
        for letter in unjoined_letters(text)
    )


def _font_for(character: str) -> str:
    script = unicodedata.name(character, "").partition(" ")[0]
    if not script:
        return ""
    if script.startswith(_CJK):
        return "Noto Serif CJK (the package fonts-noto-cjk)"
    if unicodedata.category(character)[0] in "LM":
        return f"a Noto font for the {script.title()} script (the package fonts-noto-core)"
    return "Noto Sans Symbols or Noto Color Emoji (the packages fonts-noto-core and fonts-noto-color-emoji)"
