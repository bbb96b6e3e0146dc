"""Arrays of deviations as the rows of a table."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from ..results import Equivalence, Pair
from .model import Array

Row = TypeVar("Row", Equivalence, Pair)


def table_of(kind: type[Row], lab: Sequence[str], **columns: Iterable[Any]) -> tuple[Row, ...]:
    """A field without a column takes its default.

    The pairs run to thousands, and a frozen class's constructor is slow, so slots are filled by column.
    """
    rows = tuple(map(object.__new__, repeat(kind, len(lab))))
    columns["lab"] = lab
    for field in fields(kind):
        column = columns.get(field.name, repeat(field.default))
        deque(map(getattr(kind, field.name).__set__, rows, column), maxlen=0)
    return rows


def deviation_columns(d: Array, U: Array, divisor: Array | float | None) -> dict[str, list[Any]]:
    """d, U(d), both relative to the divisor, and En. What is undefined is None."""
    by = 0.0 if divisor is None else divisor
    with np.errstate(all="ignore"):
        table = np.array([d, U, d / by, U / np.abs(by), d / U])
    defined = np.isfinite(table)
    if not defined.all():
        table = np.where(defined, table.astype(object), np.array(None))
    return dict(zip(("d", "U_d", "d_rel", "U_d_rel", "En"), table.tolist(), strict=True))


def all_pairs(count: int) -> tuple[Array, ...]:
    """The first and the second member of each pair."""
    rows = np.arange(count)
    return np.nonzero(rows[:, None] < rows)


def pair_rows(
    labels: Sequence[str], first: Array, second: Array, d: Array, U: Array, divisor: Array | float | None
) -> tuple[Pair, ...]:
    names = np.array(labels, dtype=object)
    return table_of(
        Pair, names[first].tolist(), other=names[second].tolist(), **deviation_columns(d, U, divisor)
    )
