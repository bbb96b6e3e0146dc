"""The zip around an xlsx or ods workbook. A quick pass finds what is too large before it is parsed."""

from __future__ import annotations

import copy
import io
import re
import zipfile
from collections.abc import Iterator

from ...problems import InputError
from ..grid.sheet import (
    LAST_ROW,
    MAX_COLUMNS,
    MAX_UNPACKED,
    Progress,
    Sheet,
    damaged,
    encrypted,
    refusal,
    require_cells,
    require_inside,
)

_CHUNK = 2**20
_MAX_MEMBERS = 2000
_MAX_RATIO = 200  # real sheets pack 5 to 100 times
_MAX_TABLE_OF_NAMES = 32 * 2**20  # strings and styles are held in memory whole
# An xlsx cell with content whose address is, or may be, beyond the limits.
_FAR_CELL = re.compile(rb'<c r="([A-Z]{3}|[S-Z][A-Z]|[A-Z]{1,2}(?=[2-9]\d{5}|\d{7}))(\d{1,9})"[^>/]*><[^/]')


def read_package(content: bytes, progress: Progress) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            _screen(package)
            names = package.namelist()
            if "content.xml" in names:
                from .ods import read_ods

                return read_ods(package, progress)
            if "xl/workbook.xml" in names:
                from .xlsx import read_xlsx

                return read_xlsx(content, package, progress)
    except InputError:
        raise
    except Exception as error:  # on a damaged file the parsers raise nearly every kind there is
        raise damaged() from error
    raise refusal("format", "the file is not an xlsx or ods workbook; save it as one of those, or as CSV")


def unpacked_size(content: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            return sum(member.file_size for member in package.infolist())
    except Exception:  # reading it will name the damage
        return 0


def _screen(package: zipfile.ZipFile) -> None:
    members = package.infolist()
    if any(member.flag_bits & 1 for member in members):
        raise encrypted()
    if len(members) > _MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNPACKED:
        raise _too_large()
    for member in members:
        is_sheet = member.filename == "content.xml" or member.filename.startswith("xl/worksheets/")
        if member.file_size > max(_MAX_RATIO * member.compress_size, 4 * _CHUNK):
            raise _too_large()
        if not is_sheet and member.file_size > _MAX_TABLE_OF_NAMES:
            raise _too_large()
    for member in members:
        _screen_member(package, member)


def _screen_member(package: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    rows, counter = 0, _CellCounter()
    for chunk in _chunks(package, member):
        if member.filename == "META-INF/manifest.xml" and b"encryption-data" in chunk:
            raise encrypted()
        if member.filename == "content.xml":
            *earlier, current = chunk.split(b"<table:table ")
            rows = (0 if earlier else rows) + current.count(b"</table:table-row>")
            require_inside(rows - 10, 0)  # the last few are empty rows that only carry a style
        elif member.filename.startswith("xl/worksheets/"):
            for letters, row in _FAR_CELL.findall(chunk):
                column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                require_inside(int(row), column - 1)
            counter.feed(chunk)


class _CellCounter:
    """Cells need not state their addresses, so the rows and values of a sheet are counted too."""

    def __init__(self) -> None:
        self.row, self.in_row, self.total, self.cut_tag = 1, 0, 0, b""

    def feed(self, chunk: bytes) -> None:
        text = self.cut_tag + chunk
        cut = text.rfind(b"<", -len(b"</x:row>"))
        text, self.cut_tag = (text, b"") if cut < 0 else (text[:cut], text[cut:])
        rows = text.replace(b"</x:", b"</").replace(b"</is>", b"</v>").split(b"</row>")
        counts = [row.count(b"</v>") for row in rows]
        self.total += sum(counts)
        counts[0] += self.in_row
        if max(counts) > MAX_COLUMNS or self.row + len(counts) > LAST_ROW:
            for row, count in enumerate(counts, self.row):
                if count:
                    require_inside(row, min(count - 1, MAX_COLUMNS))
        require_cells(self.total)
        self.row, self.in_row = self.row + len(counts) - 1, counts[-1]


def _chunks(package: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise damaged()
    # zipfile stops at the stated size, which would hide a member that understates it.
    unbounded = copy.copy(member)
    unbounded.file_size = MAX_UNPACKED
    size = 0
    with package.open(unbounded) as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            if size > member.file_size:
                raise damaged()
            yield chunk


def _too_large() -> InputError:
    message = (
        f"the workbook unpacks to far more than a worksheet needs (the limit is {MAX_UNPACKED // 2**20} MB, "
        f"and {_MAX_RATIO} times its own size); save the table alone in a new file"
    )
    return refusal("too-large-unpacked", message)
