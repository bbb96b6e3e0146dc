"""Designs: how results on artefacts become results of laboratories that can be compared.

The design `some-name` is the registered `Design` in the module `some_name`.
"""

from __future__ import annotations

from typing import cast

from ..protocol import Protocol
from .base import Comparable, Design

__all__ = ["Comparable", "Design", "design_of", "simplifications"]


def design_of(protocol: Protocol) -> Design:
    return cast(Design, protocol.design)


def simplifications(protocol: Protocol) -> list[str]:
    """The published simplifications in force, as sentences for the report."""
    return [simplification.sentence for simplification in protocol.simplifications]
