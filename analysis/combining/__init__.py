"""From a laboratory's terms, one for each artefact and visit, to its one result at a point.

The combination `some-name` is the registered `Combination` in the module `some_name`.
"""

from __future__ import annotations

from typing import cast

from ..protocol import Protocol
from .base import Combination, TermsByLab

__all__ = ["TermsByLab", "combination_of"]


def combination_of(protocol: Protocol) -> Combination:
    return cast(Combination, protocol.combining)
