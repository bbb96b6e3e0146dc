"""An uncertainty's unit: one of its own, that of its value, or a share of the value."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ..layout import Column
from ..problems import Question
from . import units
from .findings import listing, quoted
from .headings import split_unit
from .quantities import NumberReader, Numbers
from .remarks import uncertainty_units, units_named

_LARGEST_FRACTION = 0.2  # above this, a relative uncertainty without unit is more likely in % or ppm
_SHARES = ("%", "ppm", "1")


def to_absolute(reader: NumberReader, numbers: Numbers, column: Column, measured: Numbers | None) -> None:
    """Bring the uncertainties to the column's unit. `measured` holds the values that they belong to."""
    numbers.unit = reader.unit_of(numbers.match, column)
    relative = _relative_units(reader, numbers, column, measured)
    if relative is None:
        return
    sizes = {unit: units.relative_size(unit) or 1.0 for unit in relative}
    shares = {}
    for place, value in enumerate(numbers.values if relative else ()):
        if (unit := numbers.units.get(place, numbers.unit)) in relative:
            shares[place] = value * sizes[unit]
            numbers.values[place], numbers.units[place] = math.nan, ""
    how = ""
    if measured and not numbers.unit:
        sound = {place: unit for place, unit in measured.units.items() if place not in measured.faulty}
        numbers.unit, numbers.units = measured.unit, sound | numbers.units
        how = ", in the unit of the value, as it states none"
    reader.convert(numbers, column, difference=True, how=how)
    if not shares:
        return
    # A share of a Celsius temperature is not the same share of the temperature.
    if measured is None or {units.spelt(column.unit), units.spelt(measured.unit)} & {"°C", "°F"}:
        message = f"this uncertainty cannot be relative; give it in {column.unit or 'the unit of the value'}"
        reader.findings.add("unit", message, reader.table.header.number, numbers.match)
        numbers.faulty.update(shares)
        return
    for place, share in shares.items():
        numbers.values[place] = float(f"{share * abs(measured.values[place]):.15g}")
    numbers.faulty |= measured.faulty & set(shares)
    forms = listing(map(_form, sorted(relative)))
    reader.findings.note(
        "converted", f"read as relative, {forms}, and multiplied by {column.of}", at=numbers.match
    )


def _relative_units(
    reader: NumberReader, numbers: Numbers, column: Column, measured: Numbers | None
) -> set[str] | None:
    """Those of the column's units that mean a share of the value; None if that has to be asked."""
    match, answer = numbers.match, reader.findings.options.get(f"unit:{column.key}", "")
    absolute = answer.startswith("absolute") or (
        not answer and bool(re.search(r"\babs", match.heading, re.I))
    )
    declared = split_unit(answer)[2] or (match.relative and not absolute)
    bare = [value for place, value in enumerate(numbers.values) if place not in numbers.units]
    unstated = not (answer or absolute or declared or numbers.unit) and any(value > 0 for value in bare)
    if unstated and _doubts_unit(reader, numbers, column, (measured and measured.unit) or column.unit):
        return None
    if declared and not numbers.unit:
        if any(value > _LARGEST_FRACTION for value in bare):
            _ask(reader, numbers, column, "the relative uncertainty states no unit", _SHARES, column.unit)
            return None
        numbers.unit = "1"
    own = {units.spelt(column.unit or "1"), units.spelt(measured.unit if measured else "")}
    relative = set()
    for unit in sorted({numbers.unit, *numbers.units.values()} - {""}):
        is_share = units.relative_size(unit) is not None
        if declared and not is_share:
            _ask(
                reader, numbers, column, f"a relative uncertainty cannot be in {quoted(unit)}", _SHARES, unit
            )
            return None
        if declared and (units.relative_size(unit) or 0) > 1:
            # In "u_rel × 10^6" the power has multiplied the numbers, and is not their unit.
            _ask(reader, numbers, column, f"{quoted(unit)} is too large to be a share", _SHARES, column.unit)
            return None
        if not declared and (absolute or not is_share or units.spelt(unit) in own):
            continue
        if not declared and (other := units.as_absolute(unit, (measured and measured.unit) or column.unit)):
            _ask(reader, numbers, column, f"{quoted(unit)} may be relative or absolute here", (unit,), other)
            return None
        relative.add(unit)
    return relative


def _doubts_unit(reader: NumberReader, numbers: Numbers, column: Column, own: str) -> bool:
    """An uncertainty that states no unit is in its value's, `own`, unless a title or note says otherwise."""
    table = reader.table
    for row, unit in uncertainty_units(table):
        cause = f"the column states no unit, and row {row} speaks of "
        cause += f"uncertainties in {unit}" if unit else "relative uncertainties"
        if not unit or (units.fraction_size(unit) and units.spelt(unit) != units.spelt(own)):
            _ask(reader, numbers, column, cause, (unit,) if unit else _SHARES, own)
            return True
        others = [own] if own else [other for _, other in units_named(table)]
        if other := next((other for other in others if units.differ(unit, other, difference=True)), None):
            # Where the value has no unit either, that is asked first.
            key, match = (
                (column.key, numbers.match) if own else (column.of or "", table.matches.get(column.of or ""))
            )
            reader.ask_unit(replace(column, key=key, unit=other), match or numbers.match, cause, unit)
            reader.give_up(numbers)
            return True
    return False


def _form(unit: str) -> str:
    return "as a fraction" if unit == "1" else f"in {unit}"


def _ask(
    reader: NumberReader, numbers: Numbers, column: Column, cause: str, shares: tuple[str, ...], absolute: str
) -> None:
    choices = [(f"relative {unit}", f"Relative, {_form(unit)}") for unit in shares]
    choices.append((f"absolute {absolute or 1}", f"Absolute, in {absolute}" if absolute else "Absolute"))
    prompt = f"What is the column {quoted(numbers.match.heading)}?"
    question = Question(f"unit:{column.key}", prompt, tuple(choices))
    reader.findings.ask("unit", cause, question, reader.table.header.number, numbers.match)
    reader.give_up(numbers)
