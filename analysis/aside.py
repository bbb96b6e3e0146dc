"""Large files, which wait on disk so that they are never in memory all at once."""

from __future__ import annotations

import hashlib
import os
import weakref
from collections.abc import Iterable, Iterator
from functools import cached_property
from tempfile import SpooledTemporaryFile

_PART, _MOST_IN_MEMORY = 1_000_000, 4_000_000  # bytes


class SetAside:
    """A file's content. A large one is in a temporary file, which goes when this object does.

    It is made from `parts`, or by writing to `file` before anything is read. One thread reads at a time.
    """

    def __init__(self, parts: Iterable[bytes] = ()) -> None:
        self.file = SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        for part in parts:
            self.file.write(part)

    @classmethod
    def of(cls, content: bytes | SetAside) -> SetAside:
        return content if isinstance(content, SetAside) else cls([content])

    def parts(self) -> Iterator[bytes]:
        self.file.seek(0)
        while part := self.file.read(_PART):
            yield part

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        for part in self.parts():
            digest.update(part)
        return digest.hexdigest()

    def __len__(self) -> int:
        return self.file.seek(0, os.SEEK_END)

    def __bytes__(self) -> bytes:
        self.file.seek(0)
        return self.file.read()
