"""The report: described once, then drawn as PDF, Word and Excel.

Importing this is cheap: the typesetter and the Office libraries load with the first report.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .edition import SPECIMEN, Edition
from .files import summary_name
from .sections import SECTION_TITLES, report_sections

if TYPE_CHECKING:
    from .building import build
    from .changes import changes_between
    from .glyphs import missing_glyphs

__all__ = [
    "SECTION_TITLES",
    "SPECIMEN",
    "Edition",
    "build",
    "changes_between",
    "missing_glyphs",
    "report_sections",
    "summary_name",
]

_LAZY = {"build": ".building", "changes_between": ".changes", "missing_glyphs": ".glyphs"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
