"""An uncertainty's unit: one of its own, that of its value, or a share of the (nominal) value."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from ... import units
from ...layout import Column
from ...problems import Question
from ..findings import listing, quoted
from ..grid.numbers import parse_number, tidy
from ..words.notes import said_in
from ..words.units import as_meant, case_readings, conversion
from ..words.vocabulary import meanings_in
from .quantities import MOST_REMARKS, NumberReader, Numbers

_LARGEST_FRACTION = 0.2  # above this, a relative uncertainty without unit is more likely in % or ppm
_SHARES = ("%", "ppm", "1")
_FAR_BELOW = 0.01  # a value below this share of its point is a deviation from it


def to_absolute(reader: NumberReader, numbers: Numbers, column: Column, measured: Numbers | None) -> None:
    """Bring the uncertainties to the column's unit. `measured` holds the values that they belong to."""
    relative = _relative_units(reader, numbers, column, measured)
    if relative is None:
        return
    sizes = {unit: units.relative_size(as_meant(unit)) or 1.0 for unit in relative}
    shares = np.full(len(numbers.values), math.nan)
    for place in range(len(shares)) if relative else ():
        if (unit := numbers.units.get(place, numbers.unit)) in relative:
            shares[place] = numbers.values[place] * sizes[unit]
            numbers.values[place], numbers.units[place] = math.nan, ""
    how = ""
    if measured and not numbers.unit:
        sound = {place: unit for place, unit in measured.units.items() if place not in measured.faulty}
        numbers.unit, numbers.units = measured.unit, sound | numbers.units
        how = ", in the unit of the value, as it states none"
    if not (how and measured and len(measured.faulty) == len(shares)):
        reader.convert(numbers, column, difference=True, how=how)
    else:
        reader.give_up(numbers)
    if measured:
        _check_prefix(reader, numbers, column, measured)
    if not (chosen := (~np.isnan(shares)).nonzero()[0]).size:
        return
    base = _base(reader, numbers, column, measured, shares, min(relative))
    if base is None:
        numbers.faulty.update(chosen.tolist())
        return
    numbers.values[chosen] = [float(f"{u:.15g}") for u in (shares * abs(base[0]))[chosen].tolist()]
    numbers.faulty |= measured.faulty & set(chosen.tolist()) if measured else set()
    forms = listing(map(_form, sorted(relative)))
    reader.findings.note(
        "converted", f"read as relative, {forms}, and multiplied by {base[1]}", at=numbers.match
    )


def _base(
    reader: NumberReader,
    numbers: Numbers,
    column: Column,
    measured: Numbers | None,
    shares: np.ndarray,
    share: str,
) -> tuple[np.ndarray | float, str] | None:
    """What the shares are of, and its name. None if that is refused or has to be asked."""
    match, scale = numbers.match, reader.scale if column.of == "value" else None
    # A share of a Celsius temperature is not the same share of the temperature, nor of a level of its ratio.
    if measured is None or not (units.has_true_zero(column.unit) and units.has_true_zero(measured.unit)):
        own = column.unit or "the unit of the value"
        message = f"an uncertainty of a value in {own} cannot be relative; give it in {own}"
        reader.findings.add("unit", message, reader.table.header.last, match)
        return None
    point = reader.done.get("point")
    to_value = (
        conversion(scale.point_unit, column.unit)
        if point and scale and scale.point_unit and column.unit
        else None
    )
    points = point.values * to_value.factor if point and to_value and not to_value.offset else None
    named = match.answer.partition(" of ")[2].strip()
    if named == "point" and points is not None:
        return points, "the point"
    if named and named != "value":
        number = parse_number(tidy(named), ".")
        if number and number.value and (by := conversion(number.unit or column.unit, column.unit)):
            return by(number.value), named
    elif scale and scale.nominal and not named:
        return scale.nominal, "the nominal value"
    elif named or not scale or not (cause := _why_deviations(reader, measured, shares, points)):
        return measured.values, column.of or ""
    else:
        named = ""
    cause = f"{quoted(named)} is no quantity in {column.unit or 'the unit of the value'}" if named else cause
    choices = [(f"relative {share} of point", "The point, from which the values deviate")] * (
        points is not None
    )
    choices.append((f"relative {share} of value", "The value itself: it is no deviation"))
    prompt = (
        f"What is the column {quoted(match.heading)} a share of? Or name it, "
        f"as in “relative {share} of 1 kg”."
    )
    cause += f", so a relative uncertainty may refer to a nominal value, as in “relative {share} of 1 kg”"
    reader.findings.ask(
        "unit", cause, Question(f"unit:{column.key}", prompt, tuple(choices)), reader.table.header.last, match
    )
    return None


