"""Arrays of deviations as the rows of a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..results import Pair
from .model import Array


def deviation_columns(d: Array, U: Array, divisor: Array | float | None) -> list[list[Any]]:
    """d, U(d), both relative to the divisor, and En. What is undefined is None."""
    by = 0.0 if divisor is None else divisor
    with np.errstate(all="ignore"):
        table = np.array([d, U, d / by, U / np.abs(by), d / U])
    defined = np.isfinite(table)
    return (table if defined.all() else np.where(defined, table.astype(object), np.array(None))).tolist()


def all_pairs(count: int) -> tuple[Array, ...]:
    """The first and the second member of each pair."""
    rows = np.arange(count)
    return np.nonzero(rows[:, None] < rows)


def pair_rows(
    labels: Sequence[str], first: Array, second: Array, d: Array, U: Array, divisor: Array | float | None
) -> tuple[Pair, ...]:
    names = np.array(labels, dtype=object)
    return tuple(map(Pair, names[first].tolist(), names[second].tolist(), *deviation_columns(d, U, divisor)))
