"""The engine: from worksheets to degrees of equivalence, with no Django and no database.

The names below are its public interface. Everything else may change between releases.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .archive import open_archive, verify
    from .document import results_document
    from .engine import evaluate
    from .folder import load_folder, read_worksheets
    from .problems import InputError
    from .protocol import Protocol
    from .results import Evaluation

__all__ = [
    "Evaluation",
    "InputError",
    "Protocol",
    "__version__",
    "evaluate",
    "load_folder",
    "open_archive",
    "read_worksheets",
    "results_document",
    "verify",
]

_MODULES = {
    "Evaluation": "results",
    "InputError": "problems",
    "Protocol": "protocol",
    "evaluate": "engine",
    "load_folder": "folder",
    "open_archive": "archive",
    "read_worksheets": "folder",
    "results_document": "document",
    "verify": "archive",
}


def __getattr__(name: str) -> Any:
    # On first use, so that importing one small module does not load pandas and scipy.
    if name not in _MODULES:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