def _why_deviations(
    reader: NumberReader, measured: Numbers, shares: np.ndarray, points: np.ndarray | None
) -> str:
    """What suggests that the values are deviations from a nominal value; empty if nothing does."""
    values = measured.values[~np.isnan(measured.values + shares)]
    if not values.size:
        return ""
    if (reader.scale and reader.scale.is_deviation) or "deviation" in meanings_in(measured.match.heading):
        return "the values are deviations"
    if points is not None and (abs(measured.values) < _FAR_BELOW * abs(points)).sum() == values.size:
        return "the values look like deviations, being far smaller than their points"
    follows_points = points is not None and not (measured.values * points < 0).any()
    if values.min() <= 0 <= values.max() and not (follows_points and values.all()):
        return "the values look like deviations, lying at or on both sides of zero"
    # Nobody writes 149 for a value that is known to 0.000005.
    pairs = [
        (x, s)
        for x, s in zip(measured.values[:50].tolist(), shares[:50].tolist(), strict=True)
        if x and x * s == x * s
    ]
    digits = [Decimal(repr(x)).normalize().as_tuple() for x, _ in pairs]
    is_coarse = all(
        abs(x) * s < 1e-3 * 10.0 ** min(int(d.exponent), 0) for (x, s), d in zip(pairs, digits, strict=True)
    )
    if pairs and is_coarse and any(len(d.digits) > 1 for d in digits):
        return "the values look like deviations, having far fewer digits than such an uncertainty needs"
    return ""


def _relative_units(
    reader: NumberReader, numbers: Numbers, column: Column, measured: Numbers | None
) -> set[str] | None:
    """Those of the column's units that mean a share of the value; None if that has to be asked."""
    match, absolute = numbers.match, numbers.match.absolute
    declared = match.relative and not absolute
    bare = np.delete(numbers.values, list(numbers.units)) if numbers.units else numbers.values
    of_value = as_meant((measured and measured.unit) or column.unit)
    unstated = (
        not (match.answer or absolute or declared or numbers.unit)
        and bool(reader.table.remarks)
        and (bare > 0).any()
    )
    if unstated and _doubts_unit(reader, numbers, column, of_value):
        return None
    if declared and not numbers.unit:
        if (bare > _LARGEST_FRACTION).any():
            return _ask(
                reader, numbers, column, "the relative uncertainty states no unit", _SHARES, column.unit
            )
        numbers.unit = "1"
    own = {units.spelt(column.unit or "1"), units.spelt(of_value)}
    relative = set()
    for unit in sorted({numbers.unit, *numbers.units.values()} - {""}):
        size = units.relative_size(as_meant(unit))
        if declared and size is None:
            return _ask(
                reader, numbers, column, f"a relative uncertainty cannot be in {quoted(unit)}", _SHARES, unit
            )
        if declared and (size or 0) > 1:
            # In "u_rel × 10^6" the power has multiplied the numbers, and is not their unit.
            return _ask(
                reader, numbers, column, f"{quoted(unit)} is too large to be a share", _SHARES, column.unit
            )
        if not declared and (absolute or size is None or _is_own(reader, numbers, column, unit, own)):
            continue
        if not declared and (other := _as_absolute(unit, of_value)):
            return _ask(
                reader, numbers, column, f"{quoted(unit)} may be relative or absolute here", (unit,), other
            )
        relative.add(unit)
    return relative


