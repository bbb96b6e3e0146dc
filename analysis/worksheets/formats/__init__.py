"""From bytes to sheets. The format is told from the content, since a file's name often misleads."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from ...worksheet import WorksheetFile
from ..grid.sheet import MAX_BYTES, Cell, Progress, Sheet, encrypted, refusal
from .delimited import read_delimited
from .encoding import decode
from .ncb import is_ncb, read_ncb

if TYPE_CHECKING:
    from .certificate import Certificate

FORMATS = "xlsx, xls, ods, CSV or TSV"
_ZIP = b"PK\x03\x04"
_LARGE = 2**18
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"{\\rtf": "a word processor's document",
}


def read_sheets(
    file: WorksheetFile,
    recognise: Callable[[list[Cell]], int],
    expected: Collection[str],
    progress: Progress,
) -> list[Sheet] | Certificate:
    """The file's sheets, or its certificate.

    `recognise` counts the known headings in a row, and so tells a text file's delimiter. The `expected`
    names tell its code page.
    """
    content = file.content
    require_size(len(content))
    if content.startswith(_ZIP):
        from .package import read_package

        return read_package(content, progress)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from .xls import read_xls

        if "EncryptedPackage".encode("utf-16-le") in content:
            raise encrypted()
        return read_xls(content)
    for start, kind in _FOREIGN.items():
        if content.startswith(start):
            raise refusal("format", f"the file is {kind}; send the table as {FORMATS}")
    text, notes = decode(content, file.options.get("encoding"), expected)
    if "\0" in text:
        raise refusal("format", f"the file is neither text nor a workbook; send the table as {FORMATS}")
    found = _read_marked_up(text) if re.match(r"\s*(?:<[?!a-zA-Z]|[\[{])", text) else None
    found = found or [read_ncb(text) if is_ncb(text) else read_delimited(text, recognise)]
    for sheet in found if isinstance(found, list) else ():
        sheet.notes += notes
    return found


def certificate_in(file: WorksheetFile) -> Certificate:
    found = read_sheets(file, len, (), lambda *_: None)
    if isinstance(found, list):
        raise refusal("format", "the file is no digital calibration certificate")
    return found


def _read_marked_up(text: str) -> list[Sheet] | Certificate | None:
    from . import markup

    start = re.sub(r"<!--.*?-->", "", text[:50_000], flags=re.DOTALL)
    if not start.lstrip().startswith("<"):
        return [sheet] if (sheet := markup.read_json(text)) else None
    root = re.search(r"<(?:[\w.-]+:)?([\w.-]+)", start)
    if root and root[1] == "digitalCalibrationCertificate":
        from .certificate import read_certificate

        return read_certificate(text)
    if root and root[1] == "Workbook":
        return markup.read_spreadsheet_ml(text) or [Sheet()]
    if re.search(r"<(?:html|table|body|head|meta)\b", start, re.IGNORECASE):
        return [markup.read_html(text)]
    if start.lstrip().startswith(("<?xml", "<!")) or "</" in start or "/>" in start:
        raise refusal(
            "format",
            f"the file is XML of an unknown kind; send a digital calibration certificate, or {FORMATS}",
        )
    return None


def is_large(content: bytes) -> bool:
    """Whether reading it may take longer than a person waits for a page."""
    if len(content) > _LARGE or not content.startswith(_ZIP):
        return len(content) > _LARGE
    from .package import unpacked_size

    return unpacked_size(content) > 8 * _LARGE


def require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise refusal("too-large", f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
