"""From bytes to text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection

from ...problems import Problem
from ..grid.sheet import refusal

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")
_CODE_PAGES = (*_WINDOWS, "mac_roman", "cp850")
_SYMBOLS = ("°C", "℃", "µm", "μm", "µg", "μg", "µPa", "μPa", "m²", "m³", "×10", " ± ")
_INSTITUTES = ("ČMI", "TÜBİTAK", "ВНИИМ")  # a results table has no protocol to expect names from
_SIGNS = set("°µ²³±×·–—’‘“”\xa0")
_STRAY, _LATIN = re.compile("[\udc80-\udcff]"), re.compile("[\xa0-\u017f]")
_SAMPLE = 50_000


def decode(content: bytes, answer: str | None, expected: Collection[str]) -> tuple[str, list[Problem]]:
    """The text, and a note where the code page had to be inferred. Digits are the same in all of them."""
    if encoding := _marked(content) or answer:
        try:
            return content.decode(encoding).encode().decode().replace("\ufeff", "").rstrip("\x1a\0"), []
        except UnicodeError:
            raise refusal("encoding", f"the file is not valid {encoding}; save it as UTF-8") from None
        except (LookupError, ValueError):
            raise refusal("option", f"the option encoding names “{encoding}”, which is unknown") from None
    content = content.rstrip(b"\x1a\0")
    try:
        return content.decode(), []
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
    patched = content.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(patched, 0, start + _SAMPLE))
    if len(_LATIN.findall(patched, 0, start + _SAMPLE)) > 2 * strays:
        # UTF-8 into which another program has typed a letter or two.
        message = "the file is UTF-8 with a few stray letters, which were read as cp1252"
        text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), patched)
        return text, [Problem("encoding", message, "note")]
    encoding, certain = _code_page(content[start : start + _SAMPLE], expected)
    message = (
        f"the file is not UTF-8 and was read as {encoding}; if names look wrong, give the option encoding"
    )
    return content.decode(encoding, "replace"), [] if certain else [Problem("encoding", message, "note")]


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of a digit or a Latin letter is zero.
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(sample: bytes, expected: Collection[str]) -> tuple[str, bool]:
    western = sample.decode("cp1252", "replace")
    if all(letter.isascii() or letter in _SIGNS for letter in set(western)) and not _has_run(western):
        return "cp1252", True
    names = [name for name in (*expected, *_INSTITUTES) if not name.isascii()]
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    found = {
        page: (sum(name in text for name in names), sum(symbol in text for symbol in _SYMBOLS))
        for page, text in texts.items()
        if "\ufffd" not in text[:-1]
    }
    best = [page for page, count in found.items() if count == max(found.values())]
    if found[best[0]][0] or (best[0] == "cp1252" and not _has_run(western)):
        return best[0], bool(found[best[0]][0])

    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[,;\t\r\n]", sample) if not word.isascii())
    match = from_bytes(words, cp_isolation=[page for page in best if page in _WINDOWS] or best).best()
    return match.encoding if match else best[0], False


def _has_run(text: str) -> bool:
    """Whether three accented letters stand in a row. They never do in Western languages, and always in
    misread scripts.
    """
    return re.search(r"[^\x00-\x7f\xa0]{3}", text) is not None
