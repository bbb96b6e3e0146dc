"""Published methods, as named choices of stages and parameters."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Preset:
    """`protocol` holds the top-level tables of a `comparison.toml` that the preset fills in."""

    title: str
    description: str
    protocol: dict[str, Any] = field(default_factory=dict)


PRESETS: dict[str, Preset] = {
    "direct": Preset(
        "Ready values", "Each laboratory reports a value and its uncertainty, for any quantity."
    ),
}
