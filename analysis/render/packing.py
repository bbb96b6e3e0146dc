"""A zip file whose bytes depend on its members alone."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain

from ..aside import SetAside

Members = Iterable[tuple[str, bytes | Iterator[bytes]]]
_COMPRESSED = (".png", ".jpg", ".jpeg", ".xlsx", ".docx", ".zip", ".pdf")
# Above this size the quickest compression is used. On tables of numbers it takes a fifth of the time.
_LARGE = 200_000


def packed(members: Members) -> bytes:
    return bytes(packed_aside(members))


def packed_aside(members: Members) -> SetAside:
    """A member that comes in parts is never held whole, and gives the same bytes as one that does not."""
    out = SetAside()
    with zipfile.ZipFile(out.file, "w") as archive:
        for name, content in members:
            parts = iter([content]) if isinstance(content, bytes) else content
            head, size = [], 0  # enough of the member to tell whether it is large
            for part in parts:
                head.append(part)
                size += len(part)
                if size > _LARGE:
                    break
            archive.compression = zipfile.ZIP_STORED if name.endswith(_COMPRESSED) else zipfile.ZIP_DEFLATED
            archive.compresslevel = 1 if size > _LARGE else None
            with archive.open(name, "w") as file:  # dated 1980-01-01
                file.writelines(chain(head, parts))
            member = archive.infolist()[-1]
            member.create_system, member.external_attr = 3, 0o100644 << 16
    return out
