"""Differences between pairs of results, kept as arrays: they grow as the square of the results."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import lru_cache
from itertools import repeat
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic_core import core_schema

Array = NDArray[Any]
Row = TypeVar("Row")

DEVIATION = ("d", "U_d", "d_rel", "U_d_rel", "En")


@dataclass(frozen=True, slots=True)
class Pair:
    """`lab` minus `other`. Each pair appears once."""

    lab: str
    other: str
    d: float | None
    U_d: float | None
    d_rel: float | None
    U_d_rel: float | None
    En: float | None

    @property
    def equivalent(self) -> bool | None:
        return None if self.En is None else abs(self.En) <= 1


class Pairs(Sequence[Pair]):
    """Reads like a tuple of `Pair`, and makes each row only when it is asked for.

    Pair k is `labels[first[k]]` minus `labels[second[k]]`. The arrays `d`, `U_d`, `d_rel`, `U_d_rel` and
    `En` hold NaN where a `Pair` has None. A slice, a mask or an array of positions gives `Pairs` again.

    >>> pairs = Pairs.between("ABC", *all_pairs(3), d=[1, 3, 2], U_d=[2, 2, 4], base=100)
    >>> pairs[1]
    Pair(lab='A', other='C', d=3.0, U_d=2.0, d_rel=0.03, U_d_rel=0.02, En=1.5)
    >>> [pair.other for pair in pairs[abs(pairs.En) <= 1]]
    ['B', 'C']
    """

    __slots__ = ("first", "labels", "second", "table")

    # Release 1.0.0 gave a tuple. So `isinstance` takes this for one, and `dataclasses.asdict`, which
    # rebuilds a tuple by calling its type on a generator of rows, gets a real one.
    __class__ = tuple  # type: ignore[assignment]

    def __new__(cls, labels: Iterable[Any] = (), *columns: Any, **named: Any) -> Any:
        return tuple(labels) if isinstance(labels, Generator) and not columns else object.__new__(cls)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pairs, (self.labels, self.first, self.second, self.table)

    def __init__(
        self, labels: Iterable[str] = (), first: ArrayLike = (), second: ArrayLike = (), table: ArrayLike = ()
    ) -> None:
        """`table` has a row for each name of `DEVIATION`."""
        self.labels = tuple(labels)
        self.first, self.second = np.asarray(first, dtype=np.int32), np.asarray(second, dtype=np.int32)
        self.table = np.asarray(table, dtype=float).reshape(len(DEVIATION), len(self.first))
        self.table.flags.writeable = False

    @classmethod
    def between(
        cls,
        labels: Iterable[str],
        first: Array,
        second: Array,
        d: ArrayLike,
        U_d: ArrayLike | None,
        base: Array | float | None = None,
    ) -> Pairs:
        """The pairs from their differences and expanded uncertainties. Relative figures are divided by
        `base`.
        """
        return cls(labels, first, second, deviation_table(d, U_d, base))

    @classmethod
    def of(cls, pairs: Iterable[Pair]) -> Pairs:
        if isinstance(pairs, Pairs):
            return pairs
        rows = list(pairs)
        index: dict[str, int] = {}
        ends = [index.setdefault(label, len(index)) for pair in rows for label in (pair.lab, pair.other)]
        return cls(index, ends[::2], ends[1::2], [[getattr(p, name) for p in rows] for name in DEVIATION])

    @property
    def d(self) -> Array:
        return self.table[0]

    @property
    def U_d(self) -> Array:
        return self.table[1]

    @property
    def d_rel(self) -> Array:
        return self.table[2]

    @property
    def U_d_rel(self) -> Array:
        return self.table[3]

    @property
    def En(self) -> Array:
        return self.table[4]

    def with_any_of(self, labels: Iterable[str]) -> Pairs:
        """The pairs in which at least one of these results takes part."""
        wanted = set(labels)
        chosen = np.array([label in wanted for label in self.labels], dtype=bool)
        return self[chosen[self.first] | chosen[self.second]]

    def columns(self) -> dict[str, list[Any]]:
        """A list for each field of `Pair`, with None for what is undefined."""
        names = np.array(self.labels, dtype=object)
        ends = {"lab": names[self.first].tolist(), "other": names[self.second].tolist()}
        return ends | deviation_columns(self.table)

    def __len__(self) -> int:
        return len(self.first)

    def __iter__(self) -> Iterator[Pair]:
        return iter(rows_of(Pair, len(self), **self.columns()))

    @overload
    def __getitem__(self, index: int) -> Pair: ...

    @overload
    def __getitem__(self, index: slice | Array) -> Pairs: ...

    def __getitem__(self, index: int | slice | Array) -> Pair | Pairs:
        if isinstance(index, slice | np.ndarray):
            return Pairs(self.labels, self.first[index], self.second[index], self.table[:, index])
        figures = (None if figure != figure else figure for figure in self.table[:, index].tolist())
        return Pair(self.labels[self.first[index]], self.labels[self.second[index]], *figures)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Pairs):
            return self.columns() == other.columns()
        return tuple(self) == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Iterable[Any]) -> tuple[Any, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Any]) -> tuple[Any, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return repr(tuple(self))

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: Any) -> core_schema.CoreSchema:
        """Stored by column. Release 1.0.0 stored a list of rows, which is read too."""
        position, figure = core_schema.int_schema(), core_schema.nullable_schema(core_schema.float_schema())
        kinds: dict[str, Any] = {"labels": core_schema.str_schema(), "first": position, "second": position}
        kinds |= dict.fromkeys(DEVIATION, figure)
        columns = core_schema.typed_dict_schema(
            {name: core_schema.typed_dict_field(core_schema.list_schema(of)) for name, of in kinds.items()}
        )
        stored = core_schema.union_schema([columns, handler.generate_schema(tuple[Pair, ...])])
        return core_schema.json_or_python_schema(
            core_schema.no_info_after_validator_function(_loaded, stored),
            core_schema.no_info_plain_validator_function(_loaded),
            serialization=core_schema.plain_serializer_function_ser_schema(_stored, return_schema=columns),
        )


def _stored(rows: Iterable[Pair]) -> dict[str, list[Any]]:
    pairs = Pairs.of(rows)
    ends = {"labels": list(pairs.labels), "first": pairs.first.tolist(), "second": pairs.second.tolist()}
    return ends | deviation_columns(pairs.table)


def _loaded(stored: dict[str, Any] | Iterable[Pair]) -> Pairs:
    if isinstance(stored, dict):
        return Pairs(stored["labels"], stored["first"], stored["second"], [stored[n] for n in DEVIATION])
    return Pairs.of(stored)


NO_PAIRS = Pairs()


@lru_cache(maxsize=8)
def all_pairs(count: int) -> tuple[Array, Array]:
    """The positions of the first and of the second member of each pair among this many results."""
    first, second = (side.astype(np.int32) for side in np.triu_indices(count, 1))
    first.flags.writeable = second.flags.writeable = False
    return first, second


def deviation_table(d: ArrayLike, U_d: ArrayLike | None, base: Array | float | None) -> Array:
    """Rows of d, U(d), d / base, U(d) / |base| and En = d / U(d), with NaN for what is undefined."""
    d = np.asarray(d, dtype=float)
    U = np.full(d.shape, np.nan) if U_d is None else np.asarray(U_d, dtype=float)
    by = np.nan if base is None else base
    with np.errstate(all="ignore"):
        table = np.array([d, U, d / by, U / np.abs(by), d / U])
    table[np.isinf(table)] = np.nan
    return table


def deviation_columns(table: Array) -> dict[str, list[Any]]:
    """A `deviation_table` as a list for each name of `DEVIATION`, with None for NaN."""
    return dict(zip(DEVIATION, figures(table), strict=True))


def figures(values: Array) -> list[Any]:
    """As `values.tolist()`, with None for what is not finite."""
    defined = np.isfinite(values)
    return values.tolist() if defined.all() else np.where(defined, values, np.array(None)).tolist()


def rows_of(kind: type[Row], count: int, **columns: Iterable[Any]) -> tuple[Row, ...]:
    """Instances of a frozen dataclass with slots, one for each row. A field without a column has its default.

    Filling the slots by column is several times quicker than such a class's constructor.
    """
    rows = tuple(map(object.__new__, repeat(kind, count)))
    for name, default in _defaults(kind):  # type: ignore[arg-type]
        column = columns[name] if default is MISSING else columns.get(name, repeat(default))
        deque(map(getattr(kind, name).__set__, rows, column), maxlen=0)
    return rows


@lru_cache
def _defaults(kind: Any) -> tuple[tuple[str, Any], ...]:
    return tuple((field.name, field.default) for field in fields(kind))
