"""From bytes to sheets. The format is told from the content, since a file's name often misleads."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ...worksheet import WorksheetFile
from ..grid import MAX_BYTES, Cell, Progress, Sheet, encrypted, refusal
from .delimited import read_delimited
from .encoding import decode
from .ncb import is_ncb, read_ncb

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
) -> list[Sheet]:
    """`recognise` counts the known headings in a row, and so tells a text file's delimiter. The `expected`
    names tell its code page."""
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
    if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise refusal("format", f"the file is a web page or XML, whatever its name; save it as {FORMATS}")
    sheet = read_ncb(text) if is_ncb(text) else read_delimited(text, recognise)
    sheet.notes += notes
    return [sheet]


def is_large(content: bytes) -> bool:
    """Whether reading it may take longer than a person waits for a page."""
    if len(content) > _LARGE or not content.startswith(_ZIP):
        return len(content) > _LARGE
    from .package import unpacked_size

    return unpacked_size(content) > 8 * _LARGE


def require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise refusal("too-large", f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")
