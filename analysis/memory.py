"""Keeping the cost of managing memory low in large pieces of work."""

from __future__ import annotations

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of malloc.h
_MOST_KEPT = 1_000_000  # bytes


@contextmanager
def without_cycle_search() -> Iterator[None]:
    """Pause Python's collector. Rows and results hold no cycles, and searching them doubles the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def release_memory() -> None:
    """The GNU C library keeps what a thread has freed, so each step's peak would add to the last one's."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        # Left alone, it raises these two thresholds until each thread keeps 64 MB that no trim reaches.
        for setting in _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD:
            library.mallopt(setting, _MOST_KEPT)
        library.malloc_trim(0)
