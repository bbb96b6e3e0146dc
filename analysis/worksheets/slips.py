"""Numbers that look like slips of the hand: a placeholder zero, a displaced decimal mark, a row pasted twice.

Only the worksheet's own numbers are compared, so a warning tells nothing of another laboratory.
"""

from __future__ import annotations

import math
from itertools import pairwise
from statistics import median

from ..layout import Column
from .departures import Reading
from .units import conversion, is_common

_FAR = 6.0  # a factor of ten, with room for scatter and for a trend between points
_ALIKE = 2.0
_SIGNIFICANT = 5.0  # a value within so many u of zero has no meaningful ratio to another


def check_slips(reading: Reading) -> None:
    repeats = reading.groups("series", "lab", "device", "point")
    for column in reading.layout.columns:
        if column.kind not in ("number", "uncertainty") or column.key not in reading.table.matches:
            continue
        if column.key == "value" or column.role in ("indication", "applied"):
            _check_zeros(reading, column, [place for places in repeats.values() for place in places])
        if column.key == "dof":
            continue
        for places in repeats.values():
            _check_among_repeats(reading, column, places)
        if column.key in ("value", "u"):
            for places in reading.groups("series", "lab", "device").values():
                _check_among_points(reading, column, places)
    _check_scale(reading)
    _check_copies(reading)


def _check_zeros(reading: Reading, column: Column, places: list[int]) -> None:
    for place in places:
        if reading.values[column.key][place] == 0:
            message = "the value is exactly zero, and counts as measured; if it is a placeholder, write n/a"
            reading.warn("placeholder-zero", message, place, column.key)


def _check_among_repeats(reading: Reading, column: Column, places: list[int]) -> None:
    values = reading.values[column.key]
    sizes = {place: abs(values[place]) for place in places if abs(values[place]) > 0}
    if len(sizes) < 3:
        return
    usual = median(sizes.values())
    far = [place for place, size in sizes.items() if not 1 / _FAR < size / usual < _FAR]
    # Readings that scatter around zero differ by any factor; the others must agree for one to stand out.
    if far and sum(1 / _ALIKE < size / usual < _ALIKE for size in sizes.values()) >= max(
        2, 0.9 * (len(sizes) - len(far))
    ):
        for place in far:
            _warn(reading, column, place, sizes[place] / usual, "the other readings at this point")


def _check_among_points(reading: Reading, column: Column, places: list[int]) -> None:
    values, points = reading.values[column.key], reading.cells("point")
    u = reading.values.get("u") if column.key == "value" else None
    places = sorted(
        (p for p in places if (points[p] or 0) > 0 and abs(values[p]) > 0), key=points.__getitem__
    )
    if len(places) < 2 or len({points[place] for place in places}) < len(places):
        return
    x, y = [math.log(points[p]) for p in places], [math.log(abs(values[p])) for p in places]
    slope = _trend(x, y)
    level = [b - slope * a for a, b in zip(x, y, strict=True)]
    for index, place in enumerate(places):
        start = max(0, min(index - 1, len(places) - 3))
        others = [other for other in range(start, min(start + 3, len(places))) if other != index]
        if u and any(abs(values[places[other]]) < _SIGNIFICANT * u[places[other]] for other in others):
            continue
        gaps = [level[index] - level[other] for other in others]
        if min(map(abs, gaps)) > math.log(_FAR) and max(gaps) - min(gaps) < math.log(2 * _ALIKE):
            _warn(
                reading,
                column,
                place,
                math.exp(sum(gaps) / len(gaps)),
                "what the neighbouring points suggest",
            )


def _trend(x: list[float], y: list[float]) -> float:
    """The power of the point that the values follow: 0 for an area, 1 for a pressure."""
    slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(x), pairwise(y), strict=True) if b > a]
    if len(slopes) >= 4:
        return median(slopes)
    return min((0.0, 1.0), key=lambda power: min((abs(slope - power) for slope in slopes), default=0))


def _warn(reading: Reading, column: Column, place: int, ratio: float, others: str) -> None:
    times = f"{float(f'{max(ratio, 1 / ratio):.2g}'):g}"
    size = f"about {times} times" if ratio > 1 else f"about 1/{times} of"
    value = f"{reading.values[column.key][place]:g} {column.unit}".strip()
    reading.warn(
        "magnitude", f"{value} is {size} {others}; check its decimal mark and unit", place, column.key
    )


def _check_scale(reading: Reading) -> None:
    """A whole column in the wrong unit has no odd one out, but stands a power of ten from nominal."""
    column = next(
        (column for column in reading.layout.columns if column.key == "value" and column.unit), None
    )
    point_unit = reading.protocol.measurand.point_unit
    if not (
        column
        and is_common(column.unit)
        and is_common(point_unit)
        and (to_point := conversion(column.unit, point_unit))
    ):
        return
    pairs = zip(reading.values["value"], reading.cells("point"), strict=True)
    powers = [
        math.log10(abs(to_point(value) / point))
        for value, point in pairs
        if point and abs(to_point(value)) > 0
    ]
    if len(powers) > 1 and (power := round(powers[0])) and all(abs(other - power) < 0.02 for other in powers):
        reading.warn(
            "magnitude",
            f"every value is about {10.0**power:g} times its nominal point; check the unit",
            0,
            "value",
        )


def _check_copies(reading: Reading) -> None:
    """Two equal readings may be chance; three rows in a row that all repeat earlier ones in order are not."""
    first: dict[int, int] = {}
    origins = [first.setdefault(hash(tuple(row)), place) for place, row in enumerate(reading.table.rows)]
    length = 0
    for place, origin in enumerate(origins):
        length = 0 if origin == place else length + 1 if length and origin == origins[place - 1] + 1 else 1
        if length == 3:
            message = (
                f"the rows from here on repeat those from row {reading.table.numbers[origin - 2]}, "
                "and count twice"
            )
            reading.warn("copied-rows", message, place - 2, "")
