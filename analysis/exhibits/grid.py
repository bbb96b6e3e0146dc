"""Tables with laboratories, steps or components down the side, and points or measurands across the top."""

from __future__ import annotations

import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Generic, NamedTuple, TypeVar

from ..protocol import Measurand, PointKey, Protocol
from ..results import Quantity
from .model import Cell, Heading, Label, Table
from .naming import LABORATORY, STANDARD, grouped, key, nominal_name, point_name, where
from .notation import Notation, alike
from .rounding import MISSING
from .rows import without_empty_columns

# A table of more points than this shows a sample of them.
MOST_POINTS, SAMPLE = 200, 24


class _Placed(typing.Protocol):
    @property
    def series(self) -> str | None: ...
    @property
    def point(self) -> float | None: ...


T = TypeVar("T")
S = TypeVar("S")
P = TypeVar("P", bound=_Placed)


@dataclass(frozen=True, slots=True)
class Column:
    point: float | None
    label: Label
    cells: Mapping[str, Cell]  # by the row's name
    series: str | None = None


@dataclass(frozen=True, slots=True)
class PointGroup(Generic[T]):
    """What shares a table or a graph: the points of one measurand, or the measurands that have one value."""

    protocol: Protocol
    at: dict[PointKey, list[T]]
    notes: tuple[str, ...] = ()

    @property
    def items(self) -> list[T]:
        return [item for here in self.at.values() for item in here]

    @property
    def spans_measurands(self) -> bool:
        return len({series for series, _ in self.at}) > 1

    @property
    def series(self) -> str | None:
        return None if self.spans_measurands else next(iter(self.at))[0]

    @property
    def where(self) -> str:
        return where(self.protocol, self.series)

    def key(self, kind: str, device: str | None = None) -> str:
        return key(kind, self.protocol, self.series, device)

    def sampled(self) -> PointGroup[T]:
        """The group for a table: with fewer points, and a note on that, if there are too many to read."""
        if len(self.at) <= MOST_POINTS:
            return self
        note = f"These are {SAMPLE} of the {len(self.at)} points, evenly spaced."
        return PointGroup(self.protocol, dict(evenly(list(self.at.items()), SAMPLE)), (note,))

    def formats(
        self, make: Callable[[Measurand, list[T]], S], size: Callable[[T], float | None]
    ) -> dict[PointKey, S]:
        """How each column is written: alike for one unit, unless the `size` of its items spans decades."""
        protocol, found = self.protocol, dict[PointKey, S]()
        for places in grouped(self.at, lambda place: alike(protocol.measurand_of(place[0]))).values():
            typical = [median(sizes) for p in places if (sizes := [s for s in map(size, self.at[p]) if s])]
            apart = bool(typical) and max(typical) > 300 * min(typical)
            for same in [[place] for place in places] if apart else [places]:
                items = [item for place in same for item in self.at[place]]
                found |= dict.fromkeys(same, make(protocol.measurand_of(same[0][0]), items))
        return found


class Entry(NamedTuple):
    """A value with its standard uncertainty, and where it stands in a `measured_grid`."""

    series: str | None
    point: float | None
    row: str
    value: float
    u: float | None
    lab: str | None = None  # whose result a page may link it to
    mark: str = ""


def point_groups(protocol: Protocol, items: Iterable[P]) -> list[PointGroup[P]]:
    """The items by group and point, in the protocol's order."""
    at = grouped(items, lambda item: (item.series, item.point))
    single = {measurand.id for measurand in protocol.measurands if len(measurand.points) < 2}
    places = grouped((p for p in protocol.points if p in at), lambda p: () if p[0] in single else p[0])
    return [PointGroup(protocol, {place: at[place] for place in own}) for own in places.values()]


def evenly(items: Sequence[T], most: int) -> list[T]:
    """At most so many of the items, evenly spaced from the first to the last.

    >>> evenly(range(101), 5)
    [0, 25, 50, 75, 100]
    """
    if len(items) <= most:
        return list(items)
    return [items[round(index * (len(items) - 1) / max(most - 1, 1))] for index in range(most)]


def grid(
    protocol: Protocol,
    key: str,
    caption: str,
    columns: Sequence[Column],
    *,
    order: Iterable[str] = (),
    stub: Heading = LABORATORY,
    notes: Iterable[str] = (),
) -> Table:
    """A table of these columns.

    Rows follow `order`, then their first appearance. A row with no cell is left out.
    """
    present = dict.fromkeys(name for column in columns for name in column.cells)
    names = dict.fromkeys(name for name in (*order, *present) if name in present)
    several = len({column.series for column in columns}) > 1
    groups = (
        point_name(protocol, c.series, c.point) if several else nominal_name(protocol, c.series, c.point)
        for c in columns
    )
    return Table(
        key,
        caption,
        (stub, *(Heading(column.label, group=group) for column, group in zip(columns, groups, strict=True))),
        tuple((Cell(name), *(column.cells.get(name, MISSING) for column in columns)) for name in names),
        tuple(notes),
    )


def measured_grid(
    group: PointGroup[Entry],
    key: str,
    caption: str,
    *,
    quantity: Callable[[str | None], Quantity] | None = None,
    order: Iterable[str] = (),
    stub: Heading = LABORATORY,
    notes: Iterable[str] = (),
) -> Table:
    """A table of values with their uncertainties.

    Each uncertainty stands under its value if all have their value's unit, and otherwise beside it.

    `quantity` gives what was measured, by measurand, if that is not the measurand itself.
    """
    group, protocol = group.sampled(), group.protocol

    def measured(measurand: Measurand) -> Quantity:
        own = Quantity(measurand.quantity, measurand.symbol, measurand.unit)
        return quantity(measurand.id) if quantity else own

    def notation_of(measurand: Measurand, entries: list[Entry]) -> Notation:
        results, own = [(entry.value, entry.u) for entry in entries], measured(measurand)
        notation = Notation.for_quantity(own, measurand, results)
        return (
            notation
            if measurand.display_unit or len(group.at) == 1
            else notation.in_one_unit(results, own.unit)
        )

    notations = group.formats(notation_of, lambda entry: entry.u)
    stated = any(entry.u for entry in group.items)
    stacked = stated and len(group.at) > 1 and all(notation.is_shared for notation in notations.values())
    columns = []
    for (series, point), entries in group.at.items():
        notation, symbol = notations[series, point], measured(protocol.measurand_of(series)).symbol
        values, sizes = {}, {}
        for entry in entries:
            top, u = notation.cells(entry.value, entry.u or None)
            result = (entry.lab, series, point) if entry.lab else None
            values[entry.row] = Cell(
                top.text + entry.mark, top.number, None, u if stacked else None, result=result
            )
            sizes[entry.row] = u
        label, u_label = notation.labels(symbol)
        if stacked:
            columns.append(
                Column(point, replace(label, symbol=f"{symbol}, u", note=STANDARD), values, series)
            )
        else:
            columns += [Column(point, label, values, series), Column(point, u_label, sizes, series)]
    caption += (", with standard uncertainties" + " below" * stacked) * stated
    table = grid(protocol, key, caption, columns, order=order, stub=stub, notes=(*notes, *group.notes))
    return without_empty_columns(table)
