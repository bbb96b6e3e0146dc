"""Giving freed memory back to the system between the large steps of a build."""

from __future__ import annotations

import ctypes
import sys


def release_memory() -> None:
    """The GNU C library keeps what a thread has freed, so each step's peak would add to the last one's."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
