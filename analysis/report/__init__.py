"""The report: described once, then drawn as PDF, Word and Excel."""

from .edition import Edition

__all__ = ["Edition"]
