"""What a protocol asks the laboratories to measure, in the sentences of the report and of the protocol."""

from __future__ import annotations

from collections.abc import Iterator

from ..exhibits.model import Cell, Table
from ..exhibits.naming import capital, grouped, left, nominal_name
from ..exhibits.rows import without_empty_columns
from ..protocol import Measurand, Protocol
from ..units import has_true_zero, prefixed_forms
from ..wording import plain, with_unit
from .wording import counted, listed

_MOST_POINTS_NAMED = 12


def compared(protocol: Protocol) -> str:
    """What is compared, such as "results for the effective area"."""
    quantities = [m.quantity for m in protocol.measurands if m.quantity != "value"]
    return f"results for the {listed(quantities, 4)}" if quantities else "results"


def extent(protocol: Protocol) -> str:
    """Where it is compared, such as " at eight points from 25 kPa to 200 kPa, for two measurands (gauge and
    absolute)".
    """
    measurands, where = protocol.measurands, ""
    points = sorted({point for m in measurands for point in m.points})
    if points and len({(m.point_quantity, m.point_unit) for m in measurands if m.points}) == 1:
        first, last = (nominal_name(protocol, None, point) for point in (points[0], points[-1]))
        many = f"{counted(len(points), 'point')} from {first} to {last}"
        where = f" at {many if len(points) > 2 else listed((first, last))}"
    if len(measurands) > 1:
        names = listed((m.title for m in measurands), 6)
        where += f"{',' * bool(where)} on {counted(len(measurands), 'measurand')} ({names})"
    return where


def deviations(protocol: Protocol) -> str:
    """A sentence that says that the results are deviations from a nominal value, where they are."""
    titles = [m.title for m in protocol.measurands if m.nominal is not None]
    if not titles:
        return ""
    which = f" for {listed(titles, 8)}" * (len(titles) < len(protocol.measurands))
    return f"Each value{which} is a deviation: the measured value less the nominal value."


def measurands_table(protocol: Protocol) -> Table | None:
    """A table of the measurands.

    None where a sentence says as much: for measurands that differ only in name, or for a single one.
    """
    rows = tuple(
        tuple(map(Cell, (m.title, m.quantity * (m.quantity != "value"), m.unit, _nominal(m))))
        for m in protocol.measurands
    )
    if len({row[1:] for row in rows}) < 2 and protocol.measurands[0].nominal is None:
        return None
    headings = tuple(map(left, ("Measurand", "Quantity", "Unit", "Results are deviations from")))
    return without_empty_columns(Table("measurands", "The measurands", headings, rows))


def _nominal(measurand: Measurand) -> str:
    """The nominal value under the prefix that suits it, as 1 kg for results in mg."""
    if not (size := measurand.nominal):
        return ""
    forms = prefixed_forms(measurand.unit) if has_true_zero(measurand.unit) else []
    unit, factor = next(
        (form for form in forms if 1 <= round(abs(size) * form[1], 9) < 1000), (measurand.unit, 1)
    )
    return with_unit(size * factor, unit)


def points(protocol: Protocol, verb: str) -> Iterator[str]:
    """Sentences on the points. `verb` is "is" or "was"."""
    alike = grouped(
        (m for m in protocol.measurands if m.points), lambda m: (m.points, m.point_quantity, m.point_unit)
    )
    for (own, quantity, unit), measurands in alike.items():
        which = f"for {listed((m.title for m in measurands), 8)}, " * (
            len(measurands) < len(protocol.measurands)
        )
        named = [with_unit(point, unit).replace(" ", "\u00a0") for point in own]
        values = (
            listed(named)
            if len(own) <= _MOST_POINTS_NAMED
            else f"{len(own)} points from {named[0]} to {named[-1]}"
        )
        done = f"the quantity {verb} measured at" if quantity == "point" else f"the {quantity} {verb} set to"
        yield capital(f"{which}{done} {values}.")


def requirements(protocol: Protocol, verb: str) -> str:
    """What the protocol requires, in words. `verb` is "asks" or "asked"."""
    limits, asked = protocol.tolerances, []
    if limits.runs:
        asked.append(
            counted(limits.runs, "run") + " on separate days" * (limits.separate_days and limits.runs > 1)
        )
    if limits.repeats:
        asked.append(f"{counted(limits.repeats, 'reading')} of each point in a run")
    bounds = ("at least", limits.temperature_min), ("at most", limits.temperature_max)
    if within := [f"{word} {plain(bound)}\u00a0°C" for word, bound in bounds if bound is not None]:
        asked.append(f"a temperature of {listed(within)}")
    sentences = [f"The protocol {verb} for {listed(asked)}."] * bool(asked)
    if limits.point_relative:
        tighter = ""
        if limits.tighter_relative and limits.tighter_from is not None:
            start = nominal_name(protocol, None, limits.tighter_from)
            tighter = f", and {plain(100 * limits.tighter_relative)} % from {start} up"
        sentences.append(f"The tolerance on each point is {plain(100 * limits.point_relative)} %{tighter}.")
    return " ".join(sentences)
