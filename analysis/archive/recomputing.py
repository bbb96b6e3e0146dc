"""Evaluating stored results' inputs again, perhaps with another release or other libraries."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..engine import evaluate
from ..export import results_document
from ..folder import read_worksheets
from ..record import ComparisonFolder
from ..version import __version__, libraries
from .differences import Difference, differences, named
from .monte_carlo import beyond_monte_carlo_error


@dataclass(frozen=True)
class Recomputed:
    document: dict[str, Any]
    differences: list[Difference]
    simulated: int  # how many more figures differ, but within their Monte Carlo error

    @cached_property
    def points(self) -> dict[str, dict[str, Any]]:
        """The document's points, by the name with which a difference's `place` starts."""
        return named("points", self.document["points"])


def recompute(
    folder: ComparisonFolder, stored: dict[str, Any], release: str, computed_with: Mapping[str, str]
) -> Recomputed:
    """Compare the results document `stored`, made by this release and these libraries, with today's.

    Raises `InputError` if today's release refuses the inputs.
    """
    protocol, worksheets = folder.protocol, read_worksheets(folder)

    def with_seed(offset: int) -> dict[str, Any]:
        settings = protocol.reference.model_copy(update={"seed": protocol.reference.seed + offset})
        return results_document(
            evaluate(protocol.model_copy(update={"reference": settings}), worksheets).points
        )

    fresh = results_document(evaluate(protocol, worksheets).points)
    found = differences(stored, fresh, is_older=release != __version__)
    if not found or (release, computed_with) == (__version__, libraries()):
        return Recomputed(fresh, found, 0)
    beyond = beyond_monte_carlo_error(found, fresh, with_seed)
    return Recomputed(fresh, beyond, len(found) - len(beyond))
