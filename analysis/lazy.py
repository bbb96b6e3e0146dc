"""Re-exports that load on first use, so that importing a package does not load pandas, scipy or typst."""

from __future__ import annotations

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def on_first_use(package: str, file: str) -> Callable[[str], Any]:
    """A `__getattr__` that serves the names which the package imports under `if TYPE_CHECKING:`."""

    def load(name: str) -> Any:
        if name not in deferred_imports(file):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = deferred_imports(file)[name]
        value = getattr(import_module(module, package), original)
        setattr(sys.modules[package], name, value)
        return value

    return load


@cache
def deferred_imports(file: str) -> dict[str, tuple[str, str]]:
    """The module and original name of each name imported under `if TYPE_CHECKING:`."""
    blocks = (node for node in ast.parse(Path(file).read_bytes()).body if isinstance(node, ast.If))
    return {
        alias.asname or alias.name: ("." * statement.level + (statement.module or ""), alias.name)
        for block in blocks
        for statement in block.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }
