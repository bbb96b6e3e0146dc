"""What `evaluate` and `verify` need of a terminal. Nothing here imports Django, which is slow to load."""

from __future__ import annotations

import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from analysis import InputError

REFUSED = 2  # the exit status


@contextmanager
def utf8_streams() -> Iterator[None]:
    """Writes UTF-8 whatever the locale, and ends quietly if the reader, such as `head`, has had enough."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Python must not flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def cause_of(error: InputError | OSError) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def read_file(path: Path, limit: int) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder, and a file is needed")
    with path.open("rb") as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB")
    return content


class ProgressLine:
    """One line that is rewritten as work goes on. It shows only on a terminal, and once `delay` has
    passed."""

    def __init__(self, stream: TextIO, delay: float = 0.5) -> None:
        self.stream, self.on_terminal = stream, stream.isatty()
        self.due, self.width = time.monotonic() + delay, 0

    def __call__(self, fraction: float, text: str) -> None:
        if self.on_terminal and time.monotonic() >= self.due:
            self._write(f"{fraction:4.0%}  {text}"[:78])
            self.due = time.monotonic() + 0.1

    def begin(self, text: str) -> None:
        """Name a long stage at once, since it may not report again for a while."""
        if self.on_terminal:
            self._write(text[:78])

    def clear(self) -> None:
        if self.width:
            self._write("")

    def _write(self, line: str) -> None:
        self.stream.write(f"\r{' ' * self.width}\r{line}")
        self.stream.flush()
        self.width = len(line)
