"""A zip file whose bytes depend on its members alone, and a large file that waits to be packed."""

from __future__ import annotations

import hashlib
import io
import weakref
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from tempfile import SpooledTemporaryFile

_COMPRESSED = (".png", ".jpg", ".jpeg", ".xlsx", ".docx", ".zip", ".pdf")
# Above this size the quickest compression is used. On tables of numbers it takes a fifth of the time.
_LARGE = 200_000
_PART, _MOST_IN_MEMORY = 1_000_000, 8_000_000  # bytes


def packed(members: Iterable[tuple[str, bytes | Iterator[bytes]]]) -> bytes:
    """A member that comes in parts is never held whole, and gives the same bytes as one that does not."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in members:
            parts, head = _parts(content) if isinstance(content, bytes) else content, bytearray()
            for part in parts:
                head += part
                if len(head) > _LARGE:
                    break
            archive.compression = zipfile.ZIP_STORED if name.endswith(_COMPRESSED) else zipfile.ZIP_DEFLATED
            archive.compresslevel = 1 if len(head) > _LARGE else None
            with archive.open(name, "w") as file:  # dated 1980-01-01
                file.writelines(chain([bytes(head)], parts))
            member = archive.infolist()[-1]
            member.create_system, member.external_attr = 3, 0o100644 << 16
    return out.getvalue()


def _parts(content: bytes) -> Iterator[bytes]:
    return (content[start : start + _PART] for start in range(0, len(content), _PART))


class SetAside:
    """Bytes and their checksum. Many wait in a temporary file, which goes when this object does."""

    def __init__(self, parts: Iterable[bytes]) -> None:
        self._file, digest = SpooledTemporaryFile(_MOST_IN_MEMORY), hashlib.sha256()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for part in parts:
            self._file.write(part)
            digest.update(part)
        self.sha256 = digest.hexdigest()

    def content(self) -> bytes:
        self._file.seek(0)
        return self._file.read()
