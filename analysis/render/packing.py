"""A zip file whose bytes depend on its members alone."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable


def packed(members: Iterable[tuple[str, bytes]]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in members:
            member = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            member.create_system, member.external_attr = 3, 0o100644 << 16
            compressed = name.endswith((".png", ".jpg", ".jpeg", ".xlsx", ".docx", ".zip"))
            archive.writestr(member, content, zipfile.ZIP_STORED if compressed else zipfile.ZIP_DEFLATED)
    return out.getvalue()
