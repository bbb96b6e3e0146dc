"""Numbers that look like slips of the hand: a placeholder zero, a displaced decimal mark, a row pasted twice.

Only the worksheet's own numbers are compared, so a warning tells nothing of another laboratory.
"""

from __future__ import annotations

import math
from statistics import median

import numpy as np

from ...layout import Column
from ...units import conversion, is_common
from .departures import Reading
from .quantities import places

_FAR = 6.0  # a factor of ten, with room for scatter and for a trend between points
_ALIKE = 2.0
_SIGNIFICANT = 5.0  # a value within so many u of zero has no meaningful ratio to another


def check_slips(reading: Reading) -> None:
    rows = reading.rows
    is_unique = bool(rows.layout.unique)
    repeats = (
        [] if is_unique else [g for g in reading.groups("series", "lab", "device", "point") if len(g) > 2]
    )
    for column in rows.layout.columns:
        if column.kind not in ("number", "uncertainty") or column.key == "dof" or not rows.has(column.key):
            continue
        if column.key == "value" or column.role in ("indication", "applied"):
            _check_zeros(reading, column)
        for own in repeats:
            _check_among_repeats(reading, column, own)
        if column.key in ("value", "u") and "point" in reading.keys:
            for own in reading.groups("series", "lab", "device"):
                _check_among_points(reading, column, own)
    _check_scale(reading)
    if not is_unique:
        _check_copies(reading)


def _check_zeros(reading: Reading, column: Column) -> None:
    for place in places((reading.values[column.key] == 0) & reading.measured):
        scale = reading.rows.part(place).scale
        if not (column.key == "value" and scale and scale.is_deviation):
            message = "the value is exactly zero, and counts as measured; if it is a placeholder, write n/a"
            reading.warn("placeholder-zero", message, place, column.key)


def _check_among_repeats(reading: Reading, column: Column, own: np.ndarray) -> None:
    sizes = abs(reading.values[column.key][own])
    own, sizes = own[sizes > 0], sizes[sizes > 0]
    if len(sizes) < 3 or sizes.max() < _FAR * sizes.min():
        return
    ratios = sizes / np.median(sizes)
    far = places((ratios <= 1 / _FAR) | (ratios >= _FAR))
    # Readings that scatter around zero differ by any factor; the others must agree for one to stand out.
    if ((ratios > 1 / _ALIKE) & (ratios < _ALIKE)).sum() >= max(2, 0.9 * (len(sizes) - len(far))):
        for index in far:
            _warn(reading, column, own[index], ratios[index], "the other readings at this point")


def _check_among_points(reading: Reading, column: Column, own: np.ndarray) -> None:
    values, points = reading.values[column.key], reading.points
    own = own[(points[own] > 0) & (abs(values[own]) > 0)]
    own = own[points[own].argsort()]
    x, y = np.log(points[own]), np.log(abs(values[own]))
    if len(own) < 2 or not (x[1:] > x[:-1]).all():
        return
    level = y - _trend(((y[1:] - y[:-1]) / (x[1:] - x[:-1])).tolist()) * x
    if level.max() - level.min() <= math.log(_FAR):
        return
    u = reading.values.get("u") if column.key == "value" else None
    is_vague = abs(values[own]) < _SIGNIFICANT * u[own] if u is not None else np.zeros(len(own), bool)
    levels = level.tolist()
    for index, place in enumerate(own.tolist()):
        start = max(0, min(index - 1, len(own) - 3))
        others = [other for other in range(start, min(start + 3, len(own))) if other != index]
        gaps = [levels[index] - levels[other] for other in others]
        is_apart = min(map(abs, gaps)) > math.log(_FAR) and max(gaps) - min(gaps) < math.log(2 * _ALIKE)
        # Few points show no trend, so there only a close power of ten counts, and a steep curve does not.
        is_slip = len(own) > 4 or all(
            abs(gap / math.log(10) - round(gap / math.log(10))) < 0.02 for gap in gaps
        )
        if is_apart and is_slip and not is_vague[others].any():
            _warn(
                reading,
                column,
                place,
                math.exp(sum(gaps) / len(gaps)),
                "what the neighbouring points suggest",
            )


def _trend(slopes: list[float]) -> float:
    """The power of the point that the values follow: 0 for an area, 1 for a pressure."""
    if len(slopes) >= 4:
        return median(slopes)
    return min((0.0, 1.0), key=lambda power: min(abs(slope - power) for slope in slopes))


def _warn(reading: Reading, column: Column, place: int, ratio: float, others: str) -> None:
    times = f"{float(f'{max(ratio, 1 / ratio):.2g}'):g}"
    size = f"about {times} times" if ratio > 1 else f"about 1/{times} of"
    value = f"{reading.values[column.key][place]:g} {reading.rows.unit(place, column.key)}".strip()
    reading.warn(
        "magnitude", f"{value} is {size} {others}; check its decimal mark and unit", place, column.key
    )


def _check_scale(reading: Reading) -> None:
    """Check for a whole column in the wrong unit, which stands a power of ten from the nominal values."""
    rows = reading.rows
    if "value" not in reading.values or "point" not in reading.keys or len({p.scale for p in rows.parts}) > 1:
        return
    unit, point_unit = rows.unit(0, "value"), rows.unit(0, reading.keys["point"])
    if not (
        unit and is_common(unit) and is_common(point_unit) and (to_point := conversion(unit, point_unit))
    ):
        return
    with np.errstate(all="ignore"):
        powers = np.log10(abs((reading.values["value"] * to_point.factor + to_point.offset) / reading.points))
    powers = powers[np.isfinite(powers)]
    if len(powers) > 1 and (power := round(powers[0])) and (abs(powers - power) < 0.02).all():
        reading.warn(
            "magnitude",
            f"every value is about {10.0**power:g} times its nominal point; check the unit",
            0,
            "value",
        )


def _check_copies(reading: Reading) -> None:
    """Check for copied rows.

    Two equal readings may be chance; three rows in a row that all repeat earlier ones in order are not.
    """
    rows, digest = reading.rows, reading.rows.origins.astype(np.uint64)
    for key, cells in reading.values.items():
        bits = cells.view(np.uint64) if isinstance(cells, np.ndarray) else rows.codes([key]).astype(np.uint64)
        digest = (digest ^ (digest >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + bits
    ordered = np.sort(digest)
    if (ordered[1:] == ordered[:-1]).sum() < 3:
        return
    _, firsts, which = np.unique(digest, return_index=True, return_inverse=True)
    origins = firsts[which]
    is_copy = origins != np.arange(len(rows))
    follows = np.r_[False, is_copy[1:] & is_copy[:-1] & (np.diff(origins) == 1)]
    length, previous = 0, -2
    for place in places(follows | np.roll(follows, -1)):
        origin, start = int(origins[place]), rows.starts[rows.origins[place]]
        cells = rows.part(place).table.body.rows
        if origin < start or cells[place - start] != cells[origin - start]:
            continue  # a column that is not read tells them apart
        length = length + 1 if place == previous + 1 and origin == origins[previous] + 1 else 1
        previous = place
        if length == 3:
            message = (
                f"the rows from here on repeat those from row {rows.numbers[origin - 2]}, and count twice"
            )
            reading.warn("copied-rows", message, place - 2, "")
