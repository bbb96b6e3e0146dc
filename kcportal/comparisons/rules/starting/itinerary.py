"""A proposed schedule: who measures when, with the pilot's visits in place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from .patterns import Route

# The participants of each petal or loop, in travelling order.
Order = list[list[str]]


@dataclass(frozen=True)
class Pace:
    start: date
    measuring: int  # weeks
    shipping: int

    def stay(self, turn: int) -> tuple[date, date]:
        """The first and last day of the stay that has `turn` others before it."""
        first = self.start + timedelta(weeks=turn * (self.measuring + self.shipping))
        return first, first + timedelta(weeks=self.measuring, days=-1)


@dataclass(frozen=True)
class Visit:
    """`group` is its petal or loop, from 0. A laboratory that is dropped on it takes its `place` there."""

    lab: str
    start: date
    end: date
    group: int = 0
    place: int = 0


def divided(labs: Sequence[str], groups: int, earlier: Sequence[Sequence[str]] = ()) -> Order:
    """The `earlier` order as far as it holds, or else groups of nearly equal size.

    >>> divided("ABCDE", 2), divided("ABCD", 2, [["C", "X"], ["B", "A"]])
    ([['A', 'B', 'C'], ['D', 'E']], [['C', 'D'], ['B', 'A']])
    """
    left = dict.fromkeys(labs, True)
    order = [[lab for lab in group if left.pop(lab, False)] for group in earlier]
    if len(order) == groups and any(order):
        for lab in left:
            min(order, key=len).append(lab)
        return order
    line = [*(lab for group in order for lab in group), *left]
    bounds = [-(-len(line) * group // groups) for group in range(groups + 1)]
    return [line[bounds[group] : bounds[group + 1]] for group in range(groups)]


def moved(order: Order, lab: str, group: int, place: int) -> Order:
    """The order with `lab` at this place of this group."""
    rest = [[other for other in own if other != lab] for own in order]
    rest[group].insert(place, lab)
    return rest


def nudged(order: Order, lab: str, by: int) -> Order:
    """The order with `lab` one place earlier (−1) or later (1). At the end of its group it passes the pilot's
    visit.
    """
    group = next(index for index, own in enumerate(order) if lab in own)
    place = order[group].index(lab) + by
    if 0 <= place < len(order[group]):
        return moved(order, lab, group, place)
    if 0 <= group + by < len(order):
        return moved(order, lab, group + by, 0 if by > 0 else len(order[group + by]))
    return order


def visits(route: Route, pilot: str | None, order: Order, pace: Pace) -> Iterator[Visit]:
    """The visits, in the order of the protocol's steps. `pilot` is None if it does not measure."""
    opening = [pilot] if pilot else []
    if route in ("together", "in-turn"):
        for turn, lab in enumerate([*opening, *order[0]]):
            place = max(turn - len(opening), 0)
            yield Visit(lab, *pace.stay(turn if route == "in-turn" else 0), place=place)
    elif route == "star":
        for turn, labs in enumerate((order[0], opening, order[0])):
            yield from (Visit(lab, *pace.stay(turn)) for lab in labs)
    else:
        turn = 0
        for group, labs in enumerate(order):
            # A loop sets out from the visit that closed the one before.
            first = opening if route == "petals" or not group else []
            turn = 0 if first else turn
            for index, lab in enumerate([*first, *labs, *opening]):
                yield Visit(lab, *pace.stay(turn), group, max(index - len(first), 0))
                turn += 1
