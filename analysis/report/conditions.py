"""What a protocol asks the laboratories to measure, in the sentences of the report and of the protocol."""

from __future__ import annotations

from collections.abc import Iterator

from ..exhibits.naming import capital, nominal_name
from ..protocol import Protocol
from ..wording import plain
from .wording import counted, listed

_MOST_POINTS_NAMED = 12


def compared(protocol: Protocol) -> str:
    """Such as "results for the effective area"."""
    quantity = protocol.measurand.quantity
    return "results" if quantity == "value" else f"results for the {quantity}"


def points(protocol: Protocol, verb: str) -> Iterator[str]:
    """`verb` is "is" or "was"."""
    by_points: dict[tuple[float, ...], list[str]] = {}
    for series in protocol.series:
        by_points.setdefault(series.points, []).append(series.name or "")
    for own, names in by_points.items():
        which = f"for {listed(names)}, " if len(protocol.series) > 1 else ""
        named = [nominal_name(protocol, names[0] or None, point).replace(" ", "\u00a0") for point in own]
        values = (
            listed(named)
            if len(own) <= _MOST_POINTS_NAMED
            else f"{len(own)} points from {named[0]} to {named[-1]}"
        )
        if own and protocol.measurand.point_quantity != "point":
            yield capital(f"{which}the {protocol.measurand.point_quantity} {verb} set to {values}.")
        elif own:
            yield capital(f"{which}the quantity {verb} measured at {values}.")


def requirements(protocol: Protocol, verb: str) -> str:
    """`verb` is "asks" or "asked"."""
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