def _is_own(reader: NumberReader, numbers: Numbers, column: Column, unit: str, own: set[str]) -> bool:
    """Whether what could be a share is plainly a unit of the value, as µg/kg is beside mg/kg."""
    match, spelling = numbers.match, units.spelt(as_meant(unit))
    if spelling == "%":
        # Only the template's own heading, a cell's format or an answer settle it beside a value in per cent.
        is_written = unit == numbers.unit or any(
            n.u_unit for m in reader.done.values() for n in m.spreads.values()
        )
        is_template = match.heading == column.heading and reader.table.header.sheet.is_template
        return spelling in own and (not is_written or is_template or bool(match.answer))
    is_quotient = units.fraction_size(spelling) is None
    return spelling in own or (
        is_quotient and any("/" in other and units.compatible(spelling, other) for other in own)
    )


def _as_absolute(unit: str, of_value: str) -> str | None:
    if units.fraction_size(unit) is None and "/" in of_value and not units.is_common(of_value):
        return of_value  # such as µg/kg beside mg Pb/kg
    return units.as_absolute(as_meant(unit), of_value)


def _check_prefix(reader: NumberReader, numbers: Numbers, column: Column, measured: Numbers) -> None:
    """Check the uncertainty's prefix.

    MV for mV makes an uncertainty 10⁹ times too large, and so larger than its value.
    """
    readings = case_readings(numbers.unit.upper()) if numbers.unit.startswith("M") else ()
    is_other = units.spelt(numbers.unit) != units.spelt(measured.unit or column.unit)
    if (
        len(readings) > 1
        and is_other
        and not numbers.match.answer
        and (numbers.values > abs(measured.values)).any()
    ):
        cause = f"in {quoted(numbers.unit)} the uncertainty is larger than its value"
        reader.ask_unit(column.key, numbers.match, cause, *readings)
        reader.give_up(numbers)


def _doubts_unit(reader: NumberReader, numbers: Numbers, column: Column, own: str) -> bool:
    """Whether a title or note speaks against `own`, the value's unit, for an uncertainty that states none."""
    remarks = [(row, said_in(remark)) for row, remark in reader.table.remarks[:MOST_REMARKS]]
    for row, said in remarks:
        rare = [
            word for word in said.uncertainty_words if own and len(word) > 1 and units.compatible(word, own)
        ]
        for unit in [*said.uncertainty_units, *rare]:
            cause = f"the column states no unit, and {reader.where(row)} speaks of "
            cause += f"uncertainties in {unit}" if unit else "relative uncertainties"
            by = conversion(unit, own, difference=True) if own and unit else None
            if by and by.changes_nothing and units.spelt(unit) != "%":
                continue
            if not unit or units.relative_size(unit):
                _ask(reader, numbers, column, cause, (unit,) if unit else _SHARES, unit if by else own)
            elif by or (own and not units.is_common(unit)):
                reader.ask_unit(column.key, numbers.match, cause, own, *([unit] if by else []))
            elif not own and (value := reader.table.matches.get(column.of or "")):
                # Where the value has no unit either, that is asked first.
                named = [
                    other for _, more in remarks for other in more.units if units.compatible(unit, other)
                ]
                if named.count(unit) == len(named) > 1:
                    continue
                reader.ask_unit(
                    column.of or "", value, cause, *(other for other in named if other != unit), unit
                )
            else:
                continue
            reader.give_up(numbers)
            return True
    return False


def _form(unit: str) -> str:
    return "as a fraction" if unit == "1" else f"in {unit}"


def _ask(
    reader: NumberReader, numbers: Numbers, column: Column, cause: str, shares: tuple[str, ...], absolute: str
) -> set[str] | None:
    choices = [(f"relative {unit}", f"Relative, {_form(unit)}") for unit in shares]
    choices.append((f"absolute {absolute or 1}", f"Absolute, in {absolute}" if absolute else "Absolute"))
    question = Question(
        f"unit:{column.key}", f"What is the column {quoted(numbers.match.heading)}?", tuple(choices)
    )
    reader.findings.ask("unit", cause, question, reader.table.header.last, numbers.match)
    reader.give_up(numbers)
    return None
